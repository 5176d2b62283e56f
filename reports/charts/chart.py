"""Line charts as small SVG, for paper and for the browser.

Panels are stacked over one x axis. Series differ by line and marker, so they read in black and white. There
are no style attributes, which a page's content security policy would refuse.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Literal

from bench.i18n import Language
from reports.numbers import fixed
from reports.words import Words, is_wide, lines, visible

Line = Literal["solid", "dashed", "dotted", "dash-dot", "long-dash"]
Marker = Literal["circle", "square", "triangle", "diamond", "dot", "cross", "bar"]
Range = tuple[float, float]
Ticks = Sequence[tuple[float, str]]  # values with their labels

FONT_FAMILY = "Pumpbench Sans"
INK = "#14304f"
_SIZE = 11
_GAP = 10
_DASHES: dict[Line, str] = {
    "solid": "none",
    "dashed": "5 3",
    "dotted": "1.5 2.5",
    "dash-dot": "8 3 1.5 3",
    "long-dash": "11 4",
}
_SHAPES: dict[Marker, str] = {
    "circle": "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0z",
    "dot": "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0z",
    "square": "m-2.7-2.7h5.4v5.4h-5.4z",
    "triangle": "m0-3.8l3.5 6h-7z",
    "diamond": "m0-4.2l3.6 4.2l-3.6 4.2l-3.6-4.2z",
    "cross": "m-3-3l6 6m0-6l-6 6",
    "bar": "m0-3.5v7",
}
_FILLED = ("dot", "diamond")


@dataclass(frozen=True)
class Axis:
    """A range of values, where its ends are drawn, and its ticks with their labels."""

    low: float
    high: float
    start: float  # where `low` is drawn
    end: float
    ticks: Ticks

    def place(self, value: float) -> float:
        """Gives the coordinate at which a value is drawn."""
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)


def axis(
    values: Sequence[float],
    start: float,
    end: float,
    spacing: float,
    at_least: Range | None = None,
    ticks: Ticks | None = None,
) -> Axis:
    """Makes an axis that holds every value and the range `at_least`, with ticks no closer than `spacing`.

    >>> [label for _, label in axis([0.0, 88.0], 0, 300, 50).ticks]
    ['0', '20', '40', '60', '80']
    """
    low, high = _padded(values) if values else at_least or (0.0, 1.0)
    if at_least:
        low, high = min(low, at_least[0]), max(high, at_least[1])
    if high <= low:
        low, high = _padded([low, high])
    if ticks is None:
        smallest = (high - low) / max(2.5, abs(end - start) / spacing)
        power = math.floor(math.log10(smallest))
        step = next(factor * 10.0**power for factor in (1, 2, 5, 10) if factor * 10.0**power >= smallest)
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        ticks = [(count * step, fixed(count * step, decimals)) for count in counts]
    return Axis(low, high, start, end, [tick for tick in ticks if low - 1e-9 <= tick[0] <= high + 1e-9])


@dataclass(frozen=True)
class Series:
    """Points that are drawn as a line, as markers, or as both."""

    points: Sequence[tuple[float, float]]
    label: str = ""  # in the legend
    line: Line | None = "solid"
    marker: Marker | None = None  # a bar stands across its line, as the end of a tolerance does
    colour: str = "#111"


@dataclass(frozen=True)
class Level:
    """A horizontal line, labelled in the right margin."""

    y: float
    label: str


@dataclass(frozen=True)
class Panel:
    """One y axis with what is drawn against it."""

    y_label: str
    series: Sequence[Series]
    levels: Sequence[Level] = ()
    y_range: Range | None = None
    weight: float = 1.0  # its share of the height


def chart(
    panels: Sequence[Panel],
    x_label: str,
    *,
    width: float = 520,
    height: float = 330,
    x_range: Range | None = None,
    x_ticks: Ticks | None = None,
    title: str = "",
) -> str:
    """Draws the panels, one above another, with the x axis and a legend below them."""
    labels = [level.label for panel in panels for level in panel.levels]
    left, right = 50.0, width - max([12.0, *(_width(label) + 9 for label in labels)])
    legend, legend_height = _legend([one for panel in panels for one in panel.series], width, height)
    bottom = height - legend_height - 32
    xs = [x for panel in panels for one in panel.series for x, _ in one.points]
    across = axis(xs, left, right, 48, x_range, x_ticks)
    share = (bottom - 6 - _GAP * (len(panels) - 1)) / sum(panel.weight for panel in panels)
    parts, top = [], 6.0
    for panel in panels:
        ys = [y for one in panel.series for _, y in one.points] + [level.y for level in panel.levels]
        parts.append(_panel(panel, across, axis(ys, top + share * panel.weight, top, 20, panel.y_range)))
        top += share * panel.weight + _GAP
    parts += [svg_text(across.place(x), bottom + 13, label, "middle") for x, label in across.ticks]
    parts.append(svg_text((left + right) / 2, bottom + 27, x_label, "middle"))
    return svg([*parts, legend], width, height, title or x_label)


def svg(parts: Sequence[str], width: float, height: float, title: str, font_size: int = _SIZE) -> str:
    """Wraps drawn parts into a picture that scales with its container."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {height:g}" class="pb-chart" '
        f'role="img" aria-label="{escape(visible(title))}" font-size="{font_size}" fill="#111" '
        f'font-family="{FONT_FAMILY}, system-ui, sans-serif">{"".join(parts)}</svg>'
    )


def caption(words: Words, language: Language, unit: str = "") -> str:
    """Writes the label of an axis or a series, with its unit in brackets.

    >>> caption("Q", "both", "m³/h")
    'Q (m³/h)'
    """
    return " ".join([*lines(words, language), *([f"({unit})"] if unit else [])])


def _panel(panel: Panel, across: Axis, up: Axis) -> str:
    left, right, bottom, top = across.start, across.end, up.start, up.end
    grid = [f"M{across.place(x):.1f} {top:.1f}V{bottom:.1f}" for x, _ in across.ticks]
    grid += [f"M{left:.1f} {up.place(y):.1f}H{right:.1f}" for y, _ in up.ticks]
    frame = f"M{left:.1f} {top:.1f}H{right:.1f}V{bottom:.1f}H{left:.1f}z"
    parts = [_path("".join(grid), "#d4d4d4", 0.5), _path(frame, "#555", 0.7)]
    parts += [svg_text(left - 4, up.place(y) + 3.5, label, "end") for y, label in up.ticks]
    turned = svg_text(0, 0, panel.y_label, "middle")
    parts.append(f'<g transform="translate(11 {(top + bottom) / 2:.1f}) rotate(-90)">{turned}</g>')
    label_y = top - _SIZE
    for level in sorted(panel.levels, key=lambda level: -level.y):
        y = up.place(level.y)
        label_y = max(y, label_y + _SIZE)  # close levels push their labels apart
        course = f"M{left:.1f} {y:.1f}H{right:.1f}L{right + 5:.1f} {label_y:.1f}"
        parts += [_path(course, "#444", 0.7, "4 2"), svg_text(right + 7, label_y + 3.5, level.label)]
    for one in panel.series:
        parts.append(_series(one, [(across.place(x), up.place(y)) for x, y in one.points]))
    return "".join(parts)


def _series(series: Series, places: Sequence[tuple[float, float]], marked: slice = slice(None)) -> str:
    drawn = ""
    if series.line and len(places) > 1:
        course = "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in places)
        drawn += _path(course, series.colour, 1.1 if series.marker else 1.6, _DASHES[series.line])
    if series.marker and places:
        upright = series.marker == "bar" and len(places) > 1 and places[0][0] == places[-1][0]
        shape = "m-3.5 0h7" if upright else _SHAPES[series.marker]
        marks = "".join(f"M{x:.1f} {y:.1f}{shape}" for x, y in places[marked])
        drawn += _path(marks, series.colour, 1.1, fill=series.colour if series.marker in _FILLED else "#fff")
    return drawn


def _legend(series: Sequence[Series], width: float, height: float) -> tuple[str, float]:
    """Draws the labelled series in centred rows at the foot, and gives the height that they take."""
    rows: list[list[tuple[Series, float]]] = []
    for label, one in {one.label: one for one in series if one.label}.items():
        room = (24 if one.line else 13) + _width(label) + 12
        if not rows or sum(taken for _, taken in rows[-1]) + room > width:
            rows.append([])
        rows[-1].append((one, room))
    parts = []
    for number, row in enumerate(rows):
        x = max(0.0, (width - sum(room for _, room in row)) / 2) + 6
        y = height - 15 * (len(rows) - number) + 8
        for one, room in row:
            key = 19 if one.line else 8
            marked = slice(0, 3, 2) if one.marker == "bar" else slice(1, 2)
            parts.append(_series(one, [(x, y), (x + key / 2, y), (x + key, y)], marked))
            parts.append(svg_text(x + key + 5, y + 3.8, one.label))
            x += room
    return "".join(parts), 15.0 * len(rows)


def _path(course: str, colour: str, thickness: float, dashes: str = "none", fill: str = "none") -> str:
    dashed = "" if dashes == "none" else f' stroke-dasharray="{dashes}"'
    return (
        f'<path d="{course}" fill="{escape(fill)}" stroke="{escape(colour)}" stroke-width="{thickness}"'
        f' stroke-linejoin="round"{dashed}/>'
    )


def svg_text(x: float, y: float, words: str, anchor: str = "start") -> str:
    """Draws a label. It stays text, whatever it holds."""
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(visible(words))}</text>'


def _width(words: str) -> float:
    """Estimates the width of a label, since a browser may use another font."""
    letter_ems = [0.68 if one.isupper() else 0.53 for one in words if not is_wide(one)]
    return _SIZE * (sum(map(is_wide, words)) + sum(letter_ems))


def _padded(values: Sequence[float]) -> Range:
    low, high = min(values), max(values)
    size = max(abs(low), abs(high))
    margin = 0.08 * (high - low) if high - low > 1e-9 * size + 1e-12 else max(0.05 * size, 0.05)
    return (max(0.0, low - margin) if low >= 0 else low - margin), high + margin
