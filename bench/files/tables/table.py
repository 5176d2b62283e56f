"""From a file's sheets to the readings of one table, with an account of how it was read.

1. `layout` finds each header with the rows below it, and `headers` says what each heading means.
2. `columns` chooses the table that is wanted, and which column gives which quantity.
3. `rows` tells points from remarks, and reads their numbers.
4. `readings` turns those into the record's quantities, and refuses a unit that cannot be right.
"""

from bench.files.description import Description
from bench.files.tables import columns
from bench.files.tables.headers import UNITS
from bench.files.tables.readings import Readings
from bench.files.tables.rows import point_rows, read_numbers
from bench.files.tables.sheet import Sheet
from bench.i18n import Message, headed, tr, tr_n, with_commas
from bench.model.quantities import name_of


def read_table(
    sheets: list[Sheet], mapped: columns.Mapped, test: Description, no_load: bool, account: list[Message]
) -> Readings:
    """Reads the load or the no-load table among the sheets, and adds to `account` how it did."""
    notes: list[Message] = []  # each assumption, and whatever was passed over
    block = columns.choose_block(sheets, mapped, no_load, notes)
    found = columns.candidates(block, mapped)
    if no_load:
        found = columns.for_no_load(found)
    # The rows come before the choice of columns, since they tell a form's unused columns from the used ones.
    rows = point_rows(block, found, notes)
    chosen = columns.choose_columns(found, rows, test.setup, no_load, notes)
    readings = Readings(block, rows, test, no_load, notes)
    readings.take(chosen, read_numbers(rows, chosen, notes))
    account.append(_title(readings))
    account += [line.map("  {}".format) for line in _sources(readings) + notes]
    return readings


def _title(readings: Readings) -> Message:
    """Says where the table is, and how many points it has."""
    sheet, count = readings.block.sheet, len(readings.rows)
    span = "–".join(str(row + 1) for row in sorted({readings.rows[0], readings.rows[-1]}))
    if readings.no_load:
        points = tr_n(
            "{count} no-load point in row {rows}", "{count} no-load points in rows {rows}", count, rows=span
        )
    else:
        points = tr_n(
            "{count} load point in row {rows}", "{count} load points in rows {rows}", count, rows=span
        )
    encoding = tr("read as {encoding}", encoding=sheet.guessed_encoding) if sheet.guessed_encoding else None
    return headed(sheet.place(), with_commas([points, encoding]))


def _sources(readings: Readings) -> list[Message]:
    """Says which columns gave each quantity, and which were ignored."""
    lines = []
    for quantity, used in sorted(readings.columns.items(), key=lambda item: item[1][0].index):
        labels = ", ".join(column.label for column in used)
        unit = used[0].meaning.unit or UNITS[quantity][0]
        line = tr("{columns} → {name} ({unit})", columns=labels, name=name_of(quantity), unit=unit.symbol)
        if len(used) > 1:
            line = with_commas([line, tr("their sum") if quantity == "input_power" else tr("their mean")])
        lines.append(line)
    all_used = [column for used in readings.columns.values() for column in used]
    if ignored := columns.unused_headers(readings.block, all_used):
        lines.append(tr("ignored: {columns}", columns=ignored))
    return lines
