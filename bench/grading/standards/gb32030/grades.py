"""GB 32030-2022: the energy grade of a submersible pump, on unit efficiency and unconverted readings."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bench.analysis.performance import Performance
from bench.analysis.pump_curves import PumpCurves
from bench.errors import InputError
from bench.grading.criteria import apart, criterion, near, within
from bench.grading.standards.finding import NEEDS_CLASS_2, NOT_VALID, Evidence, Finding, energy_finding
from bench.grading.standards.gbt2816.models import rating_above_guarantee, well_row
from bench.grading.standards.gbt12785.tolerances import Cross, of_grade
from bench.grading.standards.product import product_of, product_of_family
from bench.grading.standards.tables import tables
from bench.i18n import Message, run_on, tr
from bench.model.motor import Motor
from bench.model.pump import EnergyClass
from bench.model.quantities import label_of
from bench.model.record import Record
from bench.model.result import Gb32030, Uncertainty
from bench.model.versions import Rules

NAME = "GB 32030-2022"


@dataclass(frozen=True)
class _Basis:
    """What the grades are reckoned from."""

    family: str
    type: str | None  # not known, it leaves only the minimum to be judged
    specified_pct: float | None
    minimum_pct: float | None
    least_head_pct: float | None = None  # of grade 3


def require_known_type(energy: EnergyClass) -> None:
    """Refuses a type that the family's table does not have."""
    types = tables("gb32030")[energy.family]["types"]
    if energy.type not in types:
        words = tr("pump.gb32030.type of the family {family} must be one of {known}")
        raise InputError(words.fill(family=energy.family, known=", ".join(types)))


def judge_gb32030(evidence: Evidence) -> Finding | None:
    """Grades the unit, if the model names its family or its product standard, or is decided by this one."""
    performance, pump = evidence.performance, evidence.performance.record.pump
    outcome = _grade(performance, evidence.uncertainty)
    if outcome is None:
        if "gb32030" not in pump.decided_by:
            return None
        outcome = _undetermined(tr("the model lacks pump.gb32030"))
    title, label = tr("Energy grade, {name}", name=NAME), label_of("unit_efficiency")
    minimum_pct = outcome.thresholds_pct[2] if outcome.thresholds_pct else None
    doubt_pct = evidence.uncertainty.unit_efficiency_pct
    row = criterion("gb32030", label, "%", outcome.efficiency_pct, low=minimum_pct, uncertainty_pct=doubt_pct)
    found = energy_finding(title, outcome, _undetermined(NOT_VALID), row)
    # It is the law for submersible pumps, so no model can set a failure aside.
    by_law = outcome.status == "below-minimum" and performance.rules.gb32030_minimum_always_decides
    deciding = by_law or pump.product_standard is not None
    return replace(found, check=found.check.model_copy(update={"deciding": deciding}))


def _grade(performance: Performance, uncertainty: Uncertainty) -> Gb32030 | None:
    record, rules = performance.record, performance.rules
    if (basis := _basis(record, rules)) is None:
        return None
    table = tables("gb32030")[basis.family]
    if record.motor is None:
        return _undetermined(tr("it needs the motor's rated power"))
    row = bisect_left(table["up_to_kw"], record.motor.power_kw)
    if row == len(table["up_to_kw"]) or record.motor.power_kw <= table.get("above_kw", 0):
        why = tr("this family has no pumps of {power}", power=f"{record.motor.power_kw:g} kW")
        reason = tr("{name} does not apply: {why}.", name=NAME, why=why, code="gb32030-not-applicable")
        return Gb32030(status="not-applicable", reason=reason)
    curves = _at_rating(performance, basis.family)
    conditions = _Conditions(basis, record.motor, curves, uncertainty, rules) if curves else None
    missed = conditions.missed_minimum() if conditions and not uncertainty.below_class_2 else None
    if basis.specified_pct is None or basis.minimum_pct is None:
        return missed or _undetermined(_lack(basis))

    added = table["types"][basis.type][row] if basis.type else []
    first_pct, second_pct = [basis.specified_pct + points for points in added] if added else [None, None]
    limits_pct = (first_pct, second_pct, basis.minimum_pct)
    efficiency_pct = curves.efficiency_pct(curves.read_at_flow_m3h) if curves else None
    if conditions is None or efficiency_pct is None:
        why = tr("unit efficiency was not measured at the guarantee point")
        outcome = missed or _undetermined(why)
    elif uncertainty.below_class_2:
        outcome = _undetermined(NEEDS_CLASS_2)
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


def _undetermined(why: Message) -> Gb32030:
    reason = tr("{name} cannot be judged: {why}.", name=NAME, why=why, code="gb32030-undetermined")
    return Gb32030(status="undetermined", reason=reason)


def _basis(record: Record, rules: Rules) -> _Basis | None:
    """Finds the base and the minimum, from the model's own figures and its product standard's."""
    pump, motor, energy = record.pump, record.motor, record.pump.gb32030
    family: str
    if energy:
        require_known_type(energy)
        family, specified_pct = energy.family, energy.specified_efficiency_pct
        points = energy.tolerance_points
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
    if by_standard and (source := product or energy):
        least_head_pct = source.least_head_pct
    minimum_pct = None if specified_pct is None or points is None else specified_pct - points
    return _Basis(family, energy.type if energy else None, specified_pct, minimum_pct, least_head_pct)


def _well_base_pct(record: Record, by_table: bool) -> float | None:
    """Gives the pump's efficiency in GB/T 2816's table 1, times the motor's (5.4.2)."""
    pump_pct = record.pump.efficiency_pct
    if by_table:
        pump_pct = row.efficiency_pct if (row := well_row(record.pump)) else None
    motor_pct = record.motor.efficiency_pct if record.motor else None
    return motor_pct * pump_pct / 100 if motor_pct and pump_pct else None


def base_departures(record: Record) -> Iterator[Message]:
    """Names a well pump's base that is stated lower than its table and its motor give."""
    energy = record.pump.gb32030
    if energy and energy.family == "well" and (stated_pct := energy.specified_efficiency_pct):
        tabled_pct = _well_base_pct(record, by_table=True)
        if tabled_pct and stated_pct < round(tabled_pct, 1) - 0.05:
            yield tr(
                "The base of {name} is stated as {stated_pct:g} %; GB/T 2816 and this motor give "
                "{tabled_pct:.4g} %."
            ).fill(name=NAME, stated_pct=stated_pct, tabled_pct=tabled_pct, code="gb32030-base-stated")


def _lack(basis: _Basis) -> Message:
    if basis.specified_pct is not None:
        key = "motor.efficiency_pct" if basis.family == "small" else "pump.gb32030.tolerance_points"
        return tr("its tolerance needs {key}", key=key)
    key = "pump.gb32030.specified_efficiency_pct"
    if basis.family == "well":
        words = tr("its base needs a model of GB/T 2816's table 1 and motor.efficiency_pct, or else {key}")
        return words.fill(key=key)
    return tr("the model does not give {key}, the product standard's value", key=key)


def _at_rating(performance: Performance, family: str) -> PumpCurves | None:
    """Gives the unit's curves, about the point that the product standard rates it at."""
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
    """What each grade needs besides efficiency: flow, head and the class of the bench."""

    def __init__(
        self, basis: _Basis, motor: Motor, curves: PumpCurves, uncertainty: Uncertainty, rules: Rules
    ) -> None:
        table = tables("gb32030")[basis.family]
        large = table.get("large")
        self._grades = (large if large and motor.power_kw > large["above_kw"] else table).get("acceptance")
        self._better_head_pct = table.get("least_head_pct", {}).get(basis.type)  # of grades 1 and 2
        self._curves, self._rules, self.basis = curves, rules, basis
        self.bench_class = uncertainty.bench_class
        if rules.energy_grades_need_class_2 and uncertainty.unit_efficiency_pct is None:
            self.bench_class = None  # its class says nothing of the power meter

    def unmet(self, grade: int) -> tuple[Message, bool] | None:
        """Gives what the grade lacks, and whether that is known to be missed rather than not shown."""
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
        """Fails a pump that misses grade 3 by its flow and head, whatever its efficiency."""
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
    """Gives the best grade whose efficiency and conditions are both met, and says what a better one lacks."""
    remarks: list[Message] = []
    for number, limit_pct in enumerate(limits_pct, 1):
        if limit_pct is None or not within(efficiency_pct, limit_pct):
            continue
        if (unmet := conditions.unmet(number)) is None:
            if conditions.bench_class is None:
                remarks.append(tr("The bench is taken to be of class 2."))
            if conditions.basis.type is None:
                remarks.append(tr("A better grade needs pump.gb32030.type."))
            value, limit = apart(efficiency_pct, limit_pct)
            words = tr("Unit efficiency is {value} %: grade {number} of {name}, which starts at {limit} %.")
            reason = run_on(words.fill(value=value, number=number, name=NAME, limit=limit), *remarks)
            return Gb32030(status="graded", grade=number, reason=reason.with_code("gb32030-graded"))
        need, missed = unmet
        if number == 3:
            return _misses(need) if missed else _undetermined(tr("the points do not show {need}", need=need))
        remarks = [tr("Grade {number} also needs {need}.", number=number, need=need)]
    value, limit = apart(efficiency_pct, limits_pct[2])
    words = tr("Unit efficiency is {value} %, under the {name} minimum of {limit} %.")
    return _below(words.fill(value=value, name=NAME, limit=limit))


def _misses(need: Message) -> Gb32030:
    return _below(tr("The {name} minimum needs {need}, which the pump misses.", name=NAME, need=need))


def _below(reason: Message) -> Gb32030:
    return Gb32030(status="below-minimum", reason=reason.with_code("gb32030-below-minimum"))
