"""The routine checks that a model lists, each against the model's own limits."""

from statistics import fmean

from bench.analysis.motor.winding import cold_resistances_ohm
from bench.errors import InputError
from bench.grading.criteria import criterion, culprits, shortfall, status_of
from bench.i18n import sentences, tr
from bench.model.record import Record, RoutineCheck
from bench.model.result import Check, Criterion, MotorResult


def check_routine(record: Record, motor: MotorResult | None) -> Check:
    """Judges the routine checks together. They always decide."""
    cold_ohm = cold_resistances_ohm(record)
    derived: dict[str, float | None] = {
        "resistance": fmean(cold_ohm) if cold_ohm else None,
        "resistance_unbalance": motor.resistance_unbalance_pct if motor else None,
        "current_unbalance": motor.current_unbalance_pct if motor else None,
    }
    criteria = [_judge(each, derived.get(each.name)) for each in record.checks]
    status = status_of(criteria)
    words = tr("All routine checks are in order.")
    if status != "pass":
        words = sentences(map(shortfall, culprits(criteria)))
    return Check(
        name="routine",
        title=tr("Routine checks"),
        status=status,
        deciding=True,
        reason=words.with_code(f"routine-{status}"),
        criteria=tuple(criteria),
    )


def _judge(check: RoutineCheck, derived: float | None) -> Criterion:
    kind = check.kind
    value = derived if check.value is None else check.value
    if value is not None and isinstance(value, bool) != kind.yes_or_no:
        wanted = tr("a number in {unit}", unit=kind.unit) if kind.unit else tr("a number")
        wanted = tr("true or false") if kind.yes_or_no else wanted
        raise InputError(tr("the check {check} takes {wanted}", check=check.name, wanted=wanted))
    if isinstance(value, bool):
        return Criterion(name=check.name, label=kind.label, value=value, passed=value)
    return criterion(check.name, kind.label, kind.unit or "", value, low=check.min, high=check.max)
