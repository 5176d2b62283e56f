import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bench.analysis.curves import Fit
from bench.grading.evaluate import evaluate
from tests.records import well_routine, well_type_test, with_points


@pytest.mark.parametrize(
    ("flows", "asked", "degree"),
    [
        ((0.8, 1.0, 1.2), None, 2),
        ((0.6, 0.8, 0.9, 1.0, 1.2), None, 2),
        ((0.6, 0.8, 0.9, 1.0, 1.1, 1.2), None, 3),
        ((0.6, 0.8, 0.9, 1.0, 1.02, 1.2), None, 2),
        ((0.6, 0.8, 0.9, 1.0, 1.1, 1.2), 4, 4),
        ((0.8, 0.9, 1.0, 1.2), 6, 3),
    ],
)
def test_degree(flows, asked, degree):
    assert evaluate(well_routine(flows=flows, pump={"curve_degree": asked})).curves.degree == degree


@pytest.mark.parametrize("flows", [(), (1.0,), (0.8, 1.0), (0.8, 1.0, 1.02), (1.0,) * 8])
def test_fewer_than_three_flows_give_no_curve_and_no_verdict(flows):
    result = evaluate(well_routine(flows=flows))
    assert (result.verdict, result.curves, result.best_point) == ("incomplete", None, None)


def test_the_best_point_is_where_the_pump_was_shaped_to_peak():
    best = evaluate(well_type_test()).best_point
    assert (best.flow_m3h, best.head_m, best.efficiency_pct) == approx((63, 36 * 1.02, 74), rel=1e-4)


@pytest.mark.parametrize("flows", [(0.5, 0.7, 0.95), (1.05, 1.2, 1.4)])
def test_a_peak_outside_the_measured_range_is_not_guessed(flows):
    result = evaluate(well_routine(flows=flows))
    assert (result.best_point, result.gb19762.status) == (None, "undetermined")
    assert (result.curves.flow_m3h[0], result.curves.flow_m3h[-1]) == approx((63 * flows[0], 63 * flows[-1]))


def test_a_point_off_its_curve_is_named_and_kept():
    record = well_type_test()
    fifth = record.load.points[4].flow_m3h
    result = evaluate(
        with_points(record, lambda p: {"outlet_pressure_kpa": 370} if p["flow_m3h"] == fifth else {})
    )
    assert [note.en[:16] for note in result.warnings if note.code == "point-off-curve"] == [
        "At point 5, head"
    ]
    assert len(result.points) == 13


@given(st.lists(st.floats(-5, 5), min_size=4, max_size=4), st.floats(1, 2e4), st.floats(0.3, 1.4))
def test_a_fit_recovers_its_cubic_at_any_scale(coefficients, scale, share):
    shares = np.linspace(0.3, 1.4, 9)
    curve = Fit(shares * scale, 3).through(np.polyval(coefficients, shares))
    assert curve(share * scale) == approx(np.polyval(coefficients, share), abs=1e-8)
    assert (curve.at(0.29 * scale), curve.at(1.41 * scale)) == (None, None)
