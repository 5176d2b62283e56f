"""Which tolerances a pump is accepted by (GB/T 12785-2014, 3.6 and 9.4; ISO 9906; its product standard)."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from bench.analysis.performance import Performance, plotted
from bench.grading.standards.product import Product, product_of
from bench.grading.standards.tables import tables
from bench.i18n.message import Message, tr
from bench.model.pump import AcceptanceGrade

_STANDARDS = {"gbt12785": "GB/T 12785-2014", "gbt3216": "GB/T 3216-2016", "iso9906": "ISO 9906:2012"}


@dataclass(frozen=True)
class Allowance:
    """In % of the guarantee."""

    standard: str
    grade: str
    flow_pct: tuple[float, float]
    head_pct: tuple[float, float | None]
    power_pct: float
    efficiency_pct: float | None  # None if the model lacks what it follows from
    rule: Literal["grade", "small-pump", "customer", "product-standard"] = "grade"

    @property
    def name(self) -> Message:
        if self.rule == "customer":
            return tr("the customer's tolerances")
        if self.rule == "product-standard":
            return Message(self.standard)
        if self.rule == "small-pump":
            return tr("{standard}, pumps under 10 kW", standard=self.standard)
        return tr("{standard} grade {grade}", standard=self.standard, grade=self.grade)


def of_grade(grade: AcceptanceGrade, standard: str = "gbt12785") -> Allowance:
    grades = tables("gbt12785")["acceptance"]["grades"]
    if standard == "gbt12785" and grade not in grades:
        standard = "gbt3216"  # the Chinese standard that has a grade 1E
    if standard != "gbt12785":
        grades = grades | tables("iso9906")["acceptance"]["grades"]
    row = grades[grade]
    flow_pct, head_pct = tuple(row["flow_pct"]), tuple(row["head_pct"])
    return Allowance(_STANDARDS[standard], grade, flow_pct, head_pct, row["power_pct"], row["efficiency_pct"])


def of_product(product: Product) -> Allowance:
    """The product standard's own tolerances. One with a least head has no flow bar and no upper limit."""
    graded = replace(
        of_grade(product.grade or "2B"), standard=product.name, efficiency_pct=product.efficiency_pct
    )
    if product.least_head_pct is None:
        return graded
    head_pct = (product.least_head_pct - 100, None)
    return replace(graded, grade="", rule="product-standard", flow_pct=(0, 0), head_pct=head_pct)


def small_pump_pct(shaft_kw: float) -> tuple[float, float]:
    """The efficiency tolerance τ = −[10(1 − P/10) + 7], and that of power, √(49 + τ²).

    >>> small_pump_pct(5)[0]
    -12.0
    """
    efficiency_pct = -(10 * (1 - shaft_kw / 10) + 7)
    return efficiency_pct, math.hypot(7, efficiency_pct)


def allowance_for(performance: Performance, *, whole_unit: bool) -> Allowance:
    pump, motor = performance.record.pump, performance.record.motor
    allowance = of_grade(pump.acceptance or "2B", pump.acceptance_standard)
    if product := product_of(pump, motor):
        own_limits = of_product(product)
        agreed_the_same = replace(allowance, standard=product.name) == own_limits
        allowance = own_limits if pump.acceptance is None or agreed_the_same else allowance
    elif pump.acceptance is None and whole_unit:
        allowance = replace(of_grade("3B", pump.acceptance_standard), efficiency_pct=allowance.efficiency_pct)

    table = tables("gbt12785")["acceptance"]
    power_kw = motor.power_kw if whole_unit and motor else _largest_shaft_kw(performance)
    if pump.small_pump_rule and power_kw is not None and power_kw < table["small_under_kw"]:
        bands = table["small_pump"]
        allowance = replace(
            allowance, rule="small-pump", flow_pct=tuple(bands["flow_pct"]), head_pct=tuple(bands["head_pct"])
        )
        if not whole_unit:
            efficiency_pct, power_pct = small_pump_pct(power_kw)
            allowance = replace(allowance, efficiency_pct=efficiency_pct, power_pct=power_pct)
    own = pump.tolerances.model_dump(exclude_none=True) if pump.tolerances else {}
    return replace(allowance, rule="customer", **own) if own else allowance


def _largest_shaft_kw(performance: Performance) -> float | None:
    """In the measured part of the working range; else anywhere; with no point, the nameplate's."""
    pump, motor, curves = performance.record.pump, performance.record.motor, performance.pump
    if curves and curves.power_kw:
        extremes_kw = curves.power_kw.extremes(*(share * pump.flow_m3h for share in pump.working_range))
        if extremes_kw:
            return extremes_kw[1]
    power_kw = plotted(performance.points, performance.method, pump.speed_rpm).power_kw
    if power_kw is None:
        return motor.power_kw if motor else None
    return float(power_kw.max())
