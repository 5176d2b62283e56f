"""A grid of cells, whatever file it came from, and the limits on its size."""

import re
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
