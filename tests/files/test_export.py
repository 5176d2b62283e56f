import csv
import io
import tracemalloc
import zipfile
from datetime import UTC, date, datetime
from pathlib import Path, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from bench.errors import InputError
from bench.files.export import MAX_ROWS, Column, Export, format_of, safe_name, write_export

FORMULAS = ["=1+1", "+86 1", "-2+3", "@SUM(A1)", " =A1", "\t=A1", "＝A1", "{=A1}", '=HYPERLINK("x")']
CONVERTED = [
    "00123",
    "1E5",
    "3-4",
    "2026/3/2",
    "123456789012345678",
    "MAR1",
    "1-Sep",
    "true",
    "5%",
    "３月４日",
]


def written(cells, file_format):
    file = io.BytesIO()
    write_export(
        Export("表", [Column("出厂编号")], ([cell] for cell in cells), len(cells)), file_format, file
    )
    return file.getvalue()


def through_csv(*cells):
    data = written(cells, "csv")
    assert data.startswith("\ufeff出厂编号\r\n".encode())
    return [row[0] for row in csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))][1:]


def through_excel(*cells):
    data = written(cells, "xlsx")
    sheet = zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")
    assert b"<f>" not in sheet and b"hyperlink " not in sheet
    rows = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name("表").to_python()
    return [row[0] for row in rows[1:]]


def test_excel_keeps_text_as_it_is():
    texts = [
        *FORMULAS,
        *CONVERTED,
        "黄河灌区",
        "http://example.invalid",
        "<r><t>x</t></r>",
        "<r>&</r>",
        "_x0041_",
    ]
    assert through_excel(*texts) == texts


def test_numbers_and_dates_keep_their_types_and_digits():
    assert through_excel(-1.23456789012, date(2026, 3, 2)) == [-1.23456789012, date(2026, 3, 2)]
    noon = datetime(2026, 3, 2, 12, 0, 0, 125000, tzinfo=UTC)
    number, day, nothing, time = through_csv(-1.23456789012, date(2026, 3, 2), None, noon)
    assert (number, day, nothing, datetime.fromisoformat(time)) == ("-1.23456789012", "2026-03-02", "", noon)


def test_csv_keeps_excel_from_computing_or_converting_text():
    assert through_csv("=1+1", "@A1", "a;=1+1") == ["'=1+1", "'@A1", "a;'=1+1"]
    assert through_csv(*CONVERTED) == [f"{text}\t" for text in CONVERTED]
    ordinary = ["QJ63-0042", "200QJ63-36", '黄河, "灌区"', "PO-1", "May", "a-b"]
    assert through_csv(*ordinary) == ordinary


@given(st.text("=+-@ \t\r\n;\"',1a泵", min_size=1, max_size=8))
def test_no_csv_cell_begins_a_formula_and_none_loses_a_character(text):
    (cell,) = through_csv(text)
    assert not any(part.lstrip(' \t\r\n"').startswith(tuple("=+-@")) for part in cell.split(";"))
    assert cell.replace("'", "").rstrip("\t") == text.replace("'", "").rstrip("\t")


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_memory_does_not_grow_with_the_rows(tmp_path, file_format):
    def peak_bytes(count):
        rows = ([f"{n:x>200}"] for n in range(count))
        tracemalloc.start()
        with (tmp_path / "out").open("wb") as file:
            write_export(Export("t", [Column("a")], rows, count), file_format, file)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(1)
    assert peak_bytes(6000) < peak_bytes(1500) + 300_000  # keeping them would take a megabyte


def test_too_many_rows_are_refused_at_once():
    with pytest.raises(InputError, match="at most 1,000,000 rows"):
        Export("t", [], [], MAX_ROWS + 1)


def test_the_name_gives_the_format():
    with pytest.raises(InputError, match=r"\.xlsx or \.csv"):
        format_of(Path("pumpbench.db"))
    assert format_of(Path("A.XLSX")) == "xlsx"


@given(st.text() | st.sampled_from(["CON", "com1.txt", "a/../b", "C:\\x", "𠀀" * 120, "a\r\nb"]))
def test_a_safe_name_is_one_that_every_system_takes(text):
    name = safe_name(text)
    assert name and not set(name) & set('<>:"/\\|?*; ') and name.isprintable() and name[0] not in ".-"
    assert not PureWindowsPath(f"{name}.pdf").is_reserved() and len(name.encode()) <= 151
