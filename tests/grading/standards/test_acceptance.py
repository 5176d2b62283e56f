import math

import pytest
from pytest import approx

from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.model.record import Record
from tests.records import changed, unit_test, well_routine, with_points


def straight(head_m=50.0, fall=0.1, flows_m3h=(70, 85, 100, 115, 130), efficiency_pct=80, **pump):
    """A pump guaranteed 100 m³/h and 50 m at 80 %, with a straight head curve and a level power of 17 kW."""
    power_kw = 9.80665 * 100 / 3600 * 50 / efficiency_pct * 100
    points = [
        {"flow_m3h": q, "head_m": head_m - fall * (q - 100), "speed_rpm": 1450, "shaft_power_kw": power_kw}
        for q in flows_m3h
    ]
    guarantee = {
        "kind": "inline",
        "flow_m3h": 100,
        "head_m": 50,
        "speed_rpm": 1450,
        "decided_by": ["acceptance"],
    }
    record = {
        "serial": "A-1",
        "pump": guarantee | pump,
        "setup": {"density_kg_m3": 1000},
        "load": {"points": points},
    }
    return evaluate(Record.model_validate(record))


@pytest.mark.parametrize(
    ("grade", "standard", "flows_m3h", "heads_m", "power_kw", "efficiency_pct"),
    [
        ("1U", "gbt12785", (100, 110), (50, 53), 22, 77.6),
        ("1B", "gbt12785", (95, 105), (48.5, 51.5), 21, 77.6),
        ("2U", "gbt12785", (100, 116), (50, 55), 23.2, 76),
        ("2B", "gbt12785", (92, 108), (47.5, 52.5), 21.6, 76),
        ("3B", "gbt12785", (91, 109), (46.5, 53.5), 21.8, 74.4),
        ("1U", "iso9906", (100, 110), (50, 53), 22, 80),
        ("1B", "gbt3216", (95, 105), (48.5, 51.5), 20.8, 77.6),
        ("1E", "gbt12785", (95, 105), (48.5, 51.5), 20.8, 80),
        ("2B", "iso9906", (92, 108), (47.5, 52.5), 21.6, 76),
    ],
)
def test_limits_of_each_grade(grade, standard, flows_m3h, heads_m, power_kw, efficiency_pct):
    got = straight(acceptance=grade, acceptance_standard=standard, shaft_power_kw=20)
    limits = evaluate(changed(got.record, pump={"efficiency_pct": 80})).acceptance
    assert (*limits.flow_limits_m3h, *limits.head_limits_m) == approx((*flows_m3h, *heads_m))
    assert (limits.power_limit_kw, limits.efficiency_limit_pct) == approx((power_kw, efficiency_pct))
    assert limits.passed


@pytest.mark.parametrize(
    ("head_m", "fall", "verdict", "shown"),
    [
        (47.5, 0.1, "pass", "head"),
        (47.49, 0.1, "fail", "head"),
        (52.5, 0.1, "pass", "head"),
        (52.51, 0.1, "fail", "head"),
        (46, 0.5, "pass", "flow"),  # 50 m at exactly 92 m³/h
        (45.99, 0.5, "fail", "head"),
        (54, 0.5, "pass", "flow"),
        (54.01, 0.5, "fail", "head"),
    ],
)
def test_either_bar_of_the_cross_will_do(head_m, fall, verdict, shown):
    result = straight(head_m, fall, efficiency_pct=60)
    assert (result.verdict, result.checks[0].criteria[0].name) == (verdict, shown)


@pytest.mark.parametrize(
    ("head_m", "flows_m3h", "verdict"),
    [
        (50, (50, 65, 80), "incomplete"),
        (50, (110, 120, 130), "incomplete"),
        (45, (95, 105, 115), "incomplete"),  # it might yet cross the flow bar between 92 and 95
        (55, (85, 95, 105), "incomplete"),
        (45, (50, 65, 80), "fail"),  # 47 m at 80 m³/h, and falling
        (46, (50, 65, 80), "incomplete"),
        (45, (70, 85, 95), "fail"),
    ],
)
def test_nothing_is_concluded_about_flows_that_were_not_measured(head_m, flows_m3h, verdict):
    assert straight(head_m, flows_m3h=flows_m3h, efficiency_pct=60).verdict == verdict


def test_a_rising_curve_under_the_band_has_not_failed_yet():
    assert straight(45, fall=-0.1, flows_m3h=(50, 65, 80)).verdict == "incomplete"


def test_efficiency_is_read_on_the_line_through_the_origin():
    acceptance = straight(53, efficiency_pct=60).acceptance  # 53 − 0.1(Q − 100) = 0.5·Q at 105 m³/h
    assert (acceptance.read_at_flow_m3h, acceptance.efficiency_pct) == approx((105, 60 * 1.05**2))
    assert (acceptance.head_at_guarantee_m, acceptance.flow_at_guarantee_m3h) == approx((53, 130))


@pytest.mark.parametrize(("efficiency_pct", "verdict"), [(76, "pass"), (75.9996, "fail")])
def test_80_per_cent_passes_from_76_and_nothing_is_rounded_first(efficiency_pct, verdict):
    result = evaluate(changed(straight(efficiency_pct=efficiency_pct).record, pump={"efficiency_pct": 80}))
    assert result.verdict == verdict
    assert verdict == "pass" or "75.9996 %, under its limit of 76 %" in result.reasons[0].en


def test_too_much_power_fails():
    assert [straight(shaft_power_kw=kw).verdict for kw in (15.8, 15.7)] == [
        "pass",
        "fail",
    ]  # 17.03 kW is drawn


def test_small_pumps_have_wider_tolerances():
    largest_kw = 8.4991 * (0.5 + 0.63 * 1.2 - 0.13 * 1.44)  # the known pump at 1.2 of guarantee flow
    tau = 10 * (1 - largest_kw / 10) + 7
    small = evaluate(well_routine(pump={"shaft_power_kw": 8})).acceptance
    assert (small.rule, small.flow_limits_m3h, small.head_limits_m) == (
        "small-pump",
        approx((56.7, 69.3)),
        approx((33.12, 38.88)),
    )
    assert small.efficiency_limit_pct == approx(74 * (1 - tau / 100), abs=0.02)
    assert small.power_limit_kw == approx(8 * (1 + math.sqrt(49 + tau**2) / 100), abs=0.005)
    assert evaluate(well_routine(pump={"small_pump_rule": False})).acceptance.efficiency_limit_pct == approx(
        70.3
    )


def test_a_customers_tolerances_replace_only_what_they_name():
    acceptance = straight(49, tolerances={"head_pct": (-1, 4), "flow_pct": (0, 5)}).acceptance
    assert (acceptance.rule, acceptance.head_limits_m, acceptance.passed) == (
        "customer",
        approx((49.5, 52)),
        False,
    )
    assert straight(49, tolerances={"efficiency_pct": 0}).verdict == "pass"


def test_a_whole_unit_is_judged_as_measured_against_a_converted_guarantee():
    record = with_points(unit_test(), lambda _: {"speed_rpm": 2907})
    result = evaluate(record)
    acceptance = result.acceptance
    assert (acceptance.guarantee_flow_m3h, acceptance.guarantee_head_m) == approx((63 * 1.02, 36 * 1.02**2))
    assert acceptance.head_limits_m == approx((36 * 1.02**2 * 0.93, 36 * 1.02**2 * 1.07))
    assert acceptance.efficiency_limit_pct == approx(74 * 0.79 * 0.95)
    assert (result.verdict, result.points[0].shaft_kw, result.points[0].rated) == ("pass", None, None)
    limits = {each.name: each.high for each in result.checks[0].criteria}
    assert (limits["current"], limits["input_power"]) == approx((25.5, 11 / (0.79 - 0.15 * 0.21)))


@pytest.mark.parametrize(
    ("motor", "word"),
    [
        ({"current_a": 21}, "current"),
        ({"power_kw": 8}, "input power"),
        ({"power_factor": 0.95}, "Power factor"),
    ],
)
def test_electrical_limits_decide_only_in_a_whole_unit_test(motor, word):
    result = evaluate(changed(unit_test(), motor=motor))
    assert result.verdict == "fail"
    assert word in result.reasons[0].en
    assert evaluate(changed(well_routine(), motor=motor)).verdict == "pass"


def test_a_whole_unit_test_cannot_pass_a_guaranteed_shaft_power():
    result = evaluate(changed(unit_test(), pump={"shaft_power_kw": 5}))
    assert result.verdict == "incomplete"
    assert "cannot judge the guaranteed shaft power" in result.reasons[0].en


@pytest.mark.parametrize(("guaranteed_pct", "verdict"), [(58, "pass"), (65, "fail")])
def test_a_guaranteed_unit_efficiency_is_judged_alike_by_every_method(guaranteed_pct, verdict):
    by_losses = well_routine(pump={"unit_efficiency_pct": guaranteed_pct})
    result, whole = evaluate(by_losses), evaluate(changed(by_losses, method="unit"))
    row = result.checks[0].criteria[-1]
    assert (result.verdict, whole.verdict, row.name) == (verdict, verdict, "unit_efficiency")
    # The wider tolerance of a small pump is for pump efficiency alone.
    assert (row.value, row.low) == approx((whole.acceptance.efficiency_pct, 0.95 * guaranteed_pct))


def test_the_reason_says_where_an_unknown_efficiency_would_be_read():
    record = straight(52, flows_m3h=(70, 85, 101)).record  # the line meets the curve at 103.3 m³/h
    result = evaluate(changed(record, pump={"efficiency_pct": 80}))
    assert result.verdict == "incomplete"
    assert "outside the measured flows" in result.reasons[0].en


@pytest.mark.parametrize(("power_kw", "rule"), [(7.5, "small-pump"), (11, "grade")])
def test_before_the_first_point_the_nameplate_picks_the_tolerances(power_kw, rule):
    assert evaluate(well_routine(flows=(), motor={"power_kw": power_kw})).acceptance.rule == rule


def test_a_single_phase_pump_is_a_whole_unit_with_no_tachometer():
    points = [
        {"flow_m3h": q, "head_m": 22 - 0.6 * q, "voltage_v": 220, "current_a": 5, "input_power_kw": 1.05}
        for q in (7, 10, 12)
    ]
    record = {
        "serial": "Q-1",
        "pump": {
            "kind": "single-suction",
            "flow_m3h": 10,
            "head_m": 16,
            "speed_rpm": 2860,
            "unit_efficiency_pct": 40,
        },
        "motor": {
            "power_kw": 0.75,
            "voltage_v": 220,
            "current_a": 5.2,
            "frequency_hz": 50,
            "poles": 2,
            "phases": 1,
        },
        "setup": {"density_kg_m3": 1000},
        "load": {"points": points},
    }
    result = evaluate(Record.model_validate(record))
    assert (result.method, result.verdict, result.gb19762.status) == ("unit", "pass", "not-applicable")
    assert result.acceptance.head_limits_m == approx((14.72, 17.28))
    assert result.acceptance.efficiency_pct == approx(41.51, abs=0.01)
    assert result.points[0].power_factor == approx(1050 / 1100)


def test_a_whole_unit_cannot_pass_on_what_was_not_measured_or_cannot_be_checked():
    assert evaluate(with_points(unit_test(), lambda _: {"current_a": None})).verdict == "incomplete"
    assert evaluate(changed(unit_test(), motor={"efficiency_pct": None})).verdict == "incomplete"


@pytest.mark.parametrize(
    "pump",
    [
        {"tolerances": {"head_pct": (3, 5)}},
        {"working_range": (70, 120)},
    ],
)
def test_a_band_must_hold_the_guarantee(pump):
    with pytest.raises(InputError, match="a lower and an upper limit around"):
        straight(**pump)
