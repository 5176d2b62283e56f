"""What stays the same between similar pumps, and what follows for another size and speed."""

import math

from bench.analysis.hydraulics import G_M_S2
from bench.analysis.scale_up.formulas import Ratios
from bench.analysis.scale_up.result import Similarity
from bench.analysis.similarity import specific_speed, type_number

_GALLON_M3 = 3.785411784e-3
_FOOT_M = 0.3048


def similar_flow(flow: float, ratios: Ratios) -> float:
    """Q ∝ nD³.

    >>> similar_flow(100, Ratios(diameter=2, speed=0.5))
    400.0
    """
    return flow * ratios.speed * ratios.diameter**3


def similar_head(head: float, ratios: Ratios) -> float:
    """H ∝ n²D²."""
    return head * ratios.head


def similarity(
    flow_m3h: float, head_m: float, efficiency: float, speed_rpm: float, diameter_mm: float | None
) -> Similarity:
    """Specific speed in each convention, and Q/(ωD³), gH/(ω²D²) and P/(ρω³D⁵), of one eye and one stage.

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
