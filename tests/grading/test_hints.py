import math
import re

import pytest
from pytest import approx

from bench.grading.evaluate import evaluate
from tests.records import well_type_test


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"head": 0.55, "efficiency_pct": 42}, ["reversed-rotation"]),
        ({"head": 1.02 * 2 / 3, "efficiency_pct": 73}, ["missing-stage"]),
        ({"efficiency_pct": 63}, ["rubbing"]),
        ({"head": 0.87, "efficiency_pct": 65}, ["inner-leakage"]),
        (
            {
                "winding": {"resistance_ohm": (1, 1, 1.1)},
                "checks": [{"name": "resistance_unbalance", "max": 2}],
            },
            ["unbalanced-winding"],
        ),
    ],
)
def test_hints(changes, expected):
    assert [note.code for note in evaluate(well_type_test(**changes)).hints] == expected


def test_the_trim_lands_the_curve_on_the_guarantee_point():
    impeller = {"impeller_diameter_mm": 130, "impeller_inlet_diameter_mm": 60}
    (hint,) = evaluate(well_type_test(head=1.12, pump=impeller)).hints
    trimmed_mm = float(re.search(r"to ([\d.]+) mm", hint.en)[1])
    r = math.sqrt((trimmed_mm**2 - 60**2) / (130**2 - 60**2))
    assert r**2 * 1.12 * (1.33 - 0.03 / r - 0.30 / r**2) == approx(1, abs=0.002)
    assert "beyond" not in hint.en
    assert "beyond" in evaluate(well_type_test(head=1.2, efficiency_pct=80, pump=impeller)).hints[0].en
