import math
from dataclasses import astuple
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from bench.analysis.scale_up import component as component
from bench.analysis.scale_up.component import Constants, Duty, Losses, Scaling, fit

# Paper A, "水泵及泵装置效率换算方法": a model of 0.3 m, for a prototype of 2.9 m.
CONSTANTS = Constants(km=0.0162, kv=0.0084, kf=2.1414, kz=48.1912)
BEST = Duty(0.2909, 4.349, 0.8602)
PAPER_A = Losses("a", CONSTANTS, BEST.flow_m3_s)
ROUGH = component.rough_friction_ratio(2, 2.9 / 0.3)


def made(variant, constants, flow=0.2909, head=4.349, noise=lambda: 0.0):
    """Points that follow the expression, written out again."""
    km, kv, kf, kz = astuple(constants)
    duties = []
    for share in (0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3):
        q, h = share * flow, head * (1.9 - 0.9 * share**2)
        bracket, through = h + kf * q**2 + kz * (q - flow) ** 2, q + kv * math.sqrt(h)
        below = km * h + bracket * through if variant == "a" else (km + through) * bracket
        duties.append(Duty(q, h, q * h / below + noise()))
    return duties, duties[5]


def gain_points(friction_share, friction_ratio):
    scaling = Scaling(km=0.9, kv=0.9, kf=component.partly_friction(friction_share, friction_ratio))
    return 100 * (PAPER_A.predict(BEST, scaling) - BEST.efficiency)


def test_paper_a_s_best_point_on_the_model_and_the_prototype():
    assert 100 * PAPER_A.efficiency(BEST) == approx(86.20, abs=0.005)
    assert 86.02 + gain_points(0.7, ROUGH) == approx(87.60, abs=0.005)


def test_paper_a_s_trend():
    smooth = component.smooth_friction_ratio((2.9 / 0.3) ** 1)  # at the same head
    assert 1.5 < gain_points(0.7, ROUGH) < gain_points(0.8, ROUGH) < gain_points(0.9, ROUGH) < 2
    assert gain_points(0.7, ROUGH) < gain_points(0.7, smooth) < 2


def test_friction_ratios_by_hand():
    assert component.rough_friction_ratio(1, 512) == approx(0.25)
    assert component.smooth_friction_ratio(16) == approx(0.5)
    assert component.transitional_friction_ratio(1e-5, 1e6) == approx(0.49 * 0.077426 * 17.2187, rel=1e-4)


@pytest.mark.parametrize(("variant", "mechanical"), [("a", 1.39720 / 1.46765), ("b", 0.308418 / 0.324618)])
def test_partial_efficiencies_by_hand(variant, mechanical):
    parts = Losses(variant, CONSTANTS, BEST.flow_m3_s).parts(BEST)
    assert parts == approx((4.349 / 4.53021, 0.2909 / 0.308418, mechanical), abs=2e-5)


def test_the_short_cut_by_hand():
    other = Duty(0.24, 5.6, 0.80)
    constants = component.short_cut([BEST, other], BEST, 0.3, km=0.0162, kv=0.0084)
    kf = 0.0858 * 4.349 / 0.2909**2
    kz = (5.6 * (0.8602 / (0.92096 * 0.80) - 1) - kf * 0.24**2) / 0.0509**2
    assert astuple(constants) == approx((0.0162, 0.0084, kf, kz), rel=1e-3)


@settings(max_examples=15)
@given(
    st.sampled_from("ab"),
    st.sampled_from([(0.002, 150.0), (0.2909, 4.349), (5.0, 2.0)]),
    *[st.floats(0.01, 0.15)] * 3,
    st.floats(0.2, 2),
)
def test_a_fit_recovers_the_constants_that_made_its_data(variant, size, km, kv, kf, kz):
    flow, head = size
    true = Constants(km * flow, kv * flow / math.sqrt(head), kf * head / flow**2, kz * head / flow**2)
    found = fit(variant, *made(variant, true, flow, head))
    assert astuple(found.losses.constants) == approx(astuple(true), rel=1e-3)
    assert not found.rivals


def test_scatter_hides_which_of_mechanical_loss_and_leakage_it_is():
    random = Random(1)
    duties, best = made("a", CONSTANTS, noise=lambda: random.gauss(0, 0.004))
    found = fit("a", duties, best)
    assert {"km", "kv"} <= set(found.rivals)
    assert "kz" not in found.rivals
    assert 0.001 < found.losses.residual(duties) <= PAPER_A.residual(duties)
    assert min(astuple(found.losses.constants)) >= 0
