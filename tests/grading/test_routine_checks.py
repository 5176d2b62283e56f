import pytest

from bench.errors import InputError
from bench.grading.evaluate import evaluate
from tests.records import (
    full_routine,
    well_routine,
)


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        ({"name": "insulation", "min": 150, "value": 150}, "pass"),
        ({"name": "insulation", "min": 150, "value": 149}, "fail"),
        ({"name": "insulation", "min": 150}, "incomplete"),
        ({"name": "locked_rotor", "max": 178.5, "value": 180}, "fail"),
        ({"name": "direction", "value": False}, "fail"),
        ({"name": "direction"}, "incomplete"),
        ({"name": "resistance", "min": 0.9, "max": 1.0}, "pass"),
        ({"name": "resistance_unbalance", "max": 0.1}, "fail"),
        ({"name": "current_unbalance", "max": 10}, "incomplete"),
    ],
)
def test_routine_checks(check, verdict):
    assert evaluate(full_routine(checks=[check])).verdict == verdict


@pytest.mark.parametrize(
    "check", [{"name": "insulation", "min": 1, "value": True}, {"name": "marks", "value": 1}]
)
def test_a_yes_is_no_number(check):
    with pytest.raises(InputError, match="takes"):
        evaluate(well_routine(checks=[check]))
