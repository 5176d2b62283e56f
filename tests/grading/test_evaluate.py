from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.grading.evaluate import evaluate
from bench.i18n import Message
from bench.model.record import Record
from bench.model.result import Result
from tests.records import (
    INSTRUMENTS,
    axial_test,
    changed,
    full_routine,
    well_routine,
    well_type_test,
    with_points,
)

OVERDUE = [INSTRUMENTS[0] | {"calibration_due": date(2026, 12, 17)}, *INSTRUMENTS[1:]]
LOST = Message("the flow meter fell silent", "流量计无应答")


def codes(notes):
    return [note.code for note in notes]


def test_a_pass_gives_the_reason_of_each_deciding_check():
    reasons = evaluate(full_routine()).reasons
    assert codes(reasons) == ["acceptance-pass", "gb19762-graded", "gb32030-graded", "routine-pass"]


def test_the_legal_minimum_decides_unless_the_model_leaves_it_out():
    record = well_type_test(efficiency_pct=63, pump={"efficiency_pct": 63})
    assert (evaluate(record).verdict, codes(evaluate(record).reasons)) == ("fail", ["gb19762-below-minimum"])
    sewage = evaluate(changed(record, pump={"decided_by": ["acceptance"]}))
    assert (sewage.verdict, sewage.gb19762.status) == ("pass", "below-minimum")


def test_a_failure_outweighs_an_open_check():
    assert evaluate(well_routine(head=0.6, flows=(0.6, 0.8, 0.97))).verdict == "fail"


def test_an_open_check_outweighs_a_pass():
    flows = (0.6, 0.8, 0.97)
    assert (
        evaluate(well_routine(head=0.99, flows=flows, pump={"efficiency_pct": None})).verdict == "incomplete"
    )


def test_no_check_at_all_is_no_pass():
    result = evaluate(axial_test(pump={"decided_by": ["gb19762"]}))
    assert (result.verdict, codes(result.reasons)) == ("incomplete", ["nothing-decides"])


def test_a_forgotten_no_load_test_is_no_pass():
    result = evaluate(changed(well_routine(), no_load=None))
    assert (result.method, result.verdict, codes(result.warnings)) == (
        "unit",
        "incomplete",
        ["no-shaft-power"],
    )


def test_a_wanted_method_whose_no_load_reading_is_far_from_rated_voltage():
    record = with_points(well_routine(method="approximate"), lambda _: {"voltage_v": 350}, "no_load")
    assert codes(evaluate(record).reasons) == ["no-load-lacking"]


@pytest.mark.parametrize("head", [1.02, 0.7], ids=["good", "bad"])
@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda r: changed(r, fault=LOST), "bench-fault"),
        (lambda r: with_points(r, lambda _: {"voltage_v": 400}), "supply-out-of-band"),
        (lambda r: with_points(r, lambda _: {"frequency_hz": 50.6}), "supply-out-of-band"),
        (lambda r: changed(r, pump={"speed_rpm": 2300}), "speed-out-of-range"),
        (lambda r: changed(r, instruments=OVERDUE), "calibration-overdue"),
    ],
)
def test_a_bench_fault_neither_passes_nor_fails_the_pump(head, spoil, code):
    result = evaluate(spoil(full_routine(head=head)))
    assert (result.verdict, codes(result.reasons)) == ("incomplete", [code])
    assert (result.acceptance.passed, result.gb19762.grade, result.gb32030.grade, result.hints) == (
        None,
        None,
        None,
        (),
    )
    assert len(result.points) == 3


def test_the_model_may_widen_the_supply_band_and_the_certificate_says_so():
    result = evaluate(with_points(well_routine(pump={"voltage_band_pct": 8}), lambda _: {"voltage_v": 400}))
    assert result.verdict == "pass"
    assert "supply-band-widened" in codes(result.departures)


def test_calibration_holds_through_its_last_day():
    due_today = [INSTRUMENTS[0] | {"calibration_due": date(2026, 12, 18)}]
    assert evaluate(well_routine(instruments=due_today)).verdict == "pass"


def test_qa_may_override_calibration():
    result = evaluate(
        well_routine(instruments=OVERDUE, calibration_override={"by": "qa", "reason": "checked"})
    )
    assert result.verdict == "pass"
    assert "power (2026-12-17). Allowed by qa: checked" in result.departures[0].en


def test_a_short_window_is_a_departure():
    result = evaluate(with_points(well_routine(), lambda _: {"observed_s": 2}))
    assert "short-observation" in codes(result.departures)


def test_typed_readings_are_a_departure():
    result = evaluate(with_points(well_routine(), lambda _: {"typed": ["speed"]}))
    assert "typed-readings" in codes(result.departures)


def test_failed_insulation_fails_a_pump_that_never_ran():
    record = well_routine(flows=(), checks=[{"name": "insulation", "min": 150, "value": 2}])
    assert (evaluate(record).verdict, evaluate(changed(record, fault=LOST)).verdict) == ("fail", "fail")
    assert evaluate(changed(record, instruments=OVERDUE)).verdict == "incomplete"


@given(st.floats(0.7, 1.1), st.floats(65, 80))
def test_a_stored_record_gives_the_same_result(head, efficiency_pct):
    record = full_routine(head=head, efficiency_pct=efficiency_pct)
    result = evaluate(record)
    assert evaluate(Record.model_validate_json(record.model_dump_json())) == result


@given(st.floats(0.7, 1.1), st.floats(65, 80))
def test_a_stored_result_reads_back(head, efficiency_pct):
    result = evaluate(full_routine(head=head, efficiency_pct=efficiency_pct))
    assert Result.model_validate_json(result.model_dump_json()) == result
