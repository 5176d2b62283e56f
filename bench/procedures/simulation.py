"""A simulated bench with its operator, who mounts the chosen pump and can run a test unattended."""

import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from bench.archive.archive import Archive
from bench.archive.records import holds_real_tests
from bench.errors import InputError
from bench.i18n import tr
from bench.procedures.asking import PAIRS
from bench.procedures.bench import Bench
from bench.procedures.snapshot import Guidance, PromptField, Snapshot
from bench.settings.station import Station, load_station
from drivers.simulator.simulator import Simulator

_PAIRS = {"resistance_2": "VW", "resistance_3": "WU"}
# What the simulator has no physics for: a sound motor's readings on a tester.
_SOUND = {"insulation": 500.0, "withstand": 1800.0}
_HAND_GAIN = 30.0  # % of the valve's travel for an error of one guarantee flow


def simulation_folder(data: Path) -> Path:
    """Gives the folder for simulated tests: this one, unless it belongs to a real bench."""
    if (data / "station.toml").is_file():
        return data / "simulated"
    if Archive.exists(data):
        with Archive.open(data) as archive:
            if holds_real_tests(archive):
                return data / "simulated"
    return data


def _within_limits(field: PromptField) -> float:
    """Makes up a value that the simulator has no dial for: one that passes its check, or can be believed."""
    low, high = (field.check.min, field.check.max) if field.check else (field.low, field.high)
    if high is None:
        return min(2 * (low or 0.5), 1e7)
    return ((low or 0.0) + high) / 2


class Simulation:
    """A running simulator, and the hands that a test on it needs."""

    def __init__(self, name: str = "SIM", pump: str = "good", **options: Any) -> None:
        self.simulator = Simulator(pump, **options)
        self.plant, self.name, self.chosen = self.simulator.plant, name, pump
        self.pumps, self.model = self.plant.mountable, self.plant.pump.model
        self.hand_valve = self.simulator.hand_valve

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.simulator.close()

    def station(self, edit: Callable[[str], str] = str) -> Station:
        """Gives its station, read from a file as a factory's is."""
        text = self.simulator.station_toml(max(0.2 / self.plant.speed_up, 0.03), name=self.name)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "station.toml"
            path.write_text(edit(text), encoding="utf-8")
            station = load_station(path)
        # The rest that an instrument needs between requests is sped up with everything else.
        hurried = []
        for one in station.instruments:
            gap_s = one.profile.gap_s / self.plant.speed_up
            hurried.append(replace(one, profile=one.profile.model_copy(update={"gap_s": gap_s})))
        return replace(station, instruments=tuple(hurried), path=None)

    def choose(self, pump: str) -> None:
        """Chooses the pump that the next test is made on."""
        if pump not in self.pumps:
            raise InputError(tr("The simulated pumps are: {known}.", known=", ".join(self.pumps)))
        self.chosen = pump

    def turn_valve(self, open_pct: float) -> None:
        """Turns the hand valve."""
        if not self.hand_valve:
            raise InputError(tr("This bench has a motor valve."))
        self.plant.turn_valve(open_pct)

    def do_handiwork(self, code: str) -> None:
        """Does the handiwork that the prompt with this code asks for."""
        if code == "new-test":
            self.plant.mount(self.chosen)
        elif code in ("bare-motor", "mount-pump"):
            self.plant.couple(code == "mount-pump")
        self.plant.clip(_PAIRS.get(code.replace("-", "_"), "UV"))

    def operate(self, bench: Bench, snapshot: Snapshot) -> None:
        """Does the one thing that this snapshot asks of the operator."""
        prompt, at_limit = snapshot.prompt, False
        if snapshot.guidance and snapshot.pump:
            at_limit = self._follow(snapshot.guidance, snapshot.pump.flow_m3h)
        if prompt is None:
            return
        if prompt.code == "open-valve" or (self.hand_valve and prompt.code == "mount-pump"):
            self.plant.turn_valve(100)
        if prompt.code in ("bare-motor", "mount-pump", "start", "switch-off") and prompt.automatic:
            self.plant.switch(prompt.code != "switch-off")
        elif at_limit or not prompt.automatic:
            with suppress(InputError):  # the bench has moved on
                bench.answer(prompt.id, {field.name: self.reading(field) for field in prompt.entries})

    def finish(self, bench: Bench, show: Callable[[Snapshot], object] = id) -> Snapshot:
        """Operates the running test to its end."""
        while (snapshot := bench.snapshot()).state == "running":
            self.operate(bench, snapshot)
            show(snapshot)
            time.sleep(0.03)
        return snapshot

    def reading(self, field: PromptField) -> float | bool | None:
        """Gives what an operator would read off a dial, or None for a field to leave empty."""
        if field.instrument or field.optional:
            return None
        if field.kind == "yes-no":
            return field.name != "direction" or self.plant.pump_name != "reversed"
        if field.name in PAIRS:
            self.plant.clip(_PAIRS.get(field.name, "UV"))
        state = self.plant.state()
        self.plant.clip("UV")
        dials = {
            **_SOUND,
            **{f"current_{n}": current_a for n, current_a in enumerate(state.currents_a, 1)},
            **dict.fromkeys(("resistance", *PAIRS), state.resistance_ohm),
            "locked_rotor": 5 * self.plant.pump.motor.current_a,
            "water_temperature": 20.0,
            "flow": state.flow_m3h,
            "outlet_pressure": state.outlet_kpa,
            "speed": state.speed_rpm,
            "voltage": state.voltage_v,
            "current": state.current_a,
            "input_power": state.input_kw,
            "frequency": state.frequency_hz,
        }
        return dials[field.name] if field.name in dials else _within_limits(field)

    def _follow(self, guidance: Guidance, guarantee_m3h: float) -> bool:
        """Turns the valve or the regulator as guided. Gives True if the valve will go no further."""
        if guidance.quantity == "voltage":
            self.plant.set_supply(guidance.target)
            return False
        state = self.plant.state()
        if guidance.action == "hold" or abs(guidance.target - state.flow_m3h) < guidance.tolerance / 2:
            return False
        error = (guidance.target - state.flow_m3h) / guarantee_m3h
        self.plant.turn_valve(state.valve_pct + _HAND_GAIN * error)
        return state.valve_pct == (100 if error > 0 else 0)
