"""Readings that are a little off get a verdict and a departure. Only what cannot be right is turned away."""

import pytest
from pytest import approx

from bench.errors import InputError
from bench.grading.evaluate import evaluate
from tests.records import INSTRUMENTS, changed, well_routine, well_type_test, with_points


def outcome(record):
    result = evaluate(record)
    return result.verdict, {note.code for note in (*result.departures, *result.reasons)}


def at_shut_off(speed_rpm, **everywhere):
    return with_points(
        well_type_test(), lambda p: everywhere | ({} if p["flow_m3h"] else {"speed_rpm": speed_rpm})
    )


def with_shaft(record):
    return with_points(record, lambda point: {"shaft_power_kw": 0.79 * point["input_power_kw"]})


@pytest.mark.parametrize("record", [at_shut_off(3004), at_shut_off(3030, frequency_hz=None)])
def test_a_speed_that_the_meters_or_the_mains_explain(record):
    verdict, codes = outcome(record)
    assert (verdict, "speed-above-synchronous" in codes) == ("pass", True)
    assert evaluate(record).points[0].losses.rotor_copper_w == 0


@pytest.mark.parametrize("record", [at_shut_off(3010), at_shut_off(3045, frequency_hz=None)])
def test_a_speed_that_they_do_not(record):
    with pytest.raises(InputError, match="above synchronous"):
        evaluate(record)


def test_a_run_out_head_just_under_zero():
    # At 96 m³/h the gauge's height and the velocity head add 2.6 m.
    record = with_points(
        well_type_test(), lambda p: {"outlet_pressure_kpa": -29} if p["flow_m3h"] > 92 else {}
    )
    verdict, codes = outcome(record)
    assert (verdict, "head-under-zero" in codes) == ("pass", True)
    assert -0.5 < evaluate(record).points[-1].head_m < 0


@pytest.mark.parametrize(
    ("voltage_v", "verdict", "code"),
    [
        (391, "pass", "no-load-off-rated"),
        (362, "pass", "no-load-off-rated"),
        (402, "incomplete", "no-load-lacking"),
    ],
)
def test_one_no_load_reading_off_rated_voltage(voltage_v, verdict, code):
    found, codes = outcome(with_points(well_routine(), lambda _: {"voltage_v": voltage_v}, "no_load"))
    assert (found, code in codes) == (verdict, True)


def test_friction_that_noise_carries_just_under_zero():
    record = with_points(
        well_type_test(), lambda p: {"input_power_kw": p["input_power_kw"] - 0.69}, "no_load"
    )
    result = evaluate(record)
    assert (result.no_load.friction_w, result.no_load.iron_w) == approx((0, 380))
    assert "friction-under-zero" in outcome(record)[1]


@pytest.mark.parametrize(
    ("pump", "verdict"),
    [
        ({}, "pass"),
        ({"unit_efficiency_pct": 57}, "incomplete"),
        ({"product_standard": "gbt2816"}, "incomplete"),
    ],
)
def test_the_supply_voids_measured_shaft_power_only_where_the_motor_is_judged_too(pump, verdict):
    found, codes = outcome(with_points(with_shaft(well_type_test(pump=pump)), lambda _: {"voltage_v": 405}))
    assert (found, "supply-out-of-band" in codes) == (verdict, True)


@pytest.mark.parametrize(
    ("hot_ohm", "insulation", "verdict", "words"),
    [
        (1.70, None, "incomplete", "190 °C, which cannot be"),
        (1.70, "H", "pass", "190 °C, which is unusually hot"),
        (1.32, "water-filled-well", "pass", "95 °C, which is unusually hot"),
        (1.50, "water-filled-well", "incomplete", "140 °C, which cannot be"),
        (0.80, None, "incomplete", "-35 °C, which cannot be"),
    ],
)
def test_a_hot_resistance_is_held_against_the_temperature_that_it_implies(
    hot_ohm, insulation, verdict, words
):
    record = well_type_test(
        winding={"resistance_ohm": 1.02}, load={"resistance_ohm": hot_ohm}, motor={"insulation": insulation}
    )
    result = evaluate(record)
    assert result.verdict == verdict
    assert any(words in note.en for note in (*result.reasons, *result.departures))


def test_a_late_hot_resistance_is_listed():
    late, soon = (outcome(well_routine(load={"resistance_delay_s": delay_s}))[1] for delay_s in (180, 20))
    assert late - soon == {"hot-resistance-late"}


def test_an_override_is_listed_though_the_test_began_on_the_last_valid_day():
    gauge = {"name": "gauge", "calibration_due": "2026-12-18"}
    record = well_routine(
        instruments=[*INSTRUMENTS, gauge], calibration_override={"by": "qa", "reason": "urgent"}
    )
    (note,) = (note for note in evaluate(record).departures if note.code == "calibration-overridden")
    assert note.en == "Calibration was overdue: gauge (2026-12-18). Allowed by qa: urgent"


def heat_run(cooling, limit_k=25, **winding):
    winding = {"resistance_ohm": 1.0, "temperature_c": 20, "heat_run_current_a": 25.5} | winding
    motor = {"temperature_rise_limit_k": limit_k, "efficiency_pct": None}
    return well_routine(winding=winding | {"cooling": cooling}, motor=motor, pump={"decided_by": ["motor"]})


def test_the_peak_counts_though_the_first_reading_was_on_time():
    result = evaluate(heat_run([(10, 1.092), (45, 1.108), (90, 1.096)]))
    assert (result.verdict, result.motor.temperature_rise_k) == ("fail", approx(0.108 * 255))


def test_a_late_start_of_cooling_is_taken_back_and_listed():
    cooling = [(25, 1.0840), (40, 1.0795), (60, 1.0740), (90, 1.0665), (120, 1.0600)]
    record = changed(heat_run(cooling, temperature_c=19), setup={"water_temperature_c": 21})
    assert evaluate(record).motor.temperature_rise_k == approx(20.81, abs=0.01)
    assert "cooling-late" in outcome(record)[1]


@pytest.mark.parametrize(("pair", "verdict"), [(1, "fail"), (3, "pass"), (None, "incomplete")])
def test_the_hot_resistance_is_compared_with_its_own_pair(pair, verdict):
    cold_ohm = (0.985, 1.005, 1.010)
    result = evaluate(heat_run([(10, 1.095)], resistance_ohm=cold_ohm, cooling_pair=pair))
    against_ohm = cold_ohm[pair - 1] if pair else 1.0
    assert (result.verdict, result.motor.temperature_rise_k) == (
        verdict,
        approx((1.095 / against_ohm - 1) * 255),
    )


def test_an_unnamed_pair_is_judged_where_all_three_agree():
    verdict, codes = outcome(heat_run([(10, 1.095)], limit_k=40, resistance_ohm=(0.985, 1.005, 1.010)))
    assert (verdict, "cooling-pair-unknown" in codes) == ("pass", True)
