"""A column whose values are far from what guarantee and nameplate imply has a wrong unit."""

import math

from bench.analysis.hydraulics import G_M_S2, hydraulic_power_kw
from bench.errors import input_error
from bench.files.tables.columns import Column, missing_unit
from bench.files.tables.units import units_of
from bench.i18n.message import Message, tr
from bench.model.motor import Motor
from bench.model.pump import Pump
from bench.model.quantities import name_of
from bench.model.record import Setup

_WRONG = 10  # times off
_FITS = 3
_ODD = 4  # worth a word, but a broken pump can be that far off


def implied_under_load(
    pump: Pump, motor: Motor | None, setup: Setup, values: dict[str, list[float]]
) -> dict[str, float]:
    """In the record's units."""
    hydraulic_kw = hydraulic_power_kw(pump.flow_m3h, pump.head_m, 1000.0)
    shaft_kw = (
        pump.shaft_power_kw or (motor and motor.power_kw) or hydraulic_kw / (pump.efficiency_pct or 60) * 100
    )
    implied = {
        "flow": pump.flow_m3h,
        "head": pump.head_m,
        "speed": pump.speed_rpm,
        "shaft_power": shaft_kw,
        "input_power": shaft_kw,
        "torque": shaft_kw * 60_000 / math.tau / pump.speed_rpm,
    }
    # A gauge that stands nearly as high as the pump lifts reads next to nothing, in any unit.
    rise_kpa = G_M_S2 * (pump.head_m - (setup.gauge_height_m or 0))
    if rise_kpa > 0.3 * G_M_S2 * pump.head_m:
        inlet_kpa, outlet_kpa = (max(values.get(key, [0.0])) for key in ("inlet_pressure", "outlet_pressure"))
        implied |= _implied_pressures(rise_kpa, inlet_kpa, outlet_kpa)
    if motor:
        implied |= {"voltage": motor.voltage_v, "current": motor.current_a, "frequency": motor.frequency_hz}
    return implied


def _implied_pressures(rise_kpa: float, inlet_kpa: float, outlet_kpa: float) -> dict[str, float]:
    """The inlet's pressure adds to the outlet's, unless it is itself in doubt."""
    if inlet_kpa > 3 * outlet_kpa > rise_kpa:
        return {"outlet_pressure": rise_kpa, "inlet_pressure": max(outlet_kpa - rise_kpa, outlet_kpa / 10)}
    if inlet_kpa < -0.7 * rise_kpa:
        return {}  # the suction does nearly all the lifting
    if outlet_kpa - inlet_kpa > _WRONG * rise_kpa:
        return {"outlet_pressure": rise_kpa}
    return {"outlet_pressure": rise_kpa + inlet_kpa}


def implied_at_no_load(motor: Motor | None) -> dict[str, float]:
    if motor is None:
        return {}
    return {"voltage": motor.voltage_v, "current": 0.4 * motor.current_a, "input_power": 0.1 * motor.power_kw}


def _times_off(value: float, implied: float) -> float:
    return max(value / implied, implied / value) if value > 0 else math.inf


def check_magnitude(
    place: Message, column: Column, largest: float, implied: float | None, account: list[Message]
) -> None:
    """`largest` is in the record's unit."""
    units, name = units_of(column.quantity), name_of(column.quantity)
    unit = column.meaning.unit
    if unit is None:
        unit = units[0]
        # Flow and head have rival units only some three times apart, so they must fit closely.
        if column.quantity in ("flow", "head") and not (implied and 0.7 <= largest / implied <= 2.2):
            raise missing_unit(place, column)
        account.append(
            tr("column {column} has no unit; {symbol} was assumed", column=column.label, symbol=unit.symbol)
        )
    if implied is None or (off := _times_off(largest, implied)) < _ODD:
        return
    written = largest / unit.factor
    ranked = sorted((_times_off(written * other.factor, 1.3 * implied), other.symbol) for other in units)
    fitting = [symbol for times, symbol in ranked if times <= _FITS][:3]
    if not fitting:
        return
    found, wanted = f"{written:g} {unit.symbol}", f"{implied / unit.factor:.4g} {unit.symbol}"
    cause = Message(
        f"the largest {name.en} is {found}, where guarantee and nameplate imply about {wanted}; "
        f"the unit {' or '.join(fitting)} would fit",
        f"{name.zh}的最大值为 {found}，而按规定点和铭牌应约为 {wanted}；"
        f"单位若为 {' 或 '.join(fitting)} 则相符",
    )
    if off >= _WRONG:
        raise input_error(place, tr("wrong unit: {cause}", cause=cause))
    account.append(tr("check column {column}: {cause}", column=column.label, cause=cause))
