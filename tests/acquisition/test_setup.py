from dataclasses import replace

import pytest

from bench.acquisition.setup import resolve_setup
from bench.procedures.simulation import Simulation
from tests.records import well_type_test

RECORD = well_type_test()


@pytest.fixture(scope="module")
def station():
    """It has no tachometer, and an analyser that gives each line's current."""
    with Simulation() as simulation:
        whole = simulation.station()
    return replace(whole, instruments=tuple(one for one in whole.instruments if one.name != "speed"))


@pytest.mark.parametrize(
    ("motor", "method", "typed", "sums_losses"),
    [
        (RECORD.motor, None, ["speed"], True),
        (RECORD.motor, "unit", [], False),
        (RECORD.motor, "measured", ["speed", "torque"], False),
        (RECORD.motor.model_copy(update={"phases": 1}), "full", [], False),
        (None, None, ["speed", "torque"], False),
    ],
)
def test_the_method_decides_what_is_typed(station, motor, method, typed, sums_losses):
    setup = resolve_setup(station, RECORD.pump, motor, method)
    assert (setup.typed, setup.sums_losses) == (typed, sums_losses)


def test_a_quantity_is_found_by_its_phases(station):
    setup = resolve_setup(station)
    assert setup.motor_sources == ["current_1", "current_2", "current_3"]
    assert [one.name for one in setup.instruments_of("current")] == ["power"]
