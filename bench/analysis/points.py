"""Head, shaft power and efficiency at every load point. Only arithmetic: uncertainty runs it many times."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bench.analysis import hydraulics
from bench.analysis.hydraulics import Array
from bench.analysis.motor import losses
from bench.analysis.motor.losses import LossBreakdown
from bench.analysis.motor.no_load import NoLoadLosses, separate
from bench.analysis.readings import Columns, Readings, apparent_power_kva, at_motor
from bench.errors import InputError
from bench.i18n import tr
from bench.model.motor import Motor
from bench.model.record import Method, Record, Setup
from bench.model.versions import Rules


@dataclass(frozen=True)
class Points:
    """Arrays with a value for each load point, in the record's order. What the data do not give is None."""

    readings: Readings  # at the motor
    no_load: NoLoadLosses
    flow_m3h: Array
    head_m: Array
    hydraulic_kw: Array
    speed_rpm: Array | None
    slip: Array | None
    power_factor: Array | None
    breakdown: LossBreakdown | None
    stray_rule: Literal["output", "current"]  # of `breakdown`
    shaft_kw: dict[Method, Array]  # by every method that the data allow

    @property
    def input_kw(self) -> Array | None:
        return self.readings.load.get("input_power")


def density_of(setup: Setup) -> float | None:
    """Gives the water's density: as stated, or else from its temperature."""
    if setup.density_kg_m3 is not None or setup.water_temperature_c is None:
        return setup.density_kg_m3
    return hydraulics.water_density_kg_m3(setup.water_temperature_c)


def compute_points(raw: Readings, record: Record, stray_pct: float | None, rules: Rules) -> Points:
    """Computes head, slip and power factor, and shaft power by every method that the data allow."""
    readings, motor = at_motor(raw, record), record.motor
    load = readings.load
    three_phase = motor is not None and motor.phases == 3 and not motor.drive
    no_load = NoLoadLosses()
    if motor and three_phase:
        no_load = separate(readings.no_load, record.no_load, motor.voltage_v, rules)
    stray_rule = _stray_rule(motor, no_load, rules)
    if "flow" not in load:
        none = np.empty(0)
        return Points(readings, no_load, none, none, none, None, None, None, None, stray_rule, {})

    density_kg_m3 = _needed(density_of(record.setup), "water_temperature_c / density_kg_m3")
    head_m = load["head"] if "head" in load else _head_m(load, record.setup, density_kg_m3)
    speed_rpm, slip = _speed_and_slip(load, motor)
    power_factor = None
    if motor and load.keys() >= {"input_power", "voltage", "current"}:
        power_factor = load["input_power"] / apparent_power_kva(load, motor.phases)

    shaft_kw: dict[Method, Array] = {}
    if "shaft_power" in load:
        shaft_kw["measured"] = load["shaft_power"]
    elif "torque" in load and speed_rpm is not None:
        shaft_kw["measured"] = load["torque"] * speed_rpm * math.tau / 60_000
    breakdown = None
    electrical = load.keys() >= {"input_power", "current", "resistance"}
    if motor and three_phase and electrical and slip is not None and stray_pct is not None:
        # Fast mains can make the slip seem negative, and no loss is a gain.
        running_slip = np.maximum(slip, 0) if rules.meter_errors_allowed else slip
        breakdown = _breakdown(load, running_slip, no_load, motor, stray_pct, stray_rule)
        if breakdown:
            shaft_kw["full"] = breakdown.shaft_w / 1000
        if no_load.rated:
            shaft_w = losses.approximate_shaft_w(
                load["input_power"] * 1000,
                load["current"],
                running_slip,
                resistance_ohm=float(load["resistance"][0]),
                no_load_input_w=no_load.rated.input_w,
                no_load_current_a=no_load.rated.current_a,
                stray_pct=stray_pct,
            )
            shaft_kw["approximate"] = shaft_w / 1000
    hydraulic_kw = hydraulics.hydraulic_power_kw(load["flow"], head_m, density_kg_m3)
    return Points(
        readings,
        no_load,
        load["flow"],
        head_m,
        hydraulic_kw,
        speed_rpm,
        slip,
        power_factor,
        breakdown,
        stray_rule,
        shaft_kw,
    )


def _needed(value: float | None, key: str) -> float:
    if value is None:
        raise InputError(tr("setup.{key} is missing", key=key))
    return value


def _head_m(load: Columns, setup: Setup, density_kg_m3: float) -> Array:
    """Gives total head (GB/T 12785-2014, 8.6). A submerged pump has no p1 and no v1.

    H = (p2 − p1)/(ρg) + Z + (v2² − v1²)/2g + λ(L/D)·v2²/2g
    """
    if "outlet_pressure" not in load:
        raise InputError(tr("every load point needs an outlet pressure or a head"))
    outlet_mm = _needed(setup.outlet_diameter_mm, "outlet_diameter_mm")
    pipe_loss = setup.friction_factor * setup.pipe_length_m / (outlet_mm / 1000)
    head_m = (
        hydraulics.pressure_head_m(load["outlet_pressure"], density_kg_m3)
        + _needed(setup.gauge_height_m, "gauge_height_m")
        + hydraulics.velocity_head_m(load["flow"], outlet_mm) * (1 + pipe_loss)
    )
    if "inlet_pressure" in load:
        inlet_mm = _needed(setup.inlet_diameter_mm, "inlet_diameter_mm")
        inlet_m = hydraulics.pressure_head_m(load["inlet_pressure"], density_kg_m3)
        head_m -= inlet_m + hydraulics.velocity_head_m(load["flow"], inlet_mm)
    elif setup.inlet_diameter_mm is not None:
        raise InputError(tr("setup.inlet_diameter_mm is given, but the load points have no inlet pressure"))
    return head_m


def _speed_and_slip(load: Columns, motor: Motor | None) -> tuple[Array | None, Array | None]:
    if motor is None or motor.drive or not load.keys() & {"speed", "slip"}:
        return load.get("speed"), None
    frequency_hz = load.get("frequency", np.full_like(load["flow"], motor.frequency_hz))
    speed_rpm = load.get("speed")
    if speed_rpm is None:
        speed_rpm = losses.synchronous_speed_rpm(frequency_hz - load["slip"], motor.poles)
    return speed_rpm, 1 - speed_rpm / losses.synchronous_speed_rpm(frequency_hz, motor.poles)


def _stray_rule(motor: Motor | None, no_load: NoLoadLosses, rules: Rules) -> Literal["output", "current"]:
    if motor is None:
        return "output"
    lacks_data = no_load.rated is None or no_load.rated.current_a >= motor.current_a
    return "output" if lacks_data and rules.stray_rule_falls_back else motor.stray_rule


def _breakdown(
    load: Columns, slip: Array, no_load: NoLoadLosses, motor: Motor, stray_pct: float, stray_rule: str
) -> LossBreakdown | None:
    """Applies the full method at every point, if friction and iron loss are known."""
    if no_load.friction_w is None or no_load.iron_w is None:
        return None
    stray_w = None
    if stray_rule == "current":
        if no_load.rated is None or no_load.rated.current_a >= motor.current_a:
            cause = tr(
                "the stray rule `current` needs a no-load current at rated voltage, under the rated current"
            )
            raise InputError(cause)
        stray_w = losses.stray_by_current_w(load["current"], no_load.rated.current_a, motor, stray_pct)
    return losses.full_method(
        load["input_power"] * 1000,
        load["current"],
        slip,
        resistance_ohm=float(load["resistance"][0]),
        iron_w=no_load.iron_w,
        friction_w=no_load.friction_w,
        stray_pct=stray_pct,
        stray_w=stray_w,
    )
