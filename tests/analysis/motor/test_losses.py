import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bench.analysis.motor.losses import approximate_shaft_w, full_method
from bench.errors import InputError
from bench.grading.evaluate import evaluate
from tests.records import (
    AXIAL,
    FRICTION_W,
    IRON_W,
    TYPE_FLOWS,
    WELL,
    axial_test,
    changed,
    true_head_m,
    true_shaft_kw,
    well_routine,
    well_type_test,
    with_points,
)


def test_the_full_method_finds_the_pump_that_made_the_readings():
    result = evaluate(well_type_test())
    assert result.method == "full"
    assert (result.no_load.friction_w, result.no_load.iron_w) == approx((FRICTION_W, IRON_W))
    for share, point in zip(TYPE_FLOWS, result.points, strict=True):
        assert point.rated.head_m == approx(true_head_m(WELL, share), rel=1e-4)
        assert point.rated.shaft_kw == approx(true_shaft_kw(WELL, share), rel=1e-6)
        assert sum(point.losses.model_dump().values()) == approx(
            1000 * (point.input_power_kw - point.shaft_kw)
        )


def test_an_axial_pump_with_a_falling_power_curve():
    result = evaluate(axial_test())
    assert result.points[3].rated.shaft_kw == approx(true_shaft_kw(AXIAL, 1.0), rel=1e-6)
    assert (result.verdict, result.gb19762.status) == ("pass", "not-applicable")
    assert {note.code for note in result.warnings} == {"high-current", "high-input-power"}


def test_each_loss_by_hand():
    split = full_method(
        *np.array([[10_000.0], [20], [0.04]]), resistance_ohm=1, iron_w=400, friction_w=600, stray_pct=2
    )
    assert (split.stator_copper_w[0], split.rotor_copper_w[0]) == approx((600, 360))
    assert (split.shaft_w[0], split.stray_w[0]) == approx((8040 / 1.02, 0.02 * 8040 / 1.02))


@given(
    input_w=st.floats(5e3, 5e4),
    current_a=st.floats(10, 30),
    slip=st.floats(0, 0.1),
    idle_a=st.floats(3, 10),
    ohms=st.tuples(st.floats(0.1, 2), st.floats(0.1, 2)),
    stray_pct=st.floats(0, 3),
)
def test_the_two_methods_differ_by_exactly_the_known_terms(input_w, current_a, slip, idle_a, ohms, stray_pct):
    hot_ohm, idle_ohm = ohms
    idle_w = 700 + 400 + 1.5 * idle_a**2 * idle_ohm
    point = np.array([[input_w], [current_a], [slip]])
    common = {"resistance_ohm": hot_ohm, "stray_pct": stray_pct}
    full_w = full_method(*point, iron_w=400, friction_w=700, **common).shaft_w
    approximate_w = approximate_shaft_w(*point, no_load_input_w=idle_w, no_load_current_a=idle_a, **common)
    terms_w = 1.5 * (1 - slip) * idle_a**2 * (hot_ohm - idle_ohm) - slip * (idle_w - 700)
    assert (approximate_w - full_w)[0] == approx(terms_w / (1 + stray_pct / 100), abs=1e-6)


def test_the_deviation_is_reported_with_its_sign():
    result = evaluate(well_type_test())
    last = result.points[-1]
    assert last.deviation_pct == approx(100 * (last.shaft_approx_kw / last.shaft_full_kw - 1))
    assert -0.3 < result.largest_deviation_pct == min(point.deviation_pct for point in result.points) < 0


def test_stray_loss_by_the_current_rule():
    result = evaluate(well_type_test(motor={"stray_rule": "current"}))
    point = result.points[7]
    assert point.losses.stray_w == approx(176 * (point.current_a**2 - 10.3**2) / (25.5**2 - 10.3**2))
    assert result.stray_rule == "current"
    assert "stray-by-output" not in {note.code for note in result.departures}
    assert "stray-by-output" in {note.code for note in evaluate(well_type_test()).departures}


@given(st.permutations(range(9)), st.permutations(range(13)))
def test_the_order_of_points_changes_nothing_but_the_order(no_load_order, load_order):
    record = well_type_test(no_load={"resistance_ohm": (1.06, 1.0)})
    shuffled = changed(
        record,
        no_load={"points": [record.no_load.points[n] for n in no_load_order]},
        load={"points": [record.load.points[n] for n in load_order]},
    )
    first, second = evaluate(record), evaluate(shuffled)
    assert second.points == tuple(first.points[n] for n in load_order)
    assert second.best_point.efficiency_pct == approx(first.best_point.efficiency_pct)


def test_declared_losses_stand_in_for_a_sweep():
    record = changed(well_routine(), no_load={"points": [], "friction_w": FRICTION_W, "iron_w": IRON_W})
    point = evaluate(record).points[1]
    assert (point.rated.shaft_kw, point.shaft_approx_kw) == (approx(true_shaft_kw(WELL, 1.0)), None)


def test_slip_follows_the_measured_frequency_and_may_come_from_a_coil():
    record = with_points(well_routine(), lambda _: {"speed_rpm": None, "slip_hz": 1.8, "frequency_hz": 49.8})
    point = evaluate(record).points[0]
    assert (point.speed_rpm, point.slip_pct) == approx((2880, 100 * 1.8 / 49.8))


def test_a_long_cable_is_taken_out_again():
    cable_ohm, short = 0.2, well_type_test()

    def through_cable(point):
        volts, amperes, power_kw = point["voltage_v"], point["current_a"], point["input_power_kw"]
        power_factor = 1000 * power_kw / (math.sqrt(3) * volts * amperes)
        return {
            "input_power_kw": power_kw + 3 * amperes**2 * (cable_ohm / 2) / 1000,
            "voltage_v": volts + math.sqrt(3) * amperes * (cable_ohm / 2) * power_factor,
        }

    long = changed(
        with_points(with_points(short, through_cable), through_cable, "no_load"),
        setup={"cable_resistance_ohm": cable_ohm},
        load={"resistance_ohm": short.load.resistance_ohm + cable_ohm},
        no_load={"resistance_ohm": short.no_load.resistance_ohm + cable_ohm},
    )
    for got, wanted in zip(evaluate(long).points, evaluate(short).points, strict=True):
        assert (got.shaft_kw, got.input_power_kw) == approx(
            (wanted.shaft_kw, wanted.input_power_kw), rel=1e-4
        )
        assert got.voltage_v == approx(380, abs=0.05)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"method": "measured"}, "shaft power or torque"),
        ({"method": "full", "load": {"resistance_ohm": None}}, "load.resistance_ohm"),
        ({"method": "approximate", "no_load": None}, "no-load test"),
        ({"method": "full", "motor": {"phases": 1}}, "three-phase"),
        ({"motor": None}, r"\[motor\]"),
        ({"setup": {"cable_resistance_ohm": 2}}, "cable_resistance_ohm"),
    ],
)
def test_a_method_without_its_inputs_is_bad_input(changes, named):
    with pytest.raises(InputError, match=named):
        evaluate(changed(well_type_test(), **changes))
