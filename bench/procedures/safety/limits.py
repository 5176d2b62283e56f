"""What must hold all the time that a motor runs."""

import threading
import time
from dataclasses import dataclass
from math import sqrt
from typing import Literal

from bench.acquisition.reading import QUALITY_WORDS
from bench.analysis.hydraulics import hydraulic_power_kw, pressure_head_m
from bench.i18n import Message, tr
from bench.model.pump import Pump
from bench.model.quantities import label_of
from bench.model.record import Record
from bench.procedures.bench_io import LONGEST_PAUSE_S, BenchIO
from bench.procedures.control.plan import APART, lowest_flow

_SHUT_OFF = 0.1  # of guarantee flow
_LOCKED_S = 10.0  # the longest that a locked rotor may be left on

INTERLOCK_OPENED = tr(
    "The interlock opened: an emergency stop was pressed, or a door is open.", code="interlock"
)
_LIVE = tr("The motor was switched on while testers may have been on its terminals.", code="motor-live")
_STOPPED = tr("The motor stopped by itself: look at the emergency stop, the overload relay and the cable.")

Standstill = Literal["dead", "locked"]  # testers may be on the terminals; or the rotor is held
STANDSTILLS: tuple[Standstill, ...] = ("dead", "locked")


@dataclass(frozen=True)
class StepLimits:
    """What a step says of the motor. The guard holds it to that, and to the station's limits."""

    # It stands still, runs without its pump, or pumps. With None it is not switched on.
    motor: Standstill | Literal["bare", "pump"] | None = None
    longest_run_s: float | None = None  # from each start
    max_current_pct: float | None = None  # of rated current, in place of the station's

    def __post_init__(self) -> None:
        if self.max_current_pct and not self.longest_run_s:
            raise ValueError("a current limit of a step's own needs longest_run_s")


def guarantee_pressure_kpa(pump: Pump) -> float:
    """Gives the guarantee head as a pressure of water."""
    return pump.head_m / pressure_head_m(1.0, 1000.0)


def motor_off_current_a(record: Record) -> float:
    """Gives the current under which a motor is off. A no-load sweep's lowest is several times more."""
    if record.motor:
        return 0.03 * record.motor.current_a
    return 0.03 * hydraulic_power_kw(record.pump.flow_m3h, record.pump.head_m, 1000.0) * 2  # about 2 A a kW


class Limits:
    """The limits of one test. Its thread says what should be happening, and the guard asks whether it is."""

    def __init__(self, io: BenchIO, record: Record) -> None:
        self._io, self._record, self._safety = io, record, io.station.safety
        self.off_current_a = self._safety.off_current_a or motor_off_current_a(record)
        self._armed_s = time.monotonic()  # an interlock that read open after this stops the motor
        self.driving: Literal["bare", "pump"] | None = None
        self.may_run = False  # from before it is switched on until it is known to be off
        self._needed: tuple[str, ...] = ()
        self.aiming_at_shut_off = False  # stands in for a flow meter
        self._started_s: float | None = None
        self._shut_off_since_s: float | None = None
        self.of_step = StepLimits()
        self.standstill: Standstill | None = None
        self.filling = False  # the flow meter may still be dry
        self.clear_of_lowest_flow = False  # in this run of the motor
        self._silent_s: dict[str, tuple[float | None, float]] = {}  # last reading's time, and silence since
        self._checked_s = time.monotonic()
        self._lock = threading.Lock()  # so that no check mixes one run of the motor with the next

    def arm(self, since_s: float) -> None:
        """Notes that the motor is about to be switched on, at a word that the operator gave at `since_s`."""
        with self._lock:
            self._armed_s, self._silent_s = since_s, {}
            self._needed = tuple(self._io.setup.sources("interlock"))
            self.may_run = True

    def expect(self, driving: Literal["bare", "pump"], needed: tuple[str, ...]) -> None:
        """Notes that the motor has just been switched on, and which readings it needs."""
        with self._lock:
            self._started_s, self._shut_off_since_s = time.monotonic(), None
            self._silent_s, self.clear_of_lowest_flow, self.filling = {}, False, True
            self._needed, self.driving = needed, driving

    def rest(self) -> None:
        """Notes that it is about to be switched off. Limits are still watched while current flows."""
        with self._lock:
            self._needed = tuple(self._io.setup.motor_sources) if self.driving else ()
            self.driving = None

    def stopped(self) -> None:
        """Notes that it is known to be off."""
        self._needed, self.may_run = (), False

    def draws_current(self, since_s: float | None = None) -> bool | None:
        """Says whether the meters show the motor on. None if they say nothing."""
        return self._io.motor_is_on(self.off_current_a, since_s)

    def interlock_opened(self) -> Message | None:
        """Gives a reason to stop if it opened since this run was asked for, however briefly."""
        return INTERLOCK_OPENED if self.may_run and self._io.interlock_open_s > self._armed_s else None

    def breach(self) -> Message | None:
        """Gives the first limit that is broken now, if any."""
        with self._lock:
            return self._breach()

    def _breach(self) -> Message | None:
        now_s = time.monotonic()
        # A pause of this whole program says nothing about the instruments.
        passed_s, self._checked_s = min(now_s - self._checked_s, LONGEST_PAUSE_S), now_s
        if opened := self.interlock_opened():
            return opened
        if not self.driving and not self.draws_current():
            self._started_s = self._shut_off_since_s = None
            return self._lost(passed_s)
        if self.standstill == "dead":
            return _LIVE
        if self._io.value("interlock") not in (None, 1):  # a motor that was switched on by hand
            return INTERLOCK_OPENED
        started_s = self._started_s = self._started_s or now_s
        held_by_hand = self.standstill == "locked" and not self.of_step.max_current_pct
        settled_s = started_s + max(self._safety.inrush_s, _LOCKED_S if held_by_hand else 0)
        return (
            self._pressure()
            or self._stopped(started_s, settled_s)
            or self._current(settled_s)
            or self._run_time(now_s - started_s)
            or self._shut_off(now_s)
            or self._lowest_flow(settled_s)
            or self._lost(passed_s)
        )

    def _pressure(self) -> Message | None:
        limit_kpa = self._safety.max_pressure_kpa or 3 * guarantee_pressure_kpa(self._record.pump)
        pressure_kpa = self._io.value("outlet_pressure")
        if pressure_kpa is None or pressure_kpa <= limit_kpa:
            return None
        text = tr("The outlet pressure, {pressure_kpa:.0f} kPa, went over the limit of {limit_kpa:.0f} kPa.")
        return text.fill(pressure_kpa=pressure_kpa, limit_kpa=limit_kpa, code="over-pressure")

    def _stopped(self, started_s: float, settled_s: float) -> Message | None:
        dropped_out = self._io.value("contactor", started_s) == 0
        # A bare motor at a low voltage takes so little power that only an ammeter can tell.
        can_tell = self.driving == "pump" or self._io.setup.has("current")
        no_current = can_tell and self.draws_current(settled_s) is False
        return _STOPPED.with_code("motor-stopped") if self.driving and (dropped_out or no_current) else None

    def _current(self, settled_s: float) -> Message | None:
        io, motor = self._io, self._record.motor
        if motor is None:
            return None
        limit_a = motor.current_a * (self.of_step.max_current_pct or self._safety.max_current_pct) / 100
        current_a = max(io.values("current", settled_s), default=0.0)
        if not io.setup.has("current"):  # the least current that this power takes, at a power factor of 1
            voltage_v = max([motor.voltage_v, *io.values("voltage")]) * (sqrt(3) if motor.phases == 3 else 1)
            current_a = 1000 * (io.value("input_power", settled_s) or 0.0) / voltage_v
        if current_a <= limit_a:
            return None
        text = tr("The current, {current_a:.1f} A, went over the limit of {limit_a:.1f} A.")
        return text.fill(current_a=current_a, limit_a=limit_a, code="over-current")

    def _run_time(self, run_s: float) -> Message | None:
        limit_s = self.of_step.longest_run_s
        if limit_s is None or run_s <= limit_s:
            return None
        return tr("The motor ran for more than this step's {limit_s:g} s.", limit_s=limit_s, code="run-time")

    def _shut_off(self, now_s: float) -> Message | None:
        flow_m3h, least_m3h = self._io.value("flow"), _SHUT_OFF * self._record.pump.flow_m3h
        no_flow = self.aiming_at_shut_off if flow_m3h is None else flow_m3h < least_m3h
        pressed = (self._io.pressure_rise_kpa() or 0) > 0.2 * guarantee_pressure_kpa(self._record.pump)
        if not no_flow or not (self.driving == "pump" or pressed):
            self._shut_off_since_s = None
            return None
        self._shut_off_since_s = self._shut_off_since_s or now_s
        limit_s = self._safety.shut_off_s
        if now_s - self._shut_off_since_s <= limit_s:
            return None
        text = tr("The pump ran at shut-off for more than {limit_s:g} s.", code="shut-off-time")
        return text.fill(limit_s=limit_s)

    def _lowest_flow(self, settled_s: float) -> Message | None:
        lowest_m3h = lowest_flow(self._record.pump) * self._record.pump.flow_m3h
        flow_m3h = self._io.value("flow", settled_s)
        if self.driving != "pump" or not lowest_m3h or flow_m3h is None:
            return None
        # With a margin, or a meter's noise would trip it as the flow first rises through the limit.
        self.clear_of_lowest_flow |= flow_m3h >= lowest_m3h + APART * self._record.pump.flow_m3h
        if flow_m3h >= lowest_m3h or not self.clear_of_lowest_flow:
            return None
        text = tr("The flow, {flow_m3h:.0f} m³/h, fell below the lowest test flow, {lowest_m3h:.0f} m³/h.")
        return text.fill(flow_m3h=flow_m3h, lowest_m3h=lowest_m3h, code="below-lowest-flow")

    def _lost(self, passed_s: float) -> Message | None:
        for name in self._needed:
            reading = self._io.last_good.get(name)
            read_s = reading.monotonic_s if reading else None
            seen_s, silent_s = self._silent_s.get(name, (read_s, 0.0))
            dry = name == "flow" and self.filling and self._io.pipe_is_empty()
            silent_s = silent_s + passed_s if seen_s == read_s and not dry else 0.0
            self._silent_s[name] = (read_s, silent_s)
            if silent_s > self._io.setup.lost_after_s(name) and not self._resynchronising(name, silent_s):
                return lost_instrument(self._io, name)
        return None

    def _resynchronising(self, name: str, silent_s: float) -> bool:
        """Allows for the ten timeouts for which the driver distrusts an instrument after a late reply."""
        latest = self._io.poller.latest().get(name)
        late = latest is not None and latest.quality == "late"
        return late and silent_s < 3 * self._io.setup.lost_after_s(name)


def lost_instrument(io: BenchIO, quantity: str) -> Message:
    """Words the reason to stop when a quantity has no reading."""
    reading = io.poller.latest().get(quantity)
    cause = QUALITY_WORDS[reading.quality if reading and not reading.good else "stale"]
    name, what = io.setup.polled[quantity].instrument.name, label_of(quantity)
    text = tr("The instrument {name} gives no reading: {what} ({cause}).", name=name, what=what, cause=cause)
    return text.with_code("lost-instrument")


def interlock_problem(io: BenchIO) -> Message | None:
    """Says why the interlock lets no test start. A lost reading is not a closed interlock."""
    reading = io.poller.latest().get("interlock")
    if reading is None or reading.value == 1:
        return None
    if reading.good:
        return tr("The interlock is open. Reset the emergency stop and close the doors.", code="interlock")
    text = tr("The interlock cannot be read ({cause}), so it does not count as closed.", code="interlock")
    return text.fill(cause=QUALITY_WORDS[reading.quality])
