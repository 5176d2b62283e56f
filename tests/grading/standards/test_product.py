"""The product standards' rules. The figures are those of their own examples."""

import pytest
from pytest import approx

from bench.errors import InputError
from bench.grading.evaluate import evaluate, require_judgeable
from bench.grading.standards.gbt2816.models import well_row
from bench.model.record import Record
from reports.charts.curves import tolerance_cross
from reports.result.view import view
from reports.words import one_line
from tests.records import changed, merged, well_routine, well_type_test, with_points

WELL = {"product_standard": "gbt2816", "gb32030": {"family": "well", "type": "water-filled"}}
SMALL = {
    "pump": {"model": "QDX10-16-0.75", "flow_m3h": 10, "head_m": 16, "product_standard": "gbt25409"}
    | {"gb32030": {"family": "small", "type": "QDX", "specified_efficiency_pct": 38.43}},
    "motor": {"power_kw": 0.75, "voltage_v": 220, "current_a": 6.4, "phases": 1, "efficiency_pct": 65},
}
SEWAGE = {
    "pump": {"model": "WQ50-15-7.5", "flow_m3h": 50, "head_m": 15, "product_standard": "gbt24674"}
    | {"gb32030": {"family": "sewage", "type": "other", "specified_efficiency_pct": 46.5}},
    "motor": {"power_kw": 7.5, "voltage_v": 380, "current_a": 14.7, "efficiency_pct": 88.1},
}


def unit(model, head=1.0, efficiency_pct=None, flows=(0.7, 0.8, 1.0, 1.2, 1.3), rise=0.3, **changes):
    """A unit with `head` times its rated head at rated flow. `rise` is its input's relative slope."""
    pump = model["pump"]
    efficiency_pct = efficiency_pct or pump["gb32030"]["specified_efficiency_pct"]
    input_kw = 9.80665 * pump["flow_m3h"] / 3600 * pump["head_m"] * head / efficiency_pct * 100
    points = [
        {
            "flow_m3h": share * pump["flow_m3h"],
            "head_m": pump["head_m"] * head * (1.35 - 0.35 * share**2),
            "input_power_kw": input_kw * (1 + rise * (share - 1)),
            "speed_rpm": 2800,
        }
        for share in flows
    ]
    rest = {
        "serial": "U-1",
        "pump": {"kind": "single-suction", "speed_rpm": 3000},
        "motor": {"frequency_hz": 50, "poles": 2},
        "setup": {"density_kg_m3": 1000},
        "load": {"points": points},
    }
    return Record.model_validate(merged(merged(model, rest), changes))


def criteria(result):
    return {each.name: each for each in result.checks[0].criteria}


def loosened(result):
    return [note.en for note in result.departures if note.code == "product-standard-loosened"]


@pytest.mark.parametrize(
    ("pump", "rule", "verdict"),
    [
        ({}, "small-pump", "pass"),
        ({"acceptance": "2B"}, "grade", "fail"),
        ({"acceptance": "2B", "small_pump_rule": True}, "small-pump", "pass"),
        (WELL, "grade", "fail"),
    ],
)
def test_the_rule_for_small_pumps_holds_only_where_nothing_was_agreed(pump, rule, verdict):
    result = evaluate(well_type_test(head=0.93, pump=pump))
    assert (result.acceptance.rule, result.verdict) == (rule, verdict)


def test_a_well_pump_is_judged_by_its_standard():
    result = evaluate(well_type_test(pump=WELL | {"efficiency_pct": None}))
    assert (result.verdict, result.product_standard, result.stray_rule) == (
        "pass",
        "GB/T 2816-2014",
        "current",
    )
    assert result.acceptance.efficiency_limit_pct == approx(74 * 0.95)
    assert criteria(result)["input_power"].high == approx(14.50, abs=0.005)
    assert result.gb32030.thresholds_pct == approx((60.46, 59.46, 55.54), abs=0.005)
    assert {check.name for check in result.checks if check.deciding} == {"acceptance", "gb32030"}
    assert (result.gb19762.status, loosened(result)) == ("graded", [])


def test_the_two_methods_are_compared_by_one_stray_rule():
    by_current, by_output = (evaluate(well_type_test(pump=pump)) for pump in (WELL, {}))
    assert by_current.points[7].shaft_kw != approx(by_output.points[7].shaft_kw, rel=1e-3)
    assert by_current.largest_deviation_pct == approx(by_output.largest_deviation_pct)


def test_declared_losses_have_no_current_for_the_standards_stray_rule():
    declared = {"points": (), "friction_w": 680, "iron_w": 390}
    result = evaluate(well_type_test(pump=WELL, no_load=declared))
    assert (result.verdict, result.stray_rule) == ("pass", "output")
    assert "stray-by-output" in {note.code for note in result.departures}


def test_a_well_pump_that_draws_too_much_fails():
    result = evaluate(well_type_test(pump=WELL, motor={"power_kw": 8}))  # 8/0.7585 is 10.5 kW
    assert (result.verdict, criteria(result)["input_power"].passed) == ("fail", False)
    assert evaluate(well_type_test(motor={"power_kw": 8})).verdict == "pass"


def test_the_standard_alone_is_enough_to_judge_the_minimum_of_gb_32030():
    named = {"product_standard": "gbt2816", "efficiency_pct": 60}
    assert evaluate(well_type_test(pump=named)).gb32030.grade == 3
    assert evaluate(well_type_test(efficiency_pct=66, pump=named)).verdict == "fail"


def test_gb_19762_decides_for_a_well_pump_only_where_it_is_listed():
    record = well_type_test(efficiency_pct=71, pump=WELL | {"kind": "single-suction", "stages": 2})
    assert (evaluate(record).gb19762.status, evaluate(record).verdict) == ("below-minimum", "pass")
    listed = evaluate(changed(record, pump={"decided_by": ["gb19762"]}))
    assert (listed.verdict, [check.deciding for check in listed.checks]) == ("fail", [True] * 3)


@pytest.mark.parametrize(
    ("pump", "words"),
    [
        ({"acceptance": "3B"}, "flow or head"),
        ({"small_pump_rule": True}, "efficiency tolerance"),
        ({"tolerances": {"head_pct": (-5, 9)}}, "flow or head"),
        ({"working_range": (0.9, 1.2)}, "working range"),
        ({"efficiency_pct": 70}, "for the table's 74 %"),
        ({"head_m": 35}, "63 m³/h, 36 m, 2850 r/min"),
        ({"speed_rpm": 2900}, "63 m³/h, 36 m, 2850 r/min"),
    ],
)
def test_asking_less_than_the_standard_is_a_departure(pump, words):
    assert any(words in each for each in loosened(evaluate(well_type_test(pump=WELL | pump))))


@pytest.mark.parametrize(
    "pump",
    [{"acceptance": "1B"}, {"acceptance": "2U"}, {"working_range": (0.7, 1.3)}, {"efficiency_pct": 75}],
)
def test_asking_more_is_none(pump):
    assert loosened(evaluate(well_type_test(pump=WELL | pump))) == []


@pytest.mark.parametrize(
    ("name", "speed_rpm", "row"),
    [
        ("200QJ50-52/4", 2850, (2850, 74)),
        ("１００ＱＪ３．２－５４", 2850, (2850, 48)),
        ("225QJ32-462", 2850, (2850, 70)),
        ("225qj32-480", 2850, (2875, 70)),
        ("400QJ500-30", 1450, (1450, 77)),
        ("400QJ500-30", 2900, (2900, 75)),
        ("200QJ50-52", 3450, None),
        ("200QJ55-52", 2850, None),
        ("200QJR50-52", 2850, None),
    ],
)
def test_a_name_finds_its_row_of_table_1(name, speed_rpm, row):
    found = well_row(well_routine(pump={"model": name, "speed_rpm": speed_rpm}).pump)
    assert (found and (found.speed_rpm, found.efficiency_pct)) == row


def test_a_small_pump_is_judged_as_a_unit_by_its_motors_tolerance():
    result = evaluate(unit(SMALL, efficiency_pct=38))
    assert (result.verdict, result.method, result.acceptance.grade) == ("pass", "unit", "2B")
    assert result.acceptance.efficiency_limit_pct == approx(34.88, abs=0.01)
    assert result.gb32030.thresholds_pct == approx((40.43, 39.43, 34.88), abs=0.01)
    assert criteria(result)["input_power"].high == approx(1.255, abs=0.001)
    assert "current" not in criteria(result)


def test_a_small_pump_is_not_converted_by_speed():
    record = unit(SMALL, head=0.88)  # it would be 101 % of a guarantee moved from 3000 to 2800 r/min
    assert (evaluate(record).verdict, evaluate(record).acceptance.guarantee_head_m) == ("fail", 16)
    unnamed = evaluate(changed(record, pump={"product_standard": None}))
    assert (criteria(unnamed)["head"].passed, unnamed.gb32030.status) == (True, "below-minimum")


def test_its_efficiency_is_read_at_rated_flow_and_graded_on_the_line_through_the_origin():
    result = evaluate(unit(SEWAGE, head=1.1))
    assert (result.acceptance.read_at_flow_m3h, result.acceptance.efficiency_pct) == approx((50, 46.5))
    share = (-1 + (1 + 4 * 0.385 * 1.485) ** 0.5) / 0.77  # 1.1(1.35 − 0.35x²) = x
    assert result.gb32030.efficiency_pct == approx(46.5 * share**2 / 1.1 / (0.7 + 0.3 * share))


@pytest.mark.parametrize(
    ("head", "efficiency_pct", "verdict", "grade"),
    [
        (0.945, 46.5, "pass", 3),
        (0.935, 46.5, "fail", None),
        (1.2, 46.5, "pass", 3),
        (1.0, 44.5, "pass", 3),
        (1.0, 44.3, "fail", None),
        (0.965, 50, "pass", 3),
        (0.975, 50, "pass", 2),
    ],
)
def test_a_sewage_pump_passes_from_14_10_m_and_44_41_pct(head, efficiency_pct, verdict, grade):
    result = evaluate(unit(SEWAGE, head, efficiency_pct))
    assert (result.verdict, result.gb32030.grade) == (verdict, grade)
    assert result.acceptance.head_limits_m == (approx(14.1), None)


def test_an_axial_sewage_pump_needs_90_pct_of_its_head():
    axial = {"kind": "axial", "gb32030": {"type": "axial"}}
    assert [evaluate(unit(SEWAGE, head, pump=axial)).verdict for head in (0.905, 0.895)] == ["pass", "fail"]


def test_an_agreed_flow_bar_does_not_lift_the_least_head():
    record = unit(SEWAGE, pump={"acceptance": "2B"})
    steep = with_points(record, lambda point: {"head_m": 13.9 - 0.4 * (point["flow_m3h"] - 50)})
    found = criteria(evaluate(steep))
    assert (found["flow"].passed, found["least_head"].passed) == (True, False)


def test_a_sewage_pump_must_not_overload_its_motor_at_1_3_of_rated_flow():
    result = evaluate(unit(SEWAGE, motor={"power_kw": 4.2}))
    input_kw = 9.80665 * 50 / 3600 * 15 / 0.465 * 1.09
    assert (result.verdict, criteria(result)["shaft_power"].value) == ("fail", approx(0.881 * input_kw))


@pytest.mark.parametrize(
    ("flows", "rise", "passed"),
    [
        ((0.8, 1.0, 1.2), 0.3, None),
        ((0.8, 1.0, 1.27), 0.3, True),
        ((0.8, 1.0, 1.3), -0.3, None),
        ((0.73, 1.0, 1.1), -0.3, True),
        ((0.8, 1.0, 1.2), 6, False),
    ],
)
def test_the_points_must_reach_the_end_toward_which_the_power_rises(flows, rise, passed):
    record = unit(SEWAGE, flows=flows, rise=min(rise, 1), motor={"power_kw": 7.5 if rise < 1 else 4})
    assert criteria(evaluate(record))["shaft_power"].passed is passed


def test_no_fit_fails_a_limit_that_every_reading_meets():
    # The parabola through these peaks at 1.263 kW, over the limit of 1.255.
    input_kw = {8: 1.13, 10: 1.25, 12: 1.25}
    record = with_points(
        unit(SMALL, flows=(0.8, 1.0, 1.2)), lambda p: {"input_power_kw": input_kw[p["flow_m3h"]]}
    )
    limit = criteria(evaluate(record))["input_power"]
    assert (limit.value, limit.passed) == (1.25, True)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"motor": {"efficiency_pct": None}}, "motor.efficiency_pct"),
        ({"pump": {"gb32030": None}}, "unit_efficiency_pct"),
        ({"pump": {"gb32030": None, "unit_efficiency_pct": 38}}, "specified_efficiency_pct"),
    ],
)
def test_what_the_standard_needs_and_the_model_lacks_is_named(changes, key):
    result = evaluate(unit(SMALL, **changes))
    assert result.verdict == "incomplete"
    assert key in " ".join(note.en for note in result.reasons)


def test_a_unit_whose_losses_are_known_is_graded_by_gb_19762_too():
    energy = {"family": "small", "type": "QS", "specified_efficiency_pct": 57}
    result = evaluate(well_type_test(head=0.97, pump={"product_standard": "gbt25409", "gb32030": energy}))
    assert (result.method, result.verdict, result.gb19762.status) == ("unit", "pass", "graded")
    assert all(point.rated is None and point.shaft_kw for point in result.points)


def test_a_unit_with_its_own_drive_has_no_synchronous_speed():
    record = unit(SMALL, pump={"product_standard": None, "speed_rpm": 4200, "working_range": (0.8, 1.2)})
    record = with_points(record, lambda p: {"speed_rpm": 4200, "current_a": p["input_power_kw"] / 0.22})
    with pytest.raises(InputError, match="synchronous"):
        evaluate(record)
    result = evaluate(changed(record, motor={"drive": True}))
    assert (result.verdict, result.method, result.points[0].slip_pct) == ("pass", "unit", None)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"pump": {"gb32030": {"family": "well", "type": "water_filled"}}}, "one of water-filled"),
        ({"method": "full", "motor": {"drive": True}}, "no drive"),
        ({"method": "approximate", "motor": {"phases": 1}}, "three-phase"),
        ({"method": "full", "motor": None}, "nameplate"),
    ],
)
def test_a_model_that_cannot_be_judged_is_refused_and_its_stopped_test_still_closes(changes, cause):
    record = well_routine(**changes)
    with pytest.raises(InputError, match=cause):
        require_judgeable(record.pump, record.motor, record.method)
    assert evaluate(changed(record, fault={"en": "Stopped.", "zh": "已停止。"})).verdict == "incomplete"


def test_a_minimum_that_does_not_decide_says_so_beside_the_verdict():
    record = well_type_test(efficiency_pct=71, pump=WELL | {"kind": "single-suction", "stages": 2})
    grades = view(evaluate(record).model_dump(mode="json")).grades
    assert [one_line(field.value, "en") for field in grades] == ["Below minimum", "(not deciding)", "Grade 3"]


def test_a_sewage_pumps_limit_is_shown_with_no_upper_end_and_no_flow_bar():
    document = evaluate(unit(SEWAGE)).model_dump(mode="json")
    assert view(document).checks[0].criteria[0].limit == "≥ 14.10"
    bar, _ = tolerance_cross(document["acceptance"], "en")
    assert bar.points == [(50, approx(14.1)), (50, 15)]
