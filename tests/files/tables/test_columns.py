import pytest

from tests.files.samples import (
    CHINESE,
    HEADERS,
    POINTS,
    ROWS,
    load,
    points,
    refusal,
    text,
    with_columns,
    xlsx,
)


def test_one_sheet_may_hold_both_tables():
    table = text([["空载试验"], CHINESE[3:6], [380.2, 10.23, 1.245], [], ["负载试验"], CHINESE, *ROWS])
    assert load(table, no_load=table).record == load([HEADERS, *ROWS]).record


def test_two_load_sheets_need_a_name():
    book = xlsx([HEADERS, *ROWS[:3]], [HEADERS, *ROWS])
    assert 'second table of the same kind starts at load.csv, sheet "Sheet2"' in refusal(book)
    assert points(load(book, 'sheet = "sheet2"')) == POINTS
    assert 'did you mean "Sheet2"' in refusal(book, 'sheet = "Shet2"')


def test_mapping_by_header_and_by_letter():
    table = with_columns(
        None, {"2号表": lambda point: point["outlet_pressure_kpa"] / 50, "Q (l/s)": lambda _: 1}
    )
    loaded = load(table, '[load.columns]\n"2号表" = "outlet_pressure_bar"\nI = "ignore"')
    assert [point["outlet_pressure_kpa"] for point in points(loaded)] == [2 * row[1] for row in ROWS]
    assert 'no column is headed "3号表"' in refusal(table, '[load.columns]\n"3号表" = "flow_ls"')
    assert "not a quantity with its unit" in refusal(table, '[load.columns]\n"2号表" = "pressure"')


@pytest.mark.parametrize("header", [[], [["CH1", "CH2", "CH3", "CH4", "CH5", "CH6", "CH7"]]])
def test_a_table_without_known_headers_can_be_mapped(header):
    mapping = "".join(f'{letter} = "{key}"\n' for letter, key in zip("ABCDEFG", HEADERS, strict=True))
    assert points(load(text(header + ROWS, ";"), f"[load.columns]\n{mapping}")) == POINTS
    assert "no header row" in refusal(header + ROWS)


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
