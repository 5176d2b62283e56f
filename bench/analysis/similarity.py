"""Similarity laws of pumps."""

import math

from bench.analysis.hydraulics import G_M_S2, Values


def specific_speed(flow_m3h: float, head_m: float, speed_rpm: float) -> float:
    """Gives the Chinese ns = 3.65·n·√Q/H^0.75 (Q in m³/s), of one eye's flow and one stage's head.

    >>> round(specific_speed(64.5, 21.5, 2960), 2)  # GB 19762-2025, A.1
    144.84
    """
    return 3.65 * speed_rpm * math.sqrt(flow_m3h / 3600) / math.pow(head_m, 0.75)


def type_number(flow_m3h: float, head_m: float, speed_rpm: float) -> float:
    """Gives K = ω·√Q/(gH)^0.75, of one eye's flow and one stage's head.

    >>> round(specific_speed(63, 12, 2850) / type_number(63, 12, 2850), 1)  # ns = 193.2·K for every pump
    193.2
    """
    return math.tau * speed_rpm / 60 * math.sqrt(flow_m3h / 3600) / math.pow(G_M_S2 * head_m, 0.75)


def one_impeller(kind: str, stages: int, flow_m3h: float, head_m: float) -> tuple[float, float]:
    """Gives the flow through one eye, and the head of one stage."""
    return flow_m3h / (2 if kind == "double-suction" else 1), head_m / stages


def at_speed(value: Values, speed_ratio: Values, exponent: int) -> Values:
    """Converts to another speed: Q ∝ n (exponent 1), H ∝ n², P ∝ n³.

    >>> at_speed(8.0, 0.5, 3)
    1.0
    """
    return value * speed_ratio**exponent


def trimmed_diameter_mm(tested_mm: float, inlet_mm: float, flow_ratio: float) -> float:
    """Gives the outlet diameter that scales flow by r and head by r² (GB/T 12785-2014, 8.6.2.4).

    r = √[(Dr² − D1²)/(Dt² − D1²)]

    >>> round(trimmed_diameter_mm(130, 50, 0.96), 1)  # √(0.9216 × 14400 + 2500)
    125.6
    """
    return math.sqrt(flow_ratio**2 * (tested_mm**2 - inlet_mm**2) + inlet_mm**2)
