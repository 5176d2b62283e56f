"""A grid of cells, whatever file it came from, and numbers as people type them into it."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from bench.errors import InputError, input_error
from bench.i18n import Message, joined, tr
from bench.user_text import printable, quoted

MAX_SHEETS = 50
MAX_ROWS = 10_000
MAX_COLUMNS = 200
MAX_CELLS = 250_000

Cell = str | float | bool | date  # "" is an empty cell, and text is trimmed
Possible = dict[str, float]  # a cell's value under each decimal mark that can be meant

_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
# Not NFKC, which would make 103 of 10³.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "−–。\u00a0\u202f\u2009\u3000’", "--.    '"
)
_EXPONENT = r"(?:[eE][-+]?[0-9]{1,3})?"
_STYLES = {
    mark: re.compile(
        rf"[-+]? ?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_LONGEST = 40
_DOUBT = tr("{cell} is ambiguous: it may be {low:g} or {high:g}; use one decimal mark and no thousands mark")


@dataclass(frozen=True)
class Sheet:
    """One sheet of a workbook, or a whole text file. Rows and columns count from 0."""

    file: str
    rows: list[list[Cell]]
    name: str | None = None  # None in a text file
    merged_down_to: dict[tuple[int, int], int] = field(default_factory=dict)  # (row, column): last row
    guessed_encoding: str | None = None

    def cell(self, row: int, column: int) -> Cell:
        """Gives a cell, which is empty beyond the edges."""
        cells = self.rows[row] if 0 <= row < len(self.rows) else []
        return cells[column] if column < len(cells) else ""

    def place(self, row: int | None = None, column: int | None = None, header: str = "") -> Message:
        """Names the sheet, or a row, column or cell of it, as the user sees them."""
        place = Message(printable(self.file))
        if self.name is not None:
            place = tr("{place}, sheet {name}", place=place, name=quoted(self.name))
        if row is not None:
            place = tr("{place}, row {row}", place=place, row=row + 1)
        if column is not None:
            place = tr("{place}, column {letters}", place=place, letters=letters(column))
        return joined([place, quoted(header)], " ") if header else place


def letters(column: int) -> str:
    """Names a column as Excel does.

    >>> letters(0), letters(26)
    ('A', 'AA')
    """
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def as_text(cell: Cell) -> str:
    """Gives a cell as text, with a whole number as it was typed."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def trimmed(text: str) -> str:
    """Drops the spaces around a text, and any invisible marks in it."""
    return (text if text.isascii() else _INVISIBLE.sub("", text)).strip()


def too_large(place: object) -> InputError:
    """Makes the error for a file that is past a limit of size."""
    cause = tr(
        "past the limit of {rows} rows, {columns} columns, {cells} cells or {sheets} sheets; "
        "copy the readings to a new file"
    ).fill(rows=MAX_ROWS, columns=MAX_COLUMNS, cells=MAX_CELLS, sheets=MAX_SHEETS)
    return input_error(place, cause)


def _bare(text: str) -> str:
    """Drops the apostrophe or ="…" that keeps a number as text in Excel."""
    text = text if text.isascii() else text.translate(_NARROW)
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def possible_values(cell: Cell) -> Possible:
    """Gives the cell's value under each decimal mark that can be meant.

    >>> possible_values("1,234"), possible_values("1,5")
    ({'.': 1234.0, ',': 1.234}, {',': 1.5})
    """
    if isinstance(cell, float):
        return {".": cell, ",": cell} if math.isfinite(cell) else {}
    if not isinstance(cell, str) or not 0 < len(cell) <= _LONGEST:
        return {}
    text, found = _bare(cell), {}
    for mark, other in (".,", ",."):
        if _STYLES[mark].fullmatch(text):
            value = float(text.replace(other, "").replace(" ", "").replace("'", "").replace(mark, "."))
            if math.isfinite(value):
                found[mark] = value
    return found


def is_number(cell: Cell) -> bool:
    """Tells whether a cell is a number under either decimal mark."""
    if not isinstance(cell, str):
        return isinstance(cell, float)
    text = _bare(cell) if len(cell) <= _LONGEST else ""
    return bool(_STYLES["."].fullmatch(text) or _STYLES[","].fullmatch(text))


def _without_thousands(cell: Cell, found: Possible, marks: set[str]) -> float | None:
    """Gives the value if it is plain, or if the mark in "1,234" is among the decimal `marks` around it."""
    if len(set(found.values())) == 1:
        return min(found.values())
    written = "," if "," in _bare(str(cell)) else "."
    return found[written] if marks == {written} or (not marks and written == ".") else None


def settle_numbers(
    cells: dict[int, Cell], found: dict[int, Possible], marks: set[str], place_of: Callable[[int], Message]
) -> tuple[list[float], Message | None]:
    """Picks one of the possible values `found` in each row of a column, or refuses a cell as ambiguous.

    "1,234" among decimal points is 1234, unless that dwarfs the plain values. A remark then says so.
    """
    plain = {row: _without_thousands(cell, found[row], marks) for row, cell in cells.items()}
    largest = max(map(abs, filter(None, plain.values())), default=0.0)
    values, remark = [], None
    for row, value in plain.items():
        if value is None:
            low, high = sorted(found[row].values(), key=abs)
            if len(marks) != 1 or (largest and abs(high) > 10 * largest):
                raise input_error(place_of(row), _DOUBT.fill(cell=quoted(cells[row]), low=low, high=high))
            remark = tr("{cell} was read as {value:g}", cell=quoted(cells[row]), value=high)
        values.append(high if value is None else value)
    return values, remark


def lone_number(cell: Cell, place: Message) -> float:
    """Reads a number that has no others around it to show the decimal mark."""
    if not (found := possible_values(cell)):
        raise not_a_number(place, cell)
    (value,), _ = settle_numbers({0: cell}, {0: found}, set(), lambda _: place)
    return int(value) if value.is_integer() else value


def not_a_number(place: Message, cell: Cell) -> InputError:
    """Makes the error for a cell that should hold a number, saying what it holds."""
    if cell == "":
        cause = tr("the cell is empty, but a value is needed")
    elif isinstance(cell, date):
        cause = tr(
            "Excel has made this cell a date ({cell:%Y-%m-%d}); format it as a number and type it again"
        ).fill(cell=cell)
    elif str(cell).startswith("="):
        cause = tr("a formula with no saved result; open the file in Excel and save it again")
    elif re.fullmatch(r"#[A-Z/0]+[!?]?", str(cell)):
        cause = tr("the formula gives the error {cell}", cell=cell)
    else:
        cause = tr("{cell} is not a number", cell=quoted(cell))
    return input_error(place, cause)
