"""A bench that is wired with a watchdog relay and an interlock."""


def starts(bench):
    return [on for _, on in bench.plant.switchings].count(True)
