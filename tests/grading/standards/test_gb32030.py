import pytest
from pytest import approx

from bench.errors import InputError
from bench.grading.evaluate import evaluate
from tests.records import INSTRUMENTS, axial_test, changed, well_routine

WELL_PUMP = {"family": "well", "type": "water-filled"}


def graded(record, energy, **changes):
    return evaluate(changed(record, pump={"gb32030": energy}, **changes)).gb32030


def specified(family, type, specified_pct=50):
    return {"family": family, "type": type, "specified_efficiency_pct": specified_pct, "tolerance_points": 2}


def test_a_well_pump_is_specified_by_its_table_row_and_its_motor():
    outcome = graded(well_routine(), WELL_PUMP)
    assert outcome.thresholds_pct == approx((60.46, 59.46, 58.46 * 0.95))  # 79 % of 74 % is 58.46 %
    point = evaluate(well_routine()).points[1]
    assert (outcome.efficiency_pct, outcome.grade) == (approx(point.unit_efficiency_pct, abs=0.1), 3)


@pytest.mark.parametrize(
    ("family", "type", "power_kw", "points"),
    [
        ("well", "oil-filled", 11, (3.0, 1.5)),
        ("well", "water-filled", 11.1, (2.5, 1.3)),
        ("well", "water-filled", 200, (2.0, 1.0)),
        ("well", "canned", 37, None),
        ("small", "QDX", 3, (2.0, 1.0)),
        ("small", "QD", 4, None),
        ("small", "QXR", 22, (2.5, 1.3)),
        ("sewage", "axial", 7.5, None),
        ("sewage", "other", 185, (5.5, 2.8)),
        ("large", "vanes", 185, (2.5, 1.3)),
        ("large", "axial", 400, (1.0, 0.5)),
        ("mixed-flow", "volute", 355, (4.5, 2.0)),
    ],
)
def test_rows_of_all_five_families(family, type, power_kw, points):
    outcome = graded(well_routine(), specified(family, type), motor={"power_kw": power_kw})
    assert outcome.thresholds_pct == ((50 + points[0], 50 + points[1], 48) if points else (None, None, 48))


@pytest.mark.parametrize(("family", "type", "power_kw"), [("small", "Q", 23), ("large", "axial", 22)])
def test_a_power_outside_the_family(family, type, power_kw):
    assert (
        graded(well_routine(), specified(family, type), motor={"power_kw": power_kw}).status
        == "not-applicable"
    )


@pytest.mark.parametrize(
    ("head", "instruments", "power_kw", "grade"),
    [
        (1.02, INSTRUMENTS, 11, 1),
        (1.02, [], 11, 2),  # no proof of a class 1 bench
        (0.96, INSTRUMENTS, 11, 2),  # within 2B, not 1B
        (0.93, INSTRUMENTS, 11, None),
        (0.99, INSTRUMENTS, 100, 1),
        (0.99, INSTRUMENTS, 110, None),  # 2U allows no shortfall
    ],
)
def test_efficiency_alone_earns_no_grade(head, instruments, power_kw, grade):
    record = well_routine(head, instruments=instruments)
    outcome = graded(record, specified("well", "water-filled"), motor={"power_kw": power_kw})
    assert (outcome.grade, outcome.status) == (grade, "graded" if grade else "below-minimum")


@pytest.mark.parametrize(
    ("family", "type", "head", "grade"),
    [
        ("large", "axial", 0.965, 2),
        ("large", "axial", 0.955, 3),
        ("sewage", "axial", 0.945, 2),
        ("large", "centrifugal", 0.975, 3),
    ],
)
def test_head_at_rated_flow(family, type, head, grade):
    energy = specified(family, type, 70) | {"least_head_pct": 93}
    assert graded(axial_test(head), energy).grade == grade


def test_a_bench_worse_than_class_2_grades_nothing():
    rough = [*INSTRUMENTS, {"name": "weir", "accuracy": {"flow": 5}}]
    assert graded(well_routine(instruments=rough), WELL_PUMP).status == "undetermined"


@pytest.mark.parametrize("decided_by", [None, ["acceptance"], ["acceptance", "gb19762"]])
def test_no_model_passes_a_pump_under_the_minimum(decided_by):
    energy = specified("well", "canned", 70)
    result = evaluate(well_routine(pump={"gb32030": energy, "decided_by": decided_by}))
    assert (result.gb32030.status, result.acceptance.passed, result.verdict) == (
        "below-minimum",
        True,
        "fail",
    )


@pytest.mark.parametrize(("decided_by", "verdict"), [(None, "incomplete"), (["acceptance"], "pass")])
def test_a_well_pump_off_the_table_needs_its_base(decided_by, verdict):
    record = well_routine(pump={"model": "200QJ60-36", "gb32030": WELL_PUMP, "decided_by": decided_by})
    result = evaluate(record)
    assert (result.verdict, result.gb32030.status) == (verdict, "undetermined")
    assert "specified_efficiency_pct" in result.gb32030.reason.en
    assert graded(record, WELL_PUMP | {"specified_efficiency_pct": 58}).grade == 3


def test_a_model_can_tighten_the_minimum_and_cannot_loosen_it():
    minimums_pct = [
        graded(well_routine(), WELL_PUMP | {"tolerance_points": points}).thresholds_pct[2]
        for points in (1, 9)
    ]
    assert minimums_pct == approx([57.46, 58.46 * 0.95])


def test_a_base_that_is_stated_under_the_tables_is_a_departure():
    def departures(specified_pct):
        record = well_routine(pump={"gb32030": WELL_PUMP | {"specified_efficiency_pct": specified_pct}})
        return {note.code for note in evaluate(record).departures}

    assert departures(55) - departures(58.5) == {"gb32030-base-stated"}


@pytest.mark.parametrize(
    ("least_head_pct", "head", "status"),
    [
        (None, 0.965, "graded"),
        (None, 0.95, "undetermined"),
        (94, 0.95, "graded"),
        (96, 0.95, "below-minimum"),
    ],
)
def test_a_large_pumps_minimum_needs_a_head_too(least_head_pct, head, status):
    energy = specified("large", "axial", 70) | {"least_head_pct": least_head_pct}
    assert graded(axial_test(head), energy).status == status


def test_what_the_model_leaves_out():
    assert evaluate(well_routine()).gb32030 is None
    assert evaluate(well_routine(pump={"decided_by": ["gb32030"]})).verdict == "incomplete"
    assert graded(well_routine(), {"family": "sewage", "type": "other"}).status == "undetermined"
    with pytest.raises(InputError, match="one of water-filled, oil-filled"):
        graded(well_routine(), {"family": "well", "type": "dry"})
