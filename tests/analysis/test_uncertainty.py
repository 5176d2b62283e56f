"""First-order propagation, against sums by hand and against Monte Carlo through the whole analysis."""

import math

import numpy as np
import pytest
from pytest import approx

from bench.analysis.performance import analyse
from bench.grading.evaluate import evaluate
from bench.model.quantities import POINT_KEYS
from tests.records import INSTRUMENTS, TODAY, changed, full_routine, well_routine, well_type_test, with_points

ACCURACY_PCT = {
    "flow": 0.8,
    "outlet_pressure": 0.6,
    "speed": 0.3,
    "input_power": 0.5,
    "current": 1.0,
    "frequency": 0.1,
    "resistance": 2.0,
}
SCATTER = {"flow": 0.25, "outlet_pressure": 1.5, "input_power": 0.03, "speed": 2.0}
T_12 = 2.179  # Student's t at 95 %, for one instrument's 12 degrees of freedom
NO_LOAD_SCATTER = {"input_power": 0.01}


def bench(**accuracy):
    return [{"name": "bench", "accuracy": accuracy}]


def drawn(record, rng, accuracy_pct):
    """One possible truth: an even error for each instrument, and a normal one for each mean."""
    gains = {name: 1 + rng.uniform(-limit, limit) / 100 for name, limit in accuracy_pct.items()}

    def redrawn(table):
        points = [
            point.model_copy(
                update={
                    key: value * gains.get(name, 1) + rng.normal(0, point.scatter.get(name, 0))
                    for name, key in POINT_KEYS.items()
                    if (value := getattr(point, key, None))
                }
            )
            for point in table.points
        ]
        return table.model_copy(
            update={"points": points, "resistance_ohm": table.resistance_ohm * gains["resistance"]}
        )

    return record.model_copy(update={"load": redrawn(record.load), "no_load": redrawn(record.no_load)})


def with_a_knee():
    """The last point but one is the guarantee's, and beyond it the head collapses."""
    record = well_type_test(flows=(0.3, 0.6, 0.85, 0.97, 1.15))
    return with_points(record, lambda point: {"outlet_pressure_kpa": 180} if point["flow_m3h"] > 70 else {})


@pytest.mark.parametrize(
    ("record", "share_of_accuracy"),
    [
        (well_type_test(), 1),
        (well_routine(head=1.1), 1),
        (well_type_test(flows=(0.4, 0.6, 0.8, 0.9, 1, 1.1, 1.3)), 0.01),
        (with_a_knee(), 1),
        (with_a_knee(), 0.01),
    ],
    ids=["full", "approximate", "scatter-alone", "knee", "knee-and-scatter-alone"],
)
def test_against_monte_carlo(record, share_of_accuracy):
    accuracy_pct = {name: limit * share_of_accuracy for name, limit in ACCURACY_PCT.items()}
    record = with_points(record, lambda point: {"scatter": SCATTER if point["flow_m3h"] else {}})
    record = with_points(record, lambda _: {"scatter": NO_LOAD_SCATTER}, "no_load")
    rng, draws = np.random.default_rng(19762), []
    for _ in range(1200):
        performance = analyse(drawn(record, rng, accuracy_pct), 1.6, TODAY)
        draws.append(
            [each.efficiency_pct(each.read_at_flow_m3h) for each in (performance.pump, performance.unit)]
        )
    standard_pct = 100 * np.std(draws, axis=0) / np.mean(draws, axis=0)

    stated = evaluate(changed(record, instruments=bench(**accuracy_pct))).uncertainty
    # Student's t lies between 1.96 and 2.26 here, and 1200 draws fix a standard deviation to 2 %.
    factors = np.array([stated.pump_efficiency_pct, stated.unit_efficiency_pct]) / standard_pct
    assert factors.min() > 0.95 * 1.96
    assert factors.max() < 1.05 * 2.26
    covered = (
        np.abs(np.array(draws)[:, 0] / np.mean(draws, axis=0)[0] - 1) <= stated.pump_efficiency_pct / 100
    )
    assert 0.93 <= covered.mean() <= 0.995


def measured(**accuracy):
    result = evaluate(well_type_test(head=1.0))
    points = [point.rated for point in result.points]
    table = [
        {"flow_m3h": p.flow_m3h, "head_m": p.head_m, "shaft_power_kw": p.shaft_kw, "speed_rpm": 2850}
        for p in points
    ]
    return evaluate(changed(result.record, load={"points": table}, instruments=bench(**accuracy))).uncertainty


def test_at_the_best_point_relative_errors_add_in_squares():
    stated = measured(flow=1.0, head=0.5, shaft_power=0.3, speed=0.2)
    # 12 × 1.34²/(1 + 0.25² + 0.09²) is 20.1 degrees of freedom, for which the tables give t = 2.085.
    assert stated.pump_efficiency_pct == approx(2.085 * math.hypot(1.0, 0.5, 0.3) / math.sqrt(3), rel=1e-3)
    assert stated.flow_pct == approx(T_12 / math.sqrt(3), rel=1e-3)
    assert [each.quantity for each in stated.contributors] == ["flow", "head", "shaft_power"]
    assert stated.contributors[0].share_pct == approx(100 / 1.34, rel=1e-3)


def test_accuracy_of_full_scale_counts_more_at_a_low_reading():
    stated = measured(
        flow={"reading_pct": 0.2, "full_scale_pct": 0.1, "full_scale": 630}, head=1, shaft_power=1, speed=0.1
    )
    assert stated.flow_pct == approx(1.2 * T_12 / math.sqrt(3), rel=1e-3)


@pytest.mark.parametrize(("flow_pct", "bench_class"), [(1.5, 1), (1.55, 2), (1.7, 2), (2.5, 2), (2.6, None)])
def test_bench_class(flow_pct, bench_class):
    assert measured(flow=flow_pct, head=0.2, shaft_power=0.2, speed=0.1).bench_class == bench_class


def test_the_standards_example_of_one_flow_meter():
    assert measured(flow=1.7, head=0.2, shaft_power=0.2, speed=0.1).flow_pct == approx(2.14, abs=0.005)


def test_only_an_instrument_worse_than_its_usual_class_must_meet_table_4():
    def bench_class(head):
        return measured(flow=0.5, head=head, shaft_power=0.2, speed=0.1).bench_class

    # Both err by 1.1 % of 36 m, over table 4's 1.0 %.
    assert (bench_class({"full_scale_pct": 0.4, "full_scale": 99}), bench_class(1.1)) == (1, 2)


def test_measured_shaft_power_has_tighter_limits():
    classes = [
        measured(flow=0.5, head=0.2, shaft_power=each, speed=0.1).bench_class for each in (1, 1.1, 2.6)
    ]
    assert classes == [1, 2, None]


@pytest.mark.parametrize("others", [INSTRUMENTS, []], ids=["all-stated", "alone"])
def test_an_8_pct_flow_meter_gives_no_energy_grade(others):
    weir = {"name": "weir", "accuracy": {"flow": 8}}
    result = evaluate(full_routine(instruments=[weir, *others]))
    assert (result.gb19762.status, result.gb32030.status) == ("undetermined", "undetermined")
    assert (result.verdict, result.acceptance.passed) == ("incomplete", True)


def test_of_two_meters_the_one_that_made_the_point_counts():
    spare = {"name": "flow", "serial": "SPARE", "accuracy": {"flow": 2.0}}
    record = well_type_test(instruments=[spare, *INSTRUMENTS])

    def flow_pct(*makers):
        return evaluate(with_points(record, lambda _: {"instruments": makers})).uncertainty.flow_pct

    assert [flow_pct(), flow_pct("SPARE"), flow_pct("F-1001")] == approx(
        [T_12 * limit_pct / math.sqrt(3) for limit_pct in (2.0, 2.0, 0.4)], rel=1e-3
    )


def test_a_mean_of_few_readings_is_less_sure():
    def flow_pct(count):
        exact = bench(flow=1e-4, outlet_pressure=1e-4, speed=1e-4, input_power=1e-4)
        scatter = {"scatter": {"flow": 0.1}, "readings": {"flow": count}}
        return evaluate(with_points(well_routine(instruments=exact), lambda _: scatter)).uncertainty.flow_pct

    assert flow_pct(3) / flow_pct(31) == approx(4.303 / 2.042, rel=1e-3)  # Student's t for 2 and 30


def test_without_accuracies_it_is_unknown_and_not_zero():
    stated = evaluate(well_type_test()).uncertainty
    assert (stated.known, stated.pump_efficiency_pct, stated.bench_class) == (False, None, None)
    partly = evaluate(well_type_test(instruments=INSTRUMENTS[:2])).uncertainty
    assert not partly.known
    assert "outlet pressure, speed" in partly.reason.en


def test_a_minor_quantity_without_accuracy_is_named():
    stated = evaluate(well_type_test(instruments=INSTRUMENTS[:4])).uncertainty
    assert stated.known
    assert stated.reason.en.endswith("resistance.")


@pytest.mark.parametrize(
    ("changes", "verdict", "marginal"),
    [
        ({"efficiency_pct": 74}, "pass", False),
        ({"efficiency_pct": 70.5}, "pass", True),  # the limit is 70.3 %
        ({"efficiency_pct": 70.1}, "fail", True),
        ({"efficiency_pct": 68}, "fail", False),
        ({"head": 0.952}, "pass", True),  # the head bar ends at 0.95
        ({"head": 0.948}, "fail", True),
        ({"head": 0.9, "efficiency_pct": 70.1}, "fail", False),
    ],
)
def test_uncertainty_flags_a_verdict_and_never_changes_it(changes, verdict, marginal):
    record = well_type_test(pump={"small_pump_rule": False}, **changes)
    result = evaluate(changed(record, instruments=INSTRUMENTS))
    assert (result.verdict, result.marginal, evaluate(record).verdict) == (verdict, marginal, verdict)
    assert ("marginal" in {note.code for note in result.reasons}) == marginal


def test_a_grade_near_its_threshold_is_marginal_though_the_verdict_is_not():
    result = evaluate(
        well_type_test(efficiency_pct=72.3, instruments=INSTRUMENTS)
    )  # grade 2 starts at 72.15 %
    assert (result.gb19762.grade, result.gb19762.marginal, result.marginal) == (2, True, False)
