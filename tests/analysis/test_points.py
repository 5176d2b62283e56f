import pytest
from pytest import approx

from bench.analysis.hydraulics import water_density_kg_m3
from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.model.record import Record
from tests.records import WELL, merged


def one_point(setup, **point):
    base = {
        "serial": "H-1",
        "pump": WELL["pump"],
        "setup": merged({"outlet_diameter_mm": 100, "gauge_height_m": 0.5, "density_kg_m3": 1000}, setup),
        "load": {"points": [merged({"flow_m3h": 90, "speed_rpm": 2850, "shaft_power_kw": 12}, point)]},
    }
    return evaluate(Record.model_validate(base)).points[0]


# 90 m³/h is 3.1831 m/s in 100 mm, whose v²/2g is 0.51659 m, and 1.4147 m/s in 150 mm, 0.10204 m.
def test_a_submerged_pump_adds_pressure_height_and_velocity():
    assert one_point({}, outlet_pressure_kpa=294.1995).head_m == approx(30 + 0.5 + 0.51659, abs=1e-5)


def test_an_inlet_gauge_is_taken_off_with_its_velocity():
    point = one_point({"inlet_diameter_mm": 150}, outlet_pressure_kpa=294.1995, inlet_pressure_kpa=-19.6133)
    assert point.head_m == approx(30 + 2 + 0.5 + 0.51659 - 0.10204, abs=1e-4)


def test_friction_up_to_the_tapping_is_given_back_to_the_pump():
    point = one_point({"pipe_length_m": 4, "friction_factor": 0.025}, outlet_pressure_kpa=294.1995)
    assert point.head_m == approx(30.5 + 0.51659 * (1 + 0.025 * 40), abs=1e-4)


def test_torque_gives_shaft_power_and_efficiency():
    point = one_point({}, head_m=30, shaft_power_kw=None, torque_nm=40, input_power_kw=15)
    assert point.shaft_kw == approx(11.93805)  # 40 N·m at 298.451 rad/s
    assert point.pump_efficiency_pct == approx(100 * 7.354988 / 11.93805)
    assert point.unit_efficiency_pct == approx(100 * 7.354988 / 15)
    assert point.energy_use_index == approx(15 / 7.354988)


def test_conversion_to_rated_speed():
    rated = one_point({}, head_m=30, speed_rpm=3000).rated
    assert (rated.flow_m3h, rated.head_m, rated.shaft_kw) == approx((85.5, 27.075, 10.2885))


@pytest.mark.parametrize(("temperature_c", "tabled"), [(4, 999.97), (20, 998.21), (40, 992.22), (80, 971.79)])
def test_density_agrees_with_the_steam_tables(temperature_c, tabled):
    assert water_density_kg_m3(temperature_c) == approx(tabled, abs=0.02)


@pytest.mark.parametrize(
    ("setup", "point", "named"),
    [
        ({"gauge_height_m": None}, {}, "gauge_height_m"),
        ({"outlet_diameter_mm": None}, {}, "outlet_diameter_mm"),
        ({"density_kg_m3": None}, {}, "water_temperature_c"),
        ({}, {"inlet_pressure_kpa": 5}, "inlet_diameter_mm"),
        ({"inlet_diameter_mm": 150}, {}, "no inlet pressure"),
        ({}, {"outlet_pressure_kpa": None}, "outlet pressure or a head"),
    ],
)
def test_nothing_that_head_needs_is_assumed(setup, point, named):
    with pytest.raises(InputError, match=named):
        one_point(setup, **({"outlet_pressure_kpa": 300} | point))
