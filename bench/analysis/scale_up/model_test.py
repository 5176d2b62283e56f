"""The model that a prediction starts from, read out of its result, and the laws of similar pumps."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bench.analysis.curves import distinct_flows
from bench.analysis.hydraulics import G_M_S2, hydraulic_power_kw
from bench.analysis.scale_up.case import ModelTest
from bench.analysis.scale_up.component import Duty
from bench.analysis.scale_up.formulas import Ratios
from bench.analysis.scale_up.inputs import SMALLEST_MM, Prototype
from bench.analysis.scale_up.result import Similarity
from bench.analysis.similarity import one_impeller, specific_speed, type_number
from bench.errors import InputError
from bench.i18n import tr

Document = Mapping[str, Any]

# Of the best flow. Below it recirculation rules, and some formulas would give a shut pump an efficiency.
_LOWEST_FLOW = 0.5
_GALLON_M3 = 3.785411784e-3
_FOOT_M = 0.3048


def model_test(document: Document, diameter_mm: float | None) -> ModelTest:
    """Reads the best point, the curves and the points from half of the best flow upward."""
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
    """Adds the test's own diameters, where the user gave none."""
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
        cause = tr("The model's best efficiency point is not known. Measure flows on both sides of it.")
        raise InputError(cause)
    if not 0 < document["best_point"]["efficiency_pct"] < 100:
        raise InputError(tr("The model's curves give an impossible best efficiency. Look for a wrong point."))


def similar_flow(flow: float, ratios: Ratios) -> float:
    """Gives the prototype's flow: Q ∝ nD³.

    >>> similar_flow(100, Ratios(diameter=2, speed=0.5))
    400.0
    """
    return flow * ratios.speed * ratios.diameter**3


def similar_head(head: float, ratios: Ratios) -> float:
    """Gives the prototype's head: H ∝ n²D²."""
    return head * ratios.head


def similarity(
    flow_m3h: float, head_m: float, efficiency: float, speed_rpm: float, diameter_mm: float | None
) -> Similarity:
    """Gives each convention's specific speed, and Q/(ωD³), gH/(ω²D²) and P/(ρω³D⁵), of one eye and stage.

    >>> numbers = similarity(3600, 1, 0.8, 100, None)
    >>> round(numbers.nq), round(numbers.ns), round(numbers.ns_us)
    (100, 365, 5165)
    """

    def in_units(flow_unit_m3_s: float, head_unit_m: float = 1.0) -> float:
        return speed_rpm * math.sqrt(flow_m3h / 3600 / flow_unit_m3_s) / math.pow(head_m / head_unit_m, 0.75)

    flow = head = power = None
    if diameter_mm:
        omega, diameter_m = math.tau * speed_rpm / 60, diameter_mm / 1000
        flow = flow_m3h / 3600 / (omega * diameter_m**3)
        head = G_M_S2 * head_m / (omega * diameter_m) ** 2
        power = flow * head / efficiency
    return Similarity(
        nq=in_units(1),
        ns=specific_speed(flow_m3h, head_m, speed_rpm),
        ns_us=in_units(_GALLON_M3 / 60, _FOOT_M),
        ns_jis=in_units(1 / 60),
        type_number=type_number(flow_m3h, head_m, speed_rpm),
        flow_coefficient=flow,
        head_coefficient=head,
        power_coefficient=power,
    )
