"""The routine checks that a model lists, each against the model's own limits."""

from statistics import fmean

from bench.analysis.motor.characteristic import cold_resistances_ohm
from bench.errors import InputError
from bench.grading.criteria import criterion, culprits, sentences, shortfall, status_of
from bench.i18n.message import Message, tr, tr_as
from bench.model.checks import YES_OR_NO, RoutineName
from bench.model.quantities import label_of
from bench.model.record import Record, RoutineCheck
from bench.model.result import Check, Criterion, MotorResult

ROUTINE_LABELS: dict[RoutineName, tuple[Message, str]] = {
    "insulation": (label_of("insulation"), "MΩ"),
    "withstand": (label_of("withstand"), "V"),
    "resistance": (tr("Cold resistance"), "Ω"),
    "resistance_unbalance": (tr_as("check", "Resistance unbalance"), "%"),
    "current_unbalance": (tr_as("check", "Current unbalance"), "%"),
    "locked_rotor": (tr("Locked-rotor current"), "A"),
    "direction": (tr("Direction of rotation"), ""),
    "earthing": (tr("Earthing"), ""),
    "marks": (tr("Marking"), ""),
}


def check_routine(record: Record, motor: MotorResult | None) -> Check:
    cold_ohm = cold_resistances_ohm(record)
    derived: dict[RoutineName, float | None] = {
        "resistance": fmean(cold_ohm) if cold_ohm else None,
        "resistance_unbalance": motor.resistance_unbalance_pct if motor else None,
        "current_unbalance": motor.current_unbalance_pct if motor else None,
    }
    criteria = [_judge(each, derived.get(each.name)) for each in record.checks]
    status = status_of(criteria)
    words = ("All routine checks are in order.", "各项例行检查均合格。")
    if status != "pass":
        words = sentences(map(shortfall, culprits(criteria)))
    return Check(
        name="routine",
        title=tr("Routine checks"),
        status=status,
        reason=Message(*words, f"routine-{status}"),
        criteria=tuple(criteria),
    )


def _judge(check: RoutineCheck, derived: float | None) -> Criterion:
    label, unit = ROUTINE_LABELS[check.name]
    value = derived if check.value is None else check.value
    yes_or_no = check.name in YES_OR_NO
    if value is not None and isinstance(value, bool) != yes_or_no:
        wanted = tr("true or false") if yes_or_no else tr("a number in {unit}", unit=unit)
        raise InputError(tr("the check {check} takes {wanted}", check=check.name, wanted=wanted))
    if isinstance(value, bool):
        return Criterion(name=check.name, label=label, value=value, passed=value)
    return criterion(check.name, label, unit, value, low=check.min, high=check.max)
