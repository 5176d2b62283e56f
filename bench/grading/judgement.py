"""Every standard's finding on one set of points, and the verdict that they come to."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from bench.analysis.motor.characteristic import motor_tests
from bench.analysis.performance import Performance
from bench.grading import conditions
from bench.grading.confidence import assess
from bench.grading.criteria import is_marginal
from bench.grading.routine_checks import check_routine
from bench.grading.standards.finding import NOT_VALID, Evidence, Finding
from bench.grading.standards.gb19762.check import judge_gb19762
from bench.grading.standards.gb32030.grades import judge_gb32030
from bench.grading.standards.gbt12785.acceptance import judge_acceptance
from bench.grading.standards.gbt12785.motor import judge_motor, reference_temperature_c
from bench.i18n import Message, tr
from bench.model.result import Check, Verdict

# In the order of the result's checks. Each gives None where it has nothing to say of a model.
STANDARDS: tuple[Callable[[Evidence], Finding | None], ...] = (
    judge_acceptance,
    judge_gb19762,
    judge_gb32030,
    judge_motor,
)

_NOTHING_APPLIES = tr(
    "None of the checks that decide for this model applies to it; see pump.decided_by.",
    code="nothing-decides",
)
_MARGINAL = tr(
    "The verdict is marginal: a limit lies within the uncertainty of the measurement.", code="marginal"
)


@dataclass(frozen=True)
class Decision:
    """The verdict, with its reasons."""

    verdict: Verdict
    marginal: bool
    reasons: tuple[Message, ...]


@dataclass(frozen=True)
class Judgement:
    """The findings by the name of their check, and any faults of the bench."""

    evidence: Evidence
    findings: dict[str, Finding]
    faults: tuple[Message, ...] = ()

    @property
    def checks(self) -> tuple[Check, ...]:
        return tuple(finding.check for finding in self.findings.values())

    @cached_property
    def decision(self) -> Decision:
        """Gives the verdict. One failure fails; otherwise a fault or an open check leaves it incomplete."""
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

    def voided(self, names: Collection[str], faults: Sequence[Message]) -> Self:
        """Sets the named checks aside. Their numbers still show, but none passes or fails the pump."""
        findings = {name: _void(each) if name in names else each for name, each in self.findings.items()}
        return replace(self, findings=findings, faults=(*self.faults, *faults))


def judge(performance: Performance) -> Judgement:
    """Applies every standard and the routine checks, and voids what a fault of the bench has spoilt."""
    record = performance.record
    motor = motor_tests(performance, reference_temperature_c(record.motor) if record.motor else None)
    evidence = Evidence(performance, motor, *assess(performance))
    findings = {}
    for finding in filter(None, (standard(evidence) for standard in STANDARDS)):
        check = finding.check
        deciding = check.deciding or check.name in record.pump.decided_by
        findings[check.name] = replace(finding, check=check.model_copy(update={"deciding": deciding}))
    if record.checks:
        findings["routine"] = Finding(check_routine(record, motor))
    judged = Judgement(evidence, findings)
    if faults := list(conditions.bench_faults(performance)):
        # A routine check was made by itself, and stands unless its instrument may be the overdue one.
        stands = set() if conditions.uncalibrated(record) else {"routine"}
        return judged.voided(findings.keys() - stands, faults)
    return judged


def _void(finding: Finding) -> Finding:
    check = finding.check
    if check.status == "not-applicable":
        return finding
    criteria = tuple(each.model_copy(update={"passed": None, "marginal": False}) for each in check.criteria)
    reason = tr("Not judged: {why}.", why=NOT_VALID, code=f"{check.name}-undetermined")
    void = {"status": "undetermined", "marginal": False, "criteria": criteria, "reason": reason}
    details = finding.details_if_void
    return Finding(check.model_copy(update=void), details, details, advisory=finding.advisory)
