from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.archive.statistics import control as control

UNIT = control.ControlLimits.of(centre=0, mean_range=1.128, pumps=100)  # σ = 1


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


def test_the_ewma_by_hand():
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
