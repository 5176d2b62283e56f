import math

import pytest

from tests.files.samples import (
    HEADERS,
    POINTS,
    ROWS,
    TEST,
    account,
    load,
    points,
    refusal,
    with_cell,
    with_columns,
)

WITH_INLET = TEST.replace("[setup]", "[setup]\ninlet_diameter_mm = 100")


@pytest.mark.parametrize(
    ("header", "written", "gauge_kpa"),
    [
        ("真空度(MPa)", 0.02, -20),
        ("Vacuum (mmHg)", 150, -19.99836),
        ("真空表读数(MPa)", -0.02, -20),  # the dial's own minus sign
        ("真空度(kPa)", -150, 150),  # no vacuum is that deep
        ("进口压力(kPa)", -20, -20),
    ],
)
def test_vacuum(header, written, gauge_kpa):
    loaded = load(with_columns(None, {header: lambda _: written}), test=WITH_INLET)
    assert points(loaded)[0]["inlet_pressure_kpa"] == pytest.approx(gauge_kpa)
    assert ("is a vacuum" in account(loaded)) == ("进口" not in header)


def test_a_vacuum_of_both_signs_needs_a_mapping():
    table = with_columns(None, {"真空度(kPa)": lambda point: point["flow_m3h"] - 40})
    assert "both signs is ambiguous" in refusal(table, test=WITH_INLET)
    assert points(load(table, 'columns.H = "vacuum_kpa"'))[0]["inlet_pressure_kpa"] == 40


@pytest.mark.parametrize(
    "header", ["Outlet pressure (kPa abs)", "出口绝对压力(kPa)", "p2 kPa(a)", "p2 (kPaA)"]
)
def test_absolute_pressure_needs_the_airs(header):
    table = with_columns("outlet_pressure_kpa", {header: lambda point: point["outlet_pressure_kpa"] + 90})
    assert "load.atmosphere_kpa" in refusal(table)
    assert points(load(table, "atmosphere_kpa = 90")) == POINTS


def test_two_absolute_pressures_keep_their_difference():
    table = with_columns("outlet_pressure_kpa", {"p1 (bara)": lambda _: 0.8, "p2 (bara)": lambda _: 4.3})
    point = points(load(table))[0]
    assert point["outlet_pressure_kpa"] - point["inlet_pressure_kpa"] == pytest.approx(350)


def _three(key, headers, scale=1.0):
    shares = zip(headers.split("|"), (0.99, 1.0, 1.01), strict=True)
    return with_columns(
        key, {h: lambda point, share=share: point[key] * share * scale for h, share in shares}
    )


@pytest.mark.parametrize(
    "headers",
    [
        "Ia (A)|Ib (A)|Ic (A)",
        "I1(A)|I2(A)|I3(A)",
        "A相电流(A)|B相电流(A)|C相电流(A)",
        "电流U(A)|电流V(A)|电流W(A)",
        "current_1_a|current_2_a|current_3_a",
        "Current L1 (A)|Current L2 (A)|Current L3 (A)",
        "I_A (A)|I_B (A)|I_C (A)",
    ],
)
def test_three_currents(headers):
    point = points(load(_three("current_a", headers)))[0]
    assert point.pop("currents_a") == pytest.approx((13.3749, 13.51, 13.6451))
    assert point == POINTS[0]


@pytest.mark.parametrize("below", [["A", "B", "C"], ["A相", "B相", "C相"], ["Ia", "Ib", "Ic"], [1, 2, 3]])
def test_three_currents_under_one_merged_heading(below):
    header, *rows = _three("current_a", "a|b|c")
    loaded = load([[*header[:6], "电流(A)", "", ""], [*[""] * 6, *below], *rows])
    assert [point["current_a"] for point in points(loaded)] == [point["current_a"] for point in POINTS]


@pytest.mark.parametrize(
    ("headers", "scale"),
    [
        ("Uab (V)|Ubc (V)|Uca (V)", 1),
        ("U12 (V)|U23 (V)|U31 (V)", 1),
        ("Voltage L1-L2 (V)|Voltage L2-L3 (V)|Voltage L3-L1 (V)", 1),
        ("Ua (V)|Ub (V)|Uc (V)", 1),
        ("Ua (V)|Ub (V)|Uc (V)", 3**-0.5),
        ("Uan (V)|Ubn (V)|Ucn (V)", 3**-0.5),
        ("Voltage L1-N (V)|Voltage L2-N (V)|Voltage L3-N (V)", 3**-0.5),
        ("A相电压(V)|B相电压(V)|C相电压(V)", 3**-0.5),
    ],
)
def test_three_voltages_line_or_phase(headers, scale):
    loaded = load(_three("voltage_v", headers, scale))
    assert points(loaded) == POINTS
    assert ("multiplied by √3" in account(loaded)) == (scale != 1)


def test_a_plain_voltage_is_never_taken_for_a_phase_voltage():
    result = load(with_columns("voltage_v", {"U (V)": lambda _: 220}), no_load=[HEADERS[3:6], [380, 10, 1.2]])
    assert points(result)[0]["voltage_v"] == 220


def test_two_phases_are_not_enough():
    assert "2 phase(s)" in refusal(
        with_columns("current_a", {"Ia (A)": lambda _: 20, "Ic (A)": lambda _: 20})
    )


def test_phases_must_agree_with_their_mean():
    phases = {header: lambda point: point["current_a"] for header in ("Ia (A)", "Ib (A)", "Ic (A)")}
    assert points(load(with_columns(None, phases)))[1]["current_a"] == 17.82
    assert "row 2, column E" in refusal(with_columns(None, phases | {"Ia (A)": lambda _: 30}))


def test_phase_current_of_a_delta_is_refused():
    table = with_columns("current_a", {"相电流(A)": lambda point: point["current_a"]})
    assert "delta" in refusal(table, test=TEST.replace("poles = 2", 'poles = 2\nconnection = "delta"'))


def _wattmeter(point, sign):
    """U·I·cos(φ ± 30°)."""
    kva = point["voltage_v"] * point["current_a"] / 1000
    return kva * math.cos(math.acos(point["input_power_kw"] / (math.sqrt(3) * kva)) + sign * math.pi / 6)


@pytest.mark.parametrize(
    "headers",
    [
        "W1 (kW)|W2 (kW)",
        "功率表1(kW)|功率表2(kW)",
        "Wattmeter 1 (kW)|Wattmeter 2 (kW)",
        "功率表Ⅰ(kW)|功率表Ⅱ(kW)",
        "P1 (kW)|P2 (kW)",
    ],
)
def test_two_wattmeters(headers):
    one, two = headers.split("|")
    table = with_columns(
        "input_power_kw", {one: lambda p: _wattmeter(p, -1), two: lambda p: _wattmeter(p, 1)}
    )
    no_load = [["U (V)", "I (A)", one, two], [380.2, 10.23, 2.534, -1.289]]
    assert load(table, no_load=no_load).record == load([HEADERS, *ROWS]).record


def test_p2_is_shaft_power_where_it_cannot_be_a_wattmeter():
    columns = {"P1 (kW)": lambda p: p["input_power_kw"], "P2 (kW)": lambda _: 5}
    assert points(load(with_columns("input_power_kw", columns)))[0] == POINTS[0] | {"shaft_power_kw": 5}
    without_current = [row[:4] + row[5:] for row in with_columns("input_power_kw", columns)]
    assert "may be two wattmeters" in refusal(without_current)


def test_power_alone_may_be_either():
    assert "input power or shaft power" in refusal(
        [[*HEADERS[:3], "Power (kW)"], *([*r[:3], r[5]] for r in ROWS)]
    )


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


def test_a_wrong_unit_at_no_load():
    assert "unit W would fit" in refusal([HEADERS, *ROWS], no_load=[HEADERS[3:6], [380, 10.2, 1245]])


def test_a_wrong_unit_at_the_inlet():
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
