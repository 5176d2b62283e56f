"""The changing regions of the pages. The daemon draws them, so no word or number is made twice."""

import asyncio
import logging
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.i18n import Language
from bench.model.pump import Pump
from bench.model.quantities import label_of
from bench.model.record import Load, Record, Setup
from bench.model.result import Result
from bench.procedures.bench import Bench
from bench.procedures.snapshot import PointState
from bench.settings.catalogue import Model
from bench.web.bench.gauges import main_gauges
from bench.web.bench.simulated import PUMP_WORDS
from bench.web.pages import templates
from bench.web.site import Glance, Site
from reports.charts.chart import Panel, Series, chart
from reports.charts.curves import tolerance_cross
from reports.glossary import TERMS, unit_of
from reports.result.view import view

FRAME_S = 0.1
Frame = dict[str, Any]  # "regions" holds the HTML of each
_DRAWING = ThreadPoolExecutor(1, "screens")  # not the web's threads, which may all be waiting for the disk
_log = logging.getLogger("pumpbench")
_BLUE = "#1b63b5"


class Screens:
    """Draws each kind of screen once a frame, however many windows show it. For the event loop alone."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._screens: dict[object, Screen] = {}
        self._latest: dict[object, tuple[float, asyncio.Future[Frame]]] = {}

    async def frame(self, bench: Bench | None, language: Language, may_override: bool) -> Frame:
        """Gives a frame of the bench's page, or with no bench of the strip that the other pages show."""
        kind = (bench, language, may_override)
        begun_s, drawing = self._latest.get(kind, (0.0, None))
        if drawing is None or (drawing.done() and time.monotonic() - begun_s >= 0.9 * FRAME_S):
            drawing = asyncio.wrap_future(_DRAWING.submit(self._draw, *kind))
            self._latest[kind] = time.monotonic(), drawing
        return await asyncio.shield(drawing)

    def _draw(self, bench: Bench | None, language: Language, may_override: bool) -> Frame:
        if bench is None:
            macros: Any = templates(language).get_template("strip.html").module
            return {"regions": {"strip": str(macros.strip(self._site.glances())).strip()}}
        kind = (bench, language, may_override)
        if kind not in self._screens:
            self._screens[kind] = Screen(self._site, *kind)
        return self._screens[kind].frame()


class Screen:
    """What the inspector's page shows of one bench."""

    def __init__(self, site: Site, bench: Bench, language: Language, may_override: bool) -> None:
        self._site, self._bench, self._language, self._may_override = site, bench, language, may_override
        self._simulation = site.simulation_of(bench)
        self._macros: Any = templates(language).get_template("bench_regions.html").module
        self._drawn_from: dict[str, tuple[object, ...]] = {}
        self._html: dict[str, str] = {}

    def frame(self) -> Frame:
        """Gives the bench's state, and each region's HTML. Only those that have changed are drawn anew."""
        now, simulation = self._bench.snapshot(), self._simulation
        gauges = main_gauges(self._bench.setup, now.live)
        finished = now.state == "finished"
        others = [now if bench is self._bench else bench.snapshot() for bench in self._site.benches.values()]
        unsteady = [label_of(name) for name in now.settling.unsteady] if now.settling else []
        overdue = self._bench.overdue()
        left = now.interrupted if now.state != "running" else ()
        points = [point for point in now.points if point.table == now.points[-1].table]  # of one step
        regions: dict[str, tuple[object, ...]] = {
            "benches": (now.bench, [Glance.of(one) for one in others]),
            "job": (now.job, bool(now.retest_of)),
            "alarm": (now.bench, now.alarm),
            "warnings": (now.warnings,),
            "step": (now.step if not finished else None, now.fault if not finished else None),
            "steadiness": (now.settling, unsteady, now.guidance),
            "taken": (points, now.columns),
            "prompt": (now.bench, now.prompt),
            "outcome": (
                *(now.state, now.job, now.result, now.fault, now.step if finished else None),
                *(overdue, self._bench.poller.port_problems()),
            ),
            "actions": (
                (now.bench, now.test_id if finished else None, left, bool(overdue) and self._may_override),
                (now.certificate, now.certificate_number, now.certificate_error),
            ),
            "chart": (now.pump, [point for point in now.points if point.table == "load"], now.result),
            "points": (now.bench, points, now.columns, now.target_label, now.state == "running"),
            "gauges": (gauges,),
        }
        if simulation:
            plugged = any(one.good for one in gauges if one.quantity == "flow")
            regions["simulator"] = (now.bench, simulation.chosen, plugged)
        changed = {name: inputs for name, inputs in regions.items() if self._drawn_from.get(name) != inputs}
        self._drawn_from |= changed
        for name, inputs in changed.items():
            try:
                self._html[name] = self._draw(name, *inputs)
            except Exception:  # the alarm and the prompt must not go down with a chart
                _log.exception("The region %r of the bench page cannot be drawn", name)
                self._html[name] = ""
        return {"state": now.state, "busy": Glance.of(now).busy, "regions": dict(self._html)}

    def _draw(self, region: str, *inputs: Any) -> str:
        """Draws a region, adding what is too dear to work out ten times a second."""
        more: dict[str, object] = {}
        simulation = self._simulation
        if region == "chart" and inputs[0]:
            pump, points, result = inputs
            model = None
            with suppress(InputError):  # a catalogue that was broken mid-test must not take the chart with it
                model = self._site.catalogue().get(pump.model)
            return live_chart(pump, model, points, result, self._language)
        if region == "outcome":
            more["shown"] = inputs[2] and view(inputs[2].model_dump(mode="json"))
        elif region == "prompt":
            entries = inputs[1].entries if inputs[1] and simulation else ()
            more["dials"] = {entry.name: simulation.reading(entry) for entry in entries if simulation}
        elif region == "simulator" and simulation:
            more["pumps"] = {name: PUMP_WORDS.get(name, name) for name in simulation.pumps}
        return str(getattr(self._macros, region)(*inputs, **more)).strip()


def live_chart(
    pump: Pump, model: Model | None, points: Sequence[PointState], result: Result | None, language: Language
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
    panel, title = Panel(head, series, y_range=heads_m), TERMS["curves"].say(language)
    return chart([panel], flow, width=400, height=250, x_range=flows_m3h, title=title)
