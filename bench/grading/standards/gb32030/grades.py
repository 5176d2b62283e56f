"""GB 32030-2022: the energy grade of a submersible pump, on unit efficiency and unconverted readings."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bench.analysis.performance import Performance
from bench.analysis.pump_curves import PumpCurves
from bench.errors import InputError
from bench.grading.criteria import apart, near, within
from bench.grading.standards.gbt2816.models import rating_above_guarantee, well_row
from bench.grading.standards.gbt12785.tolerances import Cross, of_grade
from bench.grading.standards.product import product_of, product_of_family
from bench.grading.standards.tables import tables
from bench.i18n.message import Message, tr
from bench.model.motor import Motor
from bench.model.pump import EnergyClass
from bench.model.record import Record
from bench.model.result import Gb32030, GradeStatus, Uncertainty
from bench.model.versions import Rules

NAME = "GB 32030-2022"
TITLE = tr("Energy grade, {name}", name=NAME)
NEEDS_CLASS_2 = tr("it needs a bench of class 2 or better")


@dataclass(frozen=True)
class _Basis:
    """What the grades are reckoned from."""

    family: str
    type: str | None  # not known, it leaves only the minimum to be judged
    specified_pct: float | None
    minimum_pct: float | None
    least_head_pct: float | None = None  # of grade 3


def require_known_type(energy: EnergyClass) -> None:
    types = tables("gb32030")[energy.family]["types"]
    if energy.type not in types:
        known = ", ".join(types)
        raise InputError(
            tr(
                "pump.gb32030.type of the family {family} must be one of {known}",
                family=energy.family,
                known=known,
            )
        )


def grade(performance: Performance, uncertainty: Uncertainty) -> Gb32030 | None:
    """None unless the model names its family or its product standard."""
    record, rules = performance.record, performance.rules
    if (basis := _basis(record, rules)) is None:
        return None
    table = tables("gb32030")[basis.family]
    if record.motor is None:
        return ungraded("undetermined", tr("it needs the motor's rated power"))
    row = bisect_left(table["up_to_kw"], record.motor.power_kw)
    if row == len(table["up_to_kw"]) or record.motor.power_kw <= table.get("above_kw", 0):
        power = f"{record.motor.power_kw:g} kW"
        return ungraded("not-applicable", tr("this family has no pumps of {power}", power=power))
    curves = _at_rating(performance, basis.family)
    conditions = _Conditions(table, basis, record.motor, curves, uncertainty, rules) if curves else None
    missed = conditions.missed_minimum() if conditions and not uncertainty.below_class_2 else None
    if basis.specified_pct is None or basis.minimum_pct is None:
        return missed or ungraded("undetermined", _lack(basis))

    added = table["types"][basis.type][row] if basis.type else []
    first_pct, second_pct = [basis.specified_pct + points for points in added] or [None, None]
    limits_pct = (first_pct, second_pct, basis.minimum_pct)
    efficiency_pct = curves.efficiency_pct(curves.read_at_flow_m3h) if curves else None
    if conditions is None or efficiency_pct is None:
        why = tr("unit efficiency was not measured at the guarantee point")
        outcome = missed or ungraded("undetermined", why)
    elif uncertainty.below_class_2:
        outcome = ungraded("undetermined", NEEDS_CLASS_2)
    else:
        outcome = _best_grade(efficiency_pct, limits_pct, conditions)
    return outcome.model_copy(
        update={
            "efficiency_pct": efficiency_pct,
            "specified_efficiency_pct": basis.specified_pct,
            "thresholds_pct": limits_pct,
            "marginal": near(efficiency_pct, limits_pct, uncertainty.unit_efficiency_pct),
        }
    )


def ungraded(status: GradeStatus, why: Message) -> Gb32030:
    verb = tr("does not apply") if status == "not-applicable" else tr("cannot be judged")
    reason = tr("{name} {verb}: {why}.", name=NAME, verb=verb, why=why, code=f"gb32030-{status}")
    return Gb32030(status=status, reason=reason)


def _basis(record: Record, rules: Rules) -> _Basis | None:
    pump, motor, energy = record.pump, record.motor, record.pump.gb32030
    family: str
    if energy:
        require_known_type(energy)
        family, specified_pct, points = (
            energy.family,
            energy.specified_efficiency_pct,
            energy.tolerance_points,
        )
    elif named := product_of(pump, motor):
        family, specified_pct, points = named.family, None, None
    else:
        return None
    product, by_standard = product_of_family(family, pump, motor), rules.gb32030_from_product_standard
    if family == "well" and specified_pct is None:
        specified_pct = _well_base_pct(record, by_standard)
    tolerance_pct = product.efficiency_pct if product and (by_standard or family == "well") else None
    if specified_pct and tolerance_pct and (points is None or by_standard):
        # A model may tighten a legal minimum, and cannot loosen it.
        allowed_points = -specified_pct * tolerance_pct / 100
        points = allowed_points if points is None else min(points, allowed_points)
    least_head_pct = None
    if by_standard:
        least_head_pct = product.least_head_pct if product else energy.least_head_pct if energy else None
    minimum_pct = None if specified_pct is None or points is None else specified_pct - points
    return _Basis(family, energy.type if energy else None, specified_pct, minimum_pct, least_head_pct)


def _well_base_pct(record: Record, by_table: bool) -> float | None:
    """The pump's efficiency in GB/T 2816's table 1, times the motor's (5.4.2)."""
    pump_pct = record.pump.efficiency_pct
    if by_table:
        pump_pct = row.efficiency_pct if (row := well_row(record.pump)) else None
    motor_pct = record.motor.efficiency_pct if record.motor else None
    return motor_pct * pump_pct / 100 if motor_pct and pump_pct else None


def base_departures(record: Record) -> Iterator[Message]:
    """A well pump's base that is stated lower than its table and its motor give."""
    energy = record.pump.gb32030
    if energy and energy.family == "well" and (stated_pct := energy.specified_efficiency_pct):
        tabled_pct = _well_base_pct(record, by_table=True)
        if tabled_pct and stated_pct < round(tabled_pct, 1) - 0.05:
            yield tr(
                "The base of {name} is stated as {stated_pct:g} %; GB/T 2816 and this motor give "
                "{tabled_pct:.4g} %.",
                name=NAME,
                stated_pct=stated_pct,
                tabled_pct=tabled_pct,
                code="gb32030-base-stated",
            )


def _lack(basis: _Basis) -> Message:
    if basis.specified_pct is not None:
        key = "motor.efficiency_pct" if basis.family == "small" else "pump.gb32030.tolerance_points"
        return tr("its tolerance needs {key}", key=key)
    key = "pump.gb32030.specified_efficiency_pct"
    if basis.family == "well":
        return tr(
            "its base needs a model of GB/T 2816's table 1 and motor.efficiency_pct, or else {key}", key=key
        )
    return tr("the model does not give {key}, the product standard's value", key=key)


def _at_rating(performance: Performance, family: str) -> PumpCurves | None:
    """The unit's curves, about the point that the product standard rates it at."""
    curves, pump = performance.unit, performance.record.pump
    if curves is None or not performance.rules.gb32030_from_product_standard:
        return curves
    if family in ("small", "sewage"):  # their standards convert nothing by speed
        as_read = np.ones_like(curves.to_guarantee_speed)
        return replace(
            curves, guarantee_flow_m3h=pump.flow_m3h, guarantee_head_m=pump.head_m, to_guarantee_speed=as_read
        )
    if family == "well" and (rating := rating_above_guarantee(pump)):
        return replace(
            curves,
            guarantee_flow_m3h=curves.guarantee_flow_m3h * rating[0] / pump.flow_m3h,
            guarantee_head_m=curves.guarantee_head_m * rating[1] / pump.head_m,
        )
    return curves


class _Conditions:
    """Efficiency alone earns no grade."""

    def __init__(
        self,
        table: dict[str, Any],
        basis: _Basis,
        motor: Motor,
        curves: PumpCurves,
        uncertainty: Uncertainty,
        rules: Rules,
    ) -> None:
        large = table.get("large")
        self._grades = (large if large and motor.power_kw > large["above_kw"] else table).get("acceptance")
        self._better_head_pct = table.get("least_head_pct", {}).get(basis.type)  # of grades 1 and 2
        self._curves, self._rules, self.basis = curves, rules, basis
        self.bench_class = uncertainty.bench_class
        if rules.energy_grades_need_class_2 and uncertainty.unit_efficiency_pct is None:
            self.bench_class = None  # its class says nothing of the power meter

    def unmet(self, grade: int) -> tuple[Message, bool] | None:
        """What the grade needs, and whether that is known to be missed rather than not shown."""
        curves = self._curves
        if self._grades:
            name = self._grades[grade - 1]
            cross = Cross.around(curves.guarantee_flow_m3h, curves.guarantee_head_m, of_grade(name))
            if not (met := cross.met_by(curves, self._rules)):
                return tr("flow and head within {name}", name=name), met is False
        if short := self._short_of_head(self.basis.least_head_pct if grade == 3 else self._better_head_pct):
            return short
        if grade == 3 and self._lacks_least_head() and self._short_of_head(self._better_head_pct):
            key = "pump.gb32030.least_head_pct"
            return tr("the head that JB/T 11916 asks for ({key})", key=key), False
        if grade == 1 and self.bench_class != 1:
            return tr("a bench shown to be of class 1"), False
        return None

    def missed_minimum(self) -> Gb32030 | None:
        """A pump that misses grade 3 by its flow and head does so whatever its efficiency."""
        unmet = self.unmet(3) if self._rules.gb32030_from_product_standard else None
        return _misses(unmet[0]) if unmet and unmet[1] else None

    def _lacks_least_head(self) -> bool:
        needs_one = self.basis.family == "large" and self._rules.gb32030_from_product_standard
        return needs_one and self.basis.least_head_pct is None

    def _short_of_head(self, least_pct: float | None) -> tuple[Message, bool] | None:
        if least_pct is None:
            return None
        curves = self._curves
        allowance = replace(of_grade("2B"), flow_pct=(0, 0), head_pct=(least_pct - 100, None))
        cross = Cross.around(curves.guarantee_flow_m3h, curves.guarantee_head_m, allowance)
        if met := cross.met_by(curves, self._rules):
            return None
        need = tr("{least_pct:g} % of rated head at rated flow", least_pct=least_pct)
        return need, met is False


def _best_grade(
    efficiency_pct: float, limits_pct: tuple[float | None, float | None, float], conditions: _Conditions
) -> Gb32030:
    en = zh = ""
    for number, limit_pct in enumerate(limits_pct, 1):
        if limit_pct is None or not within(efficiency_pct, limit_pct):
            continue
        value, limit = apart(efficiency_pct, limit_pct)
        if (unmet := conditions.unmet(number)) is None:
            if conditions.bench_class is None:
                en, zh = f"{en} The bench is taken to be of class 2.", f"{zh}试验台精度按 2 级计。"
            if conditions.basis.type is None:
                en += " A better grade needs pump.gb32030.type."
                zh += "评定更高等级须给出 pump.gb32030.type。"
            reason = Message(
                f"Unit efficiency is {value} %: grade {number} of {NAME}, which starts at {limit} %.{en}",
                f"机组效率 {value} %，达到 {NAME} 能效 {number} 级（不低于 {limit} %）。{zh}",
                "gb32030-graded",
            )
            return Gb32030(status="graded", grade=number, reason=reason)
        need, missed = unmet
        if number == 3 and not missed:
            return ungraded("undetermined", tr("the points do not show {need}", need=need))
        if number == 3:
            return _misses(need)
        en, zh = f" Grade {number} also needs {need.en}.", f"{number} 级还要求{need.zh}。"
    value, limit = apart(efficiency_pct, limits_pct[2])
    return _below(
        f"Unit efficiency is {value} %, under the {NAME} minimum of {limit} %.",
        f"机组效率 {value} %，低于 {NAME} 能效限定值 {limit} %。",
    )


def _misses(need: Message) -> Gb32030:
    return _below(
        f"The {NAME} minimum needs {need.en}, which the pump misses.",
        f"{NAME} 能效限定值要求{need.zh}，该泵未达到。",
    )


def _below(en: str, zh: str) -> Gb32030:
    return Gb32030(status="below-minimum", reason=Message(en, zh, "gb32030-below-minimum"))
