"""What a bench refuses, and what its tests leave in the archive."""

import threading
from datetime import date

import pytest

from bench.archive.records import get_test, load_document, unfinished_tests
from bench.errors import BenchError, InputError
from bench.model.pump import EnergyClass
from bench.model.record import CalibrationOverride
from bench.procedures.snapshot import Job
from tests.procedures.interrupting import stopped_after_a_point
from tests.procedures.stand import UNIT, instrument
from tests.waiting import until


def test_a_model_that_cannot_be_judged_is_refused_before_start(stand):
    bench = stand(guarantee={"gb32030": EnergyClass(family="well", type="water_filled")})
    with pytest.raises(InputError, match=r'model "200QJ63-36": .* one of water-filled'):
        bench.start()
    assert unfinished_tests(bench.archive) == []


def test_an_interrupted_test_is_closed(stand):
    bench = stand(procedure=UNIT, without=["voltage"])
    first = stopped_after_a_point(bench)
    closed = bench.bench.close(first.test_id, "operator")
    assert (closed.verdict, len(closed.record.load.points)) == ("incomplete", 1)
    assert bench.bench.snapshot().interrupted == ()
    with pytest.raises(InputError, match="no such interrupted test"):
        bench.bench.resume(first.test_id)


def test_a_retest_is_linked_to_the_first(stand):
    bench = stand(procedure=UNIT, without=["voltage"])
    first = stopped_after_a_point(bench)
    second = stopped_after_a_point(bench)
    third = bench.test()  # scanning the same pump again closes what was left of it
    assert (second.retest_of, third.retest_of, third.interrupted) == (first.test_id, first.test_id, ())
    assert [get_test(bench.archive, s.test_id).verdict for s in (second, third)] == ["incomplete", "pass"]


def test_an_overdue_instrument_blocks_unless_qa_allows_it(stand):
    def overdue(station):
        instrument(station, "flow").update(calibrated_on=date(2020, 1, 1), calibration_due=date(2021, 1, 1))

    bench = stand(edit=overdue, procedure=UNIT)
    with pytest.raises(InputError, match=r"overdue: flow \(2021-01-01\)"):
        bench.start()
    assert bench.bench.snapshot().state == "idle"
    result = bench.test(calibration_override=CalibrationOverride(by="qa", reason="checked by tank")).result
    assert result.verdict == "pass"
    assert any("checked by tank" in note.en for note in (*result.departures, *result.warnings))


def test_the_verdict_outlives_a_failed_pdf(stand):
    bench, printing = stand(procedure=UNIT), threading.Event()

    def certify(test_id):
        printing.wait(120)
        raise BenchError("Pango is missing.", "缺少 Pango。")

    bench.certify = certify
    snapshot = bench.test()
    printing.set()
    assert (snapshot.result.verdict, snapshot.certificate) == ("pass", "making")
    snapshot = until(lambda: (now := bench.bench.snapshot()).certificate == "failed" and now)
    assert (snapshot.result.verdict, snapshot.certificate_error.en) == ("pass", "Pango is missing.")
    assert '"verdict":"pass"' in snapshot.model_dump_json()


def test_impossible_data_is_a_bench_fault(stand):
    def wrong_ratio(station):
        instrument(station, "power")["current_ratio"] = 0.5

    bench = stand(edit=wrong_ratio, procedure=UNIT)
    snapshot = bench.test()
    assert (snapshot.result.verdict, snapshot.fault.code) == ("incomplete", "impossible-data")
    assert "over 100 %" in snapshot.result.reasons[0].en
    assert len(load_document(bench.archive, snapshot.test_id)["record"]["load"]["points"]) == 3


def test_what_cannot_be_tested_is_refused_before_anything_moves(stand):
    bench = stand(edit=lambda station: station.pop("setup"))
    with pytest.raises(InputError, match="200QJ63-36"):
        bench.bench.start(Job(serial="P-1", model="200QJ63-63"))
    with pytest.raises(InputError, match=r"\[setup\]"):
        bench.start()
    assert bench.bench.snapshot().state == "idle"
