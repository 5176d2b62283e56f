"""Headers and units. The factors are those of NIST SP 811, appendix B."""

import math

import pytest

from bench.files.tables.headers import meaning_of
from tests.files.tables import HEADERS, POINTS, ROWS, TEST, account, load, points, refusal, text, with_columns

WITH_INLET = TEST.replace("[setup]", "[setup]\ninlet_diameter_mm = 100")
SPELLINGS = {
    "flow_m3h": {
        1: "流量（m³/h）|流量 Q/(m³·h⁻¹)|Q m^3/hr|FLOW RATE, M3/H|"
        "流量（㎥/h）|流量(立方米/小时)|flowM3h|Ｑ［ｍ３／ｈ］|Q",
        3.6: "Flow [l/s]|flow_ls|流量 L/S|流量（升/秒）",
        0.06: "Capacity (LPM)",
        3600: "Q (m3/s)",
        0.2271247: "Flow (gpm)|Flow, US gpm",
        0.2727654: "Flow (Imp gpm)",
    },
    "outlet_pressure_kpa": {
        1: "Discharge pressure in kPa|p2 (kPa)|P (KPA)|出口表压 kPa(g)|压力表读数(kPa)|出口压力 P1 (kPa)",
        1000: "出口压力(MPa)|出口壓力（Mpa）|出口压力(mPa)|outlet_pressure_mpa|出口压力/兆帕",
        100: "Pressure (bar)|Outlet pressure barg",
        98.0665: "outlet_pressure_kgfcm2|出口压力 kgf/cm²|压力(kg/cm2)",
        6.894757: "Discharge (psi)|Pd psig",
        9.80665: "出口压力(mH2O)|Outlet pressure (mH₂O)|出口压力(米水柱)",
        0.1333224: "p (mmHg)",
    },
    "speed_rpm": {
        1: "n (r/min)|轉速(轉/分)|N [1/min]|n/min⁻¹|RPM|迴轉數(rpm)|Speed|Motor speed (rpm)",
        60: "n (r/s)",
    },
    "voltage_v": {1: "U (V)|线电压/V|U1 (V)|Volts|电压|平均电压（伏）", 1000: "U (kV)"},
    "current_a": {1: "I (A)|I1/A|line_current_A|Amps|定子电流 I(A)", 0.001: "Current (mA)"},
    "input_power_kw": {
        1: "P1 (kW)|p1 (kw)|輸入功率(KW)|功率(kW)|Input (kW)|电机输入功率 P1/kW|Power [kW]",
        0.001: "input_power_w|输入功率（瓦）",
        0.7456999: "Input power (hp)",
        0.7354988: "输入功率(马力)",
    },
    "frequency_hz": {1: "f (Hz)|Supply frequency (Hz)|电源频率"},
}


@pytest.mark.parametrize(
    ("key", "header", "factor"),
    [
        (key, h, factor)
        for key, units in SPELLINGS.items()
        for factor, hs in units.items()
        for h in hs.split("|")
    ],
)
def test_each_spelling_gives_the_same_points(key, header, factor):
    loaded = load(text(with_columns(key, {header: lambda point: point[key] / factor}), "\t"))
    assert points(loaded) == [pytest.approx(point, rel=1e-6) for point in POINTS]


def test_another_unit_gives_the_very_same_record():
    table = with_columns(
        "outlet_pressure_kpa", {"出口压力(MPa)": lambda p: f"{p['outlet_pressure_kpa'] / 1000:.4f}"}
    )
    assert load(table).record == load([HEADERS, *ROWS]).record


@pytest.mark.parametrize(
    ("header", "key", "written", "meant"),
    [
        ("Head (ft)", "head_m", 100, 30.48),
        ("总扬程 H/m", "head_m", 30, 30),
        ("Torque (lbf·ft)", "torque_nm", 20, 27.11636),
        ("Pressure in (bar)", "inlet_pressure_kpa", 0.1, 10),
        ("T (N·m)", "torque_nm", 30, 30),
        ("轴功率 Pa (kW)", "shaft_power_kw", 5, 5),
        ("BHP (hp)", "shaft_power_kw", 5, 3.7285),
        ("转差频率(Hz)", "slip_hz", 1.5, 1.5),
    ],
)
def test_the_other_quantities(header, key, written, meant):
    table = with_columns("outlet_pressure_kpa" if key == "head_m" else None, {header: lambda _: written})
    assert points(load(table))[0][key] == pytest.approx(meant, rel=1e-5)


@pytest.mark.parametrize(
    "header", ["额定流量(m3/h)", "Rated speed (rpm)", "序号", "cos φ", "水温(℃)", "v (m/s)", "η (%)"]
)
def test_other_columns_are_not_taken_for_readings(header):
    assert meaning_of(header) is None


def test_the_unit_tells_inlet_pressure_from_input_power():
    table = with_columns(
        "input_power_kw", {"p1 (kPa)": lambda _: 12, "P1 (kW)": lambda p: p["input_power_kw"]}
    )
    assert points(load(table)) == [point | {"inlet_pressure_kpa": 12} for point in POINTS]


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


def test_parts_must_be_whole_and_agree_with_their_mean():
    assert "2 phase(s)" in refusal(
        with_columns("current_a", {"Ia (A)": lambda _: 20, "Ic (A)": lambda _: 20})
    )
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


def test_no_load_input_may_be_headed_as_the_no_load_loss():
    no_load = [["电压(V)", "空载电流(A)", "空载损耗（W）"], [380.2, 10.23, 1245]]
    assert load([HEADERS, *ROWS], no_load=no_load).record == load([HEADERS, *ROWS]).record
