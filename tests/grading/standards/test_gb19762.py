import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.grading.standards.gb19762.grades import grade_point
from tests.records import well_type_test

KINDS = ["single-suction", "double-suction", "inline", "multistage", "light-vertical", "light-horizontal"]
A1 = {"kind": "single-suction", "flow_m3h": 64.5, "head_m": 21.5, "speed_rpm": 2960}
A2 = {"kind": "multistage", "flow_m3h": 54.86, "head_m": 72.48, "speed_rpm": 2950, "stages": 5}
B1 = {"kind": "double-suction", "flow_m3h": 800, "head_m": 12, "speed_rpm": 1470}


def graded(**given):
    return grade_point(
        **({"efficiency_pct": 70, "stages": 1, "edition": "2025", "service": "clean-water"} | given)
    )


def at(kind, flow_m3h, ns=150, **given):
    """A pump of 1 m a stage, at the speed that gives this specific speed."""
    eye_m3s = flow_m3h / 3600 / (2 if kind == "double-suction" else 1)
    return graded(kind=kind, flow_m3h=flow_m3h, head_m=1, speed_rpm=ns / 3.65 / math.sqrt(eye_m3s), **given)


@pytest.mark.parametrize(
    ("pump", "ns", "thresholds_pct", "efficiency_pct", "grade"),
    [
        (A1, 144.84, (79.76, 77.76, 72.76), 80.82, 1),
        (A2, 178.92, (74.76, 71.76, 63.76), 69.54, 3),
        (B1 | {"service": "petrochemical"}, 277.4, (82.67, 81.67, 74.67), 82.10, 2),
        (A1 | {"edition": "draft"}, 144.84, (75.77, 73.87, 69.12), 75.82, 1),
        (A1, 144.84, (79.76, 77.76, 72.76), 75.82, 3),
    ],
    ids=["A.1", "A.2", "B.1", "draft", "the-draft's-pump-by-law"],
)
def test_worked_examples(pump, ns, thresholds_pct, efficiency_pct, grade):
    outcome = graded(**pump, efficiency_pct=efficiency_pct)
    assert (outcome.specific_speed, *outcome.thresholds_pct) == approx((ns, *thresholds_pct), abs=0.006)
    assert (outcome.status, outcome.grade) == ("graded", grade)


def test_the_annex_of_2007():
    outcome = graded(**B1, edition="2007", efficiency_pct=81)
    values_pct = (outcome.first_minimum_pct, outcome.target_minimum_pct, outcome.energy_saving_pct)
    assert values_pct == approx((78.9, 80.9, 83.9), abs=0.05)
    assert (outcome.status, outcome.grade, outcome.thresholds_pct) == ("graded", None, None)
    assert graded(**B1, edition="2007", efficiency_pct=80).status == "below-minimum"


@pytest.mark.parametrize(
    ("kind", "flow_m3h", "values_pct"),
    [
        ("inline", 300, (79, 80, 84)),
        ("single-suction", 400, (80, 81, 84)),
        ("double-suction", 600, (81.2, 82.2, 86.2)),
        ("light-vertical", 100, (69.9, 70.9, 74.9)),
        ("multistage", 175, (72.1, 74.1, 77.1)),
    ],
)
def test_the_tables_of_2007(kind, flow_m3h, values_pct):
    outcome = at(kind, flow_m3h, edition="2007")
    assert (outcome.first_minimum_pct, outcome.target_minimum_pct, outcome.energy_saving_pct) == approx(
        values_pct
    )


@pytest.mark.parametrize(
    ("kind", "flow_m3h", "constants"),
    [
        ("single-suction", 300, (161.33, 163.33, 168.33)),
        ("single-suction", 301, (162.33, 163.33, 168.33)),
        ("double-suction", 600, (161.33, 163.33, 168.33)),
        ("double-suction", 601, (162.33, 163.33, 168.33)),
        ("inline", 300, (163.33, 165.33, 171.33)),
        ("inline", 301, (164.33, 165.33, 171.33)),
        ("multistage", 100, (139.33, 142.33, 150.33)),
        ("multistage", 101, (140.33, 142.33, 150.33)),
        ("light-vertical", 300, (137.33, 139.33, 144.33)),
        ("light-horizontal", 5, (140.33, 142.33, 147.33)),
    ],
)
def test_every_clean_water_row(kind, flow_m3h, constants):
    a, b = math.log(150), math.log(flow_m3h)
    single = -8.44 * a * a - 0.48 * b * b + 0.09 * a * b + 84.63 * a + 8.50 * b
    multi = -6.93 * a * a - 0.19 * b * b - 0.40 * a * b + 72.67 * a + 8.73 * b
    total = single if kind in KINDS[:3] else multi
    assert at(kind, flow_m3h).thresholds_pct == approx([total - constant for constant in constants])


@pytest.mark.parametrize(
    ("kind", "low_m3h", "high_m3h", "edition"),
    [
        *zip(KINDS, (5, 50, 5, 5, 5, 5), (10000, 20000, 3000, 3000, 300, 300), ["2025"] * 6, strict=True),
        ("light-horizontal", 2, 300, "draft"),
        ("double-suction", 5, 3000, "2007"),
    ],
)
def test_flow_bounds_are_inclusive(kind, low_m3h, high_m3h, edition):
    flows_m3h = (low_m3h - 0.01, low_m3h, high_m3h, high_m3h + 0.01)
    outside = [at(kind, flow_m3h, edition=edition).status == "not-applicable" for flow_m3h in flows_m3h]
    assert outside == [True, False, False, True]


@pytest.mark.parametrize(
    "outcome",
    [
        at("axial", 500),
        at("mixed-flow", 500),
        at("inline", 100, ns=301, service="petrochemical"),
        at("inline", 100, ns=19, service="petrochemical", edition="draft"),
        at("inline", 100, service="petrochemical", edition="2007"),
        at("inline", 100, ns=301, edition="2007"),
    ],
)
def test_not_applicable(outcome):
    assert (outcome.status, outcome.grade, outcome.thresholds_pct) == ("not-applicable", None, None)


@pytest.mark.parametrize(
    ("flow_m3h", "ns", "thresholds_pct"),
    [(100, 40, (68.3, 63.3, 53.3)), (400, 100, (83.4, 79.4, 70.4)), (5000, 150, (88, 87, 78))],
)
def test_the_draft_petrochemical_tables(flow_m3h, ns, thresholds_pct):
    outcome = at("multistage", flow_m3h, ns, service="petrochemical", edition="draft")
    assert outcome.thresholds_pct == approx(thresholds_pct)


@given(st.floats(6, 3000), st.floats(21, 299))
def test_the_petrochemical_polynomials_follow_the_drafts_tables(flow_m3h, ns):
    # Two sources that were typed in separately; grade 2 adds the same points in both.
    law, draft = (at("inline", flow_m3h, ns, service="petrochemical", edition=e) for e in ("2025", "draft"))
    assert law.thresholds_pct[1] == approx(draft.thresholds_pct[1], abs=0.7)


def test_petrochemical_multistage_pumps_have_their_own_rows():
    first, second, third = at("multistage", 100, 80, service="petrochemical").thresholds_pct
    # ηb(ln 100) = 5.326 − 25.890 + 44.786 − 45.718 + 41.270 + 6.618 + 41.467 = 67.859;
    # Δη(80) = 3.2, then +6, +4 and −4.
    assert (first - second, second - third) == approx((2, 8))
    assert second == approx(67.859 - 3.2 + 4, abs=0.06)


@given(st.sampled_from(KINDS), st.floats(50, 300), st.floats(40, 290), st.integers(0, 2))
def test_a_grade_is_reached_at_its_value_and_not_below(kind, flow_m3h, ns, index):
    limit_pct = at(kind, flow_m3h, ns).thresholds_pct[index]
    assert at(kind, flow_m3h, ns, efficiency_pct=limit_pct).grade == index + 1
    assert at(kind, flow_m3h, ns, efficiency_pct=limit_pct - 0.001).grade == (2, 3, None)[index]


def test_an_unusual_specific_speed_is_graded_with_a_warning():
    outcome = at("multistage", 60, ns=350)
    assert (outcome.status, [note.code for note in outcome.warnings]) == (
        "graded",
        ["unusual-specific-speed"],
    )


@pytest.mark.parametrize(
    "wrong",
    [{"flow_m3h": 0}, {"head_m": -1}, {"speed_rpm": math.nan}, {"efficiency_pct": 0.8}, {"stages": 0}],
)
def test_bad_numbers_are_refused(wrong):
    with pytest.raises(InputError, match="must be"):
        graded(**(A1 | wrong))


@pytest.mark.parametrize(("edition", "code"), [("draft", "gb19762-draft"), ("2007", "gb19762-withdrawn")])
def test_the_model_chooses_the_edition_and_the_result_says_that_it_is_not_in_force(edition, code):
    result = evaluate(well_type_test(pump={"edition": edition}))
    assert (result.gb19762.edition, result.gb19762.status) == (edition, "graded")
    assert code in {note.code for note in result.warnings}
    assert "graded-as-multistage" in {note.code for note in result.departures}
