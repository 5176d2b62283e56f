import random
from datetime import timedelta
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.archive.archive import Archive
from bench.archive.central.push import push
from bench.archive.records import get_test, store_test
from bench.archive.search.listing import get_summary
from bench.archive.statistics import control as control
from bench.archive.statistics.chart import control_chart, drift_words, figures, remarks
from bench.archive.statistics.of_model import Scope, only_simulated, statistics
from bench.grading.evaluate import evaluate
from tests.archive.helpers import run_test
from tests.archive.rows import MODEL, add_rows
from tests.archive.story import on
from tests.records import CHECKS, full_routine

# NIST/SEMATECH e-Handbook of Statistical Methods, 6.3.2.2
FLOW_RATES = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1]
UNIT = control.ControlLimits.of(centre=0, mean_range=1.128, pumps=100)  # σ = 1


def of_model(archive, **scope):
    (found,) = statistics(archive, Scope(model=MODEL, **scope))
    return found


def heads(archive, values, **columns):
    add_rows(archive, [{"head_m": value} | columns for value in values])
    return of_model(archive).characteristics[0]


def steady(count, seed=1):
    chance = random.Random(seed)
    return [chance.gauss(36, 0.3) for _ in range(count)]


def test_limits_and_capability_of_the_published_example(empty):
    head = heads(empty, FLOW_RATES, head_low_m=44, head_high_m=56)
    limits = head.control
    published = (50.81, 1.8778, 55.8041, 45.8159)
    assert (limits.centre, limits.mean_range, limits.high, limits.low) == pytest.approx(published, abs=1e-4)
    # By hand: 3.267 × 1.8778; (56 − 50.81) / (3 × 1.8778 / 1.128); s² = 37.229 / 9.
    assert limits.range_high == pytest.approx(6.135, abs=1e-3)
    assert head.cpk == pytest.approx(1.039, abs=1e-3)
    assert head.standard_deviation == pytest.approx(2.0339, abs=1e-4)
    assert head.ppk == pytest.approx(5.19 / (3 * 2.0339), abs=1e-3)
    assert [point.moving_range for point in head.points[:3]] == [None, pytest.approx(2), pytest.approx(2.3)]
    assert not head.drift and not any(point.signals for point in head.points)


def test_capability_of_the_published_example_on_each_side():
    """e-Handbook 6.1.6: limits 8 and 20, mean 16, s 2."""
    assert control.capability(16, 2, 8, None) == pytest.approx(1.3333, abs=1e-4)
    assert control.capability(16, 2, None, 20) == pytest.approx(0.6667, abs=1e-4)
    assert control.capability(22, 2, 8, 20) == pytest.approx(-1 / 3)
    assert control.capability(16, 2, None, None) is control.capability(16, 0, 8, 20) is None


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("rule", "values", "nearly"),
    [
        ("beyond-limit", [0, 3.1], [0, 2.9]),
        ("two-of-three", [2.1, 0, 2.1], [2.1, 0, 0, 2.1, -2.1]),
        ("four-of-five", [1.1, 1.1, 0, 1.1, 1.1], [1.1, 1.1, 0, 0, 1.1, 1.1]),
        ("nine-on-a-side", [0.1] * 9, [0.1] * 8 + [-0.1, 0.1]),
        ("six-in-a-trend", [-0.3, -0.2, -0.1, 0, 0.1, 0.2], [-0.2, -0.2, -0.1, 0, 0.1, 0.2]),
        ("jump", [-1.85, 1.85], [-1.8, 1.8]),  # the limit is 3.267 × 1.128 = 3.685
    ],
)
def test_each_rule_marks_the_value_that_completes_its_pattern(rule, values, nearly, side):
    marked = control.signals(side * np.array(values), UNIT)[rule]
    assert np.flatnonzero(marked).tolist() == [len(values) - 1]
    assert not control.signals(side * np.array(nearly), UNIT)[rule].any()


def test_the_ewma_and_its_limit_by_hand():
    """The weight is 0.2, and 50 counts as 3."""
    assert control.smoothed([1, 2, 50], UNIT) == pytest.approx([0.2, 0.56, 1.048])


def test_the_limit_of_drift_by_hand():
    """With a weight of 0.2 the limit is 3 × √(0.2 / 1.8) = 1 σ."""
    assert [control.drift(level, UNIT) for level in (0.99, 1.01, -1.01)] == [None, "up", "down"]


def test_chance_alone_shows_as_drift_as_seldom_as_theory_says():
    levels = control.smoothed(np.random.default_rng(5).standard_normal(100_000).tolist(), UNIT)
    share = sum(control.drift(level, UNIT) is not None for level in levels) / len(levels)
    assert share == pytest.approx(2 * NormalDist().cdf(-3), abs=0.001)


@given(
    st.lists(st.integers(0, 1000), min_size=2, max_size=40), st.sampled_from([0.5, 8.0]), st.integers(0, 99)
)
def test_limits_follow_a_change_of_unit(values, scale, shift):
    plain, moved = (control.control_limits(np.array(values) * k + c) for k, c in ((1.0, 0), (scale, shift)))
    assert (plain is None) == (moved is None)
    if plain:
        assert (moved.low, moved.high) == pytest.approx(
            (plain.low * scale + shift, plain.high * scale + shift)
        )


def test_a_drift_shows_while_every_pump_still_passes(empty):
    values = [value - 0.03 * max(0, n - 279) for n, value in enumerate(steady(300))]
    values[100] = values[200] = 20.0  # two reversed pumps, long ago, must not hide it
    head = heads(empty, values)
    assert min(values[201:]) > head.specification_low
    assert head.drift == "down" and "drifting down" in drift_words(head).en
    assert (head.control.pumps, head.pumps, len(head.points)) == (273, 300, 100)
    assert head.control.high - head.control.centre == pytest.approx(3 * 0.3, rel=0.15)
    assert head.points[-1].serial == "P299" and any(point.signals for point in head.points[-10:])
    chart = control_chart(head, False, "en")
    assert "Off the scale" in chart and "Signal" in chart and "SIMULATED" not in chart


def test_one_bad_pump_is_a_signal_but_no_drift(archive):
    head = heads(archive, [*steady(60), 36, 36, 36, 36, 20])
    assert {"beyond-limit", "jump"} <= set(head.points[-1].signals)
    assert head.drift is None


@pytest.mark.parametrize(
    ("values", "remark"), [([36.0], "need 10"), (steady(9), "need 10"), ([36.1] * 12, "vary")]
)
def test_too_little_to_go_by_gives_no_figure(archive, values, remark):
    head = heads(archive, values)
    assert (head.control, head.cpk, head.ppk, head.drift) == (None,) * 4
    assert remark in next(remarks(head)).en
    assert figures(head)[-1][1] == "–" and "UCL" not in control_chart(head, False, "zh")


def test_first_pass_yield_by_hand(empty):
    story = [
        ("A", "pass", {}),
        ("B", "incomplete", {}),  # a bench fault, then a pass: it passed first time
        ("B", "pass", {}),
        ("C", "fail", {"reason_codes": "head-low efficiency-low", "head_m": 30.0}),
        ("C", "fail", {"reason_codes": "insulation-low"}),
        ("C", "pass", {}),
        ("D", "fail", {}),
        ("E", "incomplete", {"reason_codes": "supply-out-of-band"}),  # never judged
        ("F", "pass", {}),
        ("F", "fail", {}),
        ("G", "fail", {"simulated": True}),
        ("G", "pass", {"model": "another"}),
        ("G", "pass", {}),
    ]
    add_rows(empty, [{"serial": s, "verdict": v} | more for s, v, more in story], step=timedelta(days=1))
    real = of_model(empty)
    assert (real.pumps, real.passed_first, real.retests, real.incomplete_tests) == (6, 4, 3, 2)
    assert (real.first_pass_yield_pct, real.yield_words) == (pytest.approx(400 / 6), "66.6 %")
    assert [(r.code, r.count) for r in real.failure_reasons] == [("head-low", 2), ("efficiency-low", 1)]
    assert [r.code for r in real.incomplete_reasons] == ["bench-fault", "supply-out-of-band"]
    assert [point.serial for point in real.characteristics[0].points] == list("ABCDFG")

    simulated = of_model(empty, simulated=True)
    assert (simulated.simulated, simulated.pumps, simulated.first_pass_yield_pct) == (True, 1, 0)
    assert "SIMULATED" in control_chart(simulated.characteristics[0], True, "en")
    assert not only_simulated(empty)

    # C first failed on the 5th, so its tests from the 6th on are retests in any period.
    period = of_model(empty, since="2026-03-06", until="2026-03-10")
    assert (period.pumps, period.passed_first, period.retests, period.incomplete_tests) == (2, 1, 2, 1)
    assert of_model(empty, since="2026-03-09", until="2026-03-09").first_pass_yield_pct is None
    assert [one.model for one in statistics(empty, Scope())] == [MODEL, "another"]
    assert statistics(empty, Scope(since="2027-01-01")) == []


def test_a_retest_at_another_station_is_no_first_pass(tmp_path, postgres_url):
    with Archive.open_central(postgres_url) as central:
        for day, verdict in ((3, "pass"), (2, "fail")):
            with Archive.open(tmp_path / verdict) as station:
                run_test(station, "P1", verdict, tested_at=on(day))
                push(station, central)
        found = of_model(central)
    assert (found.pumps, found.passed_first, found.retests) == (1, 0, 1)


def test_whole_units_are_not_charted_with_pumps(archive):
    add_rows(archive, [{}, {"method": "unit", "efficiency_pct": 58.0}, {"head_low_m": 35.0}])
    add_rows(archive, [{"serial": "worn", "verdict": "fail", "tested_at": on(9), "efficiency_limit_pct": 60}])
    head, efficiency, power = of_model(archive).characteristics
    assert (efficiency.label.en, efficiency.pumps, efficiency.mean) == ("Pump efficiency", 3, 74)
    assert (head.specification_low, head.specification_changed) == (35, True)
    assert not efficiency.specification_changed and not power.specification_changed


@pytest.mark.parametrize(
    ("changes", "codes", "words"),
    [
        ({"head": 1.3}, "head-high gb32030-below-minimum", "扬程偏高"),
        ({"efficiency_pct": 55}, "efficiency-low gb19762-low gb32030-low", "效率偏低"),
        ({"checks": [CHECKS[0] | {"value": 3}]}, "insulation-low", "绝缘电阻偏低"),
        ({"checks": [CHECKS[2] | {"max": 0.01}]}, "resistance-unbalance-high", "三相电阻不平衡度偏高"),
        # The pump failed by itself, and then the bench did: only the first is a reason.
        (
            {"checks": [CHECKS[3] | {"value": False}], "fault": {"en": "x", "zh": "x"}},
            "direction",
            "转向不符合要求",
        ),
    ],
)
def test_a_failure_is_counted_by_what_it_missed(archive, changes, codes, words):
    test = get_test(archive, store_test(archive, evaluate(full_routine(**changes)), "qa"))
    assert (test.verdict, test.reason_codes) == ("fail", codes)
    assert get_summary(archive, test.id).reason_labels[0].zh == words


def test_a_head_with_no_upper_limit_is_judged_by_its_lower_one(archive):
    heads_m = [36.0, 37.0] * 6  # each moving range is 1 m, so σ is 1 / 1.128
    add_rows(archive, [{"head_m": head_m, "head_high_m": None} for head_m in heads_m])
    head = of_model(archive).characteristics[0]
    assert head.cpk == pytest.approx((36.5 - 34.2) * 1.128 / 3, rel=1e-3)
    assert "<svg" in control_chart(head, False, "en") and figures(head)
