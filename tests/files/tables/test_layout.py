import pytest

from tests.files.samples import (
    CHINESE,
    HEADERS,
    POINTS,
    ROWS,
    load,
    points,
    text,
    xls,
    xlsx,
)

NAMES = ["流量", "出口压力", "转速", "电压", "电流", "输入功率", "频率"]
UNITS = ["m3/h", "kPa", "r/min", "V", "A", "kW", "Hz"]
NUMBERED = [[number, *row] for number, row in enumerate(ROWS, 1)]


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


@pytest.mark.parametrize("save", [text, xlsx, xls])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, save):
    assert points(load(save(LAYOUTS[layout]))) == POINTS


def test_merged_cells():
    def merge(sheet):
        sheet.write_merge(0, 0, 0, 6, "试验记录")
        sheet.write_merge(2, 7, 6, 6, 50)

    loaded = load(xls([[], CHINESE, *(row[:6] for row in ROWS)], merge))
    assert points(loaded) == [point | {"frequency_hz": 50} for point in POINTS]
