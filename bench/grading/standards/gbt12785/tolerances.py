"""The tolerances that a pump is accepted by, and their cross (GB/T 12785-2014, 3.6 and 9.4; ISO 9906)."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

from bench.analysis.curves import Curve
from bench.analysis.performance import Performance, plotted
from bench.analysis.pump_curves import PumpCurves
from bench.grading.criteria import within
from bench.grading.standards.product import Product, product_of
from bench.grading.standards.tables import tables
from bench.i18n import Message, tr
from bench.model.pump import AcceptanceGrade
from bench.model.versions import Rules

_STANDARDS = {"gbt12785": "GB/T 12785-2014", "gbt3216": "GB/T 3216-2016", "iso9906": "ISO 9906:2012"}
_LAST_DIGIT = 5e-5  # of a reading that was written to five figures


@dataclass(frozen=True)
class Allowance:
    """One set of tolerances, in % of the guarantee."""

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
    """Gives the tolerances of an acceptance grade."""
    grades = tables("gbt12785")["acceptance"]["grades"]
    if standard == "gbt12785" and grade not in grades:
        standard = "gbt3216"  # the Chinese standard that has a grade 1E
    if standard != "gbt12785":
        grades = grades | tables("iso9906")["acceptance"]["grades"]
    row = grades[grade]
    flow_pct, head_pct = tuple(row["flow_pct"]), tuple(row["head_pct"])
    return Allowance(_STANDARDS[standard], grade, flow_pct, head_pct, row["power_pct"], row["efficiency_pct"])


def of_product(product: Product) -> Allowance:
    """Gives a product standard's own tolerances. One with a least head has no flow bar and no upper limit."""
    graded = replace(
        of_grade(product.grade or "2B"), standard=product.name, efficiency_pct=product.efficiency_pct
    )
    if product.least_head_pct is None:
        return graded
    head_pct = (product.least_head_pct - 100, None)
    return replace(graded, grade="", rule="product-standard", flow_pct=(0, 0), head_pct=head_pct)


def small_pump_pct(shaft_kw: float) -> tuple[float, float]:
    """Gives the tolerances under 10 kW: of efficiency, τ = −[10(1 − P/10) + 7], and of power, √(49 + τ²).

    >>> small_pump_pct(5)[0]
    -12.0
    """
    efficiency_pct = -(10 * (1 - shaft_kw / 10) + 7)
    return efficiency_pct, math.hypot(7, efficiency_pct)


def allowance_for(performance: Performance, *, whole_unit: bool) -> Allowance:
    """Chooses the tolerances: a grade's or a product standard's, then a small pump's, then a customer's."""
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
    """Takes it in the measured part of the working range; else anywhere; with no point, the nameplate's."""
    pump, motor, curves = performance.record.pump, performance.record.motor, performance.pump
    if curves and curves.power_kw:
        extremes_kw = curves.power_kw.extremes(*(share * pump.flow_m3h for share in pump.working_range))
        if extremes_kw:
            return extremes_kw[1]
    power_kw = plotted(performance.points, performance.method, pump.speed_rpm).power_kw
    if power_kw is None:
        return motor.power_kw if motor else None
    return float(power_kw.max())


@dataclass(frozen=True)
class Cross:
    """The tolerance cross: a bar along flow and one along head, of which the head curve has to touch one."""

    flow_m3h: float
    head_m: float
    flows_m3h: tuple[float, float]
    heads_m: tuple[float, float | None]

    @classmethod
    def around(cls, flow_m3h: float, head_m: float, allowance: Allowance) -> Self:
        """Draws the cross about a guarantee point."""
        (least_flow, most_flow), (least_head, most_head) = allowance.flow_pct, allowance.head_pct
        return cls(
            flow_m3h,
            head_m,
            (flow_m3h * (1 + least_flow / 100), flow_m3h * (1 + most_flow / 100)),
            (head_m * (1 + least_head / 100), None if most_head is None else head_m * (1 + most_head / 100)),
        )

    def on_head_bar(self, head: Curve) -> bool:
        """Tells whether head at guarantee flow is within its tolerance."""
        head_m = head.at(self.flow_m3h)
        return head_m is not None and within(head_m, *self.heads_m)

    def on_flow_bar(self, head: Curve) -> list[float]:
        """Gives the flows within tolerance at which the curve has guarantee head."""
        return [flow_m3h for flow_m3h in head.meets(self.head_m) if within(flow_m3h, *self.flows_m3h)]

    def touched_by(self, head: Curve) -> bool | None:
        """Tells whether the curve touches it. None if it still could, where it was not measured."""
        if self.on_head_bar(head) or self.on_flow_bar(head):
            return True
        head_m = head.at(self.flow_m3h)
        if head_m is None:
            return False if self.falls_short_at_m3h(head) is not None else None
        # Head falls with flow, so a low curve could only reach the bar's left end, and a high one its right.
        left_m3h, right_m3h = self.flows_m3h
        return False if head.fit.covers(right_m3h if head_m > self.head_m else left_m3h) else None

    def head_of_reading_on_it_m(self, curves: PumpCurves) -> float | None:
        """Finds a reading that meets the guarantee, so near that any falling line through it touches.

        A polynomial may pass 1 % under such a reading, which under a one-sided grade would fail the pump.
        """
        most_m3h, most_m = self.flows_m3h[1], self.heads_m[1]
        flow_room = most_m3h / self.flow_m3h - 1 + _LAST_DIGIT
        head_room = (most_m or float("inf")) / self.head_m - 1 + _LAST_DIGIT
        for flow_m3h, head_m in sorted(curves.readings_at_guarantee_speed()):
            flow_over, head_over = flow_m3h / self.flow_m3h - 1, head_m / self.head_m - 1
            meets_guarantee = min(flow_over, head_over) >= -_LAST_DIGIT
            if meets_guarantee and flow_over / flow_room + head_over / head_room <= 1:
                return max(head_m, self.head_m)
        return None

    def met_by(self, curves: PumpCurves, rules: Rules) -> bool | None:
        """Tells whether the curve touches it, or else a reading does."""
        touched = self.touched_by(curves.head_m)
        if not touched and rules.curves_follow_readings and self.head_of_reading_on_it_m(curves):
            return True
        return touched

    def falls_short_at_m3h(self, head: Curve) -> float | None:
        """Finds where a falling curve is under the head band before it has passed the lower flow limit."""
        flow_m3h = min(head.fit.highest, self.flows_m3h[0])
        if not head.fit.covers(flow_m3h):
            return None
        beyond_m = head.extremes(flow_m3h, self.flows_m3h[1])
        under = beyond_m is not None and not within(beyond_m[1], self.heads_m[0])
        return flow_m3h if under and head.slope(head.fit.highest) < 0 else None
