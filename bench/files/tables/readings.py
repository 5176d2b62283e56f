"""From the columns' numbers to the record's quantities.

Where a column can mean two things, physics or the nameplate decides, or the file is refused. So is a column
whose values are so far from what guarantee and nameplate imply that its unit must be wrong.
"""

import math
from dataclasses import dataclass, field
from typing import Any

from bench.analysis.hydraulics import G_M_S2, hydraulic_power_kw
from bench.errors import input_error
from bench.files.description import Description
from bench.files.tables.columns import Column, missing_unit
from bench.files.tables.headers import POWERS, UNITS
from bench.files.tables.layout import Block
from bench.i18n import Message, either_symbol, tr
from bench.model.motor import Motor
from bench.model.quantities import POINT_KEYS, name_of

_SQRT3 = math.sqrt(3)
_ATMOSPHERE_KPA = 101.325
_AGREEMENT = 0.02  # between a mean or total and its parts, which were rounded apart
_ZERO_DRIFT = 0.025  # of guarantee flow: what the meter of a class 2 bench may show below zero at shut-off
# How many times a column's largest value may be off what is implied.
_FITS = 3
_ODD = 4  # worth a word, but a broken pump can be that far off
_WRONG = 10


@dataclass
class Readings:
    """A table's values by quantity, in the record's units, and the cells that they came from."""

    block: Block
    rows: list[int]
    test: Description  # against which the table is read
    no_load: bool
    notes: list[Message]
    columns: dict[str, list[Column]] = field(default_factory=dict)
    values: dict[str, list[float]] = field(default_factory=dict)
    _by_column: dict[int, list[float]] = field(default_factory=dict)

    def take(self, columns: list[Column], numbers: dict[int, list[float]]) -> None:
        """Takes in each column's numbers. Voltage and current come first: they settle what a power is."""
        for column in columns:
            factor = column.meaning.unit.factor if column.meaning.unit else 1
            self._by_column[column.index] = [number * factor for number in numbers[column.index]]
        self._combine([column for column in columns if column.quantity in ("voltage", "current")])
        self._to_line_values()
        self._combine(self._settle_powers([c for c in columns if c.quantity not in ("voltage", "current")]))
        self._to_gauge_pressures()
        implied = _implied_at_no_load(self.test.motor) if self.no_load else _implied(self.test, self.values)
        for quantity in self.values:
            self._check_magnitude(quantity, implied.get(quantity))
        self._zero_shut_off_flow()

    def points(self) -> list[dict[str, Any]]:
        """Gives the points as a record holds them."""
        points: list[dict[str, Any]] = [
            {POINT_KEYS[quantity]: _tidy(values[index]) for quantity, values in self.values.items()}
            for index in range(len(self.rows))
        ]
        lines = sorted(self.columns.get("current", []), key=lambda column: column.meaning.part)
        if len(lines) == 3:
            for index, point in enumerate(points):
                point["currents_a"] = tuple(_tidy(self._by_column[line.index][index]) for line in lines)
        return points

    def place(self, point: int, key: str | None = None) -> Message:
        """Names a point's row, or the cell that gave one of its keys."""
        key = "current_a" if key == "currents_a" else key
        for quantity, columns in self.columns.items():
            if POINT_KEYS[quantity] == key:
                return columns[0].place(self.rows[point])
        return self.block.sheet.place(self.rows[point])

    def _combine(self, columns: list[Column]) -> None:
        for quantity in dict.fromkeys(column.quantity for column in columns):
            same = [column for column in columns if column.quantity == quantity]
            self.columns[quantity], self.values[quantity] = self._from_parts(quantity, same)

    def _from_parts(self, quantity: str, columns: list[Column]) -> tuple[list[Column], list[float]]:
        """Gives one quantity from one column, three phases or two wattmeters, and the columns used."""
        seen: dict[str, Column] = {}
        for column in columns:
            first = seen.setdefault(column.meaning.part, column)
            if first is not column:
                cause = tr(
                    "columns {first} and {second} are two candidates for {name}; rename or remove one, "
                    "or map them under `columns` in the test file"
                ).fill(first=first.label, second=column.label, name=name_of(quantity))
                raise input_error(self.block.place, cause)
        whole = seen.pop("", None)
        parts, is_power = list(seen.values()), quantity == "input_power"
        if not parts or (not whole and set(seen) == {"1"} and not is_power):  # I1 is the stator's current
            return columns, self._by_column[columns[0].index]
        if len(parts) != 3 and not (is_power and set(seen) == {"1", "2"}):
            if whole:
                return [whole], self._by_column[whole.index]
            cause = tr("{name} is given for {count} phase(s); give all three or their mean")
            if is_power:
                cause = tr(
                    "{name} is given for {count} phase(s); give all three, two wattmeters or the total"
                )
            raise input_error(parts[0].place(), cause.fill(name=name_of(quantity), count=len(parts)))
        by_row = zip(*(self._by_column[part.index] for part in parts), strict=True)
        combined = [math.fsum(row) / (1 if is_power else 3) for row in by_row]
        if whole:
            for row, stated, computed in zip(self.rows, self._by_column[whole.index], combined, strict=True):
                if not math.isclose(stated, computed, rel_tol=_AGREEMENT):
                    labels = ", ".join(part.label for part in parts)
                    cause = tr("{stated:g} disagrees with the {computed:g} that columns {labels} give")
                    cause = cause.fill(stated=stated, computed=computed, labels=labels)
                    raise input_error(whole.place(row), cause)
        return parts, combined

    def _to_line_values(self) -> None:
        """Makes sure that voltage and current are those of the lines."""
        motor, voltages = self.test.motor, self.columns.get("voltage", [])
        for column in voltages:
            for row, volts in zip(self.rows, self._by_column[column.index], strict=True):
                if volts <= 0:
                    cause = tr("must be more than 0, not {volts:g}", volts=volts)
                    raise input_error(column.place(row), cause)
        if voltages and _is_to_neutral(voltages[0], max(self.values["voltage"]), motor):
            self.notes.append(tr("voltage is phase to neutral, and was multiplied by √3"))
            self.values["voltage"] = [volts * _SQRT3 for volts in self.values["voltage"]]
        if "current" in self.columns and motor and motor.connection == "delta":
            column = self.columns["current"][0]
            if "phase" in column.meaning.marks and not column.meaning.part:
                cause = tr('in a delta winding, phase current is not line current; give the "line current"')
                raise input_error(column.place(), cause)

    def _apparent_kva(self) -> list[float]:
        """Gives √3·U·I of each point. Empty unless both were read."""
        pairs = zip(self.values.get("voltage", ()), self.values.get("current", ()), strict=False)
        return [_SQRT3 * volts * amps / 1000 for volts, amps in pairs]

    def _settle_powers(self, columns: list[Column]) -> list[Column]:
        """Decides whether P1 and P2 are two wattmeters, and which power a bare "power" is."""
        powers = [column for column in columns if column.quantity in POWERS]
        whole = [column for column in powers if not column.meaning.part]
        numbered = {mark: column for column in whole for mark in column.meaning.marks & {"p1", "p2", "p3"}}
        both = {"p1", "p2"} <= numbered.keys() and numbered["p2"].quantity != "shaft_power"
        settled = {}
        if both and (
            self.no_load or "p3" in numbered or self._are_wattmeters(numbered["p1"], numbered["p2"])
        ):
            settled = {c.index: c.meant_as("input_power", mark[1]) for mark, c in numbered.items()}
        for column in powers:
            if column.index in settled or not column.meaning.quantities >= POWERS or self.no_load:
                continue
            if "p2" in column.meaning.marks:
                settled[column.index] = column.meant_as("shaft_power")
            elif not self._apparent_kva() or "pump" in column.meaning.marks:
                cause = tr('this may be input power or shaft power; head it "input power" or "shaft power"')
                raise input_error(column.place(), cause)
        return [settled.get(column.index, column) for column in columns]

    def _are_wattmeters(self, first: Column, second: Column) -> bool:
        pairs = list(zip(self._by_column[first.index], self._by_column[second.index], strict=True))
        if "shaft_power" not in second.meaning.quantities or any(min(pair) < 0 for pair in pairs):
            return True
        if apparent_kva := self._apparent_kva():
            # Two wattmeters give active power as their sum, and reactive power as √3 times their difference.
            implied = [math.hypot(one + two, _SQRT3 * (one - two)) for one, two in pairs]
            if all(math.isclose(*pair, rel_tol=0.05) for pair in zip(implied, apparent_kva, strict=True)):
                return True
            if any(one + two > kva for (one, two), kva in zip(pairs, apparent_kva, strict=True)):
                return False
        cause = tr(
            "columns {first} and {second} may be two wattmeters, or input and shaft power; "
            'head them W1 and W2, or "input power" and "shaft power"'
        )
        raise input_error(self.block.place, cause.fill(first=first.label, second=second.label))

    def _to_gauge_pressures(self) -> None:
        """Turns absolute and vacuum readings into gauge pressures."""
        gauges = {q: self.columns[q][0] for q in ("inlet_pressure", "outlet_pressure") if q in self.columns}
        absolute = [quantity for quantity, column in gauges.items() if "absolute" in column.meaning.marks]
        air_kpa = self.test.load.atmosphere_kpa
        if len(absolute) == 2:
            air_kpa = air_kpa or _ATMOSPHERE_KPA  # it cancels in the head
        for quantity, column in gauges.items():
            if quantity in absolute:
                if air_kpa is None:
                    cause = tr("an absolute pressure needs the air pressure, load.atmosphere_kpa")
                    raise input_error(column.place(), cause)
                self.values[quantity] = [value - air_kpa for value in self.values[quantity]]
                how = tr("is absolute; {air_kpa:g} kPa was taken off", air_kpa=air_kpa)
            elif "vacuum" in column.meaning.marks:
                self.values[quantity], how = _from_vacuum(column, self.values[quantity])
            else:
                continue
            self.notes.append(tr("column {column} {how}", column=column.label, how=how))

    def _check_magnitude(self, quantity: str, implied: float | None) -> None:
        """Refuses a unit that is wrong, or absent where it matters, and remarks on one that is odd."""
        column, units, largest = self.columns[quantity][0], UNITS[quantity], max(self.values[quantity])
        row = self.rows[self.values[quantity].index(largest)]
        unit = column.meaning.unit or units[0]
        if column.meaning.unit is None:
            # Flow and head have rival units only some three times apart, so they must fit closely.
            if quantity in ("flow", "head") and not (implied and 0.7 <= largest / implied <= 2.2):
                raise missing_unit(column.place(row), column)
            note = tr("column {column} has no unit; {unit} was assumed")
            self.notes.append(note.fill(column=column.label, unit=unit.symbol))
        if implied is None or _times_off(largest, implied) < _ODD:
            return
        written = largest / unit.factor
        ranked = sorted((_times_off(written * other.factor, 1.3 * implied), other.symbol) for other in units)
        fitting = [symbol for times, symbol in ranked if times <= _FITS][:3]
        if not fitting:
            return
        cause = tr(
            "the largest {name} is {found}, where guarantee and nameplate imply about {implied}; "
            "the unit {units} would fit",
            name=name_of(quantity),
            found=f"{written:g} {unit.symbol}",
            implied=f"{implied / unit.factor:.4g} {unit.symbol}",
            units=either_symbol(fitting),
        )
        if _times_off(largest, implied) >= _WRONG:
            raise input_error(column.place(row), tr("wrong unit: {cause}", cause=cause))
        self.notes.append(tr("check column {column}: {cause}", column=column.label, cause=cause))

    def _zero_shut_off_flow(self) -> None:
        for index, flow_m3h in enumerate(self.values.get("flow", ())):
            if -_ZERO_DRIFT * self.test.pump.flow_m3h <= flow_m3h < 0:
                self.values["flow"][index] = 0.0
                note = tr("row {row}: a flow of {flow_m3h:g} m³/h was taken as shut-off, 0")
                self.notes.append(note.fill(row=self.rows[index] + 1, flow_m3h=flow_m3h))


def _tidy(value: float) -> float:
    """Rounds off what a conversion adds, so that 0.49732 MPa is the very same number as 497.32 kPa."""
    return float(f"{value:.12g}") + 0.0


def _is_to_neutral(column: Column, largest_v: float, motor: Motor | None) -> bool:
    """Tells whether a voltage is phase to neutral. "Ua" is written for both kinds, so its size decides."""
    part, marks = column.meaning.part, column.meaning.marks
    if motor and motor.phases == 1:
        return False
    if part.endswith("n"):
        return True
    between_lines = "line" in marks or len(part.replace("l", "")) == 2
    if between_lines or not (part or "phase" in marks):
        return False
    of_rated = largest_v / motor.voltage_v if motor else 0.0
    if 0.9 <= of_rated * _SQRT3 <= 1.35:
        return True
    if "phase" in marks and of_rated <= 0.8:  # a delta's phase voltage is its line voltage
        cause = tr(
            "the rated voltage does not tell whether this is line or phase voltage; "
            'head it "line voltage" or Uan'
        )
        raise input_error(column.place(), cause)
    return False


def _from_vacuum(column: Column, vacuum_kpa: list[float]) -> tuple[list[float], Message]:
    """Gives gauge pressures, and how. Vacuum counts down from the air's, but many dials have a minus sign."""
    if column.by_hand or min(vacuum_kpa) >= 0 or min(vacuum_kpa) < -_ATMOSPHERE_KPA:
        how = tr("is a vacuum: a positive value is below the air's pressure")
        return [-value for value in vacuum_kpa], how
    if max(vacuum_kpa) <= 0:
        how = tr("is a vacuum written with a minus sign: its values were taken as below the air's pressure")
        return vacuum_kpa, how
    cause = tr(
        'a vacuum with both signs is ambiguous; give "inlet pressure", negative below the air\'s pressure'
    )
    raise input_error(column.place(), cause)


def _times_off(value: float, implied: float) -> float:
    return max(value / implied, implied / value) if value > 0 else math.inf


def _implied_at_no_load(motor: Motor | None) -> dict[str, float]:
    if motor is None:
        return {}
    return {"voltage": motor.voltage_v, "current": 0.4 * motor.current_a, "input_power": 0.1 * motor.power_kw}


def _implied(test: Description, values: dict[str, list[float]]) -> dict[str, float]:
    """Gives roughly what guarantee and nameplate imply for each quantity, in the record's units."""
    pump, motor = test.pump, test.motor
    estimate_kw = hydraulic_power_kw(pump.flow_m3h, pump.head_m, 1000.0) / (pump.efficiency_pct or 60) * 100
    shaft_kw = pump.shaft_power_kw or (motor.power_kw if motor else estimate_kw)
    implied = {
        "flow": pump.flow_m3h,
        "head": pump.head_m,
        "speed": pump.speed_rpm,
        "shaft_power": shaft_kw,
        "input_power": shaft_kw,
        "torque": shaft_kw * 60_000 / math.tau / pump.speed_rpm,
    }
    # A gauge that stands nearly as high as the pump lifts reads next to nothing, in any unit.
    rise_kpa = G_M_S2 * (pump.head_m - (test.setup.gauge_height_m or 0))
    if rise_kpa > 0.3 * G_M_S2 * pump.head_m:
        inlet_kpa, outlet_kpa = (max(values.get(key, [0.0])) for key in ("inlet_pressure", "outlet_pressure"))
        implied |= _implied_pressures(rise_kpa, inlet_kpa, outlet_kpa)
    if motor:
        implied |= {"voltage": motor.voltage_v, "current": motor.current_a, "frequency": motor.frequency_hz}
    return implied


def _implied_pressures(rise_kpa: float, inlet_kpa: float, outlet_kpa: float) -> dict[str, float]:
    """Adds the inlet's pressure to what the outlet should read, unless it is itself in doubt."""
    if inlet_kpa > 3 * outlet_kpa > rise_kpa:
        return {"outlet_pressure": rise_kpa, "inlet_pressure": max(outlet_kpa - rise_kpa, outlet_kpa / 10)}
    if inlet_kpa < -0.7 * rise_kpa:
        return {}  # the suction does nearly all the lifting
    if outlet_kpa - inlet_kpa > _WRONG * rise_kpa:
        return {"outlet_pressure": rise_kpa}
    return {"outlet_pressure": rise_kpa + inlet_kpa}
