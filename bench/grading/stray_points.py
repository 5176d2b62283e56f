"""Load points that are off their curve: naming them, and what a person ruled about them."""

from collections.abc import Iterator

from bench.analysis.curves import Curve
from bench.analysis.outliers import off_curve, outliers
from bench.analysis.performance import Performance
from bench.errors import InputError
from bench.grading.criteria import at_points
from bench.i18n.message import Note, Text
from bench.model.quantities import NAMES
from bench.model.record import Record


def excluded_points(record: Record) -> set[int]:
    """The numbers of those that a ruling takes off the curves. Refuses a ruling that fits no one point."""
    ruled: set[int] = set()
    for ruling in record.load.rulings:
        number, count = ruling.point, len(record.load.points)
        if number > count:
            raise InputError(
                f"load.rulings names point {number}, but there are {count} load points",
                f"load.rulings 指定了第 {number} 点，但只有 {count} 个负载点",
            )
        if number in ruled:
            raise InputError(
                f"load.rulings names point {number} twice", f"load.rulings 重复指定了第 {number} 点"
            )
        ruled.add(number)
    return {ruling.point for ruling in record.load.rulings if ruling.action == "exclude"}


def _curves(performance: Performance) -> Iterator[tuple[str, Curve]]:
    """Each curve that a verdict may rest on, by its quantity."""
    judged, pump, unit = performance.judged, performance.pump, performance.unit
    if judged:
        yield "head", judged.head_m
    if pump and pump.power_kw:
        yield "shaft_power", pump.power_kw
    if unit and unit.power_kw:
        yield "input_power", unit.power_kw
    if unit and performance.whole_unit and "current" in (load := performance.points.readings.load):
        yield "current", unit.fit.through(load["current"])


def _outliers(performance: Performance) -> dict[int, Text]:
    """By the point's number, the first quantity in which it is one."""
    found: dict[int, Text] = {}
    for name, curve in _curves(performance):
        for index in outliers(curve.fit.abscissas, curve.values):
            found.setdefault(performance.numbers[index], NAMES[name])
    return dict(sorted(found.items()))


def unsettled_outliers(performance: Performance) -> list[int]:
    """The numbers of the outliers that nobody has accepted, and that no second take has borne out."""
    record = performance.record
    settled = {ruling.point for ruling in record.load.rulings}
    settled |= {n for n, point in zip(performance.numbers, record.load.points, strict=True) if point.repeated}
    return [number for number in _outliers(performance) if number not in settled]


def deciding_outliers(numbers: list[int]) -> Note:
    where = at_points(numbers)
    return Note(
        f"The verdict depends on {where.en}, far from the neighbouring points. Take the reading again, "
        "or exclude or accept it with a reason (load.rulings).",
        f"结论取决于{where.zh}，而该读数明显偏离相邻测点。请重测，或说明理由后剔除或认可（load.rulings）。",
        "outlier-decides",
    )


def warnings_of_points(performance: Performance) -> Iterator[Note]:
    """An outlier drags the curve off its neighbours, so it is named alone."""
    if found := _outliers(performance):
        for name in dict.fromkeys(found.values()):
            where = at_points([number for number in found if found[number] == name])
            yield Note(
                f"At {where.en}, {name.en} is off its curve: above both neighbours, or below both, "
                "by over 5 % of the largest value. The point was kept.",
                f"{where.zh}的{name.zh}同时高于或低于两侧测点，超过最大值的 5 %，该点仍予保留。",
                "point-off-curve",
            )
        return
    named: set[int] = set()
    for quantity, curve in _curves(performance):
        numbers = {performance.numbers[index] for index in off_curve(curve, performance.record.pump.flow_m3h)}
        if numbers - named:
            where, name = at_points(sorted(numbers - named)), NAMES[quantity]
            yield Note(
                f"At {where.en}, {name.en} is off its curve by over 5 % of the largest value. "
                "The point was kept.",
                f"{where.zh}的{name.zh}偏离曲线，超过最大值的 5 %，该点仍予保留。",
                "point-off-curve",
            )
        named |= numbers


def rulings_as_departures(record: Record) -> Iterator[Note]:
    for ruling in record.load.rulings:
        done = Text("left off the curves", "剔除") if ruling.action == "exclude" else Text("accepted", "认可")
        yield Note(
            f"Point {ruling.point} was {done.en} by {ruling.by}: {ruling.reason}",
            f"第 {ruling.point} 点经 {ruling.by} {done.zh}，理由：{ruling.reason}",
            "point-excluded" if ruling.action == "exclude" else "point-accepted",
        )
