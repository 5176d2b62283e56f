"""The model that a prediction starts from, read out of its result document."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bench.analysis.curves import distinct_flows
from bench.analysis.hydraulics import hydraulic_power_kw
from bench.analysis.scale_up.case import ModelTest
from bench.analysis.scale_up.component import Duty
from bench.analysis.scale_up.inputs import SMALLEST_MM, Prototype
from bench.analysis.scale_up.similarity import similarity
from bench.analysis.similarity import one_impeller
from bench.errors import InputError
from bench.i18n.message import tr

Document = Mapping[str, Any]

# Of the best flow. Below it recirculation rules, and some formulas would give a shut pump an efficiency.
_LOWEST_FLOW = 0.5


def model_test(document: Document, diameter_mm: float | None) -> ModelTest:
    _require_best_point(document)
    pump, best, curves = document["record"]["pump"], document["best_point"], document["curves"]
    lowest_m3h = _LOWEST_FLOW * best["flow_m3h"]

    def duties(rows: list[tuple[float, float, float]]) -> tuple[Duty, ...]:
        return tuple(Duty(q / 3600, h, pct / 100) for q, h, pct in rows if q >= lowest_m3h and h > 0)

    def with_efficiency(flow_m3h: float, head_m: float, shaft_kw: float) -> tuple[float, float, float]:
        water_kw = hydraulic_power_kw(flow_m3h, head_m, document["density_kg_m3"])
        return flow_m3h, head_m, 100 * water_kw / shaft_kw

    rated = [point["rated"] for point in document["points"]]
    points = duties([with_efficiency(one["flow_m3h"], one["head_m"], one["shaft_kw"]) for one in rated])
    [peak] = duties([(best["flow_m3h"], best["head_m"], best["efficiency_pct"])])
    impeller = one_impeller(pump["kind"], pump["stages"], best["flow_m3h"], best["head_m"])
    return ModelTest(
        speed_rpm=pump["speed_rpm"],
        best=peak,
        similarity=similarity(*impeller, peak.efficiency, pump["speed_rpm"], diameter_mm),
        curve=duties(list(zip(curves["flow_m3h"], curves["head_m"], curves["efficiency_pct"], strict=True))),
        duties=points,
        distinct_flows=distinct_flows(np.array([point.flow_m3_s for point in points]), peak.flow_m3_s),
    )


def with_model_sizes(inputs: Prototype, document: Document) -> Prototype:
    """The test's own diameters, where the user gave none."""
    pump = document["record"]["pump"]
    known = {
        "model_diameter_mm": pump.get("impeller_diameter_mm"),
        "model_inlet_diameter_mm": pump.get("impeller_inlet_diameter_mm"),
    }
    usable = {key: mm for key, mm in known.items() if mm and mm >= SMALLEST_MM}
    return inputs.model_copy(update={key: mm for key, mm in usable.items() if getattr(inputs, key) is None})


def _require_best_point(document: Document) -> None:
    if document["record"].get("fault"):
        raise InputError(tr("This test was stopped early, so nothing is predicted from it."))
    if document["method"] == "unit":
        raise InputError(tr("This test has no shaft power, so it has no pump efficiency to scale up."))
    if not document["best_point"]:
        raise InputError(
            tr("The model's best efficiency point is not known. Measure flows on both sides of it.")
        )
    if not 0 < document["best_point"]["efficiency_pct"] < 100:
        raise InputError(tr("The model's curves give an impossible best efficiency. Look for a wrong point."))
