"""How sure the result is, and the class of bench that this amounts to (GB/T 12785-2014, 3.4.3 and 3.5)."""

import numpy as np

from bench.analysis import uncertainty
from bench.analysis.performance import Performance
from bench.analysis.pump_curves import PumpCurves
from bench.analysis.uncertainty import MINOR, Expanded, UncertaintyBudget, stated_quantities
from bench.grading.criteria import within
from bench.grading.standards.tables import tables
from bench.i18n import Message, run_on, tr
from bench.model.quantities import Quantity, name_of, names_of
from bench.model.result import Contributor, Uncertainty

_NAMED_FROM_PCT = 1.0  # of the variance


def assess(performance: Performance) -> tuple[Uncertainty, UncertaintyBudget | None]:
    """Gives the uncertainty where the guarantee is judged and, if known, the means to find it elsewhere."""
    curves, stated = performance.judged, stated_quantities(performance.record)
    if not stated:
        return _unknown(tr("no instrument's accuracy is given")), None
    unstated = [name for name in uncertainty.quantities_used(performance) if name not in stated]
    main = names_of(name for name in unstated if name not in MINOR)
    lacking = tr("no accuracy is given for {main}", main=main) if main.en else None
    flow_m3h = curves and _judged_flow_m3h(curves)
    if not curves or not flow_m3h or curves.power_kw is None or curves.head_m(flow_m3h) <= 0:
        return _unknown(lacking or tr("there are too few points for the curves")), None

    budget = UncertaintyBudget(performance)
    efficiency = _of_efficiency(budget, curves, flow_m3h)
    parts = _parts(performance, budget, curves, flow_m3h, efficiency)
    bench_class = next((number for number in (1, 2) if _is_of_class(performance, parts, number)), None)
    if lacking:
        return _unknown(lacking, bench_class is None and performance.rules.energy_grades_need_class_2), None
    total = sum(efficiency.variances.values())
    contributors = [
        Contributor(quantity=name, label=name_of(name), share_pct=100 * variance / total)
        for name, variance in sorted(efficiency.variances.items(), key=lambda item: -item[1])
        if 100 * variance > _NAMED_FROM_PCT * total
    ]
    assessed = Uncertainty(
        known=True,
        reason=_reason(efficiency.expanded, bench_class, unstated),
        bench_class=bench_class,
        below_class_2=bench_class is None,
        contributors=tuple(contributors),
        **{name: part.expanded for name, part in parts.items() if name in Uncertainty.model_fields},
    )
    return assessed, budget


def _judged_flow_m3h(curves: PumpCurves) -> float:
    return curves.read_at_flow_m3h or curves.best_flow_m3h or curves.fit.highest


def _of_efficiency(budget: UncertaintyBudget, curves: PumpCurves, flow_m3h: float) -> Expanded:
    return budget.of_efficiency(curves, flow_m3h, sliding=flow_m3h == curves.read_at_flow_m3h)


def _parts(
    performance: Performance,
    budget: UncertaintyBudget,
    curves: PumpCurves,
    flow_m3h: float,
    efficiency: Expanded,
) -> dict[str, Expanded]:
    """Gives each value's uncertainty: efficiencies on the curves, the rest at the nearest measured point."""
    distances_m3h = np.abs(curves.fit.abscissas - flow_m3h)
    index = int(distances_m3h.argmin())
    if performance.rules.curves_follow_readings:  # of two at one flow, the same in whatever order they come
        index = int(np.lexsort((curves.head_m.values, distances_m3h))[0])
    method, pump, unit = performance.method, performance.pump, performance.unit
    of_pump = of_unit = None
    if performance.whole_unit:
        of_unit = efficiency
    else:
        of_pump = efficiency
        if unit and unit.power_kw and "input_power" in stated_quantities(performance.record):
            of_unit = _of_efficiency(budget, unit, unit.read_at_flow_m3h or float(unit.fit.abscissas[index]))
    if of_pump is None and pump and pump.power_kw:
        of_pump = _of_efficiency(budget, pump, _judged_flow_m3h(pump))
    speed = budget.of_point(index, lambda points: points.speed_rpm)
    parts = {
        "flow_pct": budget.of_point(index, lambda points: points.flow_m3h),
        "head_pct": budget.of_point(index, lambda points: points.head_m),
        "speed_pct": speed if speed and speed.expanded else None,
        "input_power_pct": budget.of_point(index, lambda points: points.input_kw) if of_unit else None,
        "shaft_power_pct": budget.of_point(index, lambda points: points.shaft_kw.get(method)),
        "pump_efficiency_pct": of_pump,
        "unit_efficiency_pct": of_unit,
    }
    if method == "measured" and "shaft_power" not in performance.raw.load:
        parts["torque_pct"] = budget.of_point(index, lambda points: points.readings.load.get("torque"))
    return {name: part for name, part in parts.items() if part}


def _is_of_class(performance: Performance, parts: dict[str, Expanded], number: int) -> bool:
    """Tells whether the bench meets every limit of class 1 or 2 (3.5 and table 4)."""
    table = tables("gbt12785")["uncertainty"]
    largest, of_instruments = table["largest"], {}
    if performance.rules.bench_class_by_annex_b:
        of_instruments = table["of_instruments"]
        if performance.method == "measured":
            largest = largest | table["measured"]["largest"]
            of_instruments = of_instruments | table["measured"]["of_instruments"]
    for name, part in parts.items():
        if name in largest and part.expanded > largest[name][number - 1]:
            return False
        # The allowance is for the finite difference that gave the limit.
        most = 1.0001 * of_instruments[name][number - 1] if name in of_instruments else np.inf
        if part.instrument_limit > most and not _has_usual_instruments(performance, part):
            return False
    return True


def _has_usual_instruments(performance: Performance, part: Expanded) -> bool:
    """Whether all that count are of the class that 3.4.3.2 asks for. Only worse ones must meet table 4."""
    record, classes = performance.record, tables("gbt12785")["uncertainty"]["instrument_class"]
    stated = stated_quantities(record)
    return all(
        within(accuracy.reading_pct + accuracy.full_scale_pct, high=classes[name])
        for name, variance in part.variances.items()
        if variance and name in stated
        for point in record.load.points
        for accuracy in uncertainty.accuracies_for(record, name, point, performance.rules)
    )


def _unknown(why: Message, below_class_2: bool = False) -> Uncertainty:
    reason = tr("The uncertainty is unknown: {why}.", why=why)
    if below_class_2:
        reason = run_on(reason, tr("The accuracies that are given already keep the bench from class 2."))
    reason = reason.with_code("uncertainty-unknown")
    return Uncertainty(known=False, reason=reason, below_class_2=below_class_2)


def _reason(efficiency_pct: float, bench_class: int | None, unstated: list[Quantity]) -> Message:
    rank = tr("the bench is of class {bench_class}", bench_class=bench_class)
    if bench_class is None:
        rank = tr("the bench does not reach class 2")
    words = tr("Efficiency is uncertain by ±{efficiency_pct:.2g} % of its value, at 95 %; {rank}.")
    reason = words.fill(efficiency_pct=efficiency_pct, rank=rank)
    if unstated:
        names = names_of(unstated)
        reason = run_on(reason, tr("Not counted, for lack of a stated accuracy: {names}.", names=names))
    return reason.with_code("uncertainty-known")
