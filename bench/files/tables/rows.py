"""Which rows below a header hold readings, and their numbers. No row is passed over in silence."""

import re
from datetime import date

from bench.errors import input_error
from bench.files.tables.columns import Column
from bench.files.tables.headers import is_unit_or_part, squashed
from bench.files.tables.layout import Block
from bench.files.tables.sheet import (
    Cell,
    Sheet,
    as_text,
    decimal_marks,
    doubtful,
    is_number,
    not_a_number,
    readings,
    with_thousands,
    without_thousands,
)
from bench.i18n.message import Message, tr
from bench.model.record import MAX_POINTS
from bench.user_text import quoted

_SUMMARY = re.compile(
    "平均值?|均值|合计|总计|最大值|最小值|(规定|保证|额定|设计)值|mean|average|avg|total|sum|guaranteed?|specified"
)
_RULER = re.compile(r"[-=_+:─━ ]+")
_NO_VALUE = re.compile(
    r"(?i)[-—–－_*?/\\.#]+|#.*|=|[-+]?(nan|inf|infinity)|n/?a|null|none|err(or)?\d*|o\.?[lf]|over"
)
_MOST_LISTED = 10


def _stands_for_a_value(cell: Cell) -> bool:
    """A number, a spoilt one, or what an instrument writes for none."""
    if not isinstance(cell, str):
        return not isinstance(cell, date)
    return bool(_NO_VALUE.fullmatch(cell) or re.fullmatch(r"[-+.,]?\d[^\s:年/]{0,12}( \S{1,6})?", cell))


def _is_remark(cells: list[Cell], used: list[Cell], inside: bool) -> bool:
    """`used` are the cells in the columns of readings, and `inside` says that full rows follow."""
    values = sum(map(_stands_for_a_value, used))
    label = next(cell for cell in cells if cell != "")
    if isinstance(label, str) and label and not is_number(label):
        if _SUMMARY.fullmatch(squashed(label)) or label.startswith(("# ", "//")):
            return True
        in_words = re.match(r"[^\W\d]{2}", label) and not _NO_VALUE.fullmatch(label)
        numbered = re.fullmatch(r"\D+\d+[点點]?", label)
        most = len(used) // 2 if label == used[0] else 1  # beside the readings, it may be a point's name
        if in_words and not numbered and not inside and values <= most:
            return True  # "Water temperature | 20", or a signature with its date
    if any(map(is_number, used)):
        return False
    return 2 * (values + sum(isinstance(cell, str) and is_unit_or_part(cell) for cell in used)) < len(used)


def data_rows(block: Block, columns: list[Column], account: list[Message]) -> list[int]:
    sheet, indexes = block.sheet, sorted(column.index for column in columns)
    filled = [row for row in block.rows if sheet.rows[row].count("") < len(sheet.rows[row])]
    full = set()
    for row in filled:
        if all(is_number(sheet.cell(row, index)) for index in indexes):
            full.add(row)
            if len(full) > MAX_POINTS + _MOST_LISTED:
                break
    last_full = max(full, default=-1)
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
            raise input_error(
                sheet.place(row), tr("more than the limit of {max_points} points", max_points=MAX_POINTS)
            )
    _tell_passed(sheet, passed, account)
    _check_shape(block, rows, indexes)
    return rows


def _is_decoration(cells: list[Cell], first: list[Cell], at_an_end: bool) -> bool:
    """A ruler or the columns' numbers directly below the header, and that ruler again at the foot."""
    if not at_an_end or cells != first:
        return False
    texts = [as_text(cell) for cell in cells if cell != ""]
    return all(map(_RULER.fullmatch, texts)) or (
        len(texts) > 2 and texts == [str(n + 1) for n in range(len(texts))]
    )


def _tell_passed(sheet: Sheet, passed: list[int], account: list[Message]) -> None:
    for row in passed[:_MOST_LISTED]:
        text = quoted(" ".join(as_text(cell) for cell in sheet.rows[row] if cell != ""))
        account.append(tr("row {row} is not a point: {text}", row=row + 1, text=text))
    if rest := ", ".join(str(row + 1) for row in passed[_MOST_LISTED:]):
        account.append(tr("nor are rows {rest}", rest=rest))


def _check_shape(block: Block, rows: list[int], indexes: list[int]) -> None:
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
            raise input_error(
                sheet.place(row, ends[row]),
                tr(
                    "the row has more values than the header has columns ({width}); "
                    "is there a decimal comma?",
                    width=width,
                ),
            )
        if indexes[-1] < count <= most < width:
            raise input_error(
                sheet.place(row, count, block.headings[count].text),
                tr(
                    "a cell is missing: the row has {count} and the header has {width}",
                    count=count,
                    width=width,
                ),
            )


def _cells(sheet: Sheet, rows: list[int], column: Column) -> list[Cell]:
    """With merged cells filled in, and without the column's own unit where it was typed after a value."""
    unit, cells = column.meaning.unit, []
    merged: Cell = ""
    merged_to = -1
    for row in rows:
        cell = sheet.cell(row, column.index)
        if cell == "" and row <= merged_to:
            cell = merged
        elif column.quantity != "flow":  # rows that share a flow are parts of one point, not repeats
            merged, merged_to = cell, sheet.merged_down_to.get((row, column.index), -1)
        typed = re.fullmatch(r"([-+\d.,]+) ?(\D.*)", cell) if unit and isinstance(cell, str) else None
        if unit and typed and squashed(typed[2]) in unit.spellings.split() and not is_number(cell):
            cell = typed[1]
        cells.append(cell)
    return cells


def read_numbers(
    block: Block, rows: list[int], columns: list[Column], account: list[Message]
) -> dict[int, list[float]]:
    """Each column's values, in its own unit."""
    sheet = block.sheet
    cells = {column.index: _cells(sheet, rows, column) for column in columns}
    found = {index: [readings(cell) for cell in column] for index, column in cells.items()}
    for position, row in enumerate(rows):
        for column in columns:
            if not found[column.index][position]:
                raise not_a_number(
                    sheet.place(row, column.index, column.header), cells[column.index][position]
                )
    table_marks = decimal_marks(one for column in found.values() for one in column)
    numbers = {}
    for column in columns:
        own = found[column.index]
        marks = decimal_marks(own) or table_marks
        plain = [without_thousands(*pair, marks) for pair in zip(cells[column.index], own, strict=True)]
        largest = max(map(abs, filter(None, plain)), default=0.0)
        values, grouped = [], None
        for row, cell, one, known in zip(rows, cells[column.index], own, plain, strict=True):
            value = with_thousands(one, marks, largest) if known is None else known
            if value is None:
                raise doubtful(sheet.place(row, column.index, column.header), cell, one)
            if known is None:
                grouped = tr("{cell} was read as {value:g}", cell=quoted(cell), value=value)
            values.append(value)
        if grouped:
            account.append(tr("column {column}: {grouped}", column=column.label, grouped=grouped))
        numbers[column.index] = values
    return numbers
