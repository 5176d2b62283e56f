"""A bench on a sped-up simulator, over real sockets, with a real archive."""

from contextlib import ExitStack
from dataclasses import replace

import tomlkit

from bench.acquisition.recorder import Recorder
from bench.archive.archive import Archive
from bench.archive.readings import load_readings
from bench.model.checks import RoutineLimit
from bench.paths import shipped
from bench.procedures.bench import Bench
from bench.procedures.safety.opener import Opener
from bench.procedures.simulation import Simulation
from bench.procedures.snapshot import Job
from bench.settings.catalogue import load_catalogue
from bench.settings.testing import Procedure
from tests.waiting import until

SPEED_UP = 50
UNIT = {"method": "unit"}
# For a test that waits for an instrument to count as lost: that is soon, and polling meanwhile costs little.
WAITING = {"timeout_s": 0.7, "interval_s": 0.1}


class Stand:
    """`without` names instruments or quantities that the station lacks; `edit` changes its file further."""

    def __init__(self, folder, pump="good", *, without=(), safety=None, edit=None, checks=(), **options):
        procedure, guarantee = options.pop("procedure", {}), options.pop("guarantee", {})
        self._timing = {"timeout_s": 0.7} | options.pop("timing", {})
        nameplate = options.pop("nameplate", {})
        self._stack, self.folder, self.prompts = ExitStack(), folder, []
        self.simulation = self._stack.enter_context(Simulation(pump=pump, **{"speed_up": SPEED_UP} | options))
        self.simulator, self.plant = self.simulation.simulator, self.simulation.plant
        self.without, self.safety, self.edit = without, safety, edit
        model = load_catalogue(shipped("config") / "catalogue.toml")[self.simulation.model]
        changes = {
            "checks": tuple(RoutineLimit(**check) for check in checks),
            "procedure": Procedure(**dict(model.procedure) | {"no_load": "motor"} | procedure),
            "pump": model.pump.model_copy(update=guarantee),
            "motor": model.motor.model_copy(update=nameplate),
        }
        self.model = model.model_copy(update=changes)
        self.certify = lambda test_id: (None, folder)
        self.do_handiwork = self.simulation.do_handiwork
        self._daemon = self._stack.enter_context(ExitStack())
        self.restart()

    def close(self):
        self._stack.close()

    def shut_down(self):
        self._daemon.close()

    def restart(self):
        self.shut_down()
        self.opener = self._daemon.enter_context(Opener(self.simulation.station(self._edited)))
        self.opener.settle(1)
        self.archive = self._daemon.enter_context(Archive.open(self.folder))
        self.recorder = self._daemon.enter_context(Recorder(self.archive))
        bench = Bench(
            self.opener,
            self.archive,
            self.recorder,
            lambda: {self.model.name: self.model},
            lambda test_id: self.certify(test_id),  # noqa: PLW0108 (a test may replace it)
            self._note_prompt,
        )
        self.bench = self._daemon.enter_context(bench)

    def _note_prompt(self, code):
        if code != "new-test":
            self.prompts.append(code)
        self.do_handiwork(code)

    def _edited(self, text):
        station = tomlkit.parse(text).unwrap()
        for instrument in station["instrument"]:
            instrument["channels"] = {
                name: channel
                for name, channel in instrument["channels"].items()
                if (channel if isinstance(channel, str) else channel["quantity"]) not in self.without
            }
            accuracy = instrument.get("accuracy", {})
            instrument["accuracy"] = {name: accuracy[name] for name in accuracy if name not in self.without}
        station["instrument"] = [
            one for one in station["instrument"] if one["channels"] and one["name"] not in self.without
        ]
        for bus in station["bus"]:
            bus.update(self._timing)
        station["safety"] = {"inrush_s": 0.3} | (self.safety or {})
        if self.edit:
            self.edit(station)
        return tomlkit.dumps(station)

    def distort(self, changes):
        """From now on the instruments and the operator see `changes(true state)`."""
        state = self.plant.state
        self.plant.state = lambda: replace(now := state(), **changes(now))

    def live(self, quantity):
        return next((one.value for one in self.bench.snapshot().live if one.quantity == quantity), None)

    def start(self, serial="P-1", **job):
        self.prompts.clear()
        return self.bench.start(Job(serial=serial, model=self.model.name, **job))

    def operate(self, condition):
        """Does as the bench says until the condition holds, and gives the snapshot that showed it."""

        def glance():
            if condition(snapshot := self.bench.snapshot()):
                return snapshot
            assert snapshot.state == "running", (snapshot.fault, snapshot.result and snapshot.result.reasons)
            self.simulation.operate(self.bench, snapshot)
            return None

        return until(glance)

    def prompt(self, code):
        return self.operate(lambda snapshot: snapshot.prompt and snapshot.prompt.code == code).prompt

    def after_points(self, count):
        return self.operate(lambda snapshot: len(taken(snapshot)) >= count)

    def finish(self):
        return self.operate(lambda snapshot: snapshot.state == "finished")

    def unattended(self):
        return until(lambda: (snapshot := self.bench.snapshot()).state == "finished" and snapshot)

    def test(self, serial="P-1", **job):
        self.start(serial, **job)
        return self.finish()


def taken(snapshot, table="load"):
    return [point for point in snapshot.points if point.table == table and point.attempts]


def instrument(station, name):
    return next(one for one in station["instrument"] if one["name"] == name)


def fractions(result):
    """Of guarantee flow, at rated speed, in the order taken."""
    return [point.rated.flow_m3h / result.record.pump.flow_m3h for point in result.points]


def readings(bench, test_id, quantity):
    stored = load_readings(bench.archive, test_id)
    return [one.value for one in stored if one.quantity == quantity and one.value is not None]
