"""Readings that are possible, but cannot be trusted, neither pass nor fail a pump."""

import pytest

from bench.grading.evaluate import evaluate
from tests.records import (
    INSTRUMENTS,
    axial_test,
    changed,
    unit_test,
    well_routine,
    well_type_test,
    with_points,
)


def codes(notes):
    return [note.code for note in notes]


def outcome(record):
    result = evaluate(record)
    return result.verdict, *codes(result.reasons)


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda r: changed(r, load={"resistance_ohm": None}), "load.resistance_ohm"),
        (lambda r: with_points(r, lambda _: {"speed_rpm": None}), "speed or slip"),
        (lambda r: with_points(r, lambda _: {"current_a": None}), "current column"),
        (lambda r: changed(r, no_load={"points": r.no_load.points[4:]}), "at rated voltage"),
    ],
)
def test_a_loss_test_that_lacks_a_reading_is_not_failed_as_a_whole_unit(spoil, named):
    good = axial_test()  # throttled, it draws more than a whole unit may
    assert (evaluate(good).verdict, evaluate(changed(good, method="unit")).verdict) == ("pass", "fail")
    assert outcome(spoil(good)) == ("incomplete", "no-load-lacking")
    assert named in evaluate(spoil(good)).reasons[0].en


def test_a_whole_units_guarantee_is_not_converted_to_any_speed():
    assert outcome(changed(unit_test(), pump={"speed_rpm": 1450})) == ("incomplete", "speed-out-of-range")


@pytest.mark.parametrize("record", [well_routine(efficiency_pct=68), unit_test()], ids=["losses", "unit"])
def test_a_tachometer_that_reads_far_too_low(record):
    slow = with_points(record, lambda point: {"speed_rpm": 0.85 * point["speed_rpm"]})
    assert outcome(slow) == ("incomplete", "slip-too-large")


def test_wrong_poles_do_not_pass_an_inefficient_pump():
    poor = axial_test(efficiency_pct=72)
    assert evaluate(poor).verdict == "fail"
    assert outcome(changed(poor, motor={"poles": 10})) == ("incomplete", "slip-too-large")


@pytest.mark.parametrize("pressure_kpa", [0, 330])
def test_a_gauge_that_does_not_move(pressure_kpa):
    stuck = with_points(well_routine(), lambda _: {"outlet_pressure_kpa": pressure_kpa})
    assert outcome(stuck) == ("incomplete", "pressure-stuck")


@pytest.mark.parametrize(
    ("flows", "verdict", "warned"),
    [
        ((0, 0.7, 1.4), "pass", False),
        ((0.5, 0.54, 1.2), "pass", True),  # Lagrange's weights at 1: −3.3, 3.8 and 0.5
        ((0, 0.04, 1.5), "incomplete", False),  # −8, 8.6 and 0.4
    ],
)
def test_points_bunched_far_from_guarantee_flow(flows, verdict, warned):
    result = evaluate(well_routine(flows=flows))
    assert (result.verdict, "points-far-apart" in codes(result.warnings)) == (verdict, warned)
    assert ("points-far-apart" in codes(result.reasons)) == (verdict == "incomplete")


def test_a_fit_that_swings_over_100_per_cent_gives_no_efficiency():
    record = well_routine(flows=(0.3, 0.35, 1.4))
    second_m3h = record.load.points[1].flow_m3h
    record = with_points(
        record,
        lambda p: {"input_power_kw": 0.93 * p["input_power_kw"]} if p["flow_m3h"] == second_m3h else {},
    )
    result = evaluate(record)
    assert (result.verdict, result.best_point, result.curves.efficiency_pct) == ("incomplete", None, None)
    assert "impossible efficiency" in result.gb19762.reason.en


@pytest.mark.parametrize(
    ("record", "code"),
    [
        (well_routine(instruments=INSTRUMENTS, tested_at=None), "calibration-unchecked"),
        (
            well_routine(instruments=[*INSTRUMENTS, {"name": "weir", "accuracy": {"flow": 8}}]),
            "uncertainty-too-large",
        ),
        (with_points(unit_test(), lambda _: {"speed_rpm": None}), "speed-not-measured"),
    ],
)
def test_what_was_not_made_sure_of_is_a_departure(record, code):
    assert code in codes(evaluate(record).departures)
    assert code not in codes(evaluate(well_routine(instruments=INSTRUMENTS)).departures)


def test_a_heat_run_that_gives_no_rise_says_so():
    winding = {"resistance_ohm": 0.98, "cooling": [(10, 1.2)]}
    assert codes(evaluate(well_routine(winding=winding)).warnings) == ["no-temperature-rise"]
    assert not evaluate(well_routine(winding=winding | {"temperature_c": 20})).warnings


def test_a_deciding_motor_check_names_what_it_lacks():
    result = evaluate(well_type_test(pump={"decided_by": ["motor"]}))
    assert result.verdict == "incomplete"
    assert "motor.insulation" in result.reasons[0].en


def test_a_forgotten_number_of_stages_draws_a_warning():
    assert codes(evaluate(well_type_test(pump={"stages": None})).warnings) == ["stages-and-kind"]


def test_several_points_are_named_in_each_languages_way():
    [reason] = evaluate(with_points(well_routine(), lambda _: {"voltage_v": 400})).reasons
    assert "at points 1, 2, 3 (400 V)" in reason.en
    assert reason.zh.startswith("第 1、2、3 点")
