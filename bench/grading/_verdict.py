"""From a test record to its result. A pure function, and the only place where a verdict is made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from bench._quantities import label_of
from bench._record import Load, Record
from bench._result import (
    Acceptance,
    Check,
    Criterion,
    Gb19762,
    Gb32030,
    MotorResult,
    Result,
    Uncertainty,
    Verdict,
)
from bench._rules import CALCULATION_VERSION, Rules, rules_of
from bench._text import InputError, Note, Text
from bench.analysis._motor_tests import motor_tests
from bench.analysis._performance import Performance, analyse
from bench.analysis._points import density_of
from bench.analysis._uncertainty import Spread
from bench.grading import _conditions, _document, _gb19762, _gb32030, _motor
from bench.grading._acceptance import accept, electrical_limits
from bench.grading._confidence import assess
from bench.grading._criteria import is_marginal, sentences, shortfall
from bench.grading._departures import departures
from bench.grading._energy import as_check, grade_gb19762
from bench.grading._hints import hints
from bench.grading._routine import check_routine

_VOID = Text("the test is not valid", "试验无效")
_NOTHING_APPLIES = Note(
    "None of the checks that decide for this model applies to it; see pump.decided_by.",
    "该型号的判定项目均不适用，请检查 pump.decided_by。",
    "nothing-decides",
)
_MARGINAL = Note(
    "The verdict is marginal: a limit lies within the uncertainty of the measurement.",
    "结论处于临界：限值落在测量不确定度范围之内。",
    "marginal",
)
_AS_MULTISTAGE = Note(
    "GB 19762 does not list submersible pumps; a well pump is graded as a multistage pump.",
    "GB 19762 未列入潜水电泵，井用泵按多级泵评定。",
    "graded-as-multistage",
)


@dataclass(frozen=True)
class _Judgement:
    acceptance: Acceptance
    gb19762: Gb19762
    gb32030: Gb32030 | None
    checks: tuple[Check, ...]


def evaluate(record: Record, version: int = CALCULATION_VERSION) -> Result:
    """Raises InputError where the record lacks what its method needs, or defies physics.

    A test that ended in a bench fault is `incomplete` instead, with no points but its whole record.
    """
    rules = rules_of(version)
    try:
        return _evaluate(record, rules)
    except InputError:
        if record.fault is None:
            raise
    unread = record.model_copy(update={"load": Load(), "no_load": None, "winding": None})
    return _evaluate(unread, rules).model_copy(update={"record": record})


def _evaluate(record: Record, rules: Rules) -> Result:
    motor = record.motor
    performance = analyse(record, _motor.stray_pct(motor) if motor else None)
    motor_result = motor_tests(performance, _motor.reference_temperature_c(motor) if motor else None)
    unbalances = _motor.unbalances(motor, motor_result) if motor else []
    uncertainty, spread = assess(performance)
    judged = _judge(performance, motor_result, uncertainty, spread)
    if faults := list(_conditions.bench_faults(performance)):
        judged = _voided(judged, record)
    verdict, marginal, reasons = _decide([check for check in judged.checks if check.deciding], faults)

    points = _document.point_results(performance)
    by_losses = motor is not None and performance.method in ("full", "approximate")
    deviations_pct = (point.deviation_pct for point in points if point.deviation_pct is not None)
    as_multistage = motor and record.pump.kind == "multistage" and judged.gb19762.efficiency_pct is not None
    return Result(
        calculation_version=rules.version,
        serial=record.serial,
        simulated=record.simulated,
        verdict=verdict,
        marginal=marginal,
        reasons=tuple(reasons),
        checks=judged.checks,
        method=performance.method,
        stray_rule=(motor.stray_rule if performance.method == "full" else "output")
        if motor and by_losses
        else None,
        stray_pct=performance.stray_pct if by_losses else None,
        density_kg_m3=density_of(record.setup),
        no_load=_document.no_load_result(performance),
        points=points,
        largest_deviation_pct=max(deviations_pct, key=abs, default=None),
        curves=_document.sampled_curves(performance),
        best_point=_document.best_point(performance),
        acceptance=judged.acceptance,
        gb19762=judged.gb19762,
        gb32030=judged.gb32030,
        motor=motor_result,
        uncertainty=uncertainty,
        warnings=(*_warnings(performance, motor_result, unbalances), *judged.gb19762.warnings),
        departures=(*departures(performance, uncertainty), *([_AS_MULTISTAGE] if as_multistage else [])),
        hints=() if verdict == "pass" else tuple(hints(performance, judged.acceptance, unbalances)),
        record=record,
    )


def _judge(
    performance: Performance,
    motor_result: MotorResult | None,
    uncertainty: Uncertainty,
    spread: Spread | None,
) -> _Judgement:
    record, pump = performance.record, performance.record.pump
    acceptance, acceptance_check = accept(performance, spread)
    gb19762, gb19762_check = grade_gb19762(performance, spread)
    checks = [acceptance_check, gb19762_check]

    gb32030 = None
    if pump.gb32030:
        gb32030 = _gb32030.grade(performance, pump.gb32030, uncertainty)
    elif "gb32030" in pump.decided_by:
        gb32030 = _gb32030.ungraded(
            "undetermined", Text("the model lacks pump.gb32030", "该型号未给出 pump.gb32030")
        )
    if gb32030:
        minimum_pct = gb32030.thresholds_pct[2] if gb32030.thresholds_pct else None
        label, doubt_pct = label_of("unit_efficiency"), uncertainty.unit_efficiency_pct
        checks.append(as_check("gb32030", _gb32030.TITLE, gb32030, label, minimum_pct, doubt_pct))

    motor_check = _motor.check_motor(record.motor, motor_result)
    if "motor" in pump.decided_by or any(each.value is not None for each in motor_check.criteria):
        checks.append(motor_check)
    if record.checks:
        checks.append(check_routine(record, motor_result))
    deciding = (*pump.decided_by, "routine")
    marked = tuple(check.model_copy(update={"deciding": check.name in deciding}) for check in checks)
    return _Judgement(acceptance, gb19762, gb32030, marked)


def _voided(judged: _Judgement, record: Record) -> _Judgement:
    """After a bench fault the numbers still show, but none of them passes or fails the pump.

    A routine check was made by itself, and stands unless its instrument may be the overdue one.
    """
    stands = () if _conditions.uncalibrated(record) else ("routine",)
    checks = tuple(
        check if check.name in stands or check.status == "not-applicable" else _void(check)
        for check in judged.checks
    )
    judged = replace(judged, checks=checks, acceptance=judged.acceptance.model_copy(update={"passed": None}))
    if judged.gb19762.status != "not-applicable":
        judged = replace(judged, gb19762=_gb19762.ungraded(record.pump, _VOID))
    if judged.gb32030 and judged.gb32030.status != "not-applicable":
        judged = replace(judged, gb32030=_gb32030.ungraded("undetermined", _VOID))
    return judged


def _void(check: Check) -> Check:
    criteria = tuple(each.model_copy(update={"passed": None, "marginal": False}) for each in check.criteria)
    reason = Note(f"Not judged: {_VOID.en}.", f"未判定：{_VOID.zh}。", f"{check.name}-undetermined")
    return check.model_copy(
        update={"status": "undetermined", "marginal": False, "criteria": criteria, "reason": reason}
    )


def _decide(deciding: Sequence[Check], faults: list[Note]) -> tuple[Verdict, bool, list[Note]]:
    applying = [check for check in deciding if check.status != "not-applicable"]
    failed = [check for check in applying if check.status == "fail"]
    if not failed:
        if open_reasons := faults or [check.reason for check in applying if check.status == "undetermined"]:
            return "incomplete", False, open_reasons
        if all(check.name == "routine" for check in applying):
            return "incomplete", False, [_NOTHING_APPLIES]
    marginal = is_marginal([(check.status == "pass", check.marginal) for check in failed or applying])
    reasons = [check.reason for check in failed or applying] + faults + [_MARGINAL] * marginal
    return "fail" if failed else "pass", marginal, reasons


def _warnings(
    performance: Performance, motor: MotorResult | None, unbalances: list[Criterion]
) -> Iterator[Note]:
    if performance.choice.shortfall:
        yield performance.choice.shortfall
    yield from _conditions.doubts_of_curves(performance)
    if stalls_s := performance.record.stalls_s:
        yield Note(
            f"The program stood still for {max(stalls_s):.0f} s while the motor ran, and watched no limit "
            "meanwhile. Any point in hand was taken again.",
            f"电机运转期间程序曾停顿 {max(stalls_s):.0f} s，其间未监视任何限值；当时的测点已重新测量。",
            "stalled",
        )
    winding = performance.record.winding
    if winding and winding.cooling and (motor is None or motor.temperature_rise_k is None):
        need = _motor.RISE_NEEDS
        yield Note(f"Temperature rise needs {need.en}.", f"求温升需要{need.zh}。", "no-temperature-rise")
    listed = {check.name for check in performance.record.checks}
    advisory = [each for each in unbalances if each.name not in listed]
    if performance.method != "unit":
        advisory += electrical_limits(performance)
    for each in advisory:
        if each.passed is False:
            yield Note(*sentences([shortfall(each)]), f"high-{each.name.replace('_', '-')}")
