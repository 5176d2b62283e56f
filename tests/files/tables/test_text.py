import pytest

from tests.files.samples import (
    CHINESE,
    HEADERS,
    POINTS,
    ROWS,
    account,
    load,
    points,
    refusal,
    text,
)

NAMES = ["流量", "出口压力", "转速", "电压", "电流", "输入功率", "频率"]
UNITS = ["m3/h", "kPa", "r/min", "V", "A", "kW", "Hz"]
SIMPLIFIED = [f"{name}（{unit}）" for name, unit in zip(NAMES, UNITS, strict=True)]
TRADITIONAL = [h.translate(str.maketrans("压转电输频", "壓轉電輸頻")) for h in SIMPLIFIED]
ENGLISH = ["Flow [m³/h]", "Outlet pressure [kPa]", "Speed [rpm]", "U [V]", "I [A]", "P1 [kW]", "f [Hz]"]
NUMBERED = [[number, *row] for number, row in enumerate(ROWS, 1)]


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


LAYOUTS = {
    "titles": [
        ["潜水泵试验记录"],
        ["型号", "200QJ63-36", "流量(m3/h)", 63, "扬程(m)", 36],
        [],
        CHINESE,
        *ROWS,
    ],
    "nameplate above": [["流量(m3/h)", "扬程(m)", "转速(r/min)"], [63, 36, 2850], [], CHINESE, *ROWS],
    "nameplate below": [CHINESE, *ROWS, [], ["流量(m3/h)", "扬程(m)", "转速(r/min)"], [63, 36, 2850]],
    "a number beside the header": [[*CHINESE, 2026], *ROWS],
    "empty rows and columns": [
        [],
        *(["", *row[:3], "", *row[3:]] for row in [CHINESE, [], *ROWS[:2], [], *ROWS[2:]]),
    ],
    "row numbers and remarks": [["序号", *CHINESE, "备注"], *([*row, "正常"] for row in NUMBERED)],
    "unheaded row numbers": [["", *CHINESE], *NUMBERED],
    "named rows": [["工况", *CHINESE], *([f"测点{row[0]}", *row[1:]] for row in NUMBERED)],
    "signature": [CHINESE, *ROWS, [], ["试验：", "试验员", "审核：", "", "日期：", "2026-03-01"]],
    "indented signature": [CHINESE, *ROWS, ["", "", "", "日期", 20260301]],
    "conditions below": [CHINESE, *ROWS, ["水温", 18], ["Date", 2026, 3, 1]],
    "means below": [["序号", *CHINESE], *NUMBERED, ["平均值", *ROWS[2]]],
    "units row": [NAMES, UNITS, *ROWS],
    "units in brackets": [["序号", *NAMES], ["单位", *(f"({unit})" for unit in UNITS)], *NUMBERED],
    "units under names": [["序号", *NAMES], ["", *UNITS], *NUMBERED],
    "units twice": [HEADERS, UNITS, *ROWS],
    "symbols row": [NAMES, ["Q", "p2", "n", "U", "I", "P1", "f"], UNITS, *ROWS],
    "group heading": [[*CHINESE[:3], "电参数"], ["", "", "", *CHINESE[3:]], *ROWS],
    "group over most": [[CHINESE[0], "仪表读数"], ["", *CHINESE[1:]], *ROWS],
    "converted beside": [
        ["实测值", *[""] * 6, "换算到额定转速"],
        [*CHINESE, "流量(m3/h)", "扬程(m)", "轴功率(kW)"],
        *([*row, 1, 2, 3] for row in ROWS),
    ],
    "worked-out columns": [
        [*CHINESE, "扬程(m)", "效率(%)", "功率因数", "T(℃)"],
        *([*row, 40, 70, 0.8, 18] for row in ROWS),
    ],
    "header on each page": [NAMES, UNITS, *ROWS[:3], ["第 2 页"], NAMES, UNITS, *ROWS[3:]],
    "ruler": [CHINESE, ["-----"] * 7, *ROWS, ["-----"] * 7],
    "column numbers": [CHINESE, [1, 2, 3, 4, 5, 6, 7], *ROWS],
    "unused rows of a form": [["序号", *CHINESE], *NUMBERED, [7], [8]],
    "unused column": [[*CHINESE, "进口压力(kPa)"], *([*row, "/"] for row in ROWS)],
}


def test_a_stray_byte_is_named_by_its_line():
    assert "line 8 is damaged" in refusal(text([CHINESE, *ROWS]).encode() + b"\xe9\n")
