"""From a table's cells to the points of a record, with an account of how it was read."""

import math
from dataclasses import dataclass, field
from typing import Any

from bench.errors import input_error
from bench.files.tables.columns import Column, Mapped, candidates, choose_block, is_blank, without_unreadable
from bench.files.tables.headers import PRESSURES, units_of
from bench.files.tables.layout import Block
from bench.files.tables.readings import (
    Values,
    check_line_current,
    check_magnitude,
    combine,
    implied_at_no_load,
    implied_under_load,
    line_voltages,
    settle_powers,
    to_gauge_pressures,
)
from bench.files.tables.rows import data_rows, read_numbers
from bench.files.tables.sheet import Sheet, letters
from bench.i18n.message import Message, tr
from bench.model.motor import Motor
from bench.model.pump import Pump
from bench.model.quantities import POINT_KEYS, name_of
from bench.model.record import Setup
from bench.user_text import quoted

_NO_LOAD = frozenset({"voltage", "current", "input_power", "frequency"})
_KEYS = {str(quantity): key for quantity, key in POINT_KEYS.items()}
_ZERO_DRIFT = 0.025  # of guarantee flow: what the meter of a class 2 bench may show below zero at shut-off


@dataclass(frozen=True)
class Context:
    """What the rest of the test says, against which a table is read."""

    pump: Pump
    motor: Motor | None
    setup: Setup
    atmosphere_kpa: float | None


@dataclass
class Table:
    block: Block
    rows: list[int] = field(default_factory=list)
    columns: dict[str, list[Column]] = field(default_factory=dict)  # by quantity
    values: dict[str, list[float]] = field(default_factory=dict)
    currents_a: list[tuple[float, ...]] | None = None
    account: list[Message] = field(default_factory=list)

    def place(self, point: int, key: str | None = None) -> Message:
        """Of a point, or of the cell that gave one of its keys."""
        key = "current_a" if key == "currents_a" else key
        column = next((found[0] for quantity, found in self.columns.items() if _KEYS[quantity] == key), None)
        if column is None:
            return self.block.sheet.place(self.rows[point])
        return self.block.sheet.place(self.rows[point], column.index, column.header)

    def points(self) -> list[dict[str, Any]]:
        points: list[dict[str, Any]] = [
            {_KEYS[quantity]: _tidy(values[index]) for quantity, values in self.values.items()}
            for index in range(len(self.rows))
        ]
        for point, currents_a in zip(points, self.currents_a or (), strict=False):
            point["currents_a"] = tuple(map(_tidy, currents_a))
        return points


def _tidy(value: float) -> float:
    """So that 0.49732 MPa is the very same number as 497.32 kPa."""
    return float(f"{value:.12g}") + 0.0


def read_table(sheets: list[Sheet], mapped: Mapped, context: Context, no_load: bool) -> Table:
    notes: list[Message] = []
    block = choose_block(sheets, mapped, no_load, notes)
    table = Table(block)
    columns = _columns(table, mapped, context, no_load, notes)
    numbers = read_numbers(block, table.rows, columns, notes)
    values = {
        c.index: [n * (c.meaning.unit.factor if c.meaning.unit else 1) for n in numbers[c.index]]
        for c in columns
    }

    _take(table, [column for column in columns if column.quantity in ("voltage", "current")], values)
    apparent_kva = _electrical(table, values, context.motor, notes)
    rest = [column for column in columns if column.quantity not in ("voltage", "current")]
    _take(table, settle_powers(block, rest, values, apparent_kva, no_load), values)
    if not no_load:
        to_gauge_pressures(block, table.columns, table.values, context.atmosphere_kpa, notes)
    _check_magnitudes(table, context, no_load, notes)
    if not no_load:
        _zero_shut_off_flow(table, context.pump, notes)
    table.account = _account(table, no_load, notes)
    return table


def _columns(
    table: Table, mapped: Mapped, context: Context, no_load: bool, notes: list[Message]
) -> list[Column]:
    """The columns to read. Also finds the rows, which tell an unused column of a form from a used one."""
    block = table.block
    found = [
        column for column in candidates(block, mapped) if not no_load or column.meaning.quantities & _NO_LOAD
    ]
    if no_load:
        found = [c if c.quantity in _NO_LOAD else c.meant_as("input_power", c.meaning.part) for c in found]
    filled = [column for column in found if not is_blank(block, column, block.rows)]
    likely = [column for column in filled if not column.meaning.unknown] or filled
    table.rows = data_rows(block, likely, notes) if likely else []
    if not table.rows:
        raise input_error(block.sheet.place(block.top), tr("there are no readings below the header"))
    columns = [column for column in filled if not is_blank(block, column, table.rows)]
    if {"head", "outlet_pressure"} <= {column.quantity for column in columns if not column.meaning.unknown}:
        # Old forms carry a head worked out by hand. The readings are better, if the bench is described.
        described = context.setup.outlet_diameter_mm is not None and context.setup.gauge_height_m is not None
        unused = {"head"} if described else PRESSURES
        columns = [column for column in columns if column.quantity not in unused]
        source = name_of("outlet_pressure" if described else "head")
        notes.append(tr("both head and pressure are given; {source} was used", source=source))
    columns = without_unreadable(block, columns)
    needs = (
        [("voltage",), ("current",), ("input_power",)]
        if no_load
        else [("flow",), ("outlet_pressure", "head")]
    )
    for group in needs:
        if not any(column.quantity in group for column in columns):
            # An empty column will be refused at its first cell.
            columns += [
                next((c for c in found if c.quantity in group), None) or _missing(block, group, columns)
            ]
    return sorted(columns, key=lambda column: column.index)


def _missing(block: Block, group: tuple[str, ...], columns: list[Column]) -> Column:
    en, zh = " or ".join(name_of(q).en for q in group), "或".join(name_of(q).zh for q in group)
    others = _ignored(block, columns)
    raise input_error(
        block.sheet.place(block.top),
        Message(
            (f"no column gives {en}" + (f"; not recognised: {others}" if others else "")),
            (f"没有{zh}列" + (f"；未识别的列：{others}" if others else "")),
        ),
    )


def _take(table: Table, columns: list[Column], values: Values) -> None:
    for quantity in dict.fromkeys(column.quantity for column in columns):
        same = [column for column in columns if column.quantity == quantity]
        table.columns[quantity], table.values[quantity] = combine(table.block, table.rows, same, values)


def _electrical(
    table: Table, values: Values, motor: Motor | None, notes: list[Message]
) -> list[float] | None:
    """Makes voltage and current those of the lines, and returns the apparent power in kVA."""
    if voltage := table.columns.get("voltage"):
        for column in voltage:
            for row, volts in zip(table.rows, values[column.index], strict=True):
                if volts <= 0:
                    place = table.block.sheet.place(row, column.index, column.header)
                    raise input_error(place, tr("must be more than 0, not {volts:g}", volts=volts))
        table.values["voltage"] = line_voltages(
            table.block, voltage[0], table.values["voltage"], motor, notes
        )
    if current := table.columns.get("current"):
        check_line_current(table.block, current[0], motor)
        if len(current) == 3:
            in_order = sorted(current, key=lambda column: column.meaning.part)
            table.currents_a = list(zip(*(values[column.index] for column in in_order), strict=True))
    if not (voltage and current):
        return None
    return [
        math.sqrt(3) * u * i / 1000
        for u, i in zip(table.values["voltage"], table.values["current"], strict=True)
    ]


def _check_magnitudes(table: Table, context: Context, no_load: bool, notes: list[Message]) -> None:
    if no_load:
        implied = implied_at_no_load(context.motor)
    else:
        implied = implied_under_load(context.pump, context.motor, context.setup, table.values)
    for quantity, columns in table.columns.items():
        values = table.values[quantity]
        point = values.index(max(values))
        check_magnitude(
            table.place(point, _KEYS[quantity]), columns[0], values[point], implied.get(quantity), notes
        )


def _zero_shut_off_flow(table: Table, pump: Pump, notes: list[Message]) -> None:
    flows = table.values["flow"]
    for index, flow_m3h in enumerate(flows):
        if -_ZERO_DRIFT * pump.flow_m3h <= flow_m3h < 0:
            flows[index], row = 0.0, table.rows[index] + 1
            notes.append(
                tr(
                    "row {row}: a flow of {flow_m3h:g} m³/h was taken as shut-off, 0",
                    row=row,
                    flow_m3h=flow_m3h,
                )
            )


def _ignored(block: Block, used: list[Column]) -> str:
    indexes = {column.index for column in used}
    return ", ".join(
        f"{letters(h.column)} {quoted(h.text)}" for h in block.headings if h.texts and h.column not in indexes
    )


def _account(table: Table, no_load: bool, notes: list[Message]) -> list[Message]:
    sheet, count = table.block.sheet, len(table.rows)
    where, plural = sheet.place(), "s" * (count > 1)
    span = "–".join(str(row + 1) for row in sorted({table.rows[0], table.rows[-1]}))
    encoding = sheet.guessed_encoding
    title = Message(
        f"{where.en}: {count} {'no-load' if no_load else 'load'} point{plural} in row{plural} {span}"
        + (f", read as {encoding}" if encoding else ""),
        f"{where.zh}：第 {span} 行，共 {count} 个{'空载' if no_load else '负载'}点"
        + (f"，按 {encoding} 编码读取" if encoding else ""),
    )
    lines = []
    for quantity, columns in sorted(table.columns.items(), key=lambda item: item[1][0].index):
        unit = (columns[0].meaning.unit or units_of(quantity)[0]).symbol
        labels, name = ", ".join(column.label for column in columns), name_of(quantity)
        how = Message("")
        if len(columns) > 1:
            how = tr(", their sum") if quantity == "input_power" else tr(", their mean")
        lines.append(tr("{labels} → {name} ({unit}){how}", labels=labels, name=name, unit=unit, how=how))
    if ignored := _ignored(table.block, [column for columns in table.columns.values() for column in columns]):
        lines.append(tr("ignored: {ignored}", ignored=ignored))
    return [title, *(Message("  {line}").fill(line=line) for line in lines + notes)]
