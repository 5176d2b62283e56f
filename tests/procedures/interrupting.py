"""Interrupting a test."""


def stopped_after_a_point(bench):
    bench.start()
    bench.after_points(1)
    bench.bench.stop()
    return bench.unattended()
