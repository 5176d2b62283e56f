"""A characteristic's individuals and moving-range charts, and the figures and remarks beside them."""

from collections.abc import Iterator

from bench.archive.statistics.of_model import FEWEST_PUMPS, WATCHED, ControlChartSeries
from bench.archive.wording import WORDS
from bench.i18n.catalogue import Language
from bench.i18n.message import Message, tr
from reports.charts.chart import INK, Level, Panel, Series, chart
from reports.glossary import unit_of
from reports.numbers import ABSENT, decimals_for, fixed, span

_ALARM, _TREND = "#b91c1c", "#d97706"


def heading(one: ControlChartSeries, language: Language) -> str:
    return f"{one.label.say(language)} ({unit_of(one.name)})"


def figures(one: ControlChartSeries) -> list[tuple[Message, str]]:
    decimals = decimals_for([one.mean])

    def limits(low: float | None, high: float | None) -> str:
        return span(fixed(low, decimals), fixed(high, decimals))

    return [
        (WORDS["pumps"], f"{one.pumps:,}"),
        (WORDS["mean"], fixed(one.mean, decimals)),
        (WORDS["deviation"], fixed(one.standard_deviation, decimals + 1)),
        (WORDS["specification"], limits(one.specification_low, one.specification_high)),
        (WORDS["control_limits"], limits(one.control.low, one.control.high) if one.control else ABSENT),
        (Message("Cpk"), fixed(one.cpk, 2)),
        (Message("Ppk"), fixed(one.ppk, 2)),
    ]


def drift_words(one: ControlChartSeries) -> Message | None:
    level = one.points[-1].ewma
    if not one.drift or not one.control or level is None:
        return None
    way, decimals = WORDS[one.drift], decimals_for([one.mean])
    now, usual = (f"{fixed(value, decimals)} {unit_of(one.name)}" for value in (level, one.control.centre))
    return tr(
        "{one} is {way}: the centre line is {usual}, the moving average {now}.",
        one=one.label,
        way=way,
        usual=usual,
        now=now,
    )


def remarks(one: ControlChartSeries) -> Iterator[Message]:
    if one.pumps < FEWEST_PUMPS:
        yield tr("Control limits and Cpk need {fewest_pumps} pumps.", fewest_pumps=FEWEST_PUMPS)
    elif one.control is None:
        yield tr("The values do not vary, so there are no control limits.")
    elif one.pumps < WATCHED:
        yield tr("With under {watched} pumps, limits and Cpk are rough.", watched=WATCHED)
    if one.specification_changed:
        yield tr("The specification changed in this period. Cpk is against the latest.")


def control_chart(one: ControlChartSeries, simulated: bool, language: Language) -> str:
    """Values far off the scale are drawn at its edge as triangles, so that the others can still be read."""
    limits, first = one.control, one.pumps - len(one.points) + 1
    numbered = list(enumerate(one.points, first))
    values = [(float(x), point.value) for x, point in numbered]
    ranges = [(float(x), point.moving_range) for x, point in numbered if point.moving_range is not None]
    levels = [
        Level(limit, name)
        for limit, name in ((one.specification_low, "LSL"), (one.specification_high, "USL"))
        if limit is not None
    ]
    upper, lower, range_levels = [_line(values)], [_line(ranges)], []
    if limits:
        levels += [Level(limits.high, "UCL"), Level(limits.centre, "CL"), Level(limits.low, "LCL")]
        range_levels = [Level(limits.range_high, "UCL"), Level(limits.mean_range, "CL")]
        margin = (limits.high - limits.low) / 2
        scale = min(level.y for level in levels) - margin, max(level.y for level in levels) + margin
        flagged = {x for x, point in numbered if set(point.signals) - {"jump"}}
        upper = _marked(values, flagged, scale, language)
        upper.insert(1, Series([(x, point.ewma or 0) for x, point in numbered], "EWMA", colour=_TREND))
        jumps = {x for x, point in numbered if "jump" in point.signals}
        lower = _marked(ranges, jumps, (0, 2 * limits.range_high), language)
    panels = [
        Panel(heading(one, language), upper, levels, weight=2.2),
        Panel(WORDS["moving_range"].say(language), lower, range_levels, y_range=(0, 0)),
    ]
    step = -(-len(numbered) // 7)
    ticks = [(x, point.tested_on.isoformat()) for x, point in numbered[step // 2 :: step]]
    across = tr("Pumps in order of first test").say(language)
    across += f" ({WORDS['simulated'].say(language)})" * simulated
    return chart(panels, across, width=800, height=360, x_ticks=ticks, title=heading(one, language))


def _line(points: list[tuple[float, float]]) -> Series:
    return Series(points, marker="dot", colour=INK)


def _marked(
    points: list[tuple[float, float]], flagged: set[int], scale: tuple[float, float], language: Language
) -> list[Series]:
    held = [(x, min(max(y, scale[0]), scale[1])) for x, y in points]
    off = [place for place, point in zip(held, points, strict=True) if place != point]
    signalled = [place for place in held if place[0] in flagged and place not in off]
    marks = (
        Series(signalled, WORDS["signal"].say(language), None, "square", _ALARM),
        Series(off, tr("Off the scale").say(language), None, "triangle", _ALARM),
    )
    return [_line(held), *(series for series in marks if series.points)]
