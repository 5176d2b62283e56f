"""Tables out, as CSV or Excel, a row at a time. Text stays text when Excel opens them."""

import codecs
import csv
import io
import re
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import IO, Any, Literal

from bench.errors import InputError, require_suffix
from bench.i18n import tr

MAX_ROWS = 1_000_000  # a sheet of Excel holds 1,048,576
Cell = str | float | date | datetime | None
Format = Literal["csv", "xlsx"]

# Where a formula could begin. Excel in much of Europe splits a line at semicolons, inside quotes too.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"]*[=+\-@＝＋－＠])")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
# What Excel would turn into a number, date or truth value: 00123, 1E5, 3-4, MAR1.
_CONVERTED = re.compile(
    rf"true|false|(?=.*\d)(?:[\d\s.,:/%()$¥￥€£年月日e+\-]|[ap]m?|{_MONTH})++", re.IGNORECASE
)
_DEVICE = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """An exported column's heading and look."""

    heading: str
    width: int = 12
    decimals: int | None = None  # shown by Excel; the value is never rounded


@dataclass(frozen=True)
class Export:
    """A table to export. `count` is that of the rows, which may be made as they are written."""

    title: str
    columns: Sequence[Column]
    rows: Iterable[Sequence[Cell]]
    count: int

    def __post_init__(self) -> None:
        if self.count > MAX_ROWS:
            cause = tr("An export holds at most {limit:,} rows, and this has {count:,}. Narrow it down.")
            raise InputError(cause.fill(limit=MAX_ROWS, count=self.count))


def format_of(path: Path) -> Format:
    """Gives the format that a file's name asks for, and refuses any other name."""
    require_suffix(path, ".xlsx", ".csv")
    return "csv" if path.suffix.lower() == ".csv" else "xlsx"


def write_export(export: Export, file_format: Format, file: IO[bytes]) -> None:
    """Writes the table to an open file, in flat memory."""
    if file_format == "csv":
        file.writelines(csv_chunks(export))
    else:
        _write_xlsx(export, file)


def csv_chunks(export: Export) -> Iterator[bytes]:
    """Gives the table as UTF-8 with a mark, without which Excel takes it for the system's code page."""
    yield codecs.BOM_UTF8
    rows = iter(export.rows)
    lines: list[Sequence[Cell]] = [[column.heading for column in export.columns]]
    while lines:
        text = io.StringIO()
        csv.writer(text).writerows([_csv_cell(cell) for cell in line] for line in lines)
        yield text.getvalue().encode(errors="replace")
        lines = list(islice(rows, 500))


def _csv_cell(cell: Cell) -> str | float | None:
    if isinstance(cell, datetime):
        return cell.astimezone().isoformat(timespec="milliseconds")
    if isinstance(cell, date):
        return cell.isoformat()
    if not isinstance(cell, str):
        return cell
    text = _FORMULA.sub("'", cell)
    # CSV has no types. A tab does not show, and unlike ="00123" it is no formula.
    return f"{text}\t" if _CONVERTED.fullmatch(text) else text


def _write_xlsx(export: Export, file: IO[bytes]) -> None:
    import xlsxwriter

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch})
        sheet = book.add_worksheet(export.title[:31])
        styles = {
            kind: book.add_format({"num_format": shown, "align": "left"})
            for kind, shown in ((str, "@"), (date, "yyyy-mm-dd"), (datetime, "yyyy-mm-dd hh:mm:ss.000"))
        }
        heading = book.add_format({"bold": True, "bg_color": "#ECEFF3", "text_wrap": True, "valign": "top"})
        for index, column in enumerate(export.columns):
            shown = {"num_format": f"{0:.{column.decimals}f}"} if column.decimals is not None else {}
            sheet.set_column(index, index, column.width, book.add_format(shown))
            sheet.write_string(0, index, column.heading, heading)
        number = 0
        for number, row in enumerate(islice(export.rows, MAX_ROWS), 1):
            for index, cell in enumerate(row):
                _write_cell(sheet, number, index, cell, styles)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, number, len(export.columns) - 1)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _write_cell(sheet: Any, row: int, column: int, cell: Cell, styles: dict[Any, Any]) -> None:
    if isinstance(cell, str):
        if cell.startswith("<r>") and cell.endswith("</r>"):  # XlsxWriter would take it for XML of its own
            sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], styles[str])
        else:
            sheet.write_string(row, column, cell, styles[str])
    elif isinstance(cell, datetime):
        sheet.write_datetime(row, column, cell.astimezone().replace(tzinfo=None), styles[datetime])
    elif isinstance(cell, date):
        sheet.write_datetime(row, column, cell, styles[date])
    elif cell is not None:
        sheet.write_number(row, column, cell)


def safe_name(text: str, limit: int = 50) -> str:
    """Makes part of a file's name that every system takes, and that names no folder or device.

    >>> safe_name("../泵 1:A?"), safe_name("nul"), safe_name("..")
    ('泵_1_A', '_nul', '_')
    """
    name = re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFKC", text))
    name = name.encode()[: 3 * limit].decode(errors="ignore")[:limit].strip("._-")
    return f"_{name}" if not name or _DEVICE.match(name) else name
