"""The charts of a prediction: the prototype's curves, and the methods side by side."""

from collections.abc import Sequence

from bench.i18n import Language, Message, as_message, tr
from reports.charts.chart import INK, Line, Marker, Panel, Series, axis, caption, chart, svg, svg_text
from reports.glossary import TERMS
from reports.numbers import fixed
from reports.words import Document, leading_language

_PENS: dict[str, tuple[Line, str]] = {
    "component": ("solid", INK),
    "component-b": ("dashed", "#2b6cb0"),
    "jis-b8327": ("dash-dot", "#146c36"),
    "iec-60193": ("long-dash", "#a0481a"),
    "bs-599": ("dotted", "#6b2f86"),
}
_BEST_ONLY: dict[str, Marker] = {"ackeret": "diamond", "zhang": "triangle"}
_WIDTH, _ROW = 700, 14.5


def curves_chart(prediction: Document, language: Language) -> str:
    """Draws head, efficiency and shaft power against prototype flow, and an installation's efficiency."""
    curves = prediction["curves"]

    def along(values: Sequence[float | None], label: str, line: Line, colour: str) -> Series:
        points = [(x, y) for x, y in zip(curves["flow_m3h"], values, strict=True) if y is not None]
        return Series(points, label, line, colour=colour)

    def series(scope: str, quantity: str) -> list[Series]:
        drawn = []
        for one in (one for one in prediction["methods"] if one["scope"] == scope):
            name = caption(as_message(one["name"]), language)
            if one["curve"] and one["curve"][quantity]:
                pen = _PENS[one["key"].removesuffix("-installation")]
                drawn.append(along(one["curve"][quantity], name if scope == "pump" else "", *pen))
            elif one["key"] in _BEST_ONLY and one.get(quantity):
                best = [(prediction["prototype"]["flow_m3h"], one[quantity])]
                drawn.append(Series(best, name, None, _BEST_ONLY[one["key"]]))
        return drawn

    def titled(words: Message, symbol: str, unit: str) -> str:
        return f"{words.say(leading_language(language))} {symbol} ({unit})"

    model_label = caption(tr("Model efficiency"), language)
    model = along(curves["model_efficiency_pct"], model_label, "solid", "#aaa")
    heads = [along(curves["head_m"], "", "solid", "#111")]
    for one in prediction["methods"]:
        if one["key"] == "component-installation":
            label = caption(tr("Installation head"), language)
            heads.append(along(one["curve"]["head_m"], label, "dotted", "#111"))
    efficiencies = [model, *series("pump", "efficiency_pct")]
    panels = [
        Panel(titled(TERMS["head_m"], "H", "m"), heads),
        Panel(titled(TERMS["pump_efficiency"], "η", "%"), efficiencies, weight=2),
        Panel(titled(TERMS["shaft_power"], "P", "kW"), series("pump", "shaft_kw"), weight=1.1),
    ]
    if installation := series("installation", "efficiency_pct"):
        panels.append(Panel(titled(tr("Installation"), "ηs", "%"), installation, weight=1.1))
    flow = caption(tr("Prototype flow"), language, "m³/h")
    title = caption(tr("Predicted curves"), language)
    return chart(panels, flow, width=_WIDTH, height=560 if installation else 450, title=title)


def comparison_chart(prediction: Document, language: Language) -> str:
    """Draws each method's gain over the model as a bar, the smallest first."""
    methods = sorted(prediction["methods"], key=lambda one: (one["scope"] != "pump", one["gain_points"]))
    gains = [one["gain_points"] for one in methods]
    bottom = 4 + _ROW * len(methods)
    across = axis([0.0, *gains], 330 if language == "both" else 190, _WIDTH - 52, 45)
    zero = across.place(0)
    grid = "".join(f"M{across.place(tick):.1f} 2V{bottom:.1f}" for tick, _ in across.ticks)
    parts = [f'<path d="{grid}" stroke="#d4d4d4" stroke-width="0.5"/>']
    for row, one in enumerate(methods):
        y, end = 4 + _ROW * row, across.place(one["gain_points"])
        fill = INK if one["scope"] == "pump" else "#fff"
        parts += [
            svg_text(across.start - 6, y + 10, caption(as_message(one["name"]), language), "end"),
            f'<rect x="{min(zero, end):.1f}" y="{y + 1.5:.1f}" width="{max(abs(end - zero), 0.1):.1f}" '
            f'height="9" fill="{fill}" stroke="{INK}" stroke-width="0.8"/>',
            svg_text(max(zero, end) + 4, y + 10, f"{fixed(one['efficiency_pct'], 2)} %", "start"),
        ]
    parts.append(f'<path d="M{zero:.1f} 2V{bottom:.1f}" stroke="#111" stroke-width="0.8"/>')
    parts += [svg_text(across.place(tick), bottom + 12, label, "middle") for tick, label in across.ticks]
    x_label = caption(tr("Gain over the model, points"), language)
    parts.append(svg_text((across.start + across.end) / 2, bottom + 26, x_label, "middle"))
    return svg(parts, _WIDTH, bottom + 31, caption(tr("Methods compared"), language), font_size=10)
