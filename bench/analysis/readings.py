"""A record's readings as arrays, as they would be at the motor's own terminals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bench.analysis.hydraulics import Array
from bench.errors import InputError
from bench.i18n import tr
from bench.model.quantities import POINT_KEYS, Quantity
from bench.model.record import Point, Record

Columns = dict[Quantity, Array]


@dataclass(frozen=True)
class Readings:
    """A column for each quantity that every point has. No-load points are sorted by falling voltage."""

    load: Columns
    no_load: Columns


def readings_of(record: Record) -> Readings:
    """Turns a record's points into columns. No-load resistance runs evenly from before to after."""
    load = _columns(record.load.points)
    if record.load.resistance_ohm is not None:
        load["resistance"] = np.array([record.load.resistance_ohm])
    no_load: Columns = {}
    if record.no_load and record.no_load.points:
        no_load = _columns(no_load_points(record))
        if record.no_load.resistance_ohm is not None:
            ends_ohm = np.atleast_1d(record.no_load.resistance_ohm)
            no_load["resistance"] = np.linspace(ends_ohm[0], ends_ohm[-1], len(record.no_load.points))
    return Readings(load, no_load)


def no_load_points(record: Record) -> Sequence[Point]:
    """Gives the no-load points by falling voltage."""
    points = record.no_load.points if record.no_load else ()
    return sorted(points, key=lambda point: (-point.voltage_v, point.current_a))


def _columns(points: Sequence[Point]) -> Columns:
    values = {name: [getattr(point, key, None) for point in points] for name, key in POINT_KEYS.items()}
    return {name: np.array(column, float) for name, column in values.items() if column and None not in column}


def apparent_power_kva(columns: Columns, phases: int) -> Array:
    """Gives √3·U·I, or U·I for one phase."""
    return math.sqrt(phases) * columns["voltage"] * columns["current"] / 1000


def at_motor(readings: Readings, record: Record) -> Readings:
    """Takes a long test cable out of the load points, and out of the no-load points the one that they had."""
    if record.motor is None:
        return readings
    return Readings(
        _less_cable(readings.load, record.setup.cable_resistance_ohm, record.motor.phases),
        _less_cable(readings.no_load, no_load_cable_ohm(record), record.motor.phases),
    )


def no_load_cable_ohm(record: Record) -> float:
    """Gives the cable that the no-load test ran through. One made elsewhere had none, unless it says so."""
    no_load = record.no_load
    if no_load and no_load.cable_resistance_ohm is not None:
        return no_load.cable_resistance_ohm
    return record.setup.cable_resistance_ohm if no_load and no_load.source == "this-test" else 0.0


def _less_cable(columns: Columns, cable_ohm: float, phases: int) -> Columns:
    """Takes Rc off resistance and, with three phases, 1.5·I²Rc off input and (√3/2)·I·Rc·cos φ off U."""
    if not cable_ohm:
        return columns
    corrected = dict(columns)
    if "resistance" in columns:
        corrected["resistance"] = columns["resistance"] - cable_ohm
    if "input_power" in columns:
        if "current" not in columns:
            raise InputError(tr("setup.cable_resistance_ohm needs a current column"))
        loss_kw = (1.5 if phases == 3 else 1) * columns["current"] ** 2 * cable_ohm / 1000
        corrected["input_power"] = columns["input_power"] - loss_kw
        if "voltage" in columns:
            power_factor = columns["input_power"] / apparent_power_kva(columns, phases)
            drop_v = (math.sqrt(3) / 2 if phases == 3 else 1) * columns["current"] * cable_ohm * power_factor
            corrected["voltage"] = columns["voltage"] - drop_v
    reduced = corrected.keys() & {"resistance", "input_power", "voltage"}
    if any((corrected[name] <= 0).any() for name in reduced):
        words = tr("setup.cable_resistance_ohm = {cable_ohm:g} is too large: it leaves nothing for the motor")
        raise InputError(words.fill(cable_ohm=cable_ohm))
    return corrected
