"""Picks the point of a test that GB 19762 grades."""

from dataclasses import replace

from bench.grading.criteria import criterion
from bench.grading.standards import finding
from bench.grading.standards.finding import Evidence, Finding, energy_finding
from bench.grading.standards.gb19762.grades import Duty, grade, title, ungraded
from bench.i18n import tr
from bench.model.result import Gb19762

_AS_MULTISTAGE = tr(
    "GB 19762 does not list submersible pumps; a well pump is graded as a multistage pump.",
    code="graded-as-multistage",
)


def judge_gb19762(evidence: Evidence) -> Finding:
    """Grades the best point or, by the 2007 edition, the specified one."""
    record, pump = evidence.performance.record, evidence.performance.record.pump
    duty = _duty(evidence)
    outcome = grade(pump, duty) if duty else _without_a_point(evidence)
    poor_bench = evidence.uncertainty.below_class_2 and evidence.performance.rules.energy_grades_need_class_2
    if duty and poor_bench and outcome.status != "not-applicable":  # its clause 7
        outcome = ungraded(pump, finding.NEEDS_CLASS_2)
    label = tr("Efficiency at the specified point") if pump.edition == "2007" else tr("Best efficiency")
    minimum_pct = outcome.thresholds_pct[2] if outcome.thresholds_pct else outcome.target_minimum_pct
    doubt_pct = duty.uncertainty_pct if duty else None
    row = criterion("gb19762", label, "%", outcome.efficiency_pct, low=minimum_pct, uncertainty_pct=doubt_pct)
    found = energy_finding(title(pump), outcome, ungraded(pump, finding.NOT_VALID), row)
    as_multistage = record.motor and pump.kind == "multistage" and outcome.efficiency_pct is not None
    return replace(found, warnings=outcome.warnings, departures=(_AS_MULTISTAGE,) if as_multistage else ())


def _duty(evidence: Evidence) -> Duty | None:
    pump, curves, budget = evidence.performance.record.pump, evidence.performance.pump, evidence.budget
    if curves is None:
        return None
    specified = pump.edition == "2007"
    flow_m3h = curves.read_at_flow_m3h if specified else curves.best_flow_m3h
    efficiency_pct = curves.efficiency_pct(flow_m3h)
    if not flow_m3h or efficiency_pct is None or efficiency_pct <= 0:
        return None
    doubt_pct = budget.of_efficiency(curves, flow_m3h, sliding=specified).expanded if budget else None
    point = (pump.flow_m3h, pump.head_m) if specified else (flow_m3h, curves.head_m(flow_m3h))
    return Duty(*point, efficiency_pct, doubt_pct)


def _without_a_point(evidence: Evidence) -> Gb19762:
    performance, pump = evidence.performance, evidence.performance.record.pump
    if performance.method == "unit":
        # A whole-unit test by choice has no pump efficiency to grade. One for lack of data has left it open.
        if lack := performance.choice.lack:
            return ungraded(pump, tr("pump efficiency needs {lack}", lack=lack))
        return ungraded(pump, tr("a whole-unit test gives no pump efficiency"), applies=False)
    if performance.pump is None:
        return ungraded(pump, finding.TOO_FEW_FLOWS)
    if performance.pump.power_kw is None:
        return ungraded(pump, tr("the fitted curves give an impossible efficiency"))
    if pump.edition == "2007":
        return ungraded(pump, tr("the specified point is not inside the measured range"))
    return ungraded(pump, tr("the best efficiency point is not inside the measured range"))
