"""The curves of several pumps on one chart."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from bench.archive.archive import Archive
from bench.archive.records import load_document
from bench.archive.search.listing import TestSummary, figure_label, get_summary
from bench.errors import InputError
from bench.i18n import Language, tr
from bench.model.fields import Frozen
from reports.charts.chart import INK, Line, Panel, Series, chart
from reports.charts.curves import tolerance_cross
from reports.glossary import TERMS, unit_of

MOST_CURVES = 12
_COLOURS = (INK, "#c2410c", "#0f766e", "#9333ea", "#a16207", "#0284c7")
_LINES: tuple[Line, ...] = ("solid", "dashed", "dash-dot", "dotted", "long-dash")


class Overlaid(Frozen):
    """A test with the `curves` and `acceptance` of its result document. Too few points give no curves."""

    test: TestSummary
    curves: dict[str, Any] | None
    acceptance: dict[str, Any]


def load_curves(archive: Archive, test_ids: Sequence[str]) -> list[Overlaid]:
    """Loads the curves of some finished tests, each once."""
    test_ids = list(dict.fromkeys(test_ids))
    if not 0 < len(test_ids) <= MOST_CURVES:
        raise InputError(tr("Choose from 1 to {most} tests.", most=MOST_CURVES))
    found = []
    for test_id in test_ids:
        test, document = get_summary(archive, test_id), load_document(archive, test_id)
        found.append(Overlaid(test=test, curves=document["curves"], acceptance=document["acceptance"]))
    return found


def overlay_chart(pumps: Sequence[Overlaid], language: Language) -> str:
    """Draws the curves as SVG. Whole units get their own panels of efficiency and power."""
    drawn: dict[tuple[str, bool], list[Series]] = {("head_m", False): []}
    for number, (pump, colour, line) in enumerate(zip(pumps, cycle(_COLOURS), cycle(_LINES)), 1):
        test, curves = pump.test, pump.curves or {}
        label = f"{number}. {test.serial}"
        if test.simulated:
            label += f" ({test.source.say(language)})"
        for key in ("head_m", "efficiency_pct", "power_kw"):
            if curves.get(key):
                points = list(zip(curves["flow_m3h"], curves[key], strict=True))
                panel = drawn.setdefault((key, key != "head_m" and test.method == "unit"), [])
                panel.append(Series(points, label, line, colour=colour))
    if len({pump.test.model or pump.test.serial for pump in pumps}) == 1:
        drawn["head_m", False] += tolerance_cross(pumps[0].acceptance, language)
    panels = []
    for (key, whole_unit), series in drawn.items():
        name = TERMS[key] if key == "head_m" else figure_label(key, whole_unit)
        weight = 1.6 if key == "head_m" else 1.0
        panels.append(Panel(f"{name.say(language)} ({unit_of(key)})", series, weight=weight))
    flow, title = f"{TERMS['flow_m3h'].say(language)} (m³/h)", TERMS["curves"].say(language)
    return chart(panels, flow, width=760, height=150 + 120 * len(panels), title=title)
