"""CSV and its kin. Encoding and separator are whichever give the most known headers."""

import csv
import io
import re
import unicodedata
from bisect import bisect
from collections.abc import Callable, Iterator
from itertools import islice

from bench.errors import input_error
from bench.files.tables import sheet
from bench.files.tables.sheet import MAX_COLUMNS, Cell, Sheet, is_number, too_large, trimmed
from bench.i18n import tr
from bench.parsing.encoding import decodings
from bench.parsing.file_bytes import MB, check_size

Score = Callable[[list[Cell]], int]
Span = tuple[int, int, str]
Width = Callable[[str], int]

MAX_TEXT_BYTES = 4 * MB
_SEPARATORS = "\t;,|，；"
_LINES_TRIED = 200
_LONGEST_HEADER_LINE = 8000
_VALUE = re.compile(r"\S+")
# A header has spaces of its own. It ends at a wide gap, at a closing bracket, or at any gap before a word.
_HEADER_FIELDS = (
    re.compile(r"\S+(?: \S+)*+"),
    re.compile(r"\S+(?:(?<![)）\]]) \S+)*+"),
    re.compile(r"\S+(?: [(（\[]\S*)*+"),
)


def read_text_table(data: bytes, name: str, score: Score) -> Sheet:
    """Reads a text file into a sheet. `score` rates a row as a header."""
    check_size(name, len(data), MAX_TEXT_BYTES)
    tried = []
    for decoded in decodings(data, name):
        text = decoded.text.rstrip()
        if text.count("\n") >= sheet.MAX_ROWS:
            raise too_large(name)
        if re.match(r"\s*<(?:!doctype|html|\?xml|table|meta)", text[:1000], re.IGNORECASE):
            raise input_error(name, tr("this is a web page or XML; open it in Excel and save it as xlsx"))
        start = islice(filter(str.strip, text.split("\n")), _LINES_TRIED)
        lines = [line for line in start if len(line) <= _LONGEST_HEADER_LINE]
        tried += [(*_rate(lines, way, score), decoded, text, way) for way in (*_SEPARATORS, *_HEADER_FIELDS)]
    _, header, decoded, text, way = max(tried, key=lambda attempt: attempt[0])
    rows: list[list[Cell]] = []
    count = 0
    for row in _separated(text, way, name) if isinstance(way, str) else _aligned(text, way, header, name):
        count += len(row) - row.count("")
        if any(row[MAX_COLUMNS:]) or count > sheet.MAX_CELLS:
            raise too_large(Sheet(name, []).place(len(rows)))
        rows.append(row[:MAX_COLUMNS])
    return Sheet(name, rows, guessed_encoding=decoded.encoding if decoded.guessed else None)


def _rate(lines: list[str], way: str | re.Pattern[str], score: Score) -> tuple[tuple[int, int], str]:
    """Rates one way to cut lines into cells, by its best header or else its numbers. Gives that header."""
    rows = [_split_line(line, way) for line in lines]
    scores = [score(row) for row in rows]
    best = max(scores, default=0)
    if not best:  # as with columns that are mapped by letter
        return (0, sum(is_number(cell) for row in rows[-5:] for cell in row)), ""
    at = scores.index(best)
    if not isinstance(way, str):
        # "Voltage V" cut in two scores twice, but leaves a header with no values under it.
        counts = [len(values) for values in map(str.split, lines) if any(map(is_number, values[:2]))]
        best -= max(len(rows[at]) - max(counts, default=len(rows[at])), 0)
    return (max(best, 1), 0), lines[at]


def _split_line(line: str, way: str | re.Pattern[str]) -> list[Cell]:
    if isinstance(way, str):
        fields = next(csv.reader([line], delimiter=way, skipinitialspace=True)) if way in line else []
    else:
        fields = [] if re.search(r"[\t;|]|\S,[^\s\d]", line) else way.findall(line)
    return [trimmed(field) for field in fields[:MAX_COLUMNS]]


def _separated(text: str, separator: str, name: str) -> Iterator[list[Cell]]:
    """Cuts text into rows of cells at a separator."""
    number = 0
    try:
        for fields in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True):
            if any(fields[MAX_COLUMNS:]):
                raise too_large(Sheet(name, []).place(number))
            for field in fields[:MAX_COLUMNS]:
                # A stray quote would swallow the rows after it.
                if "\n" in field and re.search(rf"\d\s?[{separator}]\s*-?\d", field.partition("\n")[2]):
                    raise csv.Error
            yield [trimmed(field) for field in fields[:MAX_COLUMNS]]
            number += 1
    except csv.Error:
        cause = tr("a quote is not closed, or a cell is far too long")
        raise input_error(Sheet(name, []).place(number), cause) from None


def _spans(line: str, field: re.Pattern[str], width: Width) -> list[Span]:
    """Gives where each field of a line starts and ends, with its text."""
    line, spans, end, position = line.expandtabs(), [], 0, 0
    for match in field.finditer(line):
        start = position + width(line[end : match.start()])
        end, position = match.end(), start + width(match[0])
        spans.append((start, position, match[0]))
    return spans


def _on_screen(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def _padded_by(text: str, field: re.Pattern[str], header: str) -> Width:
    """Finds how columns were lined up: by eye, with a Chinese character two wide, or by counting."""
    count = len(field.findall(header))
    lines = (line for line in text.split("\n") if len(line) <= _LONGEST_HEADER_LINE)
    full = next((line for line in lines if sum(map(is_number, line.split()[:count])) > count / 2), "")

    def misfit(width: Width) -> int:
        pairs = zip(_spans(header, field, width), _spans(full, _VALUE, width), strict=False)
        return sum(min(abs(above[0] - below[0]), abs(above[1] - below[1])) for above, below in pairs)

    widths: tuple[Width, ...] = (_on_screen, len)
    return min(widths, key=misfit)


def _nearest(columns: list[Span], start: int, end: int) -> int:
    """Finds the header that the value overlaps most, or misses least."""
    after = bisect(columns, (start,))
    near = range(max(after - 1, 0), min(after + 2, len(columns)))
    return max(near, key=lambda index: min(end, columns[index][1]) - max(start, columns[index][0]))


def _aligned(text: str, field: re.Pattern[str], header: str, name: str) -> Iterator[list[Cell]]:
    """Cuts text into rows of cells where its columns are lined up with spaces."""
    width = _padded_by(text, field, header)
    columns = _spans(header, field, width)
    for number, line in enumerate(text.split("\n")):
        if len(line.split(maxsplit=MAX_COLUMNS)) > MAX_COLUMNS or len(line) > _LONGEST_HEADER_LINE:
            raise too_large(Sheet(name, []).place(number))
        values = line.split()
        if not any(map(is_number, values)):
            spans = _spans(line, field, width)
        elif len(values) == len(columns):
            yield [trimmed(value) for value in values]
            continue
        else:
            spans = _spans(line, _VALUE, width)
        if len(spans) == len(columns) or not columns or not re.search(r"\s\s|^\s", line.rstrip()):
            yield [trimmed(span[2]) for span in spans]
            continue
        # A cell is empty or holds a space, so only its position tells a value's column.
        cells = [""] * len(columns)
        for start, end, value in spans:
            nearest = _nearest(columns, start, end)
            if start >= columns[-1][1] + 2 and cells[-1] and len(cells) == len(columns):
                cells.append("")
            cells[-1 if len(cells) > len(columns) else nearest] += f" {value}"
        yield [trimmed(cell) for cell in cells]
