"""What a standard is given to judge, and what it gives back."""

from dataclasses import dataclass

from bench.analysis.performance import Performance
from bench.analysis.uncertainty import UncertaintyBudget
from bench.i18n import Message, tr
from bench.model.result import Check, Criterion, Gb19762, Gb32030, MotorResult, Uncertainty

TOO_FEW_FLOWS = tr("fewer than three different flows were measured")
NEEDS_CLASS_2 = tr("it needs a bench of class 2 or better")
NOT_VALID = tr("the test is not valid")
_Graded = Gb19762 | Gb32030
_STATUS_OF_GRADE = {"graded": "pass", "below-minimum": "fail"}  # the others have the same name in a check


@dataclass(frozen=True)
class Evidence:
    """What was found of the pump, before any standard is applied."""

    performance: Performance
    motor: MotorResult | None
    uncertainty: Uncertainty
    budget: UncertaintyBudget | None  # gives the uncertainty of any other value, if the accuracies are known


@dataclass(frozen=True)
class Finding:
    """One standard's judgement. `check` is all that the verdict, the pages and the certificate need.

    It decides if the model's `decided_by` names it, or if the standard itself sets `check.deciding`.
    """

    check: Check
    # For a standard that has a key of its own in the result: that key's value, and its value in a void test.
    details: object = None
    details_if_void: object = None
    grade: int | None = None  # the energy grade reached, where less is better; 0 if it has no number
    advisory: tuple[Criterion, ...] = ()  # limits that only warn
    warnings: tuple[Message, ...] = ()  # this and the next are about the outcome, and fall with it
    departures: tuple[Message, ...] = ()


def energy_finding(title: Message, outcome: _Graded, if_void: _Graded, minimum: Criterion) -> Finding:
    """Puts an energy grade in the form of a finding. Only the minimum decides, or makes it marginal."""
    graded = outcome.status == "graded"
    check = Check(
        name=minimum.name,
        title=title,
        status=_STATUS_OF_GRADE.get(outcome.status, outcome.status),
        marginal=minimum.marginal and minimum.passed == graded,
        reason=outcome.reason,
        criteria=() if minimum.low is None else (minimum,),
    )
    return Finding(check, outcome, if_void, grade=(outcome.grade or 0) if graded else None)
