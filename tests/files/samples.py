"""One small test, and the means to write its tables in other ways."""

import io

import pytest
import xlsxwriter
import xlwt

from bench.errors import InputError
from bench.files.loading import load_upload

HEADERS = [
    "flow_m3h",
    "outlet_pressure_kpa",
    "speed_rpm",
    "voltage_v",
    "current_a",
    "input_power_kw",
    "frequency_hz",
]
CHINESE = ["流量（m³/h）", "出口压力(kPa)", "转速(r/min)", "电压(V)", "电流(A)", "输入功率(kW)", "频率(Hz)"]
ROWS = [
    [0, 496.8, 2944, 381.0, 13.51, 5.952, 50.02],
    [38, 426.5, 2912, 380.4, 17.82, 9.264, 49.98],
    [50.4, 389.7, 2903, 381.2, 19.01, 10.113, 50.0],
    [63, 346.2, 2894, 380.0, 20.11, 10.871, 50.01],
    [75.6, 292.9, 2885, 379.7, 21.03, 11.458, 49.97],
    [88, 237.4, 2877, 380.9, 21.62, 11.872, 50.0],
]
POINTS = [dict(zip(HEADERS, row, strict=True)) for row in ROWS]
NO_LOAD = b"voltage_v,current_a,input_power_w\n380.2,10.23,1245\n"
TEST = """serial = "T-1"
[pump]
kind = "multistage"
stages = 3
flow_m3h = 63
head_m = 36
speed_rpm = 2850
[motor]
power_kw = 11
voltage_v = 380
current_a = 25.5
frequency_hz = 50
poles = 2
[setup]
outlet_diameter_mm = 80
gauge_height_m = 1.0
water_temperature_c = 18
[no_load]
table = "no_load.csv"
[load]
table = "load.csv"
resistance_ohm = 1.07
"""


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def xlsx(*sheets, dress=None):
    target = io.BytesIO()
    with xlsxwriter.Workbook(target, {"in_memory": True, "default_date_format": "m-d"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if dress:
            dress(sheet)
    return target.getvalue()


def xls(rows, dress=None):
    book, target = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1", cell_overwrite_ok=True)
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    if dress:
        dress(sheet)
    book.save(target)
    return target.getvalue()


def load(table, more="", test=TEST, no_load=NO_LOAD):
    """`table` is rows, text or bytes. `more` goes at the end of the test file, which is in [load]."""
    table, no_load = (text(t) if isinstance(t, list) else t for t in (table, no_load))
    table, no_load = (t.encode() if isinstance(t, str) else t for t in (table, no_load))
    return load_upload({"test.toml": (test + more).encode(), "load.csv": table, "no_load.csv": no_load}, {})


def points(loaded):
    return [point.model_dump(exclude_defaults=True) for point in loaded.record.load.points]


def account(loaded):
    return "\n".join(line.en for line in loaded.account)


def refusal(*arguments, **more):
    with pytest.raises(InputError) as caught:
        load(*arguments, **more).evaluate()
    assert any("\u4e00" <= character <= "\u9fff" for character in caught.value.text.zh)
    return str(caught.value)


def with_columns(key, columns):
    """The table with the column `key` replaced by {header: function of a point}."""
    kept = [header for header in HEADERS if header != key]
    rows = [[*(point[h] for h in kept), *(value(point) for value in columns.values())] for point in POINTS]
    return [[*kept, *columns], *rows]


def with_cell(row, column, cell):
    """`row` counts as in a spreadsheet."""
    rows = [list(HEADERS), *map(list, ROWS)]
    rows[row - 1][column] = cell
    return rows
