import random
from datetime import timedelta

import pytest

from bench.archive.archive import Archive
from bench.archive.push import push
from bench.archive.statistics import control as control
from bench.archive.statistics.chart import control_chart, drift_words, figures, remarks
from bench.archive.statistics.of_model import Scope, only_simulated, statistics
from tests.archive.helpers import run_test
from tests.archive.rows import MODEL, add_rows
from tests.archive.story import on

# NIST/SEMATECH e-Handbook of Statistical Methods, 6.3.2.2
FLOW_RATES = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1]


def of_model(archive, **scope):
    (found,) = statistics(archive, Scope(model=MODEL, **scope))
    return found


def heads(archive, values, **columns):
    add_rows(archive, [{"head_m": value} | columns for value in values])
    return of_model(archive).characteristics[0]


def steady(count, seed=1):
    chance = random.Random(seed)
    return [chance.gauss(36, 0.3) for _ in range(count)]


def test_the_published_example(empty):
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


def test_a_head_with_no_upper_limit_is_judged_by_its_lower_one(archive):
    heads_m = [36.0, 37.0] * 6  # each moving range is 1 m, so σ is 1 / 1.128
    add_rows(archive, [{"head_m": head_m, "head_high_m": None} for head_m in heads_m])
    head = of_model(archive).characteristics[0]
    assert head.cpk == pytest.approx((36.5 - 34.2) * 1.128 / 3, rel=1e-3)
    assert "<svg" in control_chart(head, False, "en") and figures(head)
