"""What the product standards lay down for well, small and sewage pumps."""

import re
from dataclasses import dataclass
from typing import Literal

from bench.grading.standards.tables import tables
from bench.model.motor import Motor
from bench.model.pump import AcceptanceGrade, Pump
from bench.model.standards import PRODUCT_STANDARDS
from bench.user_text import half_width

_NUMBER = r"(\d{1,5}(?:\.\d{1,3})?)"
_WELL_NAME = re.compile(rf"(\d{{2,3}}) ?QJ ?{_NUMBER} ?[-–—] ?{_NUMBER}", re.IGNORECASE)
_SAME_POLES = 0.1  # of the table's speed


@dataclass(frozen=True)
class Product:
    """One standard's rules, as they hold for one model. Tolerances are in % of the value."""

    name: str
    family: str
    grade: AcceptanceGrade | None  # of flow and head, unless there is `least_head_pct`
    least_head_pct: float | None
    efficiency_pct: float | None  # None if it follows from the motor's efficiency, and that is not given
    working_range: tuple[float, float]
    limited: Literal["input_power", "shaft_power"]
    large_motor_above_kw: float | None


@dataclass(frozen=True)
class WellRow:
    flow_m3h: float
    head_m: float
    speed_rpm: float
    efficiency_pct: float


def product_of(pump: Pump, motor: Motor | None) -> Product | None:
    """The rules of the standard that the model names."""
    return _product(pump.product_standard, pump, motor) if pump.product_standard else None


def product_of_family(family: str, pump: Pump, motor: Motor | None) -> Product | None:
    """The rules of the standard that GB 32030 cites for this family, whether or not the model names it."""
    cited = (name for name in PRODUCT_STANDARDS if tables(name)["acceptance"]["family"] == family)
    return next((_product(name, pump, motor) for name in cited), None)


def _product(standard: str, pump: Pump, motor: Motor | None) -> Product:
    data = tables(standard)
    table = data["acceptance"]
    efficiency_pct = table.get("efficiency_pct")
    if "efficiency_by_motor" in table and motor and motor.efficiency_pct:
        efficiency_pct = small_pump_tolerance_pct(motor.efficiency_pct)
    axial = pump.kind == "axial" or (pump.gb32030 is not None and pump.gb32030.type == "axial")
    return Product(
        name=f"{data['standard']}-{table['edition']}",
        family=table["family"],
        grade=table.get("grade"),
        least_head_pct=table.get("least_head_pct", {}).get("axial" if axial else "other"),
        efficiency_pct=efficiency_pct,
        working_range=PRODUCT_STANDARDS[standard].working_range,
        limited=table["limited"],
        large_motor_above_kw=table.get("large_motor_above_kw"),
    )


def small_pump_tolerance_pct(motor_efficiency_pct: float) -> float | None:
    """−[0.1003/(ηD − 0.02) − 0.067] (GB/T 25409-2010, 4.2.2). None for an efficiency that no motor has.

    >>> round(small_pump_tolerance_pct(65), 2), round(small_pump_tolerance_pct(70), 2)
    (-9.22, -8.05)
    """
    a, b, c = map(float, tables("gbt25409")["acceptance"]["efficiency_by_motor"])
    above = motor_efficiency_pct / 100 - b
    return -100 * (a / above - c) if above > a else None


def well_row(pump: Pump) -> WellRow | None:
    """The row of GB/T 2816's table 1 for a name such as 200QJ50-52/4: frame, flow and head."""
    named = _WELL_NAME.match(half_width(pump.model or ""))
    if named is None:
        return None
    frame, flow_m3h, head_m = map(float, named.groups())
    for row in tables("gbt2816")["models"]["rows"]:
        fits = row["frame"] == frame and 0 < head_m <= row.get("up_to_head_m", head_m)
        efficiency_pct = dict(row["pumps"]).get(flow_m3h)
        if fits and efficiency_pct and abs(pump.speed_rpm / row["speed_rpm"] - 1) <= _SAME_POLES:
            return WellRow(flow_m3h, head_m, row["speed_rpm"], efficiency_pct)
    return None


def rating_above_guarantee(pump: Pump) -> tuple[float, float] | None:
    """A well pump's flow and head by its name, at the guarantee's speed, if less than that is guaranteed."""
    if (row := well_row(pump)) is None:
        return None
    ratio = pump.speed_rpm / row.speed_rpm
    flow_m3h, head_m = row.flow_m3h * ratio, row.head_m * ratio**2
    declares_less = min(pump.flow_m3h / flow_m3h, pump.head_m / head_m) < 0.995  # more than rounding
    return (flow_m3h, head_m) if declares_less else None
