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


PAINT = {"name": "paint", "label": {"en": "Paint", "zh": "油漆"}}
COAT = {"name": "coat thickness", "label": "漆膜厚度", "unit": "μm", "min": 80}


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        (PAINT | {"value": True}, "pass"),
        (PAINT | {"value": False}, "fail"),
        (PAINT, "incomplete"),
        (COAT | {"value": 80}, "pass"),
        (COAT | {"value": 79}, "fail"),
    ],
)
def test_a_factorys_own_check_decides(check, verdict):
    assert evaluate(full_routine(checks=[check])).verdict == verdict


def test_a_factorys_own_check_is_called_by_its_label():
    (reason,) = evaluate(full_routine(checks=[COAT | {"value": 60}])).reasons
    assert reason.en == "漆膜厚度 is 60 μm, under its limit of 80 μm."
    assert reason.zh == "漆膜厚度 60 μm，低于下限 80 μm。"


def test_braces_in_a_label_stay_text():
    (reason,) = evaluate(full_routine(checks=[PAINT | {"label": "{label} {0.x}", "value": False}])).reasons
    assert reason.en == "{label} {0.x} is not in order."


@pytest.mark.parametrize(
    ("check", "words"),
    [
        ({"name": "insulaton", "min": 150}, 'did you mean "insulation"'),
        ({"name": "insulation", "min": 150, "unit": "kΩ"}, "has a label and a unit already"),
        ({"name": "coat", "unit": "μm"}, "needs a min or a max"),
    ],
)
def test_a_check_that_may_be_a_slip_is_refused(check, words):
    with pytest.raises(InputError, match=words):
        well_routine(checks=[check])
