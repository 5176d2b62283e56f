"""The charts of a result: performance against flow, and the no-load sweep."""

from bench.i18n import Language
from reports.charts.chart import INK, Level, Panel, Series, caption, chart
from reports.glossary import TERMS
from reports.result.checks import grade_limits
from reports.words import Document, leading_language


def performance_chart(document: Document, language: Language, width: float = 560, height: float = 460) -> str:
    """Draws head with the tolerance cross, efficiency with the grades' thresholds, and power.

    With no points, only the guarantee is drawn.
    """
    whole_unit, curves, best = document["method"] == "unit", document["curves"], document["best_point"]
    placed = [(point if whole_unit else point["rated"], point) for point in document["points"]]
    placed = [(scaled, point) for scaled, point in placed if scaled]

    def drawn(fit: str, values: list[float | None]) -> list[Series]:
        pairs = [(at["flow_m3h"], y) for (at, _), y in zip(placed, values, strict=True) if y is not None]
        fitted = list(zip(curves["flow_m3h"], curves[fit], strict=True)) if curves and curves[fit] else []
        series = (Series(fitted, colour=INK), Series(pairs, "", None, "circle", INK))
        return [one for one in series if one.points]

    def axis_label(key: str, symbol: str, unit: str) -> str:
        # Both names would be longer than a panel is high, and the symbol serves for English.
        if language == "both":
            return f"{TERMS[key].zh} {symbol} ({unit})"
        return caption(TERMS[key], language, unit)

    head = drawn("head_m", [at["head_m"] for at, _ in placed])
    flow_m3h, head_m = (document["acceptance"][f"guarantee_{key}"] for key in ("flow_m3h", "head_m"))
    head += tolerance_cross(document["acceptance"], language)
    heads = (0.85 * head_m, 1.15 * head_m)
    panels = [Panel(axis_label("head_m", "H", "m"), head, y_range=heads, weight=1.45)]
    key = "unit_efficiency" if whole_unit else "pump_efficiency"
    if efficiency := drawn("efficiency_pct", [point[f"{key}_pct"] for _, point in placed]):
        if best:
            at_best = [(best["flow_m3h"], best["efficiency_pct"])]
            efficiency.append(Series(at_best, caption(TERMS["best_point"], language), None, "diamond"))
        graded = document["gb32030"] if whole_unit else document["gb19762"]
        limits = grade_limits(graded) if graded else []
        levels = [Level(limit, caption(name, leading_language(language))) for name, limit in limits]
        panels.append(Panel(axis_label(f"{key}_pct", "η", "%"), efficiency, levels, weight=1.25))
    key = "input_power_kw" if whole_unit else "shaft_kw"
    if power := drawn("power_kw", [at[key] for at, _ in placed]):
        # Power hardly changes, and on a tight axis its noise would look like a fault.
        values = [y for one in power for _, y in one.points]
        wide = (0.9 * min(values), 1.08 * max(values))
        panels.append(Panel(axis_label(key, "P", "kW"), power, y_range=wide, weight=0.9))
    flow = caption(TERMS["flow_m3h"], language, "m³/h")
    flows, title = (0.75 * flow_m3h, 1.25 * flow_m3h), caption(TERMS["curves"], language)
    return chart(panels, flow, width=width, height=height, x_range=flows, title=title)


def tolerance_cross(acceptance: Document, language: Language) -> list[Series]:
    """Gives the guarantee point, with a bar for each of its tolerances."""
    flow, head = acceptance["guarantee_flow_m3h"], acceptance["guarantee_head_m"]
    label = caption(TERMS["tolerance"], language)
    flow_bar = [(limit, head) for limit in acceptance["flow_limits_m3h"]]
    head_bar = [(flow, limit) for limit in acceptance["head_limits_m"] if limit is not None]
    centre = Series([(flow, head)], caption(TERMS["guarantee"], language), None, "dot")
    if len(head_bar) == 1:  # a least head, with no upper limit
        head_bar.append((flow, head))
    if flow_bar[0] == flow_bar[1]:
        return [Series(head_bar, label, marker="bar"), centre]
    return [Series(flow_bar, label, marker="bar"), Series(head_bar, marker="bar"), centre]


def no_load_chart(
    document: Document, language: Language, width: float = 460, height: float = 300
) -> str | None:
    """Draws constant loss against voltage squared, whose intercept is friction. None without a sweep."""
    no_load = document["no_load"]
    if not no_load or len(no_load["points"]) < 2:
        return None
    series = []
    if no_load["slope_w"] is not None and no_load["friction_w"] is not None:
        line = [(0.0, no_load["friction_w"]), (1.0, no_load["friction_w"] + no_load["slope_w"])]
        series.append(Series(line, line="dashed", colour=INK))
        series.append(Series(line[:1], caption(TERMS["friction_w"], language), None, "diamond"))
    for used in (True, False):
        points = [point for point in no_load["points"] if point["in_fit"] == used]
        pairs = [(point["voltage_ratio_squared"], point["constant_loss_w"]) for point in points]
        label = caption(TERMS["in_fit" if used else "not_in_fit"], language) if pairs else ""
        series.append(Series(pairs, label, None, "dot" if used else "circle", INK))
    panel = Panel(caption(TERMS["constant_loss_w"], language, "W"), series)
    across = TERMS["voltage_ratio_squared"].en
    title = caption(TERMS["no_load"], language)
    return chart([panel], across, width=width, height=height, x_range=(0, 1), title=title)
