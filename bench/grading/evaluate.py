"""From a test record to its result. A pure function, and the only way to a verdict."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Any

from bench.analysis.performance import Performance, analyse
from bench.analysis.points import density_of
from bench.errors import InputError
from bench.grading import conditions, document, stray_points
from bench.grading.criteria import at_points, shortfall
from bench.grading.departures import departures
from bench.grading.hints import hints
from bench.grading.judgement import Judgement, judge
from bench.grading.standards.gb32030.grades import require_known_type
from bench.grading.standards.gbt12785.motor import RISE_NEEDS, stray_loss_pct, unbalances
from bench.grading.standards.product import product_of
from bench.i18n import Message, sentences, tr
from bench.model.motor import Motor
from bench.model.pump import Pump
from bench.model.record import Load, Method, Record
from bench.model.result import Criterion, Result
from bench.model.versions import CALCULATION_VERSION, Rules, rules_of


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
    """Gives the numbers, from 1, of the load points that are off their neighbours and need taking again."""
    stray_pct = stray_loss_pct(record.motor)
    return stray_points.unsettled_outliers(analyse(record, stray_pct, rules_of(CALCULATION_VERSION)))


def _evaluate(record: Record, rules: Rules) -> Result:
    motor = record.motor
    stray_pct = stray_loss_pct(motor)
    whole = performance = analyse(record, stray_pct, rules)
    if excluded := stray_points.excluded_points(record):
        performance = analyse(record, stray_pct, rules, excluded)
    judged = judge(performance)
    if rules.outliers_never_decide and not judged.faults:
        judged = _weigh_outliers(record, performance, judged, excluded)
    decision, evidence, findings = judged.decision, judged.evidence, judged.findings.values()

    points = document.point_results(whole)
    unequal = unbalances(motor, evidence.motor) if motor else []
    stray_rule = performance.points.stray_rule if performance.method == "full" else "output"
    by_losses = motor is not None and performance.method in ("full", "approximate")
    deviations_pct = (point.deviation_pct for point in points if point.deviation_pct is not None)
    product = product_of(record.pump, motor)
    details: dict[str, Any] = {finding.check.name: finding.details for finding in findings}
    of_standards = (departure for finding in findings for departure in finding.departures)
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
        acceptance=details["acceptance"],
        gb19762=details["gb19762"],
        gb32030=details.get("gb32030"),
        motor=evidence.motor,
        uncertainty=evidence.uncertainty,
        warnings=tuple(_warnings(judged, unequal)),
        departures=(*departures(performance, evidence.uncertainty), *of_standards),
        hints=() if decision.verdict == "pass" else tuple(hints(performance, details["acceptance"], unequal)),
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
        without = judged.voided(judged.findings.keys() - {"routine"}, ())
    if without.decision.verdict != judged.decision.verdict:
        statuses = {check.name: check.status for check in without.checks}
        moved = {check.name for check in judged.checks if statuses.get(check.name) != check.status}
        return judged.voided(moved, [stray_points.deciding_outliers(outliers)])
    findings = dict(judged.findings)
    for name, finding in judged.findings.items():
        if finding.grade is None:
            continue
        other = without.findings[name]
        if other.grade is None or finding.grade < other.grade:
            title = tr("{title}, without {where}", title=other.check.title, where=at_points(outliers))
            findings[name] = replace(other, check=other.check.model_copy(update={"title": title}))
    return replace(judged, findings=findings)


def _warnings(judged: Judgement, unequal: list[Criterion]) -> Iterator[Message]:
    performance, motor = judged.evidence.performance, judged.evidence.motor
    record, findings = performance.record, judged.findings.values()
    if performance.choice.shortfall:
        yield performance.choice.shortfall
    yield from conditions.doubts(performance)
    yield from stray_points.warnings_of_points(performance)
    if record.stalls_s:
        longest_s = max(record.stalls_s)
        yield tr(
            "The program stood still for {longest_s:.0f} s while the motor ran, "
            "and watched no limit meanwhile. Any point in hand was taken again."
        ).fill(longest_s=longest_s, code="stalled")
    if record.winding and record.winding.cooling and (motor is None or motor.temperature_rise_k is None):
        yield tr("Temperature rise needs {need}.", need=RISE_NEEDS, code="no-temperature-rise")
    listed = {check.name for check in record.checks}
    advisory = [each for each in unequal if each.name not in listed]
    advisory += [each for finding in findings for each in finding.advisory]
    for each in advisory:
        if each.passed is False:
            yield sentences([shortfall(each)]).with_code(f"high-{each.name.replace('_', '-')}")
    for finding in findings:
        yield from finding.warnings


def require_judgeable(pump: Pump, motor: Motor | None, method: Method | None) -> None:
    """Refuses a model by which no test could be judged, before a pump is run for nothing.

    Reading the catalogue does not ask this, so that one bad model leaves the rest readable.
    """
    if pump.gb32030:
        require_known_type(pump.gb32030)
    if motor is None and method in ("full", "approximate"):
        raise InputError(tr("the {method} method needs the nameplate, [motor]", method=method))
    if motor is None and pump.product_standard:
        raise InputError(tr("pump.product_standard needs the nameplate, [motor]"))
    if motor and method in ("full", "approximate") and (motor.phases == 1 or motor.drive):
        cause = tr("the {method} method needs a three-phase motor with no drive; take `unit`")
        raise InputError(cause.fill(method=method))
