import pytest

from bench.files.tables.headers import meaning_of
from tests.files.samples import HEADERS, POINTS, ROWS, load, points, text, with_columns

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


def test_no_load_input_may_be_headed_as_the_no_load_loss():
    no_load = [["电压(V)", "空载电流(A)", "空载损耗（W）"], [380.2, 10.23, 1245]]
    assert load([HEADERS, *ROWS], no_load=no_load).record == load([HEADERS, *ROWS]).record
