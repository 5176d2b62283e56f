"""What is ambiguous or wrong is refused with its place, and no row is lost."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.errors import InputError
from tests.files.tables import (
    CHINESE,
    HEADERS,
    POINTS,
    ROWS,
    TEST,
    account,
    load,
    points,
    refusal,
    text,
    with_cell,
    with_columns,
    xls,
    xlsx,
)

SPOILT = [
    "1O.5",
    "12x",
    "abc",
    "NAN",
    "nan",
    "inf",
    "----",
    "",
    "1e999",
    "10³",
    "1_000",
    "1.2.3",
    ">50",
    "12 13",
    "未测",
]


@pytest.mark.parametrize("cell", SPOILT)
@pytest.mark.parametrize("row", [2, 4, 7])
def test_a_spoilt_cell_is_named_in_any_row_and_column(cell, row):
    for column, header in enumerate(HEADERS):
        assert f'load.csv, row {row}, column {"ABCDEFG"[column]} "{header}"' in refusal(
            with_cell(row, column, cell)
        )


@pytest.mark.parametrize(
    "cells", [["----"] * 7, ["NAN"] * 7, ["#DIV/0!"] * 7, [95], [95, 200], ["95x"] * 7, ["", "", 2870]]
)
@pytest.mark.parametrize("at", [3, 6])
def test_a_spoilt_row_is_never_dropped(cells, at):
    assert f"row {at + 2}, column" in refusal([HEADERS, *ROWS[:at], cells, *ROWS[at:]])


@pytest.mark.parametrize("label", ["7", "测点7", "shut-off", "最大流量"])
def test_a_labelled_last_row_with_few_values_is_never_dropped(label):
    rows = [["工况", *HEADERS], *([number, *row] for number, row in enumerate(ROWS, 1)), [label, 95, 200]]
    assert "row 8, column D" in refusal(rows)


def test_rows_are_not_lost_above_the_header_after_a_quote_or_under_another_header():
    assert "row 1: readings stand above" in refusal([ROWS[0], HEADERS, *ROWS[1:]])
    remarks = ["", '"loud', "", 'quiet"', "", ""]
    assert "row 3: a quote" in refusal(
        [[*HEADERS, "note"], *([*r, n] for r, n in zip(ROWS, remarks, strict=True))]
    )
    assert "second table" in refusal([HEADERS, *ROWS[:3], ["flow_ls", *HEADERS[1:]], *ROWS[3:]])
    assert "row 5" in refusal([HEADERS, *ROWS[:3], ["l/s", "bar", "rpm", "V", "A", "kW", "Hz"], *ROWS[3:]])


def test_a_separator_too_many_or_too_few_does_not_shift_values():
    assert "row 3, column H: the row has more values" in refusal(with_cell(3, 4, "17,82"))
    rows = [[*HEADERS, "eta"], *([*row, 50] for row in ROWS)]
    del rows[2][4]
    assert 'row 3, column H "eta": a cell is missing' in refusal(rows)


def test_a_comma_before_three_digits_needs_evidence():
    whole = [HEADERS, *([round(cell) for cell in row] for row in ROWS)]
    whole[2][5] = "9,264"
    assert 'row 3, column F "input_power_kw": "9,264" is ambiguous' in refusal(text(whole, ";"))
    assert "is ambiguous" in refusal(text(with_cell(3, 5, "9,264"), ";"))  # among points, but not thousands
    whole[2][4] = "17,8"
    assert points(load(text(whole, ";")))[1]["input_power_kw"] == 9.264
    assert '"2,912" was read as 2912' in account(load(text(with_cell(3, 2, "2,912"), ";")))


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda sheet: sheet.write_datetime(2, 4, date(2026, 12, 5)), "has made this cell a date"),
        (lambda sheet: sheet.write_formula(2, 4, "=1/0", None, "#DIV/0!"), "the error #DIV/0!"),
        (lambda sheet: sheet.write_formula(2, 4, "=E2", None, ""), "no saved result"),
        (lambda sheet: sheet.write_boolean(2, 4, True), "is not a number"),
    ],
)
def test_excel_cells_that_are_no_numbers(write, cause):
    message = refusal(xlsx([HEADERS, *ROWS], dress=write))
    assert 'sheet "Sheet1", row 3, column E "current_a"' in message
    assert cause in message


def test_a_formula_gives_its_saved_result():
    book = xlsx([HEADERS, *ROWS], dress=lambda sheet: sheet.write_formula(2, 4, "=8.91*2", None, 17.82))
    assert points(load(book)) == POINTS


def test_an_error_in_an_xls_cell():
    book = xls([HEADERS, *ROWS], lambda sheet: sheet.row(2).set_cell_error(4, "#REF!"))
    assert "row 3, column E" in refusal(book)


@pytest.mark.parametrize(
    ("key", "header", "cause"),
    [
        ("outlet_pressure_kpa", "出口压力", "outlet pressure has no unit"),
        ("outlet_pressure_kpa", "p2", "has no unit"),
        ("input_power_kw", "Input power", "input power has no unit"),
        (None, "Inlet pressure", "inlet pressure has no unit"),
        (None, "Inlet pressure (dyn)", '"dyn" is not a known unit'),
        ("flow_m3h", "流量(t/h)", "is not a known unit of flow"),
        ("flow_m3h", "Flow (10 m3/h)", "is not a known unit of flow"),
        (None, "Flow [l/s]", 'columns A "flow_m3h" and H "Flow [l/s]" are two candidates for flow'),
        (None, "flow_m3h", "two candidates for flow"),
        (None, "Pressure (bar)", "two candidates for outlet pressure"),
        ("flow_m3h", "Durchfluss", 'no column gives flow; not recognised: G "Durchfluss"'),
    ],
)
def test_headers_that_leave_doubt(key, header, cause):
    message = refusal(with_columns(key, {header: lambda point: point.get(key, 1)}))
    assert message.startswith("load.csv, row 1")
    assert cause in message


def test_a_flow_without_unit_is_taken_only_where_it_fits_the_guarantee():
    assert "m³/h was assumed" in account(load(with_columns("flow_m3h", {"Q": lambda p: p["flow_m3h"]})))
    assert "flow has no unit" in refusal(with_columns("flow_m3h", {"Q": lambda p: p["flow_m3h"] / 3.6}))


@pytest.mark.parametrize(
    ("key", "factor", "unit"),
    [
        ("outlet_pressure_kpa", 0.001, "MPa"),
        ("outlet_pressure_kpa", 0.01, "bar"),
        ("outlet_pressure_kpa", 1000, "Pa"),
        ("flow_m3h", 1 / 0.06, "l/min"),
        ("flow_m3h", 1 / 3600, "m³/s"),
        ("input_power_kw", 1000, "W"),
        ("voltage_v", 0.001, "kV"),
        ("current_a", 1000, "mA"),
        ("speed_rpm", 1 / 60, "r/s"),
    ],
)
def test_a_wrong_unit_is_no_failed_pump(key, factor, unit):
    message = refusal(with_columns(key, {key: lambda point: f"{point[key] * factor:.9f}"}))
    assert f'column G "{key}": wrong unit' in message
    assert unit in message.split("the unit")[1].split()


def test_wrong_units_at_no_load_and_at_the_inlet():
    assert "unit W would fit" in refusal([HEADERS, *ROWS], no_load=[HEADERS[3:6], [380, 10.2, 1245]])
    assert '"inlet_pressure_mpa": wrong unit' in refusal(
        with_columns(None, {"inlet_pressure_mpa": lambda _: 50})
    )


def test_one_wrong_unit_on_both_gauges():
    columns = {"p1 (MPa)": lambda _: 2.0, "p2 (MPa)": lambda point: 2 + point["outlet_pressure_kpa"] / 98}
    assert "wrong unit" in refusal(with_columns("outlet_pressure_kpa", columns))


def test_a_weak_pump_is_a_failed_pump():
    table = with_columns("outlet_pressure_kpa", {"p2 (kPa)": lambda point: point["outlet_pressure_kpa"] / 7})
    assert load(table).evaluate().verdict == "fail"
    assert "check column" in account(load(table))


def test_a_high_gauge_or_a_high_inlet_pressure_is_no_wrong_unit():
    table = with_columns("outlet_pressure_kpa", {"p2 (kPa)": lambda _: 4})
    assert (
        points(load(table, test=TEST.replace("height_m = 1.0", "height_m = 35")))[0]["outlet_pressure_kpa"]
        == 4
    )
    table = with_columns("outlet_pressure_kpa", {"p2 (kPa)": lambda _: 5400, "p1 (kPa)": lambda _: 5000})
    assert "check" not in account(load(table))


def test_only_a_small_negative_flow_is_shut_off():
    loaded = load(with_cell(2, 0, -0.2))
    assert points(loaded) == POINTS
    assert "row 2: a flow of -0.2 m³/h was taken as shut-off" in account(loaded)
    assert 'row 2, column A "flow_m3h": must be at least 0' in refusal(with_cell(2, 0, -5))


def test_an_impossible_point_is_named_by_its_row():
    rows = [["title"], [], *with_cell(4, 2, 3100)]
    assert refusal(rows).startswith("load.csv, row 6: a speed of 3100")
    assert refusal([HEADERS, *ROWS], no_load=[[], HEADERS[3:6], [380, 1.2, 1.2]]).startswith(
        "no_load.csv, row 3"
    )


def test_a_stray_byte_is_named_by_its_line():
    assert "line 8 is damaged" in refusal(text([CHINESE, *ROWS]).encode() + b"\xe9\n")


@given(
    st.integers(0, 330),
    st.integers(0, 6),
    st.text(',;"\t\n .-eE09１#流\x00', max_size=4) | st.text(max_size=3),
)
def test_any_damage_to_a_table_gives_points_or_a_refusal(at, cut, insert):
    table = text([CHINESE, *ROWS])
    try:
        loaded = load(table[:at] + insert + table[at + cut :])
    except InputError as error:
        assert str(error).startswith("load.csv")
    else:
        assert len(points(loaded)) >= len(ROWS) or "is not a point" in account(loaded)
