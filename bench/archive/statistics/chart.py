"""A characteristic's individuals and moving-range charts, and the figures and remarks beside them."""

from collections.abc import Iterator

from bench.archive.statistics.of_model import FEWEST_PUMPS, WATCHED, ControlChartSeries
from bench.archive.wording import WORDS
from bench.i18n.message import Language, Text
from reports.charts.chart import INK, Level, Panel, Series, chart
from reports.glossary import unit_of
from reports.numbers import ABSENT, decimals_for, fixed, span

_ALARM, _TREND = "#b91c1c", "#d97706"


def heading(one: ControlChartSeries, language: Language) -> str:
    return f"{one.label.say(language)} ({unit_of(one.name)})"


def figures(one: ControlChartSeries) -> list[tuple[Text, str]]:
    decimals = decimals_for([one.mean])

    def limits(low: float | None, high: float | None) -> str:
        return span(fixed(low, decimals), fixed(high, decimals))

    return [
        (WORDS["pumps"], f"{one.pumps:,}"),
        (WORDS["mean"], fixed(one.mean, decimals)),
        (WORDS["deviation"], fixed(one.standard_deviation, decimals + 1)),
        (WORDS["specification"], limits(one.specification_low, one.specification_high)),
        (WORDS["control_limits"], limits(one.control.low, one.control.high) if one.control else ABSENT),
        (Text("Cpk", "Cpk"), fixed(one.cpk, 2)),
        (Text("Ppk", "Ppk"), fixed(one.ppk, 2)),
    ]


def drift_words(one: ControlChartSeries) -> Text | None:
    level = one.points[-1].ewma
    if not one.drift or not one.control or level is None:
        return None
    way, decimals = WORDS[one.drift], decimals_for([one.mean])
    now, usual = (f"{fixed(value, decimals)} {unit_of(one.name)}" for value in (level, one.control.centre))
    return Text(
        f"{one.label.en} is {way.en}: the centre line is {usual}, the moving average {now}.",
        f"{one.label.zh}正在{way.zh}：中心线 {usual}，移动平均已到 {now}。",
    )


def remarks(one: ControlChartSeries) -> Iterator[Text]:
    if one.pumps < FEWEST_PUMPS:
        yield Text(
            f"Control limits and Cpk need {FEWEST_PUMPS} pumps.",
            f"满 {FEWEST_PUMPS} 台后才计算控制限和 Cpk。",
        )
    elif one.control is None:
        yield Text(
            "The values do not vary, so there are no control limits.", "数值没有波动，无法计算控制限。"
        )
    elif one.pumps < WATCHED:
        yield Text(
            f"With under {WATCHED} pumps, limits and Cpk are rough.",
            f"不足 {WATCHED} 台，控制限和 Cpk 仅供参考。",
        )
    if one.specification_changed:
        yield Text(
            "The specification changed in this period. Cpk is against the latest.",
            "规范限在此期间有变动，Cpk 按最新的规范限计算。",
        )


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
    across = Text("Pumps in order of first test", "按首次试验先后排列的泵").say(language)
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
        Series(off, Text("Off the scale", "超出坐标范围").say(language), None, "triangle", _ALARM),
    )
    return [_line(held), *(series for series in marks if series.points)]
