import pytest

from tests.files.samples import CHINESE, HEADERS, POINTS, ROWS, account, load, points, refusal, text
from tests.files.tables.test_layout import LAYOUTS, NAMES, NUMBERED, UNITS

SIMPLIFIED = [f"{name}（{unit}）" for name, unit in zip(NAMES, UNITS, strict=True)]
TRADITIONAL = [h.translate(str.maketrans("压转电输频", "壓轉電輸頻")) for h in SIMPLIFIED]
ENGLISH = ["Flow [m³/h]", "Outlet pressure [kPa]", "Speed [rpm]", "U [V]", "I [A]", "P1 [kW]", "f [Hz]"]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("encoding", "headers", "told"),
    [
        *[
            (name, CHINESE, None)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ],
        ("gbk", SIMPLIFIED, "GBK"),
        ("gbk", TRADITIONAL, "GBK"),
        ("gb18030", CHINESE, "GBK"),
        ("big5", TRADITIONAL, "Big5"),
        ("cp1252", ENGLISH, "Windows-1252"),
    ],
)
def test_encodings(encoding, headers, told, separator):
    loaded = load(text([headers, *ROWS], separator).encode(encoding))
    assert points(loaded) == POINTS
    assert (f"read as {told}" in account(loaded)) if told else ("read as" not in account(loaded))


@pytest.mark.parametrize("end", ["\r\n", "\r", "\r\r\n", "\n\n"])
def test_line_ends(end):
    assert points(load(text([HEADERS, *ROWS]).replace("\n", end) + "\x1a")) == POINTS


@pytest.mark.parametrize("align", ["<", ">", "^"])
@pytest.mark.parametrize("headers", [HEADERS, ENGLISH])
def test_aligned_with_spaces(align, headers):
    rows = [["No.", *headers, "Remark"], *([*row, "a bit noisy" * (row[0] % 2)] for row in NUMBERED)]
    table = "Bench 2\n" + text([[f"{cell:{align}24}" for cell in row] for row in rows], "")
    assert points(load(table + "Tested by: operator   Date: 2026-03-01\n")) == POINTS


@pytest.mark.parametrize("align", ["<", ">"])
def test_aligned_headers_whose_units_have_no_brackets(align):
    headers = [f"{name} {unit}" for name, unit in zip(NAMES, UNITS, strict=True)]
    table = text([[f"{cell:{align}14}" for cell in row] for row in (headers, *ROWS)], "")
    assert points(load(table)) == POINTS


@pytest.mark.parametrize("headers", [HEADERS, ENGLISH, CHINESE])
def test_single_spaces(headers):
    assert points(load(text([headers, *ROWS], " "))) == POINTS


@pytest.mark.parametrize("wide", [1, 2])
@pytest.mark.parametrize(
    "layout", ["units row", "units under names", "titles", "signature", "row numbers and remarks"]
)
def test_aligned_chinese_padded_by_characters_or_by_width(layout, wide):
    def pad(cell):
        return str(cell) + " " * (18 - sum(wide if ord(character) > 0x2000 else 1 for character in str(cell)))

    assert points(load(text([map(pad, row) for row in LAYOUTS[layout]], ""))) == POINTS


def test_a_gap_in_aligned_columns_does_not_shift_the_rest():
    rows = [[*HEADERS, "eta"], *([*row, 50] for row in ROWS)]
    rows[3][2] = ""
    assert 'row 4, column C "speed_rpm": the cell is empty' in refusal(
        text([[f"{c:>22}" for c in r] for r in rows], "")
    )


def test_a_stray_byte_is_named_by_its_line():
    assert "line 8 is damaged" in refusal(text([CHINESE, *ROWS]).encode() + b"\xe9\n")
