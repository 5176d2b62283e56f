"""Picks the point that each energy standard grades, and puts its grade in the form of a check."""

from bench.analysis.performance import Performance
from bench.analysis.uncertainty import UncertaintyBudget
from bench.grading.criteria import STATUS_OF_GRADE, criterion
from bench.grading.standards.gb19762 import grades as grading
from bench.grading.standards.gb32030.grades import NEEDS_CLASS_2
from bench.grading.standards.gbt12785.acceptance import TOO_FEW_FLOWS
from bench.i18n.message import Message, tr
from bench.model.result import Check, Gb19762, Gb32030, Uncertainty


def grade_gb19762(
    performance: Performance, uncertainty: Uncertainty, spread: UncertaintyBudget | None
) -> tuple[Gb19762, Check]:
    pump, curves = performance.record.pump, performance.pump
    specified = pump.edition == "2007"
    flow_m3h = (curves.read_at_flow_m3h if specified else curves.best_flow_m3h) if curves else None
    efficiency_pct, doubt_pct = curves.efficiency_pct(flow_m3h) if curves else None, None
    if curves and flow_m3h and efficiency_pct and efficiency_pct > 0:
        doubt_pct = spread.of_efficiency(curves, flow_m3h, sliding=specified).expanded if spread else None
        point = (pump.flow_m3h, pump.head_m) if specified else (flow_m3h, curves.head_m(flow_m3h))
        outcome = grading.grade(pump, grading.Duty(*point, efficiency_pct, doubt_pct))
        if uncertainty.below_class_2 and performance.rules.energy_grades_need_class_2:  # its clause 7
            outcome = outcome if outcome.status == "not-applicable" else grading.ungraded(pump, NEEDS_CLASS_2)
    elif performance.method == "unit":
        # A whole-unit test by choice has no pump efficiency to grade. One for lack of data has left it open.
        why = tr("a whole-unit test gives no pump efficiency")
        if lack := performance.choice.lack:
            why = tr("pump efficiency needs {lack}", lack=lack)
        outcome = grading.ungraded(pump, why, applies=lack is not None)
    elif curves is None:
        outcome = grading.ungraded(pump, TOO_FEW_FLOWS)
    elif curves.power_kw is None:
        why = tr("the fitted curves give an impossible efficiency")
        outcome = grading.ungraded(pump, why)
    else:
        point_name = tr("specified") if specified else tr("best efficiency")
        why = tr("the {point_name} point is not inside the measured range", point_name=point_name)
        outcome = grading.ungraded(pump, why)
    label = tr("Efficiency at the specified point") if specified else tr("Best efficiency")
    minimum_pct = outcome.thresholds_pct[2] if outcome.thresholds_pct else outcome.target_minimum_pct
    title = grading.title(pump.edition, pump.service)
    return outcome, as_check("gb19762", title, outcome, label, minimum_pct, doubt_pct)


def as_check(
    name: str,
    title: Message,
    outcome: Gb19762 | Gb32030,
    label: Message,
    minimum_pct: float | None,
    uncertainty_pct: float | None,
) -> Check:
    """Only the minimum decides, so only the minimum can make the check marginal."""
    row = criterion(
        name, label, "%", outcome.efficiency_pct, low=minimum_pct, uncertainty_pct=uncertainty_pct
    )
    return Check(
        name=name,
        title=title,
        status=STATUS_OF_GRADE[outcome.status],
        marginal=row.marginal and row.passed == (outcome.status == "graded"),
        reason=outcome.reason,
        criteria=() if minimum_pct is None else (row,),
    )
