"""The efficiency tolerance of GB/T 25409, which is a formula."""

from bench.grading.standards.tables import tables


def small_pump_tolerance_pct(motor_efficiency_pct: float) -> float | None:
    """Gives −[0.1003/(ηD − 0.02) − 0.067] (GB/T 25409-2010, 4.2.2); None for an ηD that no motor has.

    >>> round(small_pump_tolerance_pct(65), 2), round(small_pump_tolerance_pct(70), 2)
    (-9.22, -8.05)
    """
    a, b, c = map(float, tables("gbt25409")["acceptance"]["efficiency_by_motor"])
    above = motor_efficiency_pct / 100 - b
    return -100 * (a / above - c) if above > a else None
