"""Load points that are off their curve: naming them, and what a person ruled about them."""

from collections.abc import Iterator

from bench.analysis.curves import Curve
from bench.analysis.outliers import off_curve, outliers
from bench.analysis.performance import Performance
from bench.errors import InputError
from bench.grading.criteria import at_points
from bench.i18n import Message, tr
from bench.model.quantities import name_of
from bench.model.record import Record


def excluded_points(record: Record) -> set[int]:
    """Gives the numbers of the points that a ruling takes off the curves. Refuses one that fits no point."""
    ruled: set[int] = set()
    for ruling in record.load.rulings:
        number, count = ruling.point, len(record.load.points)
        if number > count:
            beyond = tr("load.rulings names point {number}, but there are {count} load points")
            raise InputError(beyond.fill(number=number, count=count))
        if number in ruled:
            raise InputError(tr("load.rulings names point {number} twice", number=number))
        ruled.add(number)
    return {ruling.point for ruling in record.load.rulings if ruling.action == "exclude"}


def _curves(performance: Performance) -> Iterator[tuple[str, Curve]]:
    """Gives each curve that a verdict may rest on, by its quantity."""
    judged, pump, unit = performance.judged, performance.pump, performance.unit
    if judged:
        yield "head", judged.head_m
    if pump and pump.power_kw:
        yield "shaft_power", pump.power_kw
    if unit and unit.power_kw:
        yield "input_power", unit.power_kw
    if unit and performance.whole_unit and "current" in (load := performance.points.readings.load):
        yield "current", unit.fit.through(load["current"])


def _outliers(performance: Performance) -> dict[int, Message]:
    """Finds the outliers. Gives each one's number, and the first quantity in which it is off."""
    found: dict[int, Message] = {}
    for name, curve in _curves(performance):
        for index in outliers(curve.fit.abscissas, curve.values):
            found.setdefault(performance.numbers[index], name_of(name))
    return dict(sorted(found.items()))


def unsettled_outliers(performance: Performance) -> list[int]:
    """Gives the numbers of the outliers that nobody has accepted, and no second take has borne out."""
    record = performance.record
    settled = {ruling.point for ruling in record.load.rulings}
    settled |= {n for n, point in zip(performance.numbers, record.load.points, strict=True) if point.repeated}
    return [number for number in _outliers(performance) if number not in settled]


def deciding_outliers(numbers: list[int]) -> Message:
    """Says that the verdict depends on these points."""
    where = at_points(numbers)
    return tr(
        "The verdict depends on {where}, far from the neighbouring points. Take the reading again, "
        "or exclude or accept it with a reason (load.rulings)."
    ).fill(where=where, code="outlier-decides")


def warnings_of_points(performance: Performance) -> Iterator[Message]:
    """Warns of points off their curve. An outlier pulls the curve off its neighbours, so is named alone."""
    if found := _outliers(performance):
        for name in dict.fromkeys(found.values()):
            where = at_points([number for number in found if found[number] == name])
            yield tr(
                "At {where}, {name} is off its curve: above both neighbours, or below both, "
                "by over 5 % of the largest value. The point was kept."
            ).fill(where=where, name=name, code="point-off-curve")
        return
    named: set[int] = set()
    for quantity, curve in _curves(performance):
        numbers = {performance.numbers[index] for index in off_curve(curve, performance.record.pump.flow_m3h)}
        if numbers - named:
            where, name = at_points(sorted(numbers - named)), name_of(quantity)
            yield tr(
                "At {where}, {name} is off its curve by over 5 % of the largest value. The point was kept."
            ).fill(where=where, name=name, code="point-off-curve")
        named |= numbers


def rulings_as_departures(record: Record) -> Iterator[Message]:
    """Says who excluded or accepted a point, and why."""
    for ruling in record.load.rulings:
        if ruling.action == "exclude":
            words = tr("Point {point} was left off the curves by {by}: {reason}", code="point-excluded")
        else:
            words = tr("Point {point} was accepted by {by}: {reason}", code="point-accepted")
        yield words.fill(point=ruling.point, by=ruling.by, reason=ruling.reason)
