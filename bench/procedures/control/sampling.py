"""Taking one point: watching until it is steady, and asking for what no instrument measures."""

import time
from collections import deque
from statistics import fmean
from typing import Any, Literal, Self, TypeVar

from pydantic import ValidationError

from bench.acquisition.setup import phases
from bench.acquisition.steadiness import SteadinessDetector, Steady
from bench.analysis.hydraulics import pressure_head_m, velocity_head_m
from bench.analysis.motor.losses import synchronous_speed_rpm
from bench.errors import BenchError
from bench.grading.conditions import SPEED_RANGE
from bench.i18n import tr
from bench.model.quantities import POINT_KEYS, names_of
from bench.model.record import LoadPoint, NoLoadPoint
from bench.procedures.asking import fill_in, quantity_field
from bench.procedures.bench_io import BenchIO
from bench.procedures.context import StepContext
from bench.procedures.meters import quantity_of
from bench.procedures.snapshot import Guidance, Guided, Settling

Measured = TypeVar("Measured", LoadPoint, NoLoadPoint)

_DERIVED_FROM = {"head": "outlet_pressure", "speed": "slip"}
_LEVEL_S = 1.5
_ZERO_ERROR = 0.05  # of guarantee flow: how far under nothing a sound meter may read at shut-off
_WORDS = {
    ("flow", "raise"): tr("Open the valve."),
    ("flow", "lower"): tr("Close the valve a little."),
    ("voltage", "raise"): tr("Raise the voltage."),
    ("voltage", "lower"): tr("Lower the voltage."),
}
_HOLD = tr("Hold it there.")
_RESTLESS = tr(
    "The readings do not settle ({names}). Look for air in the pipe, low water or a restless supply."
)
_IMPOSSIBLE = tr("The instruments gave an impossible value, {wrong}. Check their wiring and direction.")


def speed_rpm(
    context: StepContext, speed: float | None, slip_hz: float | None, frequency_hz: float | None
) -> float | None:
    """Gives the speed as measured, or else from the slip frequency: n = 120·(f − fs)/poles."""
    if speed is not None or slip_hz is None or context.motor is None:
        return speed
    return synchronous_speed_rpm((frequency_hz or context.motor.frequency_hz) - slip_hz, context.motor.poles)


def speed_ratio(context: StepContext, speed: float | None) -> float:
    """Gives speed over rated speed, for aiming. It is 1 where the speed is unknown or no test speed."""
    if not context.pump.converts_by_speed:
        return 1.0
    ratio = (speed or 0) / context.pump.speed_rpm
    return ratio if SPEED_RANGE[0] <= ratio <= SPEED_RANGE[1] else 1.0


def guidance(
    quantity: Guided, target: float, tolerance: float, value: float | None, noise: float = 0.0
) -> Guidance:
    """Tells the operator which way to turn, or to hold if the value is within tolerance and noise."""
    action: Literal["raise", "lower", "hold"] = "hold"
    if value is not None and abs(value - target) > tolerance + noise:
        action = "raise" if value < target else "lower"
    return Guidance(
        quantity=quantity,
        unit="m³/h" if quantity == "flow" else "V",
        target=target,
        tolerance=tolerance,
        value=value,
        action=action,
        text=_WORDS.get((quantity, action), _HOLD),
    )


class PointSampler:
    """Watches readings until they are steady, and follows the one quantity that is being set."""

    def __init__(self, context: StepContext, names: list[str], followed: str) -> None:
        self._context, self._io, self._names = context, context.io, names
        self._followed = next(iter(self._io.setup.sources(followed)), None)
        self._recent: deque[tuple[float, float]] = deque()
        self.restart()

    def __enter__(self) -> Self:
        self._io.unread.clear()
        self._io.watching = True
        return self

    def __exit__(self, *_: object) -> None:
        self._io.watching = False
        self._context.settling = self._context.guidance = None

    def restart(self) -> None:
        """Forgets what was read before, since something was moved."""
        self._recent.clear()
        self._began_s = time.monotonic()
        self.restart_window()

    def restart_window(self) -> None:
        """Begins the steady window anew, but goes on following."""
        settings = self._context.io.station.bench
        derived = [name for name, source in _DERIVED_FROM.items() if source in self._names]
        self._detector = SteadinessDetector(
            [*self._names, *derived],
            time.monotonic(),
            settings.observation_s,
            settings.steadiness_class,
            self._context.pump.flow_m3h,
        )

    def look(self) -> Steady | None:
        """Takes in the new readings, and gives them once they are steady. Raises if they never settle."""
        self._context.tick()
        now_s = time.monotonic()
        while self._io.unread:
            reading = self._io.unread.popleft()
            if reading.value is not None and reading.monotonic_s >= self._began_s:
                self._add(reading.quantity, reading.monotonic_s, reading.value)
        steady = self._detector.judge(now_s)
        if self._context.guard.stalled_since(self._began_s):  # nothing was watched meanwhile
            self.restart()
            return None
        self._context.settling = Settling(progress=self._detector.progress, unsteady=self._detector.unsteady)
        if self._detector.hopeless:
            raise BenchError(_RESTLESS.fill(names=names_of(self._detector.unsteady)))
        return steady

    def level(self, within: float) -> float | None:
        """Gives the followed quantity once it has stopped moving, or has had a whole window to do so."""
        values = [value for _, value in self._recent]
        waited_s = time.monotonic() - self._began_s
        if len(values) < 4 or waited_s < _LEVEL_S * self._context.pace:
            return None
        earlier, later = fmean(values[: len(values) // 2]), fmean(values[len(values) // 2 :])
        if abs(later - earlier) <= within:
            return later
        return fmean(values) if waited_s > max(self._context.io.station.bench.observation_s, 2) else None

    @property
    def noise(self) -> float:
        """By how much the followed quantity's latest readings differ. No level is surer than this."""
        values = [value for _, value in self._recent]
        return max(values) - min(values) if values else 0.0

    def _add(self, quantity: str, time_s: float, value: float) -> None:
        self._detector.add(quantity, time_s, value)
        if quantity == "outlet_pressure":
            self._detector.add("head", time_s, self._rough_head_m(value))
        elif quantity == "slip" and "speed" not in self._names:
            speed = speed_rpm(self._context, None, value, self._io.value("frequency"))
            self._detector.add("speed", time_s, speed or 0)
        if quantity == self._followed:
            self._recent.append((time_s, value))
            while len(self._recent) > 4 and self._recent[0][0] < time_s - _LEVEL_S * self._context.pace:
                self._recent.popleft()

    def _rough_head_m(self, outlet_kpa: float) -> float:
        """Estimates head, on which steadiness is judged: a low-head pump's gauge shows only a part."""
        geometry, flow_m3h = self._io.setup.geometry, self._io.value("flow") or 0.0
        head_m = pressure_head_m(outlet_kpa - (self._io.value("inlet_pressure") or 0.0), 1000.0)
        if geometry.outlet_diameter_mm:
            head_m += velocity_head_m(flow_m3h, geometry.outlet_diameter_mm)
        if geometry.inlet_diameter_mm:
            head_m -= velocity_head_m(flow_m3h, geometry.inlet_diameter_mm)
        return head_m + (geometry.gauge_height_m or 0.0)


def mean_of(io: BenchIO, steady: Steady, quantity: str) -> float | None:
    """Gives a quantity's mean over a steady window, from its lines if it has no reading of its own."""
    if quantity in steady.means and not io.setup.single_phase:
        return steady.means[quantity]
    lines = [steady.means[name] for name in (quantity, *phases(quantity)) if name in steady.means]
    return io.of_lines(lines) if lines else None


def make_point(
    context: StepContext, kind: type[Measured], steady: Steady, measured: tuple[str, ...], typed: list[str]
) -> Measured:
    """Makes a record's point of the `measured` quantities, and asks for the `typed` ones."""
    answer = {}
    if typed:
        text = tr("The point is steady. Type these readings.")
        answer = fill_in(context, "readings", text, [quantity_field(context, name) for name in typed])
    means = {name: steady.means[name] for name in context.setup.sources(*measured)} | answer
    whole = Steady(means, steady.scatter, steady.observed_s)
    values: dict[str, Any] = {"scatter": {}, "readings": {}, "observed_s": steady.observed_s}
    for quantity, key in POINT_KEYS.items():
        if (mean := mean_of(context.io, whole, quantity)) is not None:
            values[key] = mean
            if sources := context.setup.sources(quantity):
                values["scatter"][quantity] = max(steady.scatter[name] for name in sources)
                values["readings"][quantity] = min(steady.readings[name] for name in sources)
    values["instruments"] = tuple(one.identity for one in context.setup.instruments_of(*values["scatter"]))
    if not context.setup.single_phase and all(name in means for name in phases("current")):
        values["currents_a"] = tuple(means[name] for name in phases("current"))
        values["current_a"] = fmean(values["currents_a"])
    if -_ZERO_ERROR * context.pump.flow_m3h < values.get("flow_m3h", 0) < 0:
        values["flow_m3h"] = 0.0
    values["typed"] = tuple(dict.fromkeys(quantity_of(name) for name in typed))
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        wrong = error.errors()[0]
        raise BenchError(_IMPOSSIBLE.fill(wrong=f"{wrong['loc'][0]} = {wrong['input']}")) from None
