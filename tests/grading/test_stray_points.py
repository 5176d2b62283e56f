import pytest
from pytest import approx

from bench.errors import InputError
from bench.grading.evaluate import evaluate
from tests.records import changed, well_routine, well_type_test, with_points

SPARSE = (0.2, 0.5, 0.8, 1.0, 1.2, 1.4)


def misread(record, number, key, factor, **more):
    flow_m3h = record.load.points[number - 1].flow_m3h
    return with_points(record, lambda p: {key: p[key] * factor} | more if p["flow_m3h"] == flow_m3h else {})


def ruled(record, action, point=4):
    return changed(
        record, load={"rulings": [{"point": point, "action": action, "by": "qa", "reason": "gauge"}]}
    )


def named(result):
    return [note.en.partition(",")[0] for note in result.warnings if note.code == "point-off-curve"]


LOW_AT_GUARANTEE = misread(well_type_test(flows=SPARSE), 4, "outlet_pressure_kpa", 0.6)


def test_an_outlier_that_would_fail_the_pump_is_named_alone_and_decides_nothing():
    result = evaluate(LOW_AT_GUARANTEE)
    assert (result.verdict, result.acceptance.passed, named(result)) == ("incomplete", None, ["At point 4"])
    assert [(note.code, "point 4" in note.en) for note in result.reasons] == [("outlier-decides", True)]


def test_an_outlier_that_would_pass_the_pump_decides_nothing_either():
    weak = well_type_test(head=0.85, flows=(0.6, 0.8, 0.95, 1.0, 1.05, 1.2), pump={"acceptance": "2B"})
    assert evaluate(weak).verdict == "fail"
    assert evaluate(misread(weak, 4, "outlet_pressure_kpa", 1.2)).verdict == "incomplete"


def test_one_that_changes_no_verdict_only_warns():
    for head, verdict in ((1.02, "pass"), (0.8, "fail")):
        result = evaluate(misread(well_type_test(head), 3, "outlet_pressure_kpa", 0.7))
        assert (result.verdict, named(result)) == (verdict, ["At point 3"])


def test_an_outlier_earns_no_energy_grade():
    record = well_type_test(efficiency_pct=70, pump={"efficiency_pct": 70})
    lucky = evaluate(misread(record, 10, "input_power_kw", 0.85))
    assert lucky.best_point.efficiency_pct > 80
    assert (lucky.verdict, lucky.gb19762.grade) == ("pass", 3)
    assert lucky.gb19762.efficiency_pct == approx(70, abs=0.05)
    assert lucky.checks[1].title.en.endswith("without point 10")


@pytest.mark.parametrize(("action", "verdict"), [("exclude", "pass"), ("accept", "fail")])
def test_a_ruling_settles_it_and_is_listed(action, verdict):
    result = evaluate(ruled(LOW_AT_GUARANTEE, action))
    assert (result.verdict, len(result.points)) == (verdict, 6)
    assert any(note.en.endswith("by qa: gauge") for note in result.departures)


def test_a_second_take_that_agrees_settles_it():
    assert evaluate(misread(LOW_AT_GUARANTEE, 4, "speed_rpm", 1, repeated=True)).verdict == "fail"


def test_points_keep_their_numbers_beside_an_excluded_one():
    result = evaluate(ruled(misread(well_type_test(), 6, "voltage_v", 1.1), "exclude", point=2))
    assert "point 6" in result.reasons[0].en


def test_a_ruling_must_name_one_point_that_exists():
    with pytest.raises(InputError, match="point 4, but there are 3"):
        evaluate(ruled(well_routine(), "exclude"))


def test_a_steep_drop_at_high_flow_is_no_outlier_and_does_not_pull_the_curve_down():
    result = evaluate(misread(well_type_test(head=1.0, flows=SPARSE), 6, "outlet_pressure_kpa", 0.1))
    assert (result.verdict, named(result), result.curves.head_shape) == ("pass", [], "shape-preserving")
    assert result.acceptance.head_at_guarantee_m == approx(36, rel=1e-4)


def test_a_point_between_its_neighbours_but_far_off_the_curve_of_the_rest_draws_a_warning():
    record = well_type_test(flows=(0, 0.15, 0.3, 0.45, 0.8, 1.0, 1.2, 1.4))
    result = evaluate(misread(record, 4, "input_power_kw", 1.12))
    assert (result.verdict, named(result)) == ("pass", ["At point 4"])


def test_a_stated_degree_forces_a_polynomial():
    record = misread(well_type_test(flows=SPARSE, pump={"curve_degree": 2}), 6, "outlet_pressure_kpa", 0.1)
    assert evaluate(record).curves.head_shape == "polynomial"
