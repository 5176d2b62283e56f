"""Refuses readings that physics rules out. They are bad input, and say nothing about the pump.

A sound meter can carry a reading just past a physical bound, so each bound allows for that.
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bench.analysis.hydraulics import Array
from bench.analysis.points import Points
from bench.analysis.readings import apparent_power_kva
from bench.errors import ImpossibleReading, InputError
from bench.i18n import Message, tr
from bench.model.motor import Motor
from bench.model.record import Record
from bench.model.versions import Rules

Table = Literal["load", "no_load"]

_PERFECT_VACUUM_KPA = -108.0  # below the highest air pressure
_HOTTEST_OVER_COLDEST = 1.8  # a winding's resistance at 190 °C over that at 0 °C
_HEAD_ERROR = 0.05  # of the largest head: run-out reads near the gauge's zero
_SPEED_ERROR = 0.002  # a tachometer and a frequency meter, each of class 0.1 (GB/T 12785-2014, 3.4.3.2)
_MAINS_ERROR = 0.01  # how fast the mains may run, where their frequency was not measured
_POWER_FACTOR_ERROR = 0.015  # three meters of class 0.5


def refuse_impossible(record: Record, points: Points, rules: Rules) -> None:
    """Raises `InputError` at the first reading that cannot be true."""
    _check_no_load(record, points, rules)
    if len(points.flow_m3h):
        _check_readings(record, points, rules)
        _check_powers(points)
        _check_resistances(record, points)


def _refuse(wrong: NDArray[np.bool_], values: Array, cause: Message, table: Table = "load") -> None:
    """Raises at the first point that is wrong. Its value fills the `{value}` of `cause`."""
    if wrong.any():
        index = int(wrong.argmax())
        raise ImpossibleReading(table, index, cause.fill(value=f"{values[index]:.5g}"))


def _check_power_factor(power_factor: Array, motor: Motor, table: Table, rules: Rules) -> None:
    # A capacitor-run motor or a drive comes so near 1 that the meters' own error can carry it over.
    largest, apparent = 1.0, "√3·U·I" if motor.phases == 3 else "U·I"
    if motor.phases == 1 or motor.drive:
        largest += _POWER_FACTOR_ERROR if rules.meter_errors_allowed else 0.01
    cause = tr("input power is above {apparent} (power factor {value}); check units and transformer ratios")
    _refuse(power_factor > largest, power_factor, cause.fill(apparent=apparent, value="{value}"), table)


def _check_no_load(record: Record, points: Points, rules: Rules) -> None:
    if record.motor is None or record.no_load is None:
        return
    # The record's own order, so that the error names the right row.
    read = [(point.voltage_v, point.current_a, point.input_power_kw) for point in record.no_load.points]
    voltage_v, current_a, input_kw = np.array(read).reshape(-1, 3).T
    apparent_kva = apparent_power_kva({"voltage": voltage_v, "current": current_a}, record.motor.phases)
    _check_power_factor(input_kw / apparent_kva, record.motor, "no_load", rules)
    losses = points.no_load
    least_constant_w = None if losses.constant_w is None else float(losses.constant_w.min())
    for value_w, name in (
        (losses.friction_w, tr("friction loss")),
        (losses.iron_w, tr("iron loss")),
        (least_constant_w, tr("sum of friction and iron loss")),
    ):
        if value_w is not None and value_w < 0:
            cause = tr(
                "the no-load test gives a negative {loss} ({value_w:.0f} W); "
                "check its readings, their units and no_load.resistance_ohm"
            )
            raise InputError(cause.fill(loss=name, value_w=value_w))


def _check_readings(record: Record, points: Points, rules: Rules) -> None:
    load = points.readings.load
    least_head_m = least_slip = 0.0
    if rules.meter_errors_allowed:
        least_head_m = -_HEAD_ERROR * max(float(points.head_m.max()), 0.0)
        least_slip = -_SPEED_ERROR - (0 if "frequency" in load else _MAINS_ERROR)
    for pressure_kpa in (load.get("outlet_pressure"), load.get("inlet_pressure")):
        if pressure_kpa is not None:
            cause = tr("a gauge pressure of {value} kPa is below a perfect vacuum")
            _refuse(pressure_kpa < _PERFECT_VACUUM_KPA, pressure_kpa, cause)
    cause = tr("head is negative ({value} m); check the pressures and setup.gauge_height_m")
    _refuse(points.head_m < least_head_m, points.head_m, cause)
    if points.speed_rpm is not None and points.slip is not None:
        cause = tr(
            "a speed of {value} r/min is above synchronous speed; check speed, frequency and motor.poles"
        )
        _refuse(points.slip < least_slip, points.speed_rpm, cause)
        cause = tr("the slip frequency is not under the supply's (speed {value} r/min)")
        _refuse(points.speed_rpm <= 0, points.speed_rpm, cause)
    if record.motor and points.power_factor is not None:
        _check_power_factor(points.power_factor, record.motor, "load", rules)


def _check_powers(points: Points) -> None:
    for shaft_kw in points.shaft_kw.values():
        cause = tr(
            "the motor's losses exceed its input (shaft power {value} kW); check input power and resistance"
        )
        _refuse(shaft_kw <= 0, shaft_kw, cause)
        if points.input_kw is not None:
            cause = tr("a shaft power of {value} kW is above the input power")
            _refuse(shaft_kw > points.input_kw, shaft_kw, cause)
    for power_kw in (*points.shaft_kw.values(), points.input_kw):
        if power_kw is not None:
            efficiency_pct = 100 * points.hydraulic_kw / power_kw
            cause = tr(
                "an efficiency of {value} % is over 100 %; check flow, pressure, power and their units, "
                "and the bore, gauge height and motor.poles"
            )
            _refuse(efficiency_pct > 100, efficiency_pct, cause)


def _check_resistances(record: Record, points: Points) -> None:
    """Catches a phase's resistance given for that between terminals, which would move a whole grade."""
    hot_ohm, idle_ohm = points.readings.load.get("resistance"), points.readings.no_load.get("resistance")
    if hot_ohm is None or idle_ohm is None or record.no_load is None or record.no_load.source == "type-test":
        return
    hot, idle = float(hot_ohm[0]), float(idle_ohm.mean())
    if max(hot / idle, idle / hot) > _HOTTEST_OVER_COLDEST:
        cause = tr(
            "load.resistance_ohm ({hot:.4g} Ω) and no_load.resistance_ohm ({idle:.4g} Ω) differ by more "
            "than heat can explain; both must be measured between two terminals"
        )
        raise InputError(cause.fill(hot=hot, idle=idle))
