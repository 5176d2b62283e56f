"""How sure the result is, and the class of bench that this amounts to (GB/T 12785-2014, 3.4.3 and 3.5)."""

import numpy as np

from bench.analysis.performance import Performance
from bench.analysis.pump_curves import PumpCurves
from bench.analysis.uncertainty import (
    MINOR,
    Budget,
    UncertaintyBudget,
    accuracies_for,
    quantities_used,
    stated_quantities,
)
from bench.grading.criteria import within
from bench.grading.standards.tables import tables
from bench.i18n.message import Message, tr
from bench.model.quantities import Quantity, name_of, names_of
from bench.model.result import Contributor, Uncertainty

_NAMED_FROM_PCT = 1.0  # of the variance


def assess(performance: Performance) -> tuple[Uncertainty, UncertaintyBudget | None]:
    """The uncertainty where the guarantee is judged and, if it is known, the means to find it elsewhere."""
    curves, stated = performance.judged, stated_quantities(performance.record)
    if not stated:
        return _unknown(tr("no instrument's accuracy is given")), None
    unstated = [name for name in quantities_used(performance) if name not in stated]
    main = names_of(name for name in unstated if name not in MINOR)
    lacking = tr("no accuracy is given for {main}", main=main) if main.en else None
    flow_m3h = curves and _judged_flow_m3h(curves)
    if not curves or not flow_m3h or curves.power_kw is None or curves.head_m(flow_m3h) <= 0:
        return _unknown(lacking or tr("there are too few points for the curves")), None

    spread = UncertaintyBudget(performance)
    efficiency = _of_efficiency(spread, curves, flow_m3h)
    budgets = _budgets(performance, spread, curves, flow_m3h, efficiency)
    bench_class = next((number for number in (1, 2) if _is_of_class(performance, budgets, number)), None)
    if lacking:
        return _unknown(lacking, bench_class is None and performance.rules.energy_grades_need_class_2), None
    total = sum(efficiency.variances.values())
    contributors = [
        Contributor(quantity=name, label=name_of(name), share_pct=100 * variance / total)
        for name, variance in sorted(efficiency.variances.items(), key=lambda item: -item[1])
        if 100 * variance > _NAMED_FROM_PCT * total
    ]
    uncertainty = Uncertainty(
        known=True,
        reason=_reason(efficiency.expanded, bench_class, unstated),
        bench_class=bench_class,
        below_class_2=bench_class is None,
        contributors=tuple(contributors),
        **{name: budget.expanded for name, budget in budgets.items() if name in Uncertainty.model_fields},
    )
    return uncertainty, spread


def _judged_flow_m3h(curves: PumpCurves) -> float:
    return curves.read_at_flow_m3h or curves.best_flow_m3h or curves.fit.highest


def _of_efficiency(spread: UncertaintyBudget, curves: PumpCurves, flow_m3h: float) -> Budget:
    return spread.of_efficiency(curves, flow_m3h, sliding=flow_m3h == curves.read_at_flow_m3h)


def _budgets(
    performance: Performance,
    spread: UncertaintyBudget,
    curves: PumpCurves,
    flow_m3h: float,
    efficiency: Budget,
) -> dict[str, Budget]:
    """Efficiencies are those of the curves; the rest, those of the measured point nearest there."""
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
            of_unit = _of_efficiency(spread, unit, unit.read_at_flow_m3h or float(unit.fit.abscissas[index]))
    if of_pump is None and pump and pump.power_kw:
        of_pump = _of_efficiency(spread, pump, _judged_flow_m3h(pump))
    speed = spread.of_point(index, lambda points: points.speed_rpm)
    budgets = {
        "flow_pct": spread.of_point(index, lambda points: points.flow_m3h),
        "head_pct": spread.of_point(index, lambda points: points.head_m),
        "speed_pct": speed if speed and speed.expanded else None,
        "input_power_pct": spread.of_point(index, lambda points: points.input_kw) if of_unit else None,
        "shaft_power_pct": spread.of_point(index, lambda points: points.shaft_kw.get(method)),
        "pump_efficiency_pct": of_pump,
        "unit_efficiency_pct": of_unit,
    }
    if method == "measured" and "shaft_power" not in performance.raw.load:
        budgets["torque_pct"] = spread.of_point(index, lambda points: points.readings.load.get("torque"))
    return {name: budget for name, budget in budgets.items() if budget}


def _is_of_class(performance: Performance, budgets: dict[str, Budget], number: int) -> bool:
    table = tables("gbt12785")["uncertainty"]
    largest, of_instruments = table["largest"], {}
    if performance.rules.bench_class_by_annex_b:
        of_instruments = table["of_instruments"]
        if performance.method == "measured":
            largest = largest | table["measured"]["largest"]
            of_instruments = of_instruments | table["measured"]["of_instruments"]
    for name, budget in budgets.items():
        if name in largest and budget.expanded > largest[name][number - 1]:
            return False
        # The allowance is for the finite difference that gave the limit.
        too_large = (
            name in of_instruments and budget.instrument_limit > 1.0001 * of_instruments[name][number - 1]
        )
        if too_large and not _has_usual_instruments(performance, budget):
            return False
    return True


def _has_usual_instruments(performance: Performance, budget: Budget) -> bool:
    """Whether all that count are of the class that 3.4.3.2 asks for. Only worse ones must meet table 4."""
    record, classes = performance.record, tables("gbt12785")["uncertainty"]["instrument_class"]
    stated = stated_quantities(record)
    return all(
        within(accuracy.reading_pct + accuracy.full_scale_pct, high=classes[name])
        for name, variance in budget.variances.items()
        if variance and name in stated
        for point in record.load.points
        for accuracy in accuracies_for(record, name, point, performance.rules)
    )


def _unknown(why: Message, below_class_2: bool = False) -> Uncertainty:
    en, zh = f"The uncertainty is unknown: {why.en}.", f"测量不确定度未知：{why.zh}。"
    if below_class_2:
        en += " The accuracies that are given already keep the bench from class 2."
        zh += "仅按已给出的准确度，试验台已达不到 2 级。"
    return Uncertainty(
        known=False, reason=Message(en, zh, "uncertainty-unknown"), below_class_2=below_class_2
    )


def _reason(efficiency_pct: float, bench_class: int | None, unstated: list[Quantity]) -> Message:
    rank = tr("the bench is of class {bench_class}", bench_class=bench_class)
    if bench_class is None:
        rank = tr("the bench does not reach class 2")
    en = f"Efficiency is uncertain by ±{efficiency_pct:.2g} % of its value, at 95 %; {rank.en}."
    zh = f"效率的相对扩展不确定度为 ±{efficiency_pct:.2g} %（置信概率 95 %），{rank.zh}。"
    if unstated:
        names = names_of(unstated)
        en += f" Not counted, for lack of a stated accuracy: {names.en}."
        zh += f"未给出准确度而未计入：{names.zh}。"
    return Message(en, zh, "uncertainty-known")
