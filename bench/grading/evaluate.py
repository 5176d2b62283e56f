"""From a test record to its result. A pure function, and the only way to a verdict."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

from bench.analysis.performance import Performance, analyse
from bench.analysis.points import density_of
from bench.errors import InputError
from bench.grading import conditions, document, stray_points
from bench.grading.criteria import at_points, sentences, shortfall
from bench.grading.departures import departures
from bench.grading.hints import hints
from bench.grading.judgement import Judgement, judge, voided
from bench.grading.standards.gb32030 import grades as grading
from bench.grading.standards.gbt12785 import motor as motor_standard
from bench.grading.standards.product import product_of
from bench.i18n.message import Message, tr
from bench.model.record import Load, Record
from bench.model.result import Criterion, Gb19762, Gb32030, Result
from bench.model.versions import CALCULATION_VERSION, Rules, rules_of

_AS_MULTISTAGE = tr(
    "GB 19762 does not list submersible pumps; a well pump is graded as a multistage pump.",
    code="graded-as-multistage",
)


def evaluate(record: Record, version: int = CALCULATION_VERSION) -> Result:
    """Judges a record by one version of the calculation.

    Raises InputError where the record lacks what its method needs, or defies physics. A test that ended in a
    bench fault never does: it is `incomplete`, with as much as can be judged and its whole record.
    """
    rules = rules_of(version)
    try:
        return _evaluate(record, rules)
    except InputError:
        if record.fault is None:
            raise
    unread = record.model_copy(update={"load": Load(), "no_load": None, "winding": None})
    with suppress(InputError):
        return _evaluate(unread, rules).model_copy(update={"record": record})
    # The model itself is at fault.
    bare = unread.model_copy(update={"pump": record.pump.model_copy(update={"gb32030": None})})
    with suppress(InputError):
        return _evaluate(bare, rules).model_copy(update={"record": record})
    return _evaluate(bare.model_copy(update={"checks": ()}), rules).model_copy(update={"record": record})


def load_libraries() -> None:
    """Loads now what `evaluate` would load at its first need, which would hold up every thread."""
    import_module("scipy.interpolate")
    import_module("scipy.special")


def outliers_of(record: Record) -> list[int]:
    """The numbers of the load points, from 1, that are off their neighbours and should be taken again."""
    stray_pct = motor_standard.stray_pct(record.motor) if record.motor else None
    return stray_points.unsettled_outliers(analyse(record, stray_pct, rules_of(CALCULATION_VERSION)))


def _evaluate(record: Record, rules: Rules) -> Result:
    motor = record.motor
    stray_pct = motor_standard.stray_pct(motor) if motor else None
    whole = performance = analyse(record, stray_pct, rules)
    if excluded := stray_points.excluded_points(record):
        performance = analyse(record, stray_pct, rules, excluded)
    judged = judge(performance)
    if rules.outliers_never_decide and not judged.faults:
        judged = _weigh_outliers(record, performance, judged, excluded)
    decision = judged.decision

    points = document.point_results(whole)
    unbalances = motor_standard.unbalances(motor, judged.motor) if motor else []
    stray_rule = performance.points.stray_rule if performance.method == "full" else "output"
    by_losses = motor is not None and performance.method in ("full", "approximate")
    deviations_pct = (point.deviation_pct for point in points if point.deviation_pct is not None)
    product = product_of(record.pump, motor)
    listed = [*departures(performance, judged.uncertainty), *grading.base_departures(record)]
    if motor and record.pump.kind == "multistage" and judged.gb19762.efficiency_pct is not None:
        listed.append(_AS_MULTISTAGE)
    return Result(
        calculation_version=rules.version,
        serial=record.serial,
        simulated=record.simulated,
        verdict=decision.verdict,
        marginal=decision.marginal,
        reasons=decision.reasons,
        checks=judged.checks,
        method="unit" if performance.whole_unit else performance.method,
        product_standard=product.name if product else None,
        stray_rule=stray_rule if by_losses else None,
        stray_pct=stray_pct if by_losses else None,
        density_kg_m3=density_of(record.setup),
        no_load=document.no_load_result(performance),
        points=points,
        largest_deviation_pct=max(deviations_pct, key=abs, default=None),
        curves=document.sampled_curves(performance),
        best_point=document.best_point(performance),
        acceptance=judged.acceptance,
        gb19762=judged.gb19762,
        gb32030=judged.gb32030,
        motor=judged.motor,
        uncertainty=judged.uncertainty,
        warnings=(*_warnings(performance, judged, unbalances), *judged.gb19762.warnings),
        departures=tuple(listed),
        hints=() if decision.verdict == "pass" else tuple(hints(performance, judged.acceptance, unbalances)),
        record=record,
    )


def _weigh_outliers(
    record: Record, performance: Performance, judged: Judgement, excluded: set[int]
) -> Judgement:
    """Judges again without the outliers. They may neither decide the verdict nor earn an energy grade."""
    if not (outliers := stray_points.unsettled_outliers(performance)):
        return judged
    try:
        without = judge(analyse(record, performance.stray_pct, performance.rules, excluded.union(outliers)))
    except InputError:  # the rest are no test by themselves
        without = voided(judged, record, {check.name for check in judged.checks} - {"routine"}, ())
    if without.decision.verdict != judged.decision.verdict:
        statuses = {check.name: check.status for check in without.checks}
        moved = {check.name for check in judged.checks if statuses.get(check.name) != check.status}
        return voided(judged, record, moved, [stray_points.deciding_outliers(outliers)])
    if _is_better(judged.gb19762, without.gb19762):
        judged = _with_check_of(replace(judged, gb19762=without.gb19762), without, "gb19762", outliers)
    if _is_better(judged.gb32030, without.gb32030):
        judged = _with_check_of(replace(judged, gb32030=without.gb32030), without, "gb32030", outliers)
    return judged


def _is_better(first: Gb19762 | Gb32030 | None, second: Gb19762 | Gb32030 | None) -> bool:
    if first is None or second is None or first.status != "graded":
        return False
    return second.status != "graded" or (first.grade or 0) < (second.grade or 0)


def _with_check_of(judged: Judgement, without: Judgement, name: str, outliers: list[int]) -> Judgement:
    (other,), where = (check for check in without.checks if check.name == name), at_points(outliers)
    title = tr("{title}, without {where}", title=other.title, where=where)
    taken = other.model_copy(update={"title": title})
    return replace(judged, checks=tuple(taken if check.name == name else check for check in judged.checks))


def _warnings(performance: Performance, judged: Judgement, unbalances: list[Criterion]) -> Iterator[Message]:
    record = performance.record
    if performance.choice.shortfall:
        yield performance.choice.shortfall
    yield from conditions.doubts(performance)
    yield from stray_points.warnings_of_points(performance)
    if record.stalls_s:
        longest_s = max(record.stalls_s)
        yield tr(
            "The program stood still for {longest_s:.0f} s while the motor ran, "
            "and watched no limit meanwhile. Any point in hand was taken again.",
            longest_s=longest_s,
            code="stalled",
        )
    if (
        record.winding
        and record.winding.cooling
        and not (judged.motor and judged.motor.temperature_rise_k is not None)
    ):
        need = motor_standard.RISE_NEEDS
        yield tr("Temperature rise needs {need}.", need=need, code="no-temperature-rise")
    listed = {check.name for check in record.checks}
    for each in (*(each for each in unbalances if each.name not in listed), *judged.advisory_limits):
        if each.passed is False:
            yield Message(*sentences([shortfall(each)]), f"high-{each.name.replace('_', '-')}")
