"""Acceptance: does the pump give what was guaranteed? (GB/T 12785-2014, 8.6.2.3 and 9.4)."""

from bench.analysis.performance import Performance
from bench.analysis.pump_curves import PumpCurves
from bench.analysis.uncertainty import UncertaintyBudget
from bench.grading.criteria import criterion, culprits, is_marginal, shortfall, status_of
from bench.grading.standards.finding import TOO_FEW_FLOWS, Evidence, Finding
from bench.grading.standards.gbt12785.motor import least_power_factor
from bench.grading.standards.gbt12785.tolerances import Allowance, Cross, allowance_for, of_product
from bench.grading.standards.gbt12785.working_range import RANGE_LIMITS, range_limits, why_open
from bench.grading.standards.guarantees import guaranteed_pump_efficiency_pct, guaranteed_unit_efficiency_pct
from bench.grading.standards.product import product_of
from bench.i18n import Message, sentences, tr
from bench.model.motor import Motor
from bench.model.quantities import label_of
from bench.model.result import Acceptance, Check, Criterion

_HEAD = tr("Head at guarantee flow")
_FLOW = tr("Flow at guarantee head")
_MEASURED_HEAD = tr("Head as read at the guarantee point")
_CANNOT_BE_JUDGED = {
    "required_efficiency": tr(
        "The product standard asks for an efficiency: give pump.efficiency_pct for a well pump, "
        "or else pump.unit_efficiency_pct, and motor.efficiency_pct"
    ),
    "guaranteed_efficiency": tr(
        "To judge the guaranteed efficiency, a whole-unit test needs motor.efficiency_pct or "
        "pump.unit_efficiency_pct"
    ),
    "guaranteed_power": tr("A whole-unit test cannot judge the guaranteed shaft power, pump.shaft_power_kw"),
}


def judge_acceptance(evidence: Evidence) -> Finding:
    """Judges flow, head, efficiency and power, together with the limits over the working range."""
    performance, budget = evidence.performance, evidence.budget
    pump, curves = performance.record.pump, performance.judged
    allowance = allowance_for(performance, whole_unit=performance.whole_unit)
    centre = (curves.guarantee_flow_m3h, curves.guarantee_head_m) if curves else (pump.flow_m3h, pump.head_m)
    cross = Cross.around(*centre, allowance)
    efficiency, power = _efficiency_and_power(performance, allowance, budget)
    criteria = [_flow_and_head(performance, cross, budget), *_least_head(performance, allowance, budget)]
    criteria += [each for each in (efficiency, power) if each.low is not None or each.high is not None]
    if pump.product_standard and efficiency.low is None:
        criteria.append(criterion("required_efficiency", efficiency.label, "%", None))
    deciding_limits, advisory_limits = range_limits(performance, budget)
    criteria += deciding_limits
    if performance.whole_unit:
        criteria += _unit_criteria(performance, efficiency)
    elif pump.unit_efficiency_pct:
        criteria.append(_unit_efficiency(performance, pump.unit_efficiency_pct, budget))
    status = status_of(criteria)
    kind = tr("Whole-unit acceptance") if performance.whole_unit else tr("Acceptance")
    check = Check(
        name="acceptance",
        title=tr("{acceptance}, {tolerances}", acceptance=kind, tolerances=allowance.name),
        status=status,
        deciding=pump.product_standard is not None,
        marginal=is_marginal([(each.passed, each.marginal) for each in criteria]),
        reason=sentences(_words(criteria, cross, performance, allowance)).with_code(f"acceptance-{status}"),
        criteria=tuple(criteria),
    )
    acceptance = Acceptance(
        passed=None if status == "undetermined" else status == "pass",
        standard=allowance.standard,
        grade=allowance.grade,
        rule=allowance.rule,
        guarantee_flow_m3h=cross.flow_m3h,
        guarantee_head_m=cross.head_m,
        flow_limits_m3h=cross.flows_m3h,
        head_limits_m=cross.heads_m,
        head_at_guarantee_m=curves.head_m.at(cross.flow_m3h) if curves else None,
        flow_at_guarantee_m3h=curves.nearest_guarantee(curves.head_m.meets(cross.head_m)) if curves else None,
        read_at_flow_m3h=_read_at_flow_m3h(performance),
        efficiency_pct=efficiency.value,
        efficiency_limit_pct=efficiency.low,
        power_kw=power.value,
        power_limit_kw=power.high,
    )
    if_void = acceptance.model_copy(update={"passed": None})
    return Finding(check, acceptance, if_void, advisory=tuple(advisory_limits))


def _read_at_flow_m3h(performance: Performance) -> float | None:
    """Gives where efficiency is read: on the line through the origin, or unconverted at rated flow."""
    if (curves := performance.judged) is None:
        return None
    if performance.record.pump.converts_by_speed:
        return curves.read_at_flow_m3h
    return curves.guarantee_flow_m3h if curves.fit.covers(curves.guarantee_flow_m3h) else None


def _least_head(
    performance: Performance, allowance: Allowance, budget: UncertaintyBudget | None
) -> list[Criterion]:
    """Judges the product standard's least head. It holds beside an agreed flow bar, unless head is wider."""
    record, curves = performance.record, performance.judged
    product = product_of(record.pump, record.motor)
    if curves is None or product is None or product.least_head_pct is None or allowance.flow_pct == (0, 0):
        return []
    least = of_product(product)
    if allowance.head_pct[0] < least.head_pct[0]:
        return []
    cross = Cross.around(curves.guarantee_flow_m3h, curves.guarantee_head_m, least)
    row = _flow_and_head(performance, cross, budget)
    label = tr("{head}, {product}", head=_HEAD, product=product.name)
    return [row.model_copy(update={"name": "least_head", "label": label})]


def _flow_and_head(performance: Performance, cross: Cross, budget: UncertaintyBudget | None) -> Criterion:
    """Judges the cross. Either bar will do, so it is one row: head, unless only the flow bar is touched."""
    curves, (least_m, most_m) = performance.judged, cross.heads_m
    if curves is None:
        return criterion("head", _HEAD, "m", None, low=least_m, high=most_m)
    head = curves.head_m
    touched, marginal = cross.touched_by(head), False
    if budget and touched is not None:
        doubt_m = budget.of_head_m(curves, min(max(cross.flow_m3h, head.fit.lowest), head.fit.highest))
        marginal = any(cross.touched_by(head.raised(by_m)) is not touched for by_m in (-doubt_m, doubt_m))
    if not touched and cross.met_by(curves, performance.rules):
        read_m = cross.head_of_reading_on_it_m(curves)
        row = criterion("head", _MEASURED_HEAD, "m", read_m, low=least_m, high=most_m)
        touched, marginal = True, budget is not None
    elif touched and cross.flows_m3h[0] < cross.flows_m3h[1] and not cross.on_head_bar(head):
        flow_m3h = curves.nearest_guarantee(cross.on_flow_bar(head))
        row = criterion("flow", _FLOW, "m³/h", flow_m3h, low=cross.flows_m3h[0], high=cross.flows_m3h[1])
    else:
        row = criterion("head", _HEAD, "m", head.at(cross.flow_m3h), low=least_m, high=most_m)
    return row.model_copy(update={"passed": touched, "marginal": marginal})


def _efficiency_and_power(
    performance: Performance, allowance: Allowance, budget: UncertaintyBudget | None
) -> tuple[Criterion, Criterion]:
    """Reads both, whether or not they are guaranteed. Only a guarantee gives a limit."""
    record, curves = performance.record, performance.judged
    label, guaranteed_pct = label_of("pump_efficiency"), guaranteed_pump_efficiency_pct(record)
    guaranteed_kw = record.pump.shaft_power_kw
    if performance.whole_unit:
        label, guaranteed_pct = label_of("unit_efficiency"), guaranteed_unit_efficiency_pct(record)
        guaranteed_kw = None
    efficiency_pct = power_kw = doubt_pct = power_doubt_pct = None
    if curves and curves.power_kw and (flow_m3h := _read_at_flow_m3h(performance)):
        efficiency_pct, power_kw = curves.efficiency_pct(flow_m3h), curves.power_kw(flow_m3h)
        if budget:
            sliding = record.pump.converts_by_speed
            doubt_pct = budget.of_efficiency(curves, flow_m3h, sliding=sliding).expanded
            power_doubt_pct = budget.of_power_pct(curves, flow_m3h) if guaranteed_kw else None
    low_pct = _least_efficiency_pct(guaranteed_pct, allowance)
    high_kw = guaranteed_kw and guaranteed_kw * (1 + allowance.power_pct / 100)
    power = label_of("shaft_power")
    return (
        criterion("efficiency", label, "%", efficiency_pct, low=low_pct, uncertainty_pct=doubt_pct),
        criterion("power", power, "kW", power_kw, high=high_kw, uncertainty_pct=power_doubt_pct),
    )


def _least_efficiency_pct(guaranteed_pct: float | None, allowance: Allowance) -> float | None:
    if guaranteed_pct is None or allowance.efficiency_pct is None:
        return None
    return guaranteed_pct * (1 + allowance.efficiency_pct / 100)


def _unit_efficiency(
    performance: Performance, guaranteed_pct: float, budget: UncertaintyBudget | None
) -> Criterion:
    """Judges it where shaft power is known too. It is read and allowed for as in a whole-unit test."""
    curves, efficiency_pct, doubt_pct = performance.unit, None, None
    if curves and curves.power_kw and (flow_m3h := curves.read_at_flow_m3h):
        efficiency_pct = curves.efficiency_pct(flow_m3h)
        doubt_pct = budget.of_efficiency(curves, flow_m3h, sliding=True).expanded if budget else None
    low_pct = _least_efficiency_pct(guaranteed_pct, allowance_for(performance, whole_unit=True))
    label = label_of("unit_efficiency")
    return criterion("unit_efficiency", label, "%", efficiency_pct, low=low_pct, uncertainty_pct=doubt_pct)


def _unit_criteria(performance: Performance, efficiency: Criterion) -> list[Criterion]:
    record = performance.record
    criteria = []
    if record.pump.efficiency_pct and efficiency.low is None and not record.pump.product_standard:
        # An efficiency was promised, and without the motor's this test cannot speak for it.
        criteria.append(criterion("guaranteed_efficiency", label_of("pump_efficiency"), "%", None))
    if record.pump.shaft_power_kw:
        criteria.append(criterion("guaranteed_power", label_of("shaft_power"), "kW", None))
    if record.motor and record.motor.power_factor:
        criteria.append(_power_factor(performance, record.motor, record.motor.power_factor))
    return criteria


def _power_factor(performance: Performance, motor: Motor, guaranteed: float) -> Criterion:
    curves, measured = performance.unit, performance.points.power_factor
    value, load_ratio = None, 1.0
    if curves and curves.power_kw and measured is not None and (flow_m3h := _read_at_flow_m3h(performance)):
        value = curves.fit.through(measured)(flow_m3h)
        if motor.efficiency_pct:
            load_ratio = curves.power_kw(flow_m3h) * motor.efficiency_pct / 100 / motor.power_kw
    low = least_power_factor(guaranteed, load_ratio)
    return criterion("power_factor", label_of("power_factor"), "", value, low=low)


def _words(
    criteria: list[Criterion], cross: Cross, performance: Performance, allowance: Allowance
) -> list[Message]:
    if (curves := performance.judged) is None:
        return [tr("Acceptance cannot be judged: {why}", why=TOO_FEW_FLOWS)]
    if not (failed := culprits(criteria)):
        return [tr("The pump meets its guarantee within tolerance ({name})", name=allowance.name)]
    return [_why(each, cross, performance, curves) for each in failed]


def _why(each: Criterion, cross: Cross, performance: Performance, curves: PumpCurves) -> Message:
    if each.name == "head":
        return _head_words(each, cross, curves)
    if each.name in _CANNOT_BE_JUDGED:
        return _CANNOT_BE_JUDGED[each.name]
    if each.name in RANGE_LIMITS and each.passed is None:
        return why_open(performance, each)
    on_origin_line = (
        each.name in ("efficiency", "power", "power_factor") and performance.record.pump.converts_by_speed
    )
    if on_origin_line and curves.read_at_flow_m3h is None:
        return tr(
            "{label} is read on the head curve, in line with the origin and the guarantee point, "
            "and that place is outside the measured flows",
            label=each.label,
        )
    return shortfall(each)


def _head_words(head: Criterion, cross: Cross, curves: PumpCurves) -> Message:
    if head.passed is None:
        measured = f"{curves.fit.lowest:.5g}–{curves.fit.highest:.5g} m³/h"
        needed = "–".join(f"{flow_m3h:.5g}" for flow_m3h in dict.fromkeys(cross.flows_m3h)) + " m³/h"
        words = tr("The measured flows ({measured}) do not cover the flow tolerance ({needed})")
        return words.fill(measured=measured, needed=needed)
    flow_m3h = cross.falls_short_at_m3h(curves.head_m)
    if head.value is not None or flow_m3h is None:
        return shortfall(head)
    head_m, least_m = curves.head_m(flow_m3h), cross.heads_m[0]
    return tr(
        "The pump does not reach its guarantee point: at {flow_m3h:.4g} m³/h head is already down to "
        "{head_m:.4g} m, under the limit of {least_m:.4g} m"
    ).fill(flow_m3h=flow_m3h, head_m=head_m, least_m=least_m)
