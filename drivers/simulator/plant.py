"""The bench as it moves in time: contactor, regulator, valve, and the pump that is mounted.

Nothing runs in the background. The state is brought up to date when someone looks or acts.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from math import copysign, exp, inf, sqrt

from drivers.simulator.motor import RATED_HZ, Duty
from drivers.simulator.pumps import PUMPS, WATER_C, Pump

TRAVEL_S = 20.0  # of the valve, from shut to open
LAG_S = 1.0  # time constant of the water, the shaft and the regulator
_WARMING_S = 15.0
_COOLING_S = 300.0  # never sped up, so that the hot resistance can be read in peace
# How the three lines and the three pairs of terminals share an unbalance.
_LINES = (1.0, -0.2, -0.8)
_PAIRS = {"UV": 0.0, "VW": 0.4, "WU": -0.4}
PAIRS = tuple(_PAIRS)
WATCHDOG_S = 3.0  # never sped up, for it times the daemon


@dataclass(frozen=True)
class State:
    """The true values, without noise."""

    running: bool
    coupled: bool
    valve_pct: float
    voltage_v: float  # this and frequency ahead of the contactor
    frequency_hz: float
    current_a: float
    currents_a: tuple[float, ...]
    input_kw: float
    power_factor: float
    speed_rpm: float
    shaft_kw: float
    flow_m3h: float
    head_m: float
    outlet_kpa: float
    winding_c: float
    resistance_ohm: float  # between the terminals that the ohmmeter is clipped to


@dataclass
class Starter:
    """The contactor's circuit: the daemon's relay, the emergency stop and a watchdog relay, all in series.

    Nothing in it holds itself off. Whatever closes it again starts the motor, as on a badly wired bench.
    """

    relay_closed: bool = False
    interlock_closed: bool = True
    welded: bool = False  # the motor runs, whatever the circuit does
    watchdog_s: float = WATCHDOG_S
    drops_at_s: float = inf  # of the watchdog, which is bridged until it is fitted or first hears a beat
    _heartbeat: bool = False

    def fit_watchdog(self, watchdog_s: float) -> None:
        """Puts the watchdog relay into the circuit. It is open until its first beat."""
        self.watchdog_s, self.drops_at_s = watchdog_s, -inf

    def hear(self, heartbeat: bool, now_s: float) -> None:
        """Feeds the watchdog. Only a change of level counts as a beat."""
        if heartbeat != self._heartbeat:
            self._heartbeat, self.drops_at_s = heartbeat, now_s + self.watchdog_s

    def is_closed(self, now_s: float) -> bool:
        """Tells whether the motor has power."""
        return self.welded or (self.relay_closed and self.interlock_closed and now_s < self.drops_at_s)


class Plant:
    """The physical bench that the instruments look at and the outputs move. Any thread may use it."""

    def __init__(self, pump: str, speed_up: float = 1.0, clock: Callable[[], float] = time.monotonic) -> None:
        self.pump_name, self.pump = pump, PUMPS[pump]
        self.speed_up = speed_up
        self.starter = Starter()
        self.switchings: deque[tuple[float, bool]] = deque(maxlen=1000)  # when the motor started and stopped
        self._running = False
        self._coupled = True
        self._pair = "UV"
        self._valve_aim_pct = self._valve_pct = self._felt_valve_pct = 50.0
        self._supply_aim_v = self._supply_v = self.pump.motor.voltage_v
        self._spin = 0.0  # of the speed that the motor settles at
        self._winding_c = WATER_C
        self._driven = Duty()
        self._clock, self._time_s = clock, clock()
        self._lock = threading.Lock()

    @property
    def running(self) -> bool:
        """Whether the motor has power."""
        with self._now():
            return self._running

    @property
    def mountable(self) -> tuple[str, ...]:
        """The pumps that fit this pipework."""
        return tuple(name for name, pump in PUMPS.items() if pump.pipework == self.pump.pipework)

    def mount(self, pump: str) -> None:
        """Puts on a cold pump, coupled to its motor."""
        if pump not in self.mountable:
            raise ValueError(f"{pump!r} does not fit this pipework, which takes {', '.join(self.mountable)}")
        with self._now():
            self.pump_name, self.pump = pump, PUMPS[pump]
            self._coupled, self._spin, self._winding_c = True, 0.0, WATER_C

    def couple(self, coupled: bool) -> None:
        """Puts the pump on its motor, or takes it off."""
        with self._now():
            self._coupled, self._spin = coupled, 0.0

    def switch(self, on: bool) -> None:
        """Works the relay. The motor follows if the rest of the circuit lets it."""
        with self._now():
            self.starter.relay_closed = on

    def set_interlock(self, closed: bool) -> None:
        """Resets the emergency stop, or presses it."""
        with self._now():
            self.starter.interlock_closed = closed

    def set_heartbeat(self, level: bool) -> None:
        """Sets the output that feeds the watchdog relay."""
        with self._now():
            self.starter.hear(level, self._time_s)

    def weld(self, welded: bool) -> None:
        """Welds the contactor, which works only while it is closed, or frees it."""
        with self._now():
            self.starter.welded = welded and self._running

    def turn_valve(self, open_pct: float) -> None:
        """Sends the valve towards an opening."""
        with self._now():
            self._valve_aim_pct = min(max(open_pct, 0.0), 100.0)

    def set_supply(self, voltage_v: float) -> None:
        """Sends the regulator towards a voltage."""
        with self._now():
            self._supply_aim_v = min(max(voltage_v, 0.0), 500.0)

    def clip(self, pair: str) -> None:
        """Moves the ohmmeter's leads to a pair of terminals."""
        if pair not in _PAIRS:
            raise ValueError(f"{pair!r} is none of {', '.join(_PAIRS)}")
        self._pair = pair

    def state(self) -> State:
        """Gives the true values of this moment."""
        with self._now():
            pump, unbalance = self.pump, self.pump.motor.unbalance
            duty = self._driven if self._running else Duty()
            speed_rpm = self._driven.speed_rpm * self._spin
            flow_m3h, head_m = pump.deliver(speed_rpm, self._felt_valve_pct) if self._coupled else (0.0, 0.0)
            apparent_w = sqrt(3) * self._supply_v * duty.current_a
            mean_ohm = pump.motor.terminal_ohm(self._winding_c)
            return State(
                running=self._running,
                coupled=self._coupled,
                valve_pct=self._valve_pct,
                voltage_v=self._supply_v,
                frequency_hz=RATED_HZ,
                current_a=duty.current_a,
                currents_a=tuple(duty.current_a * (1 + unbalance * share) for share in _LINES),
                input_kw=duty.input_w / 1000,
                power_factor=duty.input_w / apparent_w if apparent_w else 1.0,
                speed_rpm=speed_rpm,
                shaft_kw=max(duty.shaft_w, 0.0) / 1000 if self._coupled else 0.0,
                flow_m3h=flow_m3h,
                head_m=head_m,
                outlet_kpa=pump.pipework.gauge_kpa(flow_m3h, head_m),
                winding_c=self._winding_c,
                resistance_ohm=mean_ohm * (1 + unbalance * _PAIRS[self._pair]),
            )

    @contextmanager
    def _now(self) -> Iterator[None]:
        """Takes the lock and brings the plant up to date. Afterwards the motor follows its starter."""
        with self._lock:
            now_s = self._clock()
            if self._time_s < self.starter.drops_at_s < now_s:
                self._go_to(self.starter.drops_at_s)
            self._go_to(now_s)
            yield
            self._follow_starter()

    def _go_to(self, time_s: float) -> None:
        before_s, self._time_s = self._time_s, time_s
        self._advance(time_s - before_s)
        self._follow_starter()

    def _follow_starter(self) -> None:
        if self.starter.is_closed(self._time_s) != self._running:
            self._running = not self._running
            self.switchings.append((self._time_s, self._running))

    def _advance(self, real_s: float) -> None:
        passed_s = real_s * self.speed_up
        self._move_valve(passed_s)
        self._supply_v = _lag(self._supply_v, self._supply_aim_v, passed_s / LAG_S)
        self._spin = _lag(self._spin, float(self._running), 2 * passed_s / LAG_S)
        if not self._running:
            self._winding_c = _lag(self._winding_c, WATER_C, real_s / _COOLING_S)
            return
        valve_pct = round(self._felt_valve_pct, 2) if self._coupled else None
        self._driven = _settle(self.pump, valve_pct, round(self._supply_v, 2), round(self._winding_c, 1))
        motor = self.pump.motor
        # Held at twice rated current, or a stalled motor would glow.
        hot_c = WATER_C + motor.rise_k * min(self._driven.current_a / motor.current_a, 2.0) ** 2
        self._winding_c = _lag(self._winding_c, hot_c, passed_s / _WARMING_S)

    def _move_valve(self, passed_s: float) -> None:
        """Moves the valve at a steady rate, and the water follows it with a first-order lag."""
        rate = copysign(100 / TRAVEL_S, self._valve_aim_pct - self._valve_pct)
        moving_s = min(passed_s, (self._valve_aim_pct - self._valve_pct) / rate)
        behind_pct = _lag(self._valve_pct - self._felt_valve_pct, rate * LAG_S, moving_s / LAG_S)
        self._valve_pct = self._valve_pct + rate * moving_s if moving_s == passed_s else self._valve_aim_pct
        self._felt_valve_pct = self._valve_pct - _lag(behind_pct, 0.0, (passed_s - moving_s) / LAG_S)


def _lag(value: float, aim: float, time_constants: float) -> float:
    return aim + (value - aim) * exp(-time_constants)


@lru_cache(maxsize=64)
def _settle(pump: Pump, valve_pct: float | None, voltage_v: float, winding_c: float) -> Duty:
    if valve_pct is None:
        return pump.motor.drive(lambda _: 0.0, voltage_v, winding_c)
    return pump.motor.drive(lambda speed_rpm: pump.load_w(speed_rpm, valve_pct), voltage_v, winding_c)
