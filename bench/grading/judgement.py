"""Every check on one set of points, and the verdict that they come to."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from bench.analysis.motor.characteristic import motor_tests
from bench.analysis.motor.winding import rises_by_each_pair_k
from bench.analysis.performance import Performance
from bench.grading import conditions
from bench.grading.confidence import assess
from bench.grading.criteria import is_marginal
from bench.grading.routine_checks import check_routine
from bench.grading.standards.gb19762 import grades as grading
from bench.grading.standards.gb19762.check import as_check, grade_gb19762
from bench.grading.standards.gb32030.grades import TITLE, grade, ungraded
from bench.grading.standards.gbt12785.acceptance import accept
from bench.grading.standards.gbt12785.motor import check_motor, reference_temperature_c
from bench.grading.standards.gbt12785.working_range import range_limits
from bench.grading.standards.product import product_of
from bench.i18n.message import Message, tr
from bench.model.quantities import label_of
from bench.model.record import Record
from bench.model.result import (
    Acceptance,
    Check,
    Criterion,
    Gb19762,
    Gb32030,
    MotorResult,
    Uncertainty,
    Verdict,
)

_VOID = tr("the test is not valid")
_NOTHING_APPLIES = tr(
    "None of the checks that decide for this model applies to it; see pump.decided_by.",
    code="nothing-decides",
)
_MARGINAL = tr(
    "The verdict is marginal: a limit lies within the uncertainty of the measurement.", code="marginal"
)


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    marginal: bool
    reasons: tuple[Message, ...]


@dataclass(frozen=True)
class Judgement:
    acceptance: Acceptance
    gb19762: Gb19762
    gb32030: Gb32030 | None
    motor: MotorResult | None
    uncertainty: Uncertainty
    checks: tuple[Check, ...]
    advisory_limits: tuple[Criterion, ...]  # they only warn
    faults: tuple[Message, ...] = ()

    @cached_property
    def decision(self) -> Decision:
        """One failure fails. Otherwise a fault or an open check leaves the test incomplete."""
        applying = [check for check in self.checks if check.deciding and check.status != "not-applicable"]
        failed = [check for check in applying if check.status == "fail"]
        if not failed:
            open_checks = tuple(check.reason for check in applying if check.status == "undetermined")
            if self.faults or open_checks:
                return Decision("incomplete", False, self.faults or open_checks)
            if all(check.name == "routine" for check in applying):
                return Decision("incomplete", False, (_NOTHING_APPLIES,))
        marginal = is_marginal([(check.status == "pass", check.marginal) for check in failed or applying])
        reasons = [*(check.reason for check in failed or applying), *self.faults]
        if marginal:
            reasons.append(_MARGINAL)
        return Decision("fail" if failed else "pass", marginal, tuple(reasons))


def judge(performance: Performance) -> Judgement:
    record, pump, motor = performance.record, performance.record.pump, performance.record.motor
    motor_result = motor_tests(performance, reference_temperature_c(motor) if motor else None)
    uncertainty, spread = assess(performance)
    limits = range_limits(performance, spread)
    acceptance, acceptance_check = accept(performance, spread, limits.deciding)
    gb19762, gb19762_check = grade_gb19762(performance, uncertainty, spread)
    checks = [acceptance_check, gb19762_check]

    gb32030 = grade(performance, uncertainty)
    if gb32030 is None and "gb32030" in pump.decided_by:
        gb32030 = ungraded("undetermined", tr("the model lacks pump.gb32030"))
    if gb32030:
        minimum_pct = gb32030.thresholds_pct[2] if gb32030.thresholds_pct else None
        label, doubt_pct = label_of("unit_efficiency"), uncertainty.unit_efficiency_pct
        checks.append(as_check("gb32030", TITLE, gb32030, label, minimum_pct, doubt_pct))

    rises_k = rises_by_each_pair_k(performance) if performance.rules.cooling_pair_matters else []
    motor_check = check_motor(motor, motor_result, product_of(pump, motor), rises_k)
    if "motor" in pump.decided_by or any(each.value is not None for each in motor_check.criteria):
        checks.append(motor_check)
    if record.checks:
        checks.append(check_routine(record, motor_result))

    deciding = _deciding(performance, gb32030)
    marked = tuple(check.model_copy(update={"deciding": check.name in deciding}) for check in checks)
    judged = Judgement(
        acceptance, gb19762, gb32030, motor_result, uncertainty, marked, tuple(limits.advisory)
    )
    if faults := list(conditions.bench_faults(performance)):
        # A routine check was made by itself, and stands unless its instrument may be the overdue one.
        stands = set() if conditions.uncalibrated(record) else {"routine"}
        return voided(judged, record, {check.name for check in checks} - stands, faults)
    return judged


def _deciding(performance: Performance, gb32030: Gb32030 | None) -> set[str]:
    pump = performance.record.pump
    names = {*pump.decided_by, "routine"}
    if pump.product_standard:
        names |= {"acceptance", "gb32030"}
    if gb32030 and gb32030.status == "below-minimum" and performance.rules.gb32030_minimum_always_decides:
        names.add("gb32030")  # it is the law for submersible pumps, so no model can set it aside
    return names


def voided(judged: Judgement, record: Record, names: Collection[str], faults: Sequence[Message]) -> Judgement:
    """The numbers of the named checks still show, but none of them passes or fails the pump."""
    void = {check.name for check in judged.checks if check.name in names and check.status != "not-applicable"}
    checks = tuple(_void(check) if check.name in void else check for check in judged.checks)
    judged = replace(judged, checks=checks, faults=(*judged.faults, *faults))
    if "acceptance" in void:
        judged = replace(judged, acceptance=judged.acceptance.model_copy(update={"passed": None}))
    if "gb19762" in void:
        judged = replace(judged, gb19762=grading.ungraded(record.pump, _VOID))
    if "gb32030" in void:
        judged = replace(judged, gb32030=ungraded("undetermined", _VOID))
    return judged


def _void(check: Check) -> Check:
    criteria = tuple(each.model_copy(update={"passed": None, "marginal": False}) for each in check.criteria)
    reason = tr("Not judged: {void}.", void=_VOID, code=f"{check.name}-undetermined")
    return check.model_copy(
        update={"status": "undetermined", "marginal": False, "criteria": criteria, "reason": reason}
    )
