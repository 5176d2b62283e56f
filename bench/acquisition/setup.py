"""The set-up of a test: what the station measures and sets for this pump, and what must be typed.

`check`, the guard, the steps and the gauges all ask it, so they cannot disagree.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from bench.model.motor import Motor
from bench.model.pump import Pump, always_a_unit
from bench.model.record import Instrument, Method, Setup
from bench.settings.station import Station
from drivers.ports import BusSettings

SOONEST_LOST_S = 3.0
_USUALLY_NEEDED = ("flow", "outlet_pressure", "input_power", "voltage", "current", "speed")


def phases(quantity: str) -> tuple[str, str, str]:
    """Names the three lines of a current or a voltage."""
    return f"{quantity}_1", f"{quantity}_2", f"{quantity}_3"


@dataclass(frozen=True)
class Source:
    """Where a polled quantity comes from."""

    instrument: Instrument  # with its accuracy and calibration
    bus: BusSettings

    @property
    def lost_after_s(self) -> float:
        """How long it may go unread. A timeout or two on a noisy line is no lost instrument."""
        return max(SOONEST_LOST_S, 4 * (self.bus.timeout_s + self.bus.interval_s))


@dataclass(frozen=True)
class ResolvedSetup:
    """A station as it serves one model. `resolve_setup` makes it."""

    polled: Mapping[str, Source]  # by the name that the readings carry
    geometry: Setup
    motor: Motor | None = None
    by_torque: bool = False  # shaft power is measured on the shaft
    sums_losses: bool = False  # or it is found from the motor's losses, which takes a no-load test
    needed: tuple[str, ...] = _USUALLY_NEEDED  # at each load point

    def sources(self, *quantities: str) -> list[str]:
        """Names the readings behind these quantities: each one itself, and those of its phases."""
        return [name for one in quantities for name in (one, *phases(one)) if name in self.polled]

    def has(self, quantity: str) -> bool:
        """Says whether the bench measures a quantity, or can set it."""
        return bool(self.sources(quantity))

    def lost_after_s(self, *quantities: str) -> float:
        """Gives how long the slowest of these may go unread."""
        times_s = (self.polled[name].lost_after_s for name in self.sources(*quantities))
        return max(times_s, default=SOONEST_LOST_S)

    def instruments_of(self, *quantities: str) -> list[Instrument]:
        """Gives the instruments whose stated accuracy these quantities rest on."""
        by_name = {source.instrument.name: source.instrument for source in self.polled.values()}
        return [one for one in by_name.values() if one.accuracy.keys() & quantities]

    @property
    def single_phase(self) -> bool:
        return self.motor is not None and self.motor.phases == 1

    @property
    def typed(self) -> list[str]:
        """What a load point needs and no instrument gives. A slip coil gives the speed of a known motor."""
        has_speed = self.has("slip") and (self.motor is not None or not self.by_torque)
        return [name for name in self.needed if not (self.has(name) or (name == "speed" and has_speed))]

    @property
    def motor_sources(self) -> list[str]:
        """What shows the motor's load: every current, or with no ammeter the input power."""
        return self.sources("current") or self.sources("input_power")

    @property
    def guarded(self) -> list[str]:
        """The readings without which no motor starts, or runs on."""
        return self.motor_sources + self.sources("outlet_pressure", "flow", "contactor", "interlock")

    @property
    def missing_geometry(self) -> Literal["outlet", "inlet"] | None:
        """The gauge whose pipe the station does not describe, so that head cannot be found."""
        if self.geometry.outlet_diameter_mm is None or self.geometry.gauge_height_m is None:
            return "outlet"
        return "inlet" if self.has("inlet_pressure") and self.geometry.inlet_diameter_mm is None else None


def resolve_setup(
    station: Station, pump: Pump | None = None, motor: Motor | None = None, method: Method | None = None
) -> ResolvedSetup:
    """Sets a station up for a model's pump, motor and method. With no pump, it is as between tests."""
    polled = {
        name: Source(instrument, station.bus_of[name])
        for instrument in station.frozen_instruments()
        for name in instrument.quantities
    }
    geometry = station.setup or Setup()
    if pump is None:
        return ResolvedSetup(polled, geometry)

    if method is None:
        by_torque = motor is None or "torque" in polled
        wants_losses = not by_torque and not always_a_unit(pump, motor)
    else:
        by_torque = motor is None or method == "measured"
        wants_losses = method in ("full", "approximate")
    sums_losses = wants_losses and motor is not None and motor.phases == 3
    is_needed = {
        "flow": True,
        "outlet_pressure": True,
        "inlet_pressure": geometry.inlet_diameter_mm is not None,
        "speed": sums_losses or by_torque,
        "torque": by_torque,
        **dict.fromkeys(("voltage", "current", "input_power"), motor is not None),
        "frequency": sums_losses,
    }
    needed = tuple(name for name in is_needed if is_needed[name])
    return ResolvedSetup(polled, geometry, motor, by_torque, sums_losses, needed)
