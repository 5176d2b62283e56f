"""Electrical columns that can mean two things. Physics or the nameplate decides, or the file is refused."""

import math

from bench.analysis.hydraulics import G_M_S2, hydraulic_power_kw
from bench.errors import input_error
from bench.files.tables.columns import Column, missing_unit, two_candidates
from bench.files.tables.headers import ATMOSPHERE_KPA, POWERS, units_of
from bench.files.tables.layout import Block
from bench.i18n.message import Message, tr
from bench.model.motor import Motor
from bench.model.pump import Pump
from bench.model.quantities import name_of
from bench.model.record import Setup

Values = dict[int, list[float]]  # by column, in the record's units

_SQRT3 = math.sqrt(3)
_AGREEMENT = 0.02  # between a mean or total and its parts, which were rounded apart


def combine(
    block: Block, rows: list[int], columns: list[Column], values: Values
) -> tuple[list[Column], list[float]]:
    """One quantity from one column, three phases or two wattmeters. Returns the columns used too."""
    seen: dict[str, Column] = {}
    for column in columns:
        if seen.setdefault(column.meaning.part, column) is not column:
            raise two_candidates(block, seen[column.meaning.part], column)
    whole = seen.pop("", None)
    parts, quantity = list(seen.values()), columns[0].quantity
    if not parts or (not whole and set(seen) == {"1"} and quantity != "input_power"):  # I1: the stator's
        return columns, values[columns[0].index]
    if len(parts) != 3 and not (quantity == "input_power" and set(seen) == {"1", "2"}):
        if whole:
            return [whole], values[whole.index]
        name = name_of(quantity)
        raise input_error(
            block.sheet.place(block.top, parts[0].index, parts[0].header),
            Message(
                (
                    f"{name.en} is given for {len(parts)} phase(s); give all three"
                    + (", two wattmeters or the total" if quantity == "input_power" else " or their mean")
                ),
                (
                    f"{name.zh}给出了 {len(parts)} 相；请给出三相的值"
                    + ("、两表法读数或总功率" if quantity == "input_power" else "或其平均值")
                ),
            ),
        )
    divisor = 1 if quantity == "input_power" else 3
    combined = [math.fsum(row) / divisor for row in zip(*(values[part.index] for part in parts), strict=True)]
    if whole:
        for row, stated, computed in zip(rows, values[whole.index], combined, strict=True):
            if not math.isclose(stated, computed, rel_tol=_AGREEMENT):
                labels = ", ".join(part.label for part in parts)
                raise input_error(
                    block.sheet.place(row, whole.index, whole.header),
                    tr(
                        "{stated:g} disagrees with the {computed:g} that columns {labels} give",
                        stated=stated,
                        computed=computed,
                        labels=labels,
                    ),
                )
    return parts, combined


def settle_powers(
    block: Block, columns: list[Column], values: Values, apparent_kva: list[float] | None, no_load: bool
) -> list[Column]:
    """P1 and P2 are input and shaft power, or two wattmeters. A bare "power" is either of the first two."""
    powers = [column for column in columns if column.quantity in POWERS]
    numbered = {
        mark: c for c in powers for mark in c.meaning.marks & {"p1", "p2", "p3"} if not c.meaning.part
    }
    settled = {}
    if {"p1", "p2"} <= numbered.keys():
        first, second = numbered["p1"], numbered["p2"]
        if "shaft_power" in second.meaning.quantities and second.quantity == "shaft_power":
            pass
        elif no_load or "p3" in numbered or _are_wattmeters(block, first, second, values, apparent_kva):
            settled = {c.index: c.meant_as("input_power", mark[1]) for mark, c in numbered.items()}
    for column in powers:
        if column.index in settled or not column.meaning.quantities >= POWERS or no_load:
            continue
        if "p2" in column.meaning.marks:
            settled[column.index] = column.meant_as("shaft_power")
        elif apparent_kva is None or "pump" in column.meaning.marks:
            raise input_error(
                block.sheet.place(block.top, column.index, column.header),
                tr('this may be input power or shaft power; head it "input power" or "shaft power"'),
            )
    return [settled.get(column.index, column) for column in columns]


def _are_wattmeters(
    block: Block, first: Column, second: Column, values: Values, apparent_kva: list[float] | None
) -> bool:
    pairs = list(zip(values[first.index], values[second.index], strict=True))
    if "shaft_power" not in second.meaning.quantities or any(min(pair) < 0 for pair in pairs):
        return True
    if apparent_kva:
        # Two wattmeters give active power as their sum, and reactive power as √3 times their difference.
        implied = [math.hypot(one + two, _SQRT3 * (one - two)) for one, two in pairs]
        if all(math.isclose(*pair, rel_tol=0.05) for pair in zip(implied, apparent_kva, strict=True)):
            return True
        if any(one + two > kva for (one, two), kva in zip(pairs, apparent_kva, strict=True)):
            return False
    raise input_error(
        block.sheet.place(block.top),
        tr(
            "columns {first} and {second} may be two wattmeters, or input and shaft power; "
            'head them W1 and W2, or "input power" and "shaft power"',
            first=first.label,
            second=second.label,
        ),
    )


def line_voltages(
    block: Block, column: Column, volts: list[float], motor: Motor | None, account: list[Message]
) -> list[float]:
    """ "Ua" is written for both kinds of voltage, and a delta's phase voltage is its line voltage."""
    part, marks = column.meaning.part, column.meaning.marks
    to_neutral = part.endswith("n")
    between_lines = "line" in marks or len(part.replace("l", "")) == 2
    if (motor and motor.phases == 1) or not (
        to_neutral or (not between_lines and (part or "phase" in marks))
    ):
        return volts
    ratio = max(volts) / motor.voltage_v if motor else None
    if to_neutral or (ratio and 0.9 <= ratio * _SQRT3 <= 1.35):
        account.append(tr("voltage is phase to neutral, and was multiplied by √3"))
        return [value * _SQRT3 for value in volts]
    if "phase" in marks and not (ratio and ratio > 0.8):
        raise input_error(
            block.sheet.place(block.top, column.index, column.header),
            tr(
                "the rated voltage does not tell whether this is line or phase voltage; "
                'head it "line voltage" or Uan'
            ),
        )
    return volts


def check_line_current(block: Block, column: Column, motor: Motor | None) -> None:
    if motor and motor.connection == "delta" and "phase" in column.meaning.marks and not column.meaning.part:
        raise input_error(
            block.sheet.place(block.top, column.index, column.header),
            tr('in a delta winding, phase current is not line current; give the "line current"'),
        )


def to_gauge_pressures(
    block: Block,
    columns: dict[str, list[Column]],
    values: dict[str, list[float]],
    atmosphere_kpa: float | None,
    account: list[Message],
) -> None:
    pressures = {q: columns[q][0] for q in ("inlet_pressure", "outlet_pressure") if q in columns}
    absolute = {q: column for q, column in pressures.items() if "absolute" in column.meaning.marks}
    if len(absolute) == 2:
        atmosphere_kpa = atmosphere_kpa or ATMOSPHERE_KPA  # it cancels in the head
    for quantity, column in pressures.items():
        place = block.sheet.place(block.top, column.index, column.header)
        if quantity in absolute:
            if atmosphere_kpa is None:
                raise input_error(
                    place, tr("an absolute pressure needs the air pressure, load.atmosphere_kpa")
                )
            values[quantity] = [value - atmosphere_kpa for value in values[quantity]]
            how = tr("is absolute; {atmosphere_kpa:g} kPa was taken off", atmosphere_kpa=atmosphere_kpa)
        elif "vacuum" in column.meaning.marks:
            values[quantity], how = _from_vacuum(place, values[quantity], column.by_hand)
        else:
            continue
        account.append(tr("column {column} {how}", column=column.label, how=how))


def _from_vacuum(place: Message, vacuum_kpa: list[float], by_hand: bool) -> tuple[list[float], Message]:
    """Vacuum counts down from the air's pressure, but many vacuum gauges have a minus sign on their dial."""
    lowest, highest = min(vacuum_kpa), max(vacuum_kpa)
    if by_hand or lowest >= 0 or lowest < -ATMOSPHERE_KPA:
        return [-value for value in vacuum_kpa], tr(
            "is a vacuum: a positive value is below the air's pressure"
        )
    if highest <= 0:
        return vacuum_kpa, tr(
            "is a vacuum written with a minus sign: its values were taken as below the air's pressure"
        )
    raise input_error(
        place,
        tr(
            'a vacuum with both signs is ambiguous; give "inlet pressure", negative below the air\'s pressure'
        ),
    )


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
