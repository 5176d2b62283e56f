from pytest import approx

from bench.grading.evaluate import evaluate
from tests.records import (
    well_type_test,
)


def sweep(*rows, resistance_ohm=1.0):
    """From (volts, amperes, watts left after copper loss at 1 Ω)."""
    points = [
        {"voltage_v": u, "current_a": i, "input_power_kw": (w + 1.5 * i * i) / 1000} for u, i, w in rows
    ]
    return evaluate(well_type_test(no_load={"points": points, "resistance_ohm": resistance_ohm}))


LOW = [(190, 6, 800), (152, 5, 764), (114, 4, 736)]  # on 700 W + 400 W·(U/UN)²


def test_points_after_the_current_turns_upward_are_left_out():
    no_load = sweep((380, 10, 1150), *LOW, (100, 5.5, 790), (95, 5.4, 800)).no_load
    assert [point.in_fit for point in no_load.points] == [False, True, True, True, False, False]
    assert (no_load.friction_w, no_load.iron_w, no_load.slope_w) == approx((700, 450, 400))


def test_a_repeated_voltage_is_no_turn_and_no_new_point():
    assert sweep((380, 10, 1150), (190.5, 5.99, 800.5), *LOW).no_load.friction_w == approx(700, abs=0.1)
    assert sweep((380, 10, 1150), (190.5, 6, 800), *LOW[:2]).method == "approximate"


def test_rated_voltage_is_interpolated_unless_a_reading_is_within_two_per_cent():
    between = sweep((400, 12, 1200), (360, 10, 1100), *LOW).no_load
    assert (between.iron_w, between.current_a) == approx((450, 11))
    assert sweep((387, 12, 1200), (360, 10, 1100), *LOW).no_load.iron_w == approx(500)


def test_resistance_runs_from_before_to_after():
    no_load = sweep((380, 10, 1150), *LOW, resistance_ohm=(1.3, 1.0)).no_load
    expected_w = [1150 - 150 * 0.3, 800 - 54 * 0.2, 764 - 37.5 * 0.1, 736]
    assert [point.constant_loss_w for point in no_load.points] == approx(expected_w)


def test_too_few_low_points_fall_back_on_the_approximate_method_and_say_so():
    result = sweep((380, 10, 1150), *LOW[:2])
    assert (result.method, result.no_load.friction_w, result.points[0].shaft_full_kw) == (
        "approximate",
        None,
        None,
    )
    assert "losses-not-separated" in {note.code for note in result.warnings}
