"""Limits that hold over the whole working range: current, input power and shaft power."""

from collections.abc import Sequence

import numpy as np

from bench.analysis.curves import Curve
from bench.analysis.hydraulics import Array
from bench.analysis.performance import Performance
from bench.analysis.uncertainty import UncertaintyBudget
from bench.grading.criteria import criterion
from bench.grading.standards.gbt12785.motor import least_efficiency_pct
from bench.grading.standards.product import product_of
from bench.i18n import Message, tr
from bench.model.motor import Motor
from bench.model.record import Record
from bench.model.result import Criterion, Result

RANGE_SLACK = 0.03  # of guarantee flow: by how much the points may stop short of an end
RANGE_LIMITS = {
    "current": (tr("Largest current in the working range"), "A"),
    "input_power": (tr("Largest input power in the working range"), "kW"),
    "shaft_power": (tr("Largest shaft power in the working range"), "kW"),
}


def range_limits(
    performance: Performance, budget: UncertaintyBudget | None
) -> tuple[list[Criterion], list[Criterion]]:
    """Gives the limits that decide, and those that only warn.

    The product standard's limit decides. With none, current and input do, in a whole-unit test (9.4).
    """
    record, load = performance.record, performance.points.readings.load
    motor, product = record.motor, product_of(record.pump, record.motor)
    limits = []
    if motor:
        limits.append(_limit(performance, "current", load.get("current"), motor.current_a, None))
        if least_pct := least_efficiency_pct(motor, product):
            most_kw = 100 * motor.power_kw / least_pct
            limits.append(_limit(performance, "input_power", load.get("input_power"), most_kw, budget))
    if product is None:
        return (limits, []) if performance.whole_unit else ([], limits)
    if motor and product.limited == "shaft_power":
        shaft_kw = _shaft_kw(performance, motor)
        limits.append(_limit(performance, "shaft_power", shaft_kw, motor.power_kw, budget))
    unknown = criterion(product.limited, *RANGE_LIMITS[product.limited], None)
    deciding = next((each for each in limits if each.name == product.limited), unknown)
    return [deciding], [each for each in limits if each is not deciding]


def range_decides(record: Record) -> bool:
    """Tells, before any point is taken, whether a limit over the working range will decide."""
    motor = record.motor
    whole_unit = record.method == "unit" or (motor is not None and (motor.phases == 1 or motor.drive))
    return whole_unit or record.pump.product_standard is not None


def unreached_ends(result: Result, flows: Sequence[float]) -> tuple[float | None, float | None]:
    """Gives each end of the working range that the flows stop short of, if a limit is open for that.

    Flows and ends are shares of guarantee flow. They aim at half the slack, to leave room for the valve.
    """
    criteria = (each for check in result.checks if check.name == "acceptance" for each in check.criteria)
    limits = (each for each in criteria if each.name in RANGE_LIMITS)
    if not any(each.value is not None and each.passed is None for each in limits):
        return None, None
    low, high = result.record.pump.working_range
    slack = RANGE_SLACK / 2
    return low if min(flows) > low + slack else None, high if max(flows) < high - slack else None


def _shaft_kw(performance: Performance, motor: Motor) -> Array | None:
    """Gives shaft power as found or, in a whole-unit test, as input times the motor's rated efficiency."""
    points = performance.points
    if performance.method in points.shaft_kw:
        return points.shaft_kw[performance.method]
    if points.input_kw is None or motor.efficiency_pct is None:
        return None
    return points.input_kw * motor.efficiency_pct / 100


def _limit(
    performance: Performance, name: str, values: Array | None, most: float, budget: UncertaintyBudget | None
) -> Criterion:
    """Judges the largest value of one quantity in the working range."""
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
        doubt = budget.of_point(highest, lambda points: points.input_kw) if budget else None
        doubt_pct = doubt.expanded if doubt else None
    row = criterion(name, *RANGE_LIMITS[name], largest, high=most, uncertainty_pct=doubt_pct)
    if row.passed and rules.working_range_must_be_covered and _stops_short(performance, curve):
        return row.model_copy(update={"passed": None, "marginal": False})
    return row


def _highest_reading(curve: Curve, low_m3h: float, high_m3h: float) -> int:
    """Finds it among the readings in the range and the nearest beyond each end. No fit may exceed it."""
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
    open_above = fit.highest / scale_m3h < high - slack and curve.slope(fit.highest) > level
    open_below = fit.lowest / scale_m3h > low + slack and curve.slope(fit.lowest) < -level
    return open_above or open_below


def why_open(performance: Performance, limit: Criterion) -> Message:
    """Says why a limit over the working range could not be judged."""
    label, curves = limit.label, performance.unit
    if limit.value is not None and curves:
        low, high = (share * curves.guarantee_flow_m3h for share in performance.record.pump.working_range)
        measured, needed = f"{curves.fit.lowest:.4g}–{curves.fit.highest:.4g}", f"{low:.4g}–{high:.4g}"
        return tr(
            "{label} cannot be judged: it still rises where the points ({measured} m³/h) stop short of that "
            "range ({needed} m³/h)"
        ).fill(label=label, measured=measured, needed=needed)
    motor = performance.record.motor
    if limit.name != "current" and (motor is None or motor.efficiency_pct is None):
        return tr("{label} needs motor.efficiency_pct", label=label)
    return tr("{label} is not known", label=label)
