import pytest
from pytest import approx

from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.grading.standards.gbt12785.motor import least_efficiency_pct, least_power_factor, stray_loss_pct
from bench.model.motor import Motor
from tests.records import WELL, changed, well_routine, with_points


def motor(**changes):
    return Motor(**(WELL["motor"] | {"stray_pct": None} | changes))


@pytest.mark.parametrize(
    ("rotor", "power_kw", "table_12"),
    [
        ("aluminium-sleeve", 0.75, 2.0),
        ("aluminium-sleeve", 1, 1.6),
        ("aluminium-sleeve", 90, 1.6),
        ("aluminium-sleeve", 91, 1.4),
        ("aluminium-rolling", 0.5, 2.5),
        ("aluminium-rolling", 375, 1.5),
        ("aluminium-rolling", 1850, 1.2),
        ("copper-bar", 11, 1.2),
        ("copper-bar", 2000, 0.9),
    ],
)
def test_stray_loss_table(rotor, power_kw, table_12):
    assert stray_loss_pct(motor(rotor=rotor, power_kw=power_kw)) == table_12


def test_efficiency_tolerance_of_table_9():
    assert least_efficiency_pct(motor(power_kw=150, efficiency_pct=80)) == approx(77)
    assert least_efficiency_pct(motor(power_kw=151, efficiency_pct=80)) == approx(78)


def test_power_factor_tolerance_of_table_9():
    assert [least_power_factor(each) for each in (0.82, 0.94, 0.4)] == approx([0.79, 0.92, 0.33])
    assert [least_power_factor(0.82, load) for load in (0.9, 0.5)] == approx([0.793, 0.80])


def test_a_winding_under_its_cable_is_refused_without_a_nameplate_too():
    measured = with_points(well_routine(), lambda _: {"shaft_power_kw": 8.5})
    record = changed(measured, motor=None, no_load=None, setup={"cable_resistance_ohm": 0.5})
    assert evaluate(record).method == "measured"
    with pytest.raises(InputError, match=r"winding\.resistance_ohm is not above"):
        evaluate(changed(record, winding={"resistance_ohm": 0.4}))
