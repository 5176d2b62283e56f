"""Which rows below a header hold readings, and their numbers. No row is passed over in silence."""

import re
from collections.abc import Iterable
from datetime import date
from itertools import islice, product

from bench.errors import input_error
from bench.files.tables.columns import Column
from bench.files.tables.headers import PATTERNS, is_unit_or_part, squashed
from bench.files.tables.layout import Block
from bench.files.tables.sheet import Cell, as_text, is_number, not_a_number, possible_values, settle_numbers
from bench.i18n import Message, tr
from bench.model.record import MAX_POINTS
from bench.user_text import quoted

_RULER = re.compile(r"[-=_+:─━ ]+")
_WITH_UNIT = re.compile(r"([-+\d.,]+) ?(\D.*)")
_MOST_LISTED = 10


def _stands_for_a_value(cell: Cell) -> bool:
    """Tells whether a cell is a number, a spoilt one, or what an instrument writes for none."""
    if not isinstance(cell, str):
        return not isinstance(cell, date)
    return bool(PATTERNS["no_value"].fullmatch(cell) or PATTERNS["spoilt_value"].fullmatch(cell))


def _is_remark(cells: list[Cell], used: list[Cell], inside: bool) -> bool:
    """Tells a remark from a point. `used` are its cells under readings; `inside`, that full rows follow."""
    values = sum(map(_stands_for_a_value, used))
    label = next(cell for cell in cells if cell != "")
    if isinstance(label, str) and label and not is_number(label):
        if PATTERNS["summary"].fullmatch(squashed(label)) or label.startswith(("# ", "//")):
            return True
        in_words = re.match(r"[^\W\d]{2}", label) and not PATTERNS["no_value"].fullmatch(label)
        numbered = PATTERNS["point_name"].fullmatch(label)
        most = len(used) // 2 if label == used[0] else 1  # beside the readings, it may be a point's name
        if in_words and not numbered and not inside and values <= most:
            return True  # "Water temperature | 20", or a signature with its date
    if any(map(is_number, used)):
        return False
    return 2 * (values + sum(isinstance(cell, str) and is_unit_or_part(cell) for cell in used)) < len(used)


def point_rows(block: Block, found: list[Column], notes: list[Message]) -> list[int]:
    """Finds the rows that are points, and notes each that is not. A table with none is refused."""
    in_use = [column for column in found if not column.is_blank(block.rows)]
    likely = [column for column in in_use if not column.meaning.unknown] or in_use
    rows = _rows_in(block, sorted(column.index for column in likely), notes) if likely else []
    if not rows:
        raise input_error(block.place, tr("there are no readings below the header"))
    return rows


def _rows_in(block: Block, indexes: list[int], notes: list[Message]) -> list[int]:
    sheet = block.sheet
    filled = [row for row in block.rows if sheet.rows[row].count("") < len(sheet.rows[row])]
    full = (row for row in filled if all(is_number(sheet.cell(row, index)) for index in indexes))
    last_full = max(islice(full, MAX_POINTS + _MOST_LISTED + 1), default=-1)  # more are refused anyway
    rows, passed = [], []
    for row in filled:
        cells = sheet.rows[row]
        used = [sheet.cell(row, index) for index in indexes]
        decoration = _is_decoration(cells, sheet.rows[filled[0]], row in (filled[0], filled[-1]))
        if decoration or _is_remark(cells, used, row <= last_full):
            passed.append(row)
            continue
        rows.append(row)
        if len(rows) > MAX_POINTS:
            raise input_error(sheet.place(row), tr("more than the limit of {limit} points", limit=MAX_POINTS))
    _note_passed(block, passed, notes)
    _check_shape(block, rows, indexes)
    return rows


def _is_decoration(cells: list[Cell], first: list[Cell], at_an_end: bool) -> bool:
    """Recognises a ruler or the columns' numbers directly below the header, and again at the foot."""
    if not at_an_end or cells != first:
        return False
    texts = [as_text(cell) for cell in cells if cell != ""]
    numbered = len(texts) > 2 and texts == [str(n + 1) for n in range(len(texts))]
    return numbered or all(map(_RULER.fullmatch, texts))


def _note_passed(block: Block, passed: list[int], notes: list[Message]) -> None:
    for row in passed[:_MOST_LISTED]:
        text = quoted(" ".join(as_text(cell) for cell in block.sheet.rows[row] if cell != ""))
        notes.append(tr("row {row} is not a point: {text}", row=row + 1, text=text))
    if rest := ", ".join(str(row + 1) for row in passed[_MOST_LISTED:]):
        notes.append(tr("nor are rows {rows}", rows=rest))


def _check_shape(block: Block, rows: list[int], indexes: list[int]) -> None:
    """Refuses readings above the header, and rows whose values may have slipped into other columns."""
    sheet, width = block.sheet, len(block.headings)
    for row in range(block.top if block.first else 0):
        if all(is_number(sheet.cell(row, index)) for index in indexes):
            raise input_error(sheet.place(row), tr("readings stand above the header"))
    if sheet.name is not None:
        return
    # In text, one separator too many or too few moves every later value into the wrong column.
    ends = {row: max(i for i, cell in enumerate(sheet.rows[row]) if is_number(cell) or not i) for row in rows}
    lengths = {len(sheet.rows[row]) for row in rows}
    least, most = min(ends.values(), default=0), max(ends.values(), default=0)
    for row in rows:
        count = len(sheet.rows[row])
        if ends[row] >= width or (count > width and len(lengths) > 1 and ends[row] > least):
            cause = tr(
                "the row has more values than the header has columns ({width}); is there a decimal comma?"
            )
            raise input_error(sheet.place(row, ends[row]), cause.fill(width=width))
        if indexes[-1] < count <= most < width:
            cause = tr("a cell is missing: the row has {count} and the header has {width}")
            place = sheet.place(row, count, block.headings[count].text)
            raise input_error(place, cause.fill(count=count, width=width))


def _cells(rows: list[int], column: Column) -> dict[int, Cell]:
    """Gives a column's cells by row, with merged ones filled in, and less its unit typed after a value."""
    sheet, unit, cells = column.block.sheet, column.meaning.unit, {}
    merged: Cell = ""
    merged_to = -1
    for row in rows:
        cell = sheet.cell(row, column.index)
        if cell == "" and row <= merged_to:
            cell = merged
        elif column.quantity != "flow":  # rows that share a flow are parts of one point, not repeats
            merged, merged_to = cell, sheet.merged_down_to.get((row, column.index), -1)
        typed = _WITH_UNIT.fullmatch(cell) if unit and isinstance(cell, str) else None
        if unit and typed and squashed(typed[2]) in unit.spellings and not is_number(cell):
            cell = typed[1]
        cells[row] = cell
    return cells


def read_numbers(rows: list[int], columns: list[Column], notes: list[Message]) -> dict[int, list[float]]:
    """Reads each column's values, in its own unit. The numbers around "1,234" decide what it is."""
    cells = {column.index: _cells(rows, column) for column in columns}
    found = {index: {row: possible_values(own[row]) for row in rows} for index, own in cells.items()}
    for row, column in product(rows, columns):
        if not found[column.index][row]:
            raise not_a_number(column.place(row), cells[column.index][row])
    marks = {index: _decimal_marks(own.values()) for index, own in found.items()}
    table_marks = {mark for own in marks.values() for mark in own}
    numbers = {}
    for column in columns:
        at = column.index
        numbers[at], remark = settle_numbers(cells[at], found[at], marks[at] or table_marks, column.place)
        if remark:
            notes.append(tr("column {column}: {remark}", column=column.label, remark=remark))
    return numbers


def _decimal_marks(numbers: Iterable[dict[str, float]]) -> set[str]:
    """Gives the marks that some number uses beyond doubt."""
    return {next(iter(found)) for found in numbers if len(found) == 1}
