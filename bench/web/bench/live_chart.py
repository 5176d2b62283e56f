"""The points of a test as they land, around the tolerance cross."""

from collections.abc import Sequence

from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.i18n.catalogue import Language
from bench.model.pump import Pump
from bench.model.record import Load, Record, Setup
from bench.model.result import Result
from bench.procedures.snapshot import PointState
from bench.settings.catalogue import Model
from reports.charts.chart import Panel, Series, chart
from reports.charts.curves import tolerance_cross
from reports.glossary import TERMS, unit_of

_BLUE = "#1b63b5"


def live_chart(
    pump: Pump,
    model: Model | None,
    points: Sequence[PointState],
    result: Result | None,
    language: Language,
) -> str:
    """Draws the chart. Before the result, the cross is the model's, and straight lines join the points."""
    motor, method = (model.motor, model.procedure.method) if model else (None, None)
    blank = Record(serial="-", pump=pump, motor=motor, method=method, setup=Setup(), load=Load())
    try:
        judged = result or evaluate(blank)
    except InputError:  # a model that cannot be judged has no cross; the test itself says why
        return ""
    landed = sorted((p.flow_m3h, p.head_m) for p in points if p.flow_m3h is not None and p.head_m is not None)
    if (curves := judged.curves) and curves.head_m:
        # A whole-unit result is not converted to rated speed, so its own points go with its curve.
        landed = [((point.rated or point).flow_m3h, (point.rated or point).head_m) for point in judged.points]
        course = Series(list(zip(curves.flow_m3h, curves.head_m, strict=True)), colour=_BLUE)
    else:
        course = Series(landed, line="dashed", colour=_BLUE)
    series = [
        *tolerance_cross(judged.acceptance.model_dump(), language),
        course,
        Series(landed, TERMS["readings"].say(language), None, "circle", _BLUE),
    ]
    flow, head = (f"{TERMS[key].say(language)} ({unit_of(key)})" for key in ("flow_m3h", "head_m"))
    heads_m, flows_m3h = (0.7 * pump.head_m, 1.25 * pump.head_m), (0.7 * pump.flow_m3h, 1.3 * pump.flow_m3h)
    title = TERMS["curves"].say(language)
    return chart(
        [Panel(head, series, y_range=heads_m)], flow, width=400, height=250, x_range=flows_m3h, title=title
    )
