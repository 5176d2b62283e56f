"""Polls a station's buses side by side, and keeps the latest reading of each quantity."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from time import monotonic
from typing import Self

from bench.acquisition.command import Command
from bench.acquisition.reading import Reading, advice
from bench.errors import BenchError
from bench.i18n import Message, tr
from bench.model.quantities import OUTPUTS, QUANTITIES
from bench.settings.station import Station, StationInstrument
from drivers.bus import Bus, Member
from drivers.device import Sample
from drivers.errors import Fault, PortFault

_LEAST_STALE_S = 2.0
_HIGHEST = {"valve": 100, "contactor": 1, "heartbeat": 1}


@dataclass(frozen=True)
class Health:
    """How an instrument has answered since polling began."""

    good: int = 0  # readings
    errors: dict[str, int] = field(default_factory=dict)  # readings, by quality
    quality: str | None = None  # of its last round; None before the first
    problem: Message | None = None  # the cause and the fix, while `quality` is not good
    port_down: bool = False  # the fault is its whole bus's


class Poller:
    """Polls while it is entered.

    `on_readings` is called on a bus's own thread, so it must be quick and must not call `write`.
    """

    def __init__(
        self, station: Station, on_readings: Callable[[list[Reading]], object] | None = None
    ) -> None:
        self._on_readings = on_readings
        self._instruments = {instrument.name: instrument for instrument in station.instruments}
        self._settings = {bus.name: bus for bus in station.buses}
        self._buses: dict[str, Bus] = {}
        for bus in station.buses:
            own = (one for one in station.instruments if one.bus == bus.name)
            members = [Member(one.name, one.profile, one.address, tuple(one.channels)) for one in own]
            if members:
                self._buses[bus.name] = Bus(bus, members, self._take)
        self._lock = threading.Lock()
        self._latest: dict[str, Reading] = {}
        self._health = dict.fromkeys(self._instruments, Health())

    def __enter__(self) -> Self:
        for bus in self._buses.values():
            bus.start()
        return self

    def __exit__(self, *_: object) -> None:
        for bus in self._buses.values():
            bus.stop()
        for bus in self._buses.values():
            bus.join()

    def latest(self) -> dict[str, Reading]:
        """Gives each quantity's last reading, from its first poll on. An old one has lost its value."""
        with self._lock:
            readings = dict(self._latest)
        for quantity, reading in readings.items():
            bus = self._settings[self._instruments[reading.instrument].bus]
            if reading.good and reading.age_s > max(_LEAST_STALE_S, 3 * (bus.interval_s + bus.timeout_s)):
                readings[quantity] = replace(reading, value=None, quality="stale")
        return readings

    def health(self) -> dict[str, Health]:
        """Gives each instrument's health, by its name."""
        with self._lock:
            return dict(self._health)

    def port_problems(self) -> list[Message]:
        """Gives the cause and the fix of each port that is down."""
        down = (one.problem for one in self.health().values() if one.port_down and one.problem)
        return list(dict.fromkeys(down))

    def echo_heard(self, bus: str) -> bool:
        """Says whether a bus's adapter has handed back what it sent."""
        return bus in self._buses and self._buses[bus].echo_heard

    def command(self, quantity: str, value: float, expires_s: float | None = None) -> Command:
        """Sets an output ahead of all polling. It never waits. Opening the contactor overrides the rest."""
        instrument, channel = self._output(quantity)

        def explain(fault: Fault) -> Message:
            why = advice(fault, self._settings[instrument.bus])
            text = tr("{instrument}: could not set {quantity} to {value:g}: {why}")
            return text.fill(instrument=instrument.name, quantity=quantity, value=value, why=why)

        try:
            if not (math.isfinite(value) and 0 <= value <= _HIGHEST.get(quantity, math.inf)):
                raise Fault("out-of-range")
            unit = instrument.profile.channels[channel].units[0]
            future = self._buses[instrument.bus].command(
                instrument.name,
                channel,
                instrument.channels[channel].to_instrument(value, unit),
                urgent=quantity == "contactor" and value == 0,
                confirm=quantity != "heartbeat",  # a beat that does not show stops the pump by itself
                expires_s=expires_s,
            )
        except Fault as fault:
            future = Future()
            future.set_exception(fault)
        return Command(value, future, explain)

    def write(self, quantity: str, value: float) -> None:
        """Sets an output, and returns once its true state shows the value."""
        self.command(quantity, value).done.result()

    def shows_within_s(self, quantity: str) -> float:
        """Gives how long an output's true state may lag behind its command."""
        instrument, channel = self._output(quantity)
        return instrument.profile.channels[channel].confirm_within_s

    def _output(self, quantity: str) -> tuple[StationInstrument, str]:
        for instrument in self._instruments.values():
            for channel, correction in instrument.channels.items():
                if correction.settings.quantity == quantity and quantity in OUTPUTS:
                    return instrument, channel
        raise BenchError(tr("The station has no output {quantity}.", quantity=quantity))

    def _take(self, name: str, samples: list[Sample]) -> None:
        instrument = self._instruments[name]
        results = [_reading(instrument, sample) for sample in samples]
        readings = [reading for reading, _ in results]
        faults = [fault for _, fault in results if fault]
        problem = advice(faults[0], self._settings[instrument.bus]) if faults else None
        with self._lock:
            self._latest.update((reading.quantity, reading) for reading in readings)
            before = self._health[name]
            errors = dict(before.errors)
            for fault in faults:
                errors[fault.quality] = errors.get(fault.quality, 0) + 1
            good = before.good + len(readings) - len(faults)
            quality = faults[0].quality if faults else "good"
            port_down = bool(faults) and isinstance(faults[0], PortFault)
            self._health[name] = Health(good, errors, quality, problem, port_down)
        if self._on_readings:
            self._on_readings(readings)


def _reading(instrument: StationInstrument, sample: Sample) -> tuple[Reading, Fault | None]:
    correction, value, fault = instrument.channels[sample.channel], None, sample.fault
    if sample.value is not None:
        try:
            value = correction.to_bench(sample.value, sample.unit)
        except Fault as error:
            fault = error
    quantity, quality = correction.settings.quantity, fault.quality if fault else "good"
    time = datetime.now(UTC) - timedelta(seconds=monotonic() - sample.monotonic_s)
    unit = QUANTITIES[quantity].unit
    return Reading(time, sample.monotonic_s, instrument.name, quantity, value, unit, quality), fault
