"""The limits here are those of GB/T 12785-2014, 3.3.5."""

import math
import random
import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.acquisition.steadiness import SteadinessDetector, standard_error


def watch(signals, seconds, grade=2, step_s=0.1):
    """Feeds functions of time to a detector. Gives when it found a point, that point, and itself."""
    detector = SteadinessDetector(signals, 0.0, 10.0, grade, guarantee_flow_m3h=100)
    for tick in range(round(seconds / step_s)):
        for name, signal in signals.items():
            if (value := signal((tick + 0.5) * step_s)) is not None:
                detector.add(name, (tick + 0.5) * step_s, value)
        if point := detector.judge(round((tick + 1) * step_s, 6)):
            return (tick + 1) * step_s, point, detector
    return None, None, detector


def ripple(mean, amplitude):
    return lambda t: mean + amplitude * (-1) ** int(t * 10)


def test_a_point_takes_the_whole_observation_time():
    time_s, point, _ = watch({"flow": ripple(100, 1), "voltage": lambda t: 380}, 20)
    assert time_s == pytest.approx(10)
    assert point.means == pytest.approx({"flow": 100, "voltage": 380})
    assert point.scatter["flow"] == pytest.approx(1 / math.sqrt(99))
    assert point.observed_s == 10


@pytest.mark.parametrize(
    ("quantity", "limits_pct"),
    [("flow", (2, 3, 6)), ("head", (2, 3, 6)), ("input_power", (2, 3, 6)), ("speed", (0.5, 1, 2))],
)
@pytest.mark.parametrize("grade", [1, 2, 3])
def test_fluctuation_is_judged_on_single_readings(quantity, limits_pct, grade):
    limit = limits_pct[grade - 1]
    assert watch({quantity: ripple(100, limit * 0.98)}, 11, grade)[1]
    _, point, detector = watch({quantity: ripple(100, limit * 1.02)}, 11, grade)
    assert (point, detector.unsteady) == (None, (quantity,))


@pytest.mark.parametrize(("quantity", "limits_pct"), [("head", (0.6, 1.2, 1.2)), ("speed", (0.2, 0.4, 0.4))])
@pytest.mark.parametrize("grade", [1, 2, 3])
def test_drift_is_judged_on_the_means_of_thirds(quantity, limits_pct, grade):
    slope = limits_pct[grade - 1] / (20 / 3)  # the middles of the outer thirds are 20/3 s apart
    assert watch({quantity: lambda t: 100 + 0.95 * slope * (t - 5)}, 11, grade)[1]
    assert not watch({quantity: lambda t: 100 + 1.05 * slope * (t - 5)}, 11, grade)[1]


def test_one_wild_reading_has_the_whole_set_retaken():
    time_s, point, _ = watch({"flow": lambda t: 110 if 4 < t < 4.1 else 100, "voltage": lambda t: t}, 20)
    assert time_s == pytest.approx(14.1)
    assert point.means == pytest.approx({"flow": 100, "voltage": 9.1})


def test_near_zero_flow_the_limit_is_of_the_guarantee_flow():
    assert watch({"flow": ripple(0.1, 2.9)}, 11)[1]
    assert not watch({"flow": ripple(0.1, 3.1)}, 11)[1]
    assert not watch({"flow": ripple(50, 2.9)}, 11)[1]


@pytest.mark.parametrize(
    ("quantity", "grade", "limits_pct"),
    [
        ("flow", 1, (0.8, 1.6, 2.2, 2.8)),
        ("flow", 2, (1.8, 3.5, 4.5, 5.8)),
        ("flow", 3, (1.8, 3.5, 4.5, 5.8)),
        ("speed", 1, (0.3, 0.5, 0.7, 0.8)),
        ("speed", 2, (0.6, 1.0, 1.4, 1.6)),
    ],
)
def test_a_bench_that_never_settles_averages_windows(quantity, grade, limits_pct):
    def restless(apart):
        return lambda t: 100 + 8 * (-1) ** int(t * 2) + apart / 2 * (-1) ** int(t / 10)

    for windows, limit in zip((3, 5, 7, 9), limits_pct, strict=True):
        _, point, _ = watch({quantity: restless(limit * 0.97)}, 10 * windows, grade, step_s=0.5)
        assert point.observed_s <= 10 * windows
        # Without sliding, which would blur the steps between windows.
        for factor, accepted in ((0.97, True), (1.03, False)):
            detector = SteadinessDetector([quantity], 0.0, 10.0, grade, 100)
            for tick in range(20 * windows):
                detector.add(quantity, tick / 2 + 0.25, restless(limit * factor)(tick / 2 + 0.25))
            point = detector.judge(10.0 * windows)
            assert (point.observed_s if point else None) == (10 * windows if accepted else None)


def test_a_steady_climb_is_never_a_point():
    _, point, detector = watch({"head": lambda t: 100 * 1.003**t}, 125, step_s=0.5)
    assert point is None
    assert detector.hopeless


def test_a_silent_instrument_gives_no_point():
    assert not watch({"flow": lambda t: 100, "voltage": lambda t: None}, 15)[1]
    assert not watch({"flow": lambda t: 100, "voltage": lambda t: 380 if t < 3 else None}, 15)[1]


def test_a_slow_instrument_stretches_the_window():
    _, point, _ = watch({"flow": lambda t: 100, "voltage": lambda t: 380 if t % 4 < 0.1 else None}, 30)
    assert point.observed_s > 20


@given(st.lists(st.floats(99.5, 100.5), min_size=12, max_size=60, unique=True))
def test_a_point_is_the_mean_of_every_reading_in_its_window(values):
    detector = SteadinessDetector(["flow"], 0.0, 10.0, 2, 100)
    detector.add("flow", -1, 0)
    for index, value in enumerate(values):
        detector.add("flow", 10 * (index + 0.5) / len(values), value)
    point = detector.judge(10.0)
    assert point.means["flow"] == pytest.approx(statistics.mean(values))


@pytest.mark.parametrize(
    ("polls", "jitter"),
    [(1, 0), (5, 0), (5, 0.002)],
    ids=["fresh", "repeated", "repeated-through-a-noisy-input"],
)
def test_the_stated_scatter_is_that_of_the_means(polls, jitter):
    """A meter of noise 0.15 refreshes ten times in a window, so its means scatter by 0.15/√10."""
    draw, errors = random.Random(12785), []
    for _ in range(300):
        shown = [draw.gauss(100, 0.15) for _ in range(10)]
        errors.append(
            standard_error([each + draw.gauss(0, jitter) for each in shown for _ in range(polls)])[0]
        )
    assert 0.9 < statistics.mean(errors) / (0.15 / math.sqrt(10)) < 1.3  # counting each poll would give 0.42


def test_a_gap_in_the_readings_is_not_the_moment_to_give_up():
    signals = {"head": lambda t: 100 * 1.003**t, "flow": lambda t: 100 if t < 115 or t > 123 else None}
    assert [watch(signals, seconds, step_s=0.5)[2].hopeless for seconds in (122, 134)] == [False, True]


def test_torque_is_judged_as_power_is():
    _, point, detector = watch({"torque": lambda t: 100 * 1.003**t}, 12)
    assert (point, detector.unsteady) == (None, ("torque",))


def test_patience_runs_from_the_last_steady_moment():
    detector = SteadinessDetector(["head"], 0, 10, 2, 100)
    for second in range(301):
        detector.add("head", second, 100 if second < 300 else 1500)
        point = detector.judge(second)
    assert (point, detector.hopeless) == (None, False)


def test_two_readings_of_a_slow_meter_are_enough_only_if_they_nearly_agree():
    def slow(gap):  # it refreshes every 10 s
        return {"flow": lambda t: 100 + gap * (int(t / 10 + 0.5) % 2)}

    assert watch(slow(0.15), 40)[0] == pytest.approx(10)
    assert watch(slow(1.0), 14)[0] is None
