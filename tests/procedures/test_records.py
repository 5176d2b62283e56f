"""What a test leaves in the archive: retests, closed tests, calibration, and data that cannot be true."""

import json
import threading
from datetime import date

import pytest

from bench.archive.records import get_test, load_document, point_attempts
from bench.archive.schema import Progress
from bench.errors import BenchError, InputError
from bench.model.record import CalibrationOverride
from bench.procedures.snapshot import Job
from tests.procedures.stand import UNIT, instrument, taken
from tests.waiting import until


def stopped_after_a_point(bench):
    bench.start()
    bench.after_points(1)
    bench.bench.stop()
    return bench.unattended()


def test_an_interrupted_test_is_closed_and_a_retest_is_linked_to_the_first(stand):
    bench = stand(procedure=UNIT, without=["voltage"])
    first = stopped_after_a_point(bench)
    closed = bench.bench.close(first.test_id, "operator")
    assert (closed.verdict, len(closed.record.load.points)) == ("incomplete", 1)
    assert bench.bench.snapshot().interrupted == ()
    with pytest.raises(InputError, match="no such interrupted test"):
        bench.bench.resume(first.test_id)

    second = stopped_after_a_point(bench)
    third = bench.test()  # scanning the same pump again closes what was left of it
    assert (second.retest_of, third.retest_of, third.interrupted) == (first.test_id, first.test_id, ())
    assert [get_test(bench.archive, s.test_id).verdict for s in (second, third)] == ["incomplete", "pass"]


def test_a_test_resumed_before_its_hot_resistance_runs_the_motor_warm_again(stand):
    bench = stand(without=["ohmmeter"])
    test_id = bench.start()
    bench.prompt("hot-resistance")
    bench.restart()
    bench.bench.resume(test_id)
    snapshot = bench.finish()
    assert snapshot.result.verdict == "pass"
    assert [point.attempts for point in taken(snapshot)] == [1, 1, 2]


def test_an_ohmmeter_that_comes_minutes_late_gives_no_hot_resistance(stand, monkeypatch):
    monkeypatch.setattr("bench.procedures.asking._STILL_HOT_S", 0)
    bench = stand()
    bench.start()
    bench.after_points(1)
    assert "cooled" in bench.prompt("mount-pump").text.en
    assert not bench.plant.running
    monkeypatch.undo()
    snapshot = bench.finish()
    assert snapshot.result.verdict == "pass"
    assert [point.attempts for point in taken(snapshot)] == [1, 1, 2]


def test_a_test_resumes_in_the_middle_of_its_sweep(stand):
    bench = stand(procedure={"type_flows": (0.7, 1.0, 1.3)})
    test_id = bench.start(test_type="type")
    bench.operate(lambda snapshot: len(taken(snapshot, "no_load")) >= 2)
    bench.restart()
    bench.bench.resume(test_id)
    result = bench.finish().result
    assert (result.verdict, result.method, len(result.points)) == ("pass", "full", 3)
    assert {attempt.attempt for attempt in point_attempts(bench.archive, test_id)} == {1}


def test_a_changed_meter_is_listed_on_resuming_and_changed_pipework_is_refused(stand):
    bench = stand(procedure=UNIT, without=["voltage"])
    test_id = stopped_after_a_point(bench).test_id
    bench.edit = lambda station: station["setup"].update(gauge_height_m=2.0)
    bench.restart()
    with pytest.raises(InputError, match="has changed"):
        bench.bench.resume(test_id)
    bench.edit = lambda station: instrument(station, "flow").update(serial="SPARE")
    bench.restart()
    bench.bench.resume(test_id)
    instruments = bench.finish().result.record.instruments
    assert [one.serial for one in instruments if one.name == "flow"] == ["SIM-002", "SPARE"]


def test_an_overdue_instrument_blocks_unless_qa_allows_it_and_the_verdict_outlives_a_failed_pdf(stand):
    def overdue(station):
        instrument(station, "flow").update(calibrated_on=date(2020, 1, 1), calibration_due=date(2021, 1, 1))

    bench, printing = stand(edit=overdue, procedure=UNIT), threading.Event()

    def certify(test_id):
        printing.wait(120)
        raise BenchError("Pango is missing.", "缺少 Pango。")

    bench.certify = certify
    with pytest.raises(InputError, match=r"overdue: flow \(2021-01-01\)"):
        bench.start()
    assert bench.bench.snapshot().state == "idle"
    snapshot = bench.test(calibration_override=CalibrationOverride(by="qa", reason="checked by tank"))
    printing.set()
    result = snapshot.result
    assert (result.verdict, snapshot.certificate) == ("pass", "making")
    assert any("checked by tank" in note.en for note in (*result.departures, *result.warnings))
    snapshot = until(lambda: (now := bench.bench.snapshot()).certificate == "failed" and now)
    assert (snapshot.result.verdict, snapshot.certificate_error.en) == ("pass", "Pango is missing.")
    assert '"verdict":"pass"' in snapshot.model_dump_json()


def test_impossible_data_is_a_bench_fault_and_keeps_its_points(stand):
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


def test_progress_as_release_1_0_0_stored_it_is_resumed(stand):
    bench = stand()
    test_id = stopped_after_a_point(bench).test_id
    job = dict.fromkeys(("operator", "motor_serial", "customer", "order", "calibration_override"))
    old = {
        "job": job | {"serial": "P-1", "model": "200QJ63-36", "test_type": "routine"},
        "procedure": {
            "method": None,
            "no_load": "motor",
            "routine_flows": [0.8, 1.0, 1.2],
            "type_flows": None,
        },
        "done": ["at-rest", "no_load"],
        "slots": [["no_load", 0, 1.0], ["load", 0, 0.8], ["load", 1, 1.0], ["load", 2, 1.2]],
        "retakes": [["load", 0]],
    }
    with bench.archive.write() as session:
        saved = session.get_one(Progress, test_id)
        record = {key: value for key, value in json.loads(saved.record).items() if key != "tables"}
        saved.progress, saved.record = json.dumps(old), json.dumps(record)
    bench.restart()
    bench.prompts.clear()
    bench.bench.resume(test_id)
    snapshot = bench.finish()
    assert (snapshot.result.verdict, bench.prompts) == ("pass", ["mount-pump"])
    assert snapshot.result.method == "approximate"  # by the one no-load reading that it had
    assert [point.attempts for point in snapshot.points][:4] == [1, 2, 1, 1]
