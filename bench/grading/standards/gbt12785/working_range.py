"""Limits that hold over the whole working range: current, input power and shaft power."""

from dataclasses import dataclass

import numpy as np

from bench.analysis.curves import Curve
from bench.analysis.hydraulics import Array
from bench.analysis.performance import Performance
from bench.analysis.uncertainty import UncertaintyBudget
from bench.grading.criteria import criterion
from bench.grading.standards.gbt12785.motor import least_efficiency_pct
from bench.grading.standards.product import product_of
from bench.i18n.message import Message, tr
from bench.model.motor import Motor
from bench.model.result import Criterion

RANGE_SLACK = 0.03  # of guarantee flow: by how much the points may stop short of an end
RANGE_LIMITS = {
    "current": (tr("Largest current in the working range"), "A"),
    "input_power": (tr("Largest input power in the working range"), "kW"),
    "shaft_power": (tr("Largest shaft power in the working range"), "kW"),
}


@dataclass(frozen=True)
class RangeLimits:
    deciding: list[Criterion]
    advisory: list[Criterion]  # they only warn


def range_limits(performance: Performance, spread: UncertaintyBudget | None) -> RangeLimits:
    """The product standard's limit decides. With none, current and input do, in a whole-unit test (9.4)."""
    record, load = performance.record, performance.points.readings.load
    motor, product = record.motor, product_of(record.pump, record.motor)
    limits = []
    if motor:
        limits.append(_limit(performance, "current", load.get("current"), motor.current_a, None))
        if least_pct := least_efficiency_pct(motor, product):
            most_kw = 100 * motor.power_kw / least_pct
            limits.append(_limit(performance, "input_power", load.get("input_power"), most_kw, spread))
    if product is None:
        return RangeLimits(limits, []) if performance.whole_unit else RangeLimits([], limits)
    if motor and product.limited == "shaft_power":
        limits.append(
            _limit(performance, "shaft_power", _shaft_kw(performance, motor), motor.power_kw, spread)
        )
    unknown = criterion(product.limited, *RANGE_LIMITS[product.limited], None)
    deciding = next((each for each in limits if each.name == product.limited), unknown)
    return RangeLimits([deciding], [each for each in limits if each is not deciding])


def _shaft_kw(performance: Performance, motor: Motor) -> Array | None:
    """As found; in a whole-unit test, input times the motor's rated efficiency."""
    points = performance.points
    if performance.method in points.shaft_kw:
        return points.shaft_kw[performance.method]
    if points.input_kw is None or motor.efficiency_pct is None:
        return None
    return points.input_kw * motor.efficiency_pct / 100


def _limit(
    performance: Performance, name: str, values: Array | None, most: float, spread: UncertaintyBudget | None
) -> Criterion:
    curves, rules = performance.unit, performance.rules
    if curves is None or values is None:
        return criterion(name, *RANGE_LIMITS[name], None, high=most)
    low_m3h, high_m3h = (share * curves.guarantee_flow_m3h for share in performance.record.pump.working_range)
    curve = curves.fit.through(values)
    extremes = curve.extremes(low_m3h, high_m3h)
    largest, doubt_pct = extremes[1] if extremes else None, None
    if largest is not None and rules.curves_follow_readings:
        highest = _highest_reading(curve, low_m3h, high_m3h)
        largest = min(largest, float(values[highest]))
        budget = spread.of_point(highest, lambda points: points.input_kw) if spread else None
        doubt_pct = budget.expanded if budget else None
    row = criterion(name, *RANGE_LIMITS[name], largest, high=most, uncertainty_pct=doubt_pct)
    if row.passed and rules.working_range_must_be_covered and _stops_short(performance, curve):
        return row.model_copy(update={"passed": None, "marginal": False})
    return row


def _highest_reading(curve: Curve, low_m3h: float, high_m3h: float) -> int:
    """Its place among those in the range and the nearest beyond each end. No fit may exceed them all."""
    flow_m3h = curve.fit.abscissas
    first_m3h = flow_m3h[flow_m3h <= low_m3h].max(initial=-np.inf)
    last_m3h = flow_m3h[flow_m3h >= high_m3h].min(initial=np.inf)
    return int(np.where((flow_m3h >= first_m3h) & (flow_m3h <= last_m3h), curve.values, -np.inf).argmax())


def _stops_short(performance: Performance, curve: Curve) -> bool:
    """Whether the curve still rises toward an end of the range that the points did not reach (9.2)."""
    pump, fit = performance.record.pump, curve.fit
    scale_m3h = performance.unit.guarantee_flow_m3h if performance.unit else pump.flow_m3h
    low, high = pump.working_range
    low = max(low, (pump.lowest_test_flow_m3h or 0) / pump.flow_m3h)  # it must not be run below that
    slack = RANGE_SLACK + 1e-9
    level = 1e-9 * float(curve.values.max()) / scale_m3h
    return (fit.highest / scale_m3h < high - slack and curve.slope(fit.highest) > level) or (
        fit.lowest / scale_m3h > low + slack and curve.slope(fit.lowest) < -level
    )


def why_open(performance: Performance, limit: Criterion) -> Message:
    """Why a limit over the working range could not be judged."""
    label, curves = limit.label, performance.unit
    if limit.value is not None and curves:
        low, high = (share * curves.guarantee_flow_m3h for share in performance.record.pump.working_range)
        measured, needed = f"{curves.fit.lowest:.4g}–{curves.fit.highest:.4g}", f"{low:.4g}–{high:.4g}"
        return tr(
            "{label} cannot be judged: it still rises where the points ({measured} m³/h) stop short of that "
            "range ({needed} m³/h)",
            label=label,
            measured=measured,
            needed=needed,
        )
    motor = performance.record.motor
    if limit.name != "current" and (motor is None or motor.efficiency_pct is None):
        return tr("{label} needs motor.efficiency_pct", label=label)
    return tr("{label} is not known", label=label)
