"""Resuming an interrupted test."""

import json

import pytest

from bench.archive.records import point_attempts
from bench.archive.schema import Progress
from bench.errors import InputError
from tests.procedures.interrupting import stopped_after_a_point
from tests.procedures.stand import UNIT, instrument, taken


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


def test_a_point_can_be_retaken_when_the_pump_runs_again_for_a_cooled_winding(stand, monkeypatch):
    monkeypatch.setattr("bench.procedures.asking._STILL_HOT_S", 0)
    bench = stand()
    bench.start()
    bench.after_points(1)
    assert "cooled" in bench.prompt("mount-pump").text.en
    monkeypatch.undo()
    bench.bench.retake("load", 0)
    assert [point.attempts for point in taken(bench.finish())] == [2, 1, 2]


def test_a_test_resumes_in_the_middle_of_its_sweep(stand):
    bench = stand(procedure={"type_flows": (0.7, 1.0, 1.3)})
    test_id = bench.start(test_type="type")
    bench.operate(lambda snapshot: len(taken(snapshot, "no_load")) >= 2)
    bench.restart()
    bench.bench.resume(test_id)
    result = bench.finish().result
    assert (result.verdict, result.method, len(result.points)) == ("pass", "full", 3)
    assert {attempt.attempt for attempt in point_attempts(bench.archive, test_id)} == {1}


def test_changed_pipework_is_refused(stand):
    bench = stand(procedure=UNIT, without=["voltage"])
    test_id = stopped_after_a_point(bench).test_id
    bench.edit = lambda station: station["setup"].update(gauge_height_m=2.0)
    bench.restart()
    with pytest.raises(InputError, match="has changed"):
        bench.bench.resume(test_id)


def test_a_changed_meter_is_listed(stand):
    bench = stand(procedure=UNIT, without=["voltage"])
    test_id = stopped_after_a_point(bench).test_id
    bench.edit = lambda station: instrument(station, "flow").update(serial="SPARE")
    bench.restart()
    bench.bench.resume(test_id)
    instruments = bench.finish().result.record.instruments
    assert [one.serial for one in instruments if one.name == "flow"] == ["SIM-002", "SPARE"]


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
