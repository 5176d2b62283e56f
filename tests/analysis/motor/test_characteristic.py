import math

import pytest
from pytest import approx

from bench.analysis.motor.winding import rise_at_rated_current_k, switch_off_resistance_ohm
from bench.errors import InputError
from bench.grading.evaluate import evaluate
from tests.records import TODAY, well_routine, well_type_test, with_points


@pytest.mark.parametrize(("rated_kw", "in_time_s"), [(50, 15), (200, 45), (201, 60)])
def test_a_late_first_reading_is_taken_back_to_switching_off(rated_kw, in_time_s):
    def cooling(first_s):
        return [(t, 1.2 * math.exp(-t / 2000)) for t in (first_s, first_s + 30, first_s + 60)]

    assert switch_off_resistance_ohm(cooling(in_time_s), rated_kw, TODAY) == cooling(in_time_s)[0][1]
    assert switch_off_resistance_ohm(cooling(in_time_s + 1), rated_kw, TODAY) == approx(1.2)


def test_a_resistance_that_still_rises_is_taken_at_its_peak():
    assert switch_off_resistance_ohm([(30, 1.18), (60, 1.2), (90, 1.19)], 11, TODAY) == 1.2
    assert switch_off_resistance_ohm([(30, 1.18)], 11, TODAY) is None


def test_rise_at_rated_current():
    scaled_k = 50 / 0.92**2
    assert rise_at_rated_current_k(50, 1 / 0.92, 20, "copper") == approx(
        scaled_k * (1 + (scaled_k - 50) / 305)
    )
    assert rise_at_rated_current_k(50, 1 / 0.89, 20, "copper") is None


@pytest.mark.parametrize(("limit_k", "verdict"), [(60, "pass"), (50, "fail")])
def test_temperature_rise_by_resistance_can_decide(limit_k, verdict):
    winding = {"resistance_ohm": 1.0, "temperature_c": 25, "cooling": [(10, 1.2)], "heat_run_current_a": 25.5}
    result = evaluate(
        well_routine(
            winding=winding,
            motor={"efficiency_pct": None, "temperature_rise_limit_k": limit_k},
            pump={"decided_by": ["acceptance", "motor"]},
        )
    )
    assert result.motor.temperature_rise_at_rated_k == approx(0.2 * 260 + 25 - 20)
    assert result.verdict == verdict


def test_a_hot_winding_colder_than_the_water_is_refused():
    with pytest.raises(InputError, match="colder than the water"):
        evaluate(well_routine(winding={"resistance_ohm": 1.0, "temperature_c": 20, "cooling": [(10, 0.9)]}))


def test_the_characteristic_at_reference_temperature():
    # Rated output is set to that of the point at guarantee flow, whose losses are summed here by hand.
    point = well_type_test().load.points[7]
    warming = (235 + 50) / (235 + 35)  # 1.08 Ω is 35 °C, if 1.02 Ω is 20 °C
    stator_w = 1.5 * point.current_a**2 * 1.08 * warming
    slip = (1 - point.speed_rpm / 3000) * warming
    left_w = (1000 * point.input_power_kw - stator_w - 390) * (1 - slip) - 680
    output_w = left_w / (1 + 0.016 * (point.current_a**2 - 10.3**2) / (25.5**2 - 10.3**2))
    result = evaluate(
        well_type_test(
            motor={"power_kw": output_w / 1000, "insulation": "water-filled-well", "power_factor": 0.95},
            winding={"resistance_ohm": 1.02, "temperature_c": 20},
        )
    )
    assert result.motor.efficiency_pct == approx(output_w / 10 / point.input_power_kw, abs=0.01)
    assert (result.motor.current_a, result.motor.slip_pct) == approx((point.current_a, 100 * slip), rel=1e-3)
    check = next(each for each in result.checks if each.name == "motor")
    assert [each.passed for each in check.criteria] == [True, False]
    assert (check.deciding, result.verdict) == (False, "pass")


def test_rated_output_beyond_the_points_is_not_extrapolated():
    result = evaluate(
        well_type_test(
            motor={"insulation": "F"},
            winding={"resistance_ohm": 1.02, "temperature_c": 20},
            pump={"decided_by": ["acceptance", "motor"]},
        )
    )
    assert (result.motor, result.verdict) == (None, "incomplete")


@pytest.mark.parametrize(("connection", "warned"), [("star", False), ("delta", True)])
def test_resistance_unbalance(connection, warned):
    result = evaluate(
        well_routine(winding={"resistance_ohm": (1.018, 1, 0.982)}, motor={"connection": connection})
    )
    assert result.motor.resistance_unbalance_pct == approx(1.8)
    assert ("high-resistance-unbalance" in {note.code for note in result.warnings}) == warned


def test_current_unbalance_is_never_taken_from_another_motor():
    record = with_points(well_routine(), lambda _: {"currents_a": (11.845, 10.3, 8.755)}, "no_load")
    assert evaluate(record).motor.current_unbalance_pct == approx(15)
    borrowed = record.model_copy(
        update={"no_load": record.no_load.model_copy(update={"source": "type-test"})}
    )
    assert evaluate(borrowed).motor is None
