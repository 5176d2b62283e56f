"""Where the tables in a sheet are, and what heads each of their columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from bench.errors import input_error
from bench.files.tables.headers import PATTERNS, Meaning, is_unit_or_part, meaning_of, squashed
from bench.files.tables.sheet import Cell, Sheet, as_text, is_number
from bench.i18n import Message, tr

_MOST_HEADER_ROWS = 4
_MOST_HEADERS = 100
_MOST_TEXTS = 5000
_LETTER = re.compile(r"[^\W\d]")


@dataclass(frozen=True)
class Heading:
    """What stands over one column."""

    column: int
    texts: tuple[str, ...]  # from the top row down
    meaning: Meaning | None

    @property
    def text(self) -> str:
        """The heading's rows as one line."""
        return " ".join(" ".join(self.texts).split())


@dataclass(frozen=True)
class Block:
    """One header and the rows below it, less any repeats of that header."""

    sheet: Sheet
    top: int
    headings: tuple[Heading, ...]
    rows: list[int]
    first: bool = True  # of its sheet

    @property
    def place(self) -> Message:
        """Its header's first row, for a message."""
        return self.sheet.place(self.top)


class HeaderSearch:
    """The search for headers in one file. A header is slow to read, so their number has a limit."""

    def __init__(self, file: str, mapped: Iterable[str]) -> None:
        self._file = file
        self._mapped = set(map(squashed, mapped))
        self._points: dict[str, int] = {}
        self._headers = 0

    def score(self, row: list[Cell]) -> int:
        """Rates how much like a header the row is: 0 unless it names two quantities and holds no values."""
        texts, numbers = [], 0
        for cell in row:
            if is_number(cell):
                numbers += 1
                if numbers > 1:
                    return 0
            elif isinstance(cell, str) and _LETTER.search(cell):
                texts.append(cell)
        if len(texts) < 2:
            return 0
        points = [self._points_of(text) for text in texts]
        return sum(points) if sum(point > 1 for point in points) >= (4 if numbers else 2) else 0

    def _points_of(self, text: str) -> int:
        if text not in self._points:
            if len(self._points) == _MOST_TEXTS:
                cause = tr("more than the limit of {limit} different texts outside the rows of readings")
                raise input_error(self._file, cause.fill(limit=_MOST_TEXTS))
            by_hand = self._mapped and squashed(text[:300]) in self._mapped
            self._points[text] = 3 if by_hand else _points(meaning_of(text))
        return self._points[text]

    def blocks(self, sheet: Sheet) -> list[Block]:
        """Finds the tables of a sheet. A header that is repeated goes on with its table."""
        blocks: dict[tuple[Heading, ...], Block] = {}
        current, row = None, 0
        while row < len(sheet.rows):
            if not self.score(sheet.rows[row]):
                if current:
                    current.rows.append(row)
                row += 1
                continue
            self._headers += 1
            if self._headers > _MOST_HEADERS:
                cause = tr("more than the limit of {limit} headers", limit=_MOST_HEADERS)
                raise input_error(sheet.place(row), cause)
            header = _header_rows(sheet, row)
            if current and current.rows and current.rows[-1] == header[0]:
                current.rows.pop()
            headings = _headings(sheet, header)
            current = blocks.setdefault(headings, Block(sheet, header[0], headings, [], not blocks))
            row = header[-1] + 1
        return list(blocks.values())


def _points(meaning: Meaning | None) -> int:
    """Rates a header: 1 for a name and something unknown, 2 for a name, and 3 for a name with its unit."""
    if meaning is None:
        return 0
    if meaning.unknown:
        return 1
    return 3 if meaning.unit else 2


def _header_rows(sheet: Sheet, anchor: int) -> list[int]:
    """Gives the rows of the header whose main row is `anchor`."""
    rows = [anchor]
    if anchor and _heads_from_above(sheet, anchor):
        rows.insert(0, anchor - 1)
    for row in range(anchor + 1, min(anchor + 2 * _MOST_HEADER_ROWS, len(sheet.rows))):
        if any(cell != "" for cell in sheet.rows[row]):
            if len(rows) == _MOST_HEADER_ROWS or not _continues(sheet.rows[row], sheet.rows[anchor]):
                break
            rows.append(row)
    return rows


def _is_derived(text: str) -> bool:
    return bool(PATTERNS["derived"].search(squashed(text)))


def _heads_from_above(sheet: Sheet, anchor: int) -> bool:
    """Tells whether the row above names a column that the anchor does not, or groups the columns."""
    above = sheet.rows[anchor - 1]
    if any(map(is_number, above)):
        return False
    for column, cell in enumerate(above):
        below = as_text(sheet.cell(anchor, column))
        if isinstance(cell, str) and cell:
            if (not below or is_unit_or_part(below)) and _points(meaning_of(cell)) > 1:
                return True
            if column and below and _is_derived(cell) and not re.search(r"[:：=]", cell):
                return any(PATTERNS["measured"].search(squashed(str(c))) for c in above)
    return False


def _continues(row: list[Cell], anchor: list[Cell]) -> bool:
    """Tells whether a row below the anchor is still part of the header."""
    texts = [as_text(cell) for cell in row if cell != ""]
    numbers = "".join(as_text(cell) for cell in row if is_number(cell))
    if numbers:  # phases or wattmeters, numbered under one merged heading
        second = next((column for column, cell in enumerate(row) if as_text(cell) == "2"), len(anchor))
        return bool(re.fullmatch("(123?)+", numbers)) and anchor[second : second + 1] in ([], [""])
    return any(is_unit_or_part(text) or _points(meaning_of(text)) > 1 for text in texts)


def _headings(sheet: Sheet, rows: list[int]) -> tuple[Heading, ...]:
    """Reads each column's heading from the header's rows, with what is merged over it."""
    headings = []
    spanning: list[str] = [""] * len(rows)  # what stands to the left, and may be merged over this column
    for column in range(max(len(sheet.rows[row]) for row in rows)):
        own = [as_text(sheet.cell(row, column)) for row in rows]
        first = next((level for level, text in enumerate(own) if text), None)
        if first is None:
            headings.append(Heading(column, (), None))
            continue
        spanning[first:] = own[first:]
        top, right = sheet.rows[rows[first]], sheet.cell(rows[first], column + 1)
        grouped = top.count(own[first]) > 1 or (right == "" and sheet.cell(rows[-1], column + 1) != "")
        texts, inherited = _distinct(own, grouped), _distinct(spanning, grouped or first > 0)
        if len(inherited) > 1 and _is_derived(inherited[0]):
            headings.append(Heading(column, inherited, None))
            continue
        attempts = [inherited, texts] if meaning_of(texts[0]) else [inherited, texts, texts[1:]]
        best = max(attempts, key=lambda attempt: _points(meaning_of(" ".join(attempt))))
        meaning = meaning_of(" ".join(best))
        headings.append(Heading(column, best if meaning else texts, meaning))
    while headings and not headings[-1].texts:
        headings.pop()
    return tuple(headings)


def _distinct(texts: list[str], grouped: bool) -> tuple[str, ...]:
    """Drops a cell that repeats the unit above it. But in a group, "A" below "current (A)" is a phase."""
    kept: list[str] = []
    for text in filter(None, texts):
        above, word = meaning_of(" ".join(kept)), squashed(text)
        again = above and above.unit and word in above.unit.spellings
        if not (again and (len(word) > 1 or not grouped)) and text not in kept[-1:]:
            kept.append(text)
    return tuple(kept)
