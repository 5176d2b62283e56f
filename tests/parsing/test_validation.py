import pytest

from bench.errors import InputError
from bench.model.record import Record
from bench.parsing.validation import validate
from tests.records import well_type_test


@pytest.mark.parametrize(
    ("section", "change", "message"),
    [
        ("pump", {"flow": 63}, 'pump.flow: unknown key; did you mean "flow_m3h"?'),
        (
            "pump",
            {"tolerances": {"head_pc": [1, 2]}},
            'pump.tolerances.head_pc: unknown key; did you mean "head_pct"?',
        ),
        ("pump", {"head_m": -1}, "pump.head_m: must be more than 0, not -1"),
        ("pump", {"head_m": float("nan")}, "pump.head_m: must be a finite number, not nan"),
        ("pump", {"head_m": "36"}, 'pump.head_m: must be a number, without quotes or unit, not "36"'),
        ("pump", {"working_range": [1.2, 0.7]}, "pump.working_range: the lower limit must come first"),
        ("no_load", {"resistance_ohm": [1, -1]}, "no_load.resistance_ohm[2]: must be more than 0, not -1"),
        ("no_load", {"resistance_ohm": -1}, "no_load.resistance_ohm: must be more than 0, not -1"),
    ],
)
def test_validation_names_key_and_cause(section, change, message):
    data = well_type_test().model_dump()
    data[section] |= change
    with pytest.raises(InputError) as caught:
        validate(Record, data, "a.toml")
    assert str(caught.value) == f"a.toml: {message}"
