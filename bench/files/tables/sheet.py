"""A grid of cells, whatever file it came from, and the limits on its size."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from bench.errors import InputError, input_error
from bench.i18n.message import Message, tr
from bench.parsing.file_bytes import MB
from bench.user_text import printable, quoted

MAX_TEXT_BYTES = 4 * MB
MAX_WORKBOOK_BYTES = 10 * MB
MAX_UNPACKED_BYTES = 24 * MB
MAX_SHEETS = 50
MAX_ROWS = 10_000
MAX_COLUMNS = 200
MAX_CELLS = 250_000

Cell = str | float | bool | date  # "" is an empty cell, and text is trimmed


@dataclass(frozen=True)
class Sheet:
    file: str
    rows: list[list[Cell]]
    name: str | None = None  # None in a text file
    merged_down_to: dict[tuple[int, int], int] = field(default_factory=dict)  # (row, column): last row
    guessed_encoding: str | None = None

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row] if 0 <= row < len(self.rows) else []
        return cells[column] if column < len(cells) else ""

    def place(self, row: int | None = None, column: int | None = None, header: str = "") -> Message:
        en = zh = printable(self.file)
        if self.name is not None:
            en, zh = f"{en}, sheet {quoted(self.name)}", f"{zh} 工作表 {quoted(self.name)}"
        if row is not None:
            en, zh = f"{en}, row {row + 1}", f"{zh} 第 {row + 1} 行"
        if column is not None:
            named = f" {quoted(header)}" if header else ""
            en, zh = f"{en}, column {letters(column)}{named}", f"{zh} {letters(column)} 列{named}"
        return Message(en, zh)


def letters(column: int) -> str:
    """
    >>> letters(0), letters(26)
    ('A', 'AA')
    """
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def trimmed(text: str) -> str:
    return (
        re.sub("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]", "", text).strip()
        if not text.isascii()
        else text.strip()
    )


def too_large(place: object) -> InputError:
    return input_error(
        place,
        tr(
            "past the limit of {max_rows} rows, {max_columns} columns, "
            "{max_cells} cells or {max_sheets} sheets; copy the readings to a new file",
            max_rows=MAX_ROWS,
            max_columns=MAX_COLUMNS,
            max_cells=MAX_CELLS,
            max_sheets=MAX_SHEETS,
        ),
    )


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


def _bare(text: str) -> str:
    """Without the apostrophe or ="…" that keeps a number as text in Excel."""
    text = text if text.isascii() else text.translate(_NARROW)
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that can be meant.

    >>> readings("1,234"), readings("1,5")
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
    if not isinstance(cell, str):
        return isinstance(cell, float)
    text = _bare(cell) if len(cell) <= _LONGEST else ""
    return bool(_STYLES["."].fullmatch(text) or _STYLES[","].fullmatch(text))


def decimal_marks(all_readings: Iterable[dict[str, float]]) -> set[str]:
    """The marks that some number uses beyond doubt."""
    return {next(iter(found)) for found in all_readings if len(found) == 1}


def is_doubtful(found: dict[str, float]) -> bool:
    return len(set(found.values())) > 1


def without_thousands(cell: Cell, found: dict[str, float], marks: set[str]) -> float | None:
    """The value if it is plain, or if the mark in "1,234" is the decimal mark of the numbers about it."""
    written = "," if "," in _bare(str(cell)) else "."
    if not is_doubtful(found):
        return min(found.values())
    return found[written] if marks == {written} or (not marks and written == ".") else None


def with_thousands(found: dict[str, float], marks: set[str], largest: float) -> float | None:
    """1234 for "1,234" among decimal points, unless that dwarfs the largest plain value in its column."""
    value = max(found.values(), key=abs)
    return value if len(marks) == 1 and (not largest or abs(value) <= 10 * largest) else None


def doubtful(place: Message, cell: Cell, found: dict[str, float]) -> InputError:
    low, high = sorted(found.values(), key=abs)
    return input_error(
        place,
        tr(
            "{cell} is ambiguous: it may be {low:g} or {high:g}; use one decimal mark and no thousands mark",
            cell=quoted(cell),
            low=low,
            high=high,
        ),
    )


def not_a_number(place: Message, cell: Cell) -> InputError:
    if cell == "":
        return input_error(place, tr("the cell is empty, but a value is needed"))
    if isinstance(cell, date):
        return input_error(
            place,
            tr(
                "Excel has made this cell a date ({cell:%Y-%m-%d}); format it as a number and type it again",
                cell=cell,
            ),
        )
    if str(cell).startswith("="):
        return input_error(
            place, tr("a formula with no saved result; open the file in Excel and save it again")
        )
    if re.fullmatch(r"#[A-Z/0]+[!?]?", str(cell)):
        return input_error(place, tr("the formula gives the error {cell}", cell=cell))
    return input_error(place, tr("{cell} is not a number", cell=quoted(cell)))
