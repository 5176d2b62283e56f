"""A characteristic's individuals and moving-range charts, and the figures and remarks beside them."""

import math
from collections.abc import Iterator

from bench.archive.statistics.of_model import FEWEST_PUMPS, WATCHED, ControlChartSeries
from bench.i18n import Language, Message, tr
from reports.charts.chart import INK, Level, Panel, Series, chart
from reports.glossary import TERMS, unit_of
from reports.numbers import ABSENT, decimals_for, fixed, span

_ALARM, _TREND = "#b91c1c", "#d97706"
DRIFTS = {"up": tr("drifting up"), "down": tr("drifting down")}
SIGNALS = {
    "beyond-limit": tr("beyond a control limit"),
    "two-of-three": tr("2 of 3 beyond 2σ"),
    "four-of-five": tr("4 of 5 beyond 1σ"),
    "nine-on-a-side": tr("9 in a row on one side"),
    "six-in-a-trend": tr("6 in a row rising or falling"),
    "jump": tr("moving range beyond its limit"),
}


def heading(one: ControlChartSeries, language: Language) -> str:
    """Names the charted quantity, with its unit."""
    return f"{one.label.say(language)} ({unit_of(one.name)})"


def figures(one: ControlChartSeries) -> list[tuple[Message, str]]:
    """Gives the label and the value of each figure that stands beside the chart."""
    decimals = decimals_for([one.mean])

    def limits(low: float | None, high: float | None) -> str:
        return span(fixed(low, decimals), fixed(high, decimals))

    return [
        (tr("Pumps"), f"{one.pumps:,}"),
        (tr("Mean"), fixed(one.mean, decimals)),
        (tr("Std. dev."), fixed(one.standard_deviation, decimals + 1)),
        (tr("Specification"), limits(one.specification_low, one.specification_high)),
        (tr("Control limits"), limits(one.control.low, one.control.high) if one.control else ABSENT),
        (Message("Cpk"), fixed(one.cpk, 2)),
        (Message("Ppk"), fixed(one.ppk, 2)),
    ]


def drift_words(one: ControlChartSeries) -> Message | None:
    """Says which way the pumps are drifting, and how far, if they are."""
    level = one.points[-1].ewma
    if not one.drift or not one.control or level is None:
        return None
    decimals, unit = decimals_for([one.mean]), unit_of(one.name)
    average, centre = (f"{fixed(value, decimals)} {unit}" for value in (level, one.control.centre))
    words = tr("{quantity} is {drifting}: the centre line is {centre}, the moving average {average}.")
    return words.fill(quantity=one.label, drifting=DRIFTS[one.drift], centre=centre, average=average)


def remarks(one: ControlChartSeries) -> Iterator[Message]:
    """Says why a figure is missing, or should be taken with care."""
    if one.pumps < FEWEST_PUMPS:
        yield tr("Control limits and Cpk need {count} pumps.", count=FEWEST_PUMPS)
    elif one.control is None:
        yield tr("The values do not vary, so there are no control limits.")
    elif one.pumps < WATCHED:
        yield tr("With under {count} pumps, limits and Cpk are rough.", count=WATCHED)
    if one.specification_changed:
        yield tr("The specification changed in this period. Cpk is against the latest.")


def control_chart(one: ControlChartSeries, simulated: bool, language: Language) -> str:
    """Draws both charts as SVG. Values far off the scale are triangles at its edge, to keep it legible."""
    limits, first = one.control, one.pumps - len(one.points) + 1
    numbered = list(enumerate(one.points, first))
    values = [(float(x), point.value) for x, point in numbered]
    ranges = [(float(x), point.moving_range) for x, point in numbered if point.moving_range is not None]
    specification = {"LSL": one.specification_low, "USL": one.specification_high}
    levels = [Level(limit, name) for name, limit in specification.items() if limit is not None]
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
        Panel(tr("Moving range").say(language), lower, range_levels, y_range=(0, 0)),
    ]
    step = math.ceil(len(numbered) / 7)
    ticks = [(x, point.tested_on.isoformat()) for x, point in numbered[step // 2 :: step]]
    across = tr("Pumps in order of first test").say(language)
    if simulated:
        across += f" ({TERMS['simulated'].say(language)})"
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
        Series(signalled, tr("Signal").say(language), None, "square", _ALARM),
        Series(off, tr("Off the scale").say(language), None, "triangle", _ALARM),
    )
    return [_line(held), *(series for series in marks if series.points)]
