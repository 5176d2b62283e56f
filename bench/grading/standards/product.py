"""What the product standards lay down for well, small and sewage pumps."""

from dataclasses import dataclass
from typing import Literal

from bench.grading.standards.gbt25409.tolerance import small_pump_tolerance_pct
from bench.grading.standards.tables import tables
from bench.model.motor import Motor
from bench.model.pump import AcceptanceGrade, Pump
from bench.model.standards import PRODUCT_STANDARDS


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


def product_of(pump: Pump, motor: Motor | None) -> Product | None:
    """Gives the rules of the standard that the model names."""
    return _product(pump.product_standard, pump, motor) if pump.product_standard else None


def product_of_family(family: str, pump: Pump, motor: Motor | None) -> Product | None:
    """Gives the rules of the first standard of a GB 32030 family, whether or not the model names it."""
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
