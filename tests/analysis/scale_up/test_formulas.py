"""Check values of paper A, "水泵及泵装置效率换算方法", and paper B, "大型泵与泵装置效率特性预测理论分析"."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bench.analysis.scale_up import formulas as formulas
from bench.analysis.scale_up.formulas import LOSS_RATIOS, Ratios
from bench.analysis.scale_up.model_test import similar_flow, similar_head, similarity

PAPER_B = Ratios(diameter=10.167, speed=0.0862)
PAPER_B_MODEL_PCT = (81.07, 83.12, 84.56, 85.41, 85.70, 85.38)
SAME = Ratios(1, 1)
efficiencies = st.floats(0.3, 0.95)
larger = st.builds(
    lambda size, tip_speed: Ratios(size, tip_speed / size), st.floats(1.1, 30), st.floats(1, 2)
)


@pytest.mark.parametrize(
    ("key", "loss_ratio"),
    {
        "pfleiderer": 0.794,
        "medici": 0.562,
        "fromm": 0.485,
        "moody-1925": 0.562,
        "moody-1942": 0.631,
        "ackeret": 0.815,
        "hutton": 0.742,
        "connon": 0.781,
    }.items(),
)
def test_loss_ratios_of_paper_a(key, loss_ratio):
    assert LOSS_RATIOS[key](Ratios(10, 0.1)) == approx(loss_ratio, abs=0.0005)


@pytest.mark.parametrize(
    ("key", "efficiency_pct"),
    {
        "pfleiderer": 88.49,
        "medici": 91.72,
        "ackeret": 88.23,
        "hutton": 89.24,
        "connon": 88.71,
        "moody-1925": 91.78,  # these two by hand: the paper's "Moody", 90.73, follows from neither
        "moody-1942": 91.01,
    }.items(),
)
def test_efficiencies_of_paper_b(key, efficiency_pct):
    assert 100 * formulas.with_loss_ratio(0.857, LOSS_RATIOS[key](PAPER_B)) == approx(
        efficiency_pct, abs=0.02
    )


def test_iec_row_of_paper_b():
    row = [100 * formulas.iec_60193(pct / 100, 0.857, PAPER_B, 0.3, 1450) for pct in PAPER_B_MODEL_PCT]
    assert row == approx([83.55, 85.63, 87.09, 87.95, 88.24, 87.91], abs=0.06)


@pytest.mark.parametrize(
    ("alpha", "beta", "expected"),
    [
        (0.2, 0.10, [90.31, 91.36, 92.09, 92.53, 92.68, 92.51]),
        (0.1, 0.05, [86.45, 87.92, 88.95, 89.56, 89.76, 89.54]),
    ],
)
def test_bs_599_rows_of_paper_b(alpha, beta, expected):
    row = [100 * formulas.bs_599(pct / 100, PAPER_B, alpha, beta) for pct in PAPER_B_MODEL_PCT]
    assert row == approx(expected, abs=0.02)


@pytest.mark.parametrize("specific_speed", [1600, 1775, 1950])
@pytest.mark.parametrize(("roughness_ratio", "expected"), [(2, 87.16), (1, 87.42)])
def test_jis_best_points_of_paper_b(specific_speed, roughness_ratio, expected):
    predicted = formulas.jis_b8327(0.857, 1, specific_speed, PAPER_B.diameter, roughness_ratio)
    assert 100 * predicted == approx(expected, abs=0.05)


def test_jis_gain_is_least_at_six_tenths_of_the_best_flow():
    gain = {share: formulas.jis_b8327(0.8, share, 1700, 10, 1) - 0.8 for share in (0.6, 1.0, 1.2)}
    assert gain[1.0] / gain[0.6] == approx(1.004 / 0.7)
    assert gain[1.2] / gain[0.6] == approx(1.384 / 0.7)


def test_jiang_by_hand():
    assert formulas.jiang_smooth(0.8, Ratios(10, 0.1), 0.1) == approx(1 - 0.2 * 0.79433, abs=1e-5)
    assert formulas.jiang_rough(0.8, 100, 1000) == approx(1 - 0.2 * (1.828 / 2.828) ** 2)
    phi = (1 - 2.21 / 8000) / (1 - 2.21 / 1000)
    assert formulas.jiang_mixed(0.8, Ratios(4, 0.25), 0.1, 100) == approx(1 - (1 - phi * 0.8) * 4**-0.1)


def test_zhang_by_hand():
    # ε = 0.3·0.6·0.2/(0.8·0.4) + 0.75·0.2/0.4 = 0.4875, and D_r^−0.25 = 0.5 at the same head.
    expected = 1 / (1 + 2 / 3 * (0.4875 + 0.5125 * 0.5))
    assert formulas.zhang(0.6, 0.8, Ratios(16, 1 / 16), 0.3, 0.75) == approx(expected)


@given(efficiencies, larger, st.floats(0.02, 0.3), st.floats(0.02, 0.2))
def test_zheng_s_exponents_come_back_from_the_pumps_they_describe(efficiency, known, sigma, gamma):
    faster = 1 - (1 - efficiency) * 1.5**-gamma
    built = 1 - (1 - efficiency) / known.diameter**sigma / known.speed**gamma
    assert formulas.zheng(efficiency, known, sigma, gamma) == approx(built)
    assert formulas.zheng_gamma(efficiency, faster, 1.5) == approx(gamma)
    assert formulas.zheng_sigma(efficiency, built, known, gamma) == approx(sigma)


def every_formula(efficiency, ratios):
    return [
        *(formulas.with_loss_ratio(efficiency, loss_ratio(ratios)) for loss_ratio in LOSS_RATIOS.values()),
        formulas.jiang_smooth(efficiency, ratios, 0.1),
        formulas.jiang_rough(efficiency, 300, 300 * ratios.diameter),
        formulas.jiang_mixed(efficiency, ratios, 0.1, 300),
        formulas.zheng(efficiency, ratios, 0.2, 0.1),
        formulas.zhang(efficiency, 0.96, ratios, 0.3, 0.75),
        formulas.iec_60193(efficiency, 0.95, ratios, 0.3, 1450),
        formulas.bs_599(efficiency, ratios, 0.15, 0.075),
        formulas.jis_b8327(efficiency, 0.9, 1700, ratios.diameter, 1),
    ]


@given(efficiencies)
def test_a_ratio_of_one_changes_nothing(efficiency):
    assert every_formula(efficiency, SAME) == approx([efficiency] * 16)


@given(efficiencies, larger)
def test_a_larger_pump_is_better_and_never_perfect(efficiency, ratios):
    assert all(efficiency < predicted < 1 for predicted in every_formula(efficiency, ratios))


def test_specific_speed_conventions_keep_their_known_factors():
    numbers = similarity(1047.24, 4.349, 0.86, 1450, 300)
    assert numbers.nq == approx(1450 * math.sqrt(0.2909) / 4.349**0.75)
    factors = [
        value / numbers.nq for value in (numbers.ns, numbers.ns_us, numbers.ns_jis, numbers.type_number)
    ]
    assert factors == approx([3.65, 51.64, 7.746, 1 / 52.92], rel=2e-4)
    omega = 1450 * math.pi / 30
    assert numbers.flow_coefficient == approx(0.2909 / (omega * 0.027))
    assert numbers.power_coefficient == approx(9.80665 * 0.2909 * 4.349 / 0.86 / (omega**3 * 0.3**5))


@given(st.floats(0.1, 30), st.floats(0.02, 5))
def test_similar_pumps_share_every_coefficient(size, speed):
    ratios = Ratios(size, speed)
    model = similarity(1000, 4, 0.86, 1450, 300)
    other = similarity(similar_flow(1000, ratios), similar_head(4, ratios), 0.86, 1450 * speed, 300 * size)
    assert other.model_dump() == approx(model.model_dump())
