"""From a record to its points and curves."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from bench.analysis.curves import fit_for
from bench.analysis.hydraulics import Array
from bench.analysis.motor.method import Choice, choose_method
from bench.analysis.plausibility import refuse_impossible
from bench.analysis.points import Points, compute_points, density_of
from bench.analysis.pump_curves import PumpCurves
from bench.analysis.readings import Readings, readings_of
from bench.analysis.similarity import at_speed
from bench.model.pump import always_a_unit
from bench.model.record import Method, Record
from bench.model.versions import Rules


@dataclass(frozen=True)
class Plotted:
    """The points that curves are fitted to."""

    flow_m3h: Array
    head_m: Array
    power_kw: Array | None


@dataclass(frozen=True)
class Performance:
    """A record's points and curves, before any standard is applied."""

    record: Record  # less any point that was left out
    numbers: tuple[int, ...]  # of its load points in the whole record, from 1
    rules: Rules
    stray_pct: float | None
    raw: Readings
    points: Points
    choice: Choice
    pump: PumpCurves | None  # at rated speed, on shaft power
    unit: PumpCurves | None  # as measured, on input power

    @property
    def method(self) -> Method:
        """How shaft power was found; `unit` if it was not."""
        return self.choice.method

    @property
    def whole_unit(self) -> bool:
        """Whether pump and motor are judged as one."""
        return self.method == "unit" or always_a_unit(self.record.pump, self.record.motor)

    @property
    def judged(self) -> PumpCurves | None:
        """The curves that the guarantee is held against."""
        return self.unit if self.whole_unit else self.pump


def plotted(points: Points, method: Method, rated_speed_rpm: float) -> Plotted:
    """Converts the points to rated speed. A whole unit's readings stand as they are."""
    if method not in points.shaft_kw or points.speed_rpm is None:
        return Plotted(points.flow_m3h, points.head_m, points.input_kw)
    ratio = rated_speed_rpm / points.speed_rpm
    return Plotted(
        at_speed(points.flow_m3h, ratio, 1),
        at_speed(points.head_m, ratio, 2),
        at_speed(points.shaft_kw[method], ratio, 3),
    )


def analyse(
    record: Record, stray_pct: float | None, rules: Rules, left_out: Collection[int] = ()
) -> Performance:
    """Computes points and curves, and refuses impossible readings. `left_out` numbers points from 1."""
    kept = {number: point for number, point in enumerate(record.load.points, 1) if number not in left_out}
    if left_out:
        load = record.load.model_copy(update={"points": tuple(kept.values())})
        record = record.model_copy(update={"load": load})
    raw = readings_of(record)
    points = compute_points(raw, record, stray_pct, rules)
    choice = choose_method(record, points)
    refuse_impossible(record, points, rules)
    pump = None if choice.method == "unit" else _pump_curves(record, points, choice.method, rules)
    unit = _pump_curves(record, points, "unit", rules)
    return Performance(record, tuple(kept), rules, stray_pct, raw, points, choice, pump, unit)


def _pump_curves(record: Record, points: Points, method: Method, rules: Rules) -> PumpCurves | None:
    """Fits head and power by one method, and puts the guarantee point on their scale."""
    pump, density_kg_m3 = record.pump, density_of(record.setup)
    values = plotted(points, method, pump.speed_rpm)
    fit = fit_for(values.flow_m3h, pump.flow_m3h, pump.curve_degree, follows=rules.curves_follow_readings)
    if fit is None or density_kg_m3 is None:
        return None
    power_kw = None if values.power_kw is None else fit.through(values.power_kw)
    extremes_kw = power_kw.extremes(fit.lowest, fit.highest) if power_kw else None
    if extremes_kw and extremes_kw[0] <= 0:
        power_kw = None  # wild points have bent the fit through zero, and no efficiency follows from it
    ratio, to_guarantee_speed = 1.0, np.ones_like(values.flow_m3h)
    if method == "unit" and points.speed_rpm is not None and pump.converts_by_speed:
        # The guarantee moves to the speed at which the pump ran where it meets that guarantee.
        speed_rpm = fit.through(points.speed_rpm)
        for _ in range(3):
            ratio = speed_rpm(float(np.clip(pump.flow_m3h * ratio, fit.lowest, fit.highest))) / pump.speed_rpm
        to_guarantee_speed = ratio * pump.speed_rpm / points.speed_rpm
    curves = PumpCurves(
        method,
        fit.through(values.head_m),
        power_kw,
        at_speed(pump.flow_m3h, ratio, 1),
        at_speed(pump.head_m, ratio, 2),
        density_kg_m3,
        to_guarantee_speed,
    )
    # Between bunched points a fit can swing to an efficiency that no reading had, and no pump can.
    best_pct = curves.efficiency_pct(curves.best_flow_m3h) or 0
    return curves if best_pct < 100 else replace(curves, power_kw=None)
