"""Tests of the motor itself: balance, heat, and its values at rated output (GB/T 12785-2014, 8.5)."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from bench.analysis.curves import fit_for
from bench.analysis.motor import winding
from bench.analysis.motor.losses import full_method, stray_by_current_w
from bench.analysis.performance import Performance
from bench.model.motor import Motor
from bench.model.record import Record
from bench.model.result import MotorResult


def unbalance_pct(three: Sequence[float]) -> float:
    """Gives the largest departure from the mean, in % of it.

    >>> round(unbalance_pct([9, 10, 11]), 6)
    10.0
    """
    mean = sum(three) / 3
    return 100 * max(abs(value - mean) for value in three) / mean if mean else 0.0


def motor_tests(performance: Performance, reference_c: float | None) -> MotorResult | None:
    """Gives whatever the record shows of the motor, or None if it shows nothing."""
    record = performance.record
    if record.motor is None:
        return None
    cold_ohm = winding.cold_resistances_ohm(record)
    pair = record.winding.cooling_pair if record.winding else None
    cooled_from_ohm = [cold_ohm[pair - 1]] if pair and len(cold_ohm) == 3 else cold_ohm
    values = {
        "resistance_unbalance_pct": unbalance_pct(cold_ohm) if len(cold_ohm) == 3 else None,
        "current_unbalance_pct": _current_unbalance_pct(record, record.motor),
        **(winding.temperature_rise(performance, record.motor, fmean(cooled_from_ohm)) if cold_ohm else {}),
        **(_characteristic(performance, record.motor, reference_c) if reference_c is not None else {}),
    }
    return MotorResult(**values) if any(value is not None for value in values.values()) else None


def _current_unbalance_pct(record: Record, motor: Motor) -> float | None:
    """Takes it at no load and rated voltage or, with no such reading of this motor, the worst under load."""
    own = record.no_load.points if record.no_load and record.no_load.source != "type-test" else ()
    nearest = min(own, key=lambda point: abs(point.voltage_v - motor.voltage_v), default=None)
    if nearest and nearest.currents_a:
        return unbalance_pct(nearest.currents_a)
    return max((unbalance_pct(p.currents_a) for p in record.load.points if p.currents_a), default=None)


def _characteristic(performance: Performance, motor: Motor, reference_c: float) -> dict[str, float | None]:
    """Finds the losses again with the winding at the reference temperature, and reads at rated output."""
    record, points, stray_pct = performance.record, performance.points, performance.stray_pct
    load, idle = points.readings.load, points.no_load.rated
    if points.breakdown is None or points.slip is None or stray_pct is None:
        return {}
    cold_c = record.winding.temperature_c if record.winding else None
    if cold_c is None or idle is None or idle.current_a >= motor.current_a:
        return {}
    hot_ohm, cold_ohm = float(load["resistance"][0]), float(np.mean(winding.cold_resistances_ohm(record)))
    hot_c = winding.winding_temperature_c(hot_ohm, cold_ohm, cold_c, motor.conductor)
    constant_k = winding.ZERO_RESISTANCE_K[motor.conductor]
    warming = (constant_k + reference_c) / (constant_k + hot_c)
    input_w, slip = load["input_power"] * 1000, np.maximum(points.slip, 0) * warming
    output_w = full_method(
        input_w,
        load["current"],
        slip,
        resistance_ohm=hot_ohm * warming,
        iron_w=points.breakdown.iron_w,
        friction_w=points.breakdown.friction_w,
        stray_pct=stray_pct,
        stray_w=stray_by_current_w(load["current"], idle.current_a, motor, stray_pct),
    ).shaft_w
    rated_w = motor.power_kw * 1000
    fit = fit_for(output_w, rated_w, None)
    if fit is None or not fit.covers(rated_w):
        return {}
    return {
        "reference_temperature_c": reference_c,
        # Input against output is nearly straight, where efficiency is not.
        "efficiency_pct": 100 * rated_w / fit.through(input_w)(rated_w),
        "power_factor": None if points.power_factor is None else fit.through(points.power_factor)(rated_w),
        "current_a": fit.through(load["current"])(rated_w),
        "slip_pct": 100 * fit.through(slip)(rated_w),
    }
