"""Every way in which a test ends early leaves the bench safe, and says why."""

import itertools
import json
import sqlite3
import struct
import time
from contextlib import closing

import pytest
from sqlalchemy import select

from bench.archive import database
from bench.archive.readings import load_readings
from bench.archive.records import unfinished_tests
from bench.archive.schema import AuditEntry
from bench.errors import BenchError, InputError
from bench.procedures.run_state import RunState
from drivers.simulator.instruments import PressureTransmitter
from tests.procedures.stand import UNIT, WAITING, instrument, readings
from tests.waiting import until


def held(stand, *arguments, **options):
    """A bench whose pump runs on at a prompt that nobody answers."""
    options["without"] = ["voltage", "ohmmeter", *options.get("without", ())]
    bench = stand(*arguments, procedure=UNIT, **options)
    bench.start()
    bench.prompt("readings")
    assert bench.plant.running
    return bench


def assert_safe(bench, code, valve_pct=100):
    snapshot = bench.unattended()
    assert (snapshot.fault.code, snapshot.alarm, snapshot.prompt) == (code, None, None)
    assert snapshot.result.verdict == "incomplete"
    assert not bench.plant.running
    if valve_pct is not None:
        until(lambda: bench.plant.state().valve_pct == valve_pct)
    [left] = unfinished_tests(bench.archive)
    assert (left.state, left.reason.en) == ("interrupted", snapshot.fault.en)
    assert [(one.test_id, one.reason.en) for one in snapshot.interrupted] == [(left.id, snapshot.fault.en)]
    assert (stops(bench)[-1]["why"], stops(bench)[-1]["confirmed"]) == (code, True)
    return snapshot


def stops(bench):
    with bench.archive.read() as session:
        query = select(AuditEntry.details).filter_by(action="bench.safe-state").order_by(AuditEntry.sequence)
        return [json.loads(details) for details in session.scalars(query)]


def test_stop_goes_to_the_configured_state_and_nothing_restarts_the_pump(stand):
    bench = held(stand, safety={"valve_pct": 15})
    with pytest.raises(InputError, match="is running"):
        bench.start("P-2")
    assert bench.plant.running
    bench.bench.stop("operator")
    snapshot = assert_safe(bench, "stopped", valve_pct=15)
    assert "by operator" in snapshot.fault.en
    bench.plant.switch(True)
    bench.bench.stop()  # between tests too
    until(lambda: not bench.plant.running)

    bench.restart()
    bench.plant.switch(True)  # however it came to be closed
    bench.bench.resume(snapshot.test_id)
    assert "P-1" in bench.prompt("mount-pump").text.en
    assert not bench.plant.running

    bench.prompt("readings")
    assert bench.plant.running
    stopped = bench.bench
    bench.shut_down()
    assert not bench.plant.running
    assert stopped.snapshot().fault.code == "shutdown"
    with pytest.raises(BenchError, match="shutting down"):
        bench.start("P-2")


def test_stop_pressed_while_a_test_is_being_stored_is_not_lost(stand, monkeypatch):
    bench, begin = stand(procedure=UNIT), RunState.begin
    monkeypatch.setattr(RunState, "begin", lambda *given: bench.bench.stop() and begin(*given))
    test_id = bench.start()
    assert_safe(bench, "stopped")
    assert 1 not in readings(bench, test_id, "contactor")


def test_with_no_contactor_the_valve_is_shut_only_once_the_operator_has_switched_off(stand):
    bench = stand(without=["contactor", "voltage"], procedure=UNIT, safety={"valve_pct": 0})
    bench.start()
    bench.prompt("start")
    bench.bench.stop()  # before the motor runs, this raises no alarm
    bench.bench.resume(assert_safe(bench, "stopped", valve_pct=0).test_id)
    bench.prompt("readings")
    bench.bench.stop()
    assert "still draws current" in bench.unattended().alarm.en
    until(lambda: bench.plant.state().valve_pct == 100)
    bench.plant.switch(False)
    until(lambda: bench.bench.snapshot().alarm is None and bench.plant.state().valve_pct == 0)


def test_no_valve_is_opened_on_an_overloaded_pump_that_still_runs(stand):
    bench = held(stand, without=["contactor"])
    before_pct = bench.live("valve")
    bench.distort(lambda state: {"currents_a": tuple(2 * each for each in state.currents_a)})
    snapshot = bench.unattended()
    assert (snapshot.fault.code, snapshot.alarm.code) == ("over-current", "not-safe")
    assert bench.live("valve") == before_pct < 100
    bench.plant.switch(False)
    until(lambda: bench.plant.state().valve_pct == 100)


def test_a_motor_switched_on_during_its_checks_ends_them(stand):
    bench = stand(checks=[{"name": "withstand", "min": 1760}], procedure=UNIT)
    bench.start()
    bench.prompt("withstand")
    bench.plant.switch(True)
    assert assert_safe(bench, "motor-live").result.record.checks[0].value is None


def test_too_much_current_during_a_prompt(stand):
    bench = held(stand, safety={"max_current_pct": 80})  # 20.4 A
    bench.plant.turn_valve(95)
    assert "20.4 A" in assert_safe(bench, "over-current").fault.en


def test_inrush_is_allowed_for(stand):
    bench = stand(safety={"max_current_pct": 50, "inrush_s": 0.8}, without=["voltage"], procedure=UNIT)
    test_id = bench.start()
    assert_safe(bench, "over-current")
    stored = list(load_readings(bench.archive, test_id))
    closed_at = min(r.time for r in stored if r.quantity == "contactor" and r.value)
    over_at = max(r.time for r in stored if r.quantity == "current_1" and (r.value or 0) > 12.75)
    assert (over_at - closed_at).total_seconds() > 0.75


def test_too_much_pressure(stand):
    bench = held(stand, safety={"max_pressure_kpa": 480})
    bench.plant.turn_valve(10)
    assert_safe(bench, "over-pressure")


def test_too_long_at_shut_off(stand):
    bench = held(stand, safety={"shut_off_s": 1})
    shut_s = time.monotonic()
    bench.plant.turn_valve(0)
    until(lambda: not bench.plant.running)
    assert time.monotonic() - shut_s > 1
    assert_safe(bench, "shut-off-time")


def test_an_axial_pump_that_is_throttled_stops_and_its_safe_state_is_open(stand):
    bench = held(stand, "axial", safety={"valve_pct": 0, "max_current_pct": 300})
    bench.plant.turn_valve(20)
    assert_safe(bench, "below-lowest-flow", valve_pct=100)


@pytest.mark.parametrize(("direction", "verdict"), [(True, "incomplete"), (False, "fail")])
def test_an_axial_pump_that_stays_under_its_lowest_flow_is_not_run_on(stand, direction, verdict):
    checks = [{"name": "direction"}]
    bench = stand("axial", procedure=UNIT, checks=checks, timing=WAITING, without=["ohmmeter", "speed"])
    bench.distort(lambda state: {"flow_m3h": state.flow_m3h / 2})
    test_id = bench.start()
    prompt = bench.prompt("direction")
    assert not bench.plant.running
    bench.bench.answer(prompt.id, {"direction": direction})
    snapshot = bench.unattended()
    assert (snapshot.fault.code, snapshot.result.verdict) == ("below-lowest-flow", verdict)
    assert snapshot.result.points == ()
    assert set(readings(bench, test_id, "valve")) <= {50, 100}


def test_a_lost_meter_stops_the_pump_and_the_test_resumes_where_it_was(stand):
    bench = stand(timing=WAITING, procedure=UNIT, without=["voltage", "ohmmeter"])
    test_id = bench.start()
    bench.after_points(1)
    bench.simulator.unplug("flow")
    snapshot = assert_safe(bench, "lost-instrument")
    assert "flow" in snapshot.fault.en
    assert "流量" in snapshot.fault.zh
    before = snapshot.result.record.load.points

    bench.simulator.replug("flow")
    until(lambda: bench.live("flow") is not None)
    assert not bench.plant.running
    bench.prompts.clear()
    bench.bench.resume(test_id, "operator")
    snapshot = bench.finish()
    assert (snapshot.result.verdict, snapshot.interrupted) == ("pass", ())
    assert [code for code in bench.prompts if code not in ("readings", "review")] == ["mount-pump"]
    assert snapshot.result.record.load.points[: len(before)] == before


def test_no_pump_starts_without_its_pressure_gauge(stand):
    bench = stand(procedure=UNIT, timing=WAITING)
    bench.simulator.unplug("outlet")
    bench.restart()
    test_id = bench.start()
    assert_safe(bench, "lost-instrument")
    assert set(readings(bench, test_id, "contactor")) == {0}


def test_an_emergency_stop_is_followed_by_opening_the_contactor(stand):
    bench = held(stand)
    bench.plant.switch(False)
    assert_safe(bench, "motor-stopped")


def test_a_dead_line_raises_the_alarm_and_the_pump_is_stopped_when_it_returns(stand, caplog):
    bench = held(stand, timing=WAITING)
    bench.simulator.unplug("adapter")
    snapshot = bench.unattended()
    assert (snapshot.fault.code, snapshot.alarm.code) == ("lost-instrument", "not-safe")
    assert "SAFE STATE NOT CONFIRMED" in caplog.text
    assert "NOT CONFIRMED" in snapshot.interrupted[0].reason.en
    assert stops(bench)[-1]["confirmed"] is False
    with pytest.raises(BenchError, match="acknowledge"):
        bench.start("P-2")
    assert bench.plant.running
    bench.simulator.replug("adapter")
    until(lambda: bench.bench.snapshot().alarm is None)
    assert not bench.plant.running


def test_a_relay_that_could_not_be_reached_is_opened_later_with_no_test_running(stand):
    """Else resetting the emergency stop would start the pump."""
    bench = held(stand, timing=WAITING)
    bench.simulator.unplug("adapter")
    bench.bench.stop()
    snapshot = bench.unattended()
    bench.bench.acknowledge_alarm("operator")
    bench.simulator.replug("adapter")
    until(lambda: not bench.plant.running)

    bench.bench.close(snapshot.test_id, "operator")
    bench.shut_down()
    bench.plant.switch(True)  # as after a crash in a bare motor's test, which leaves no trace
    bench.simulator.unplug("adapter")
    bench.restart()
    bench.simulator.replug("adapter")
    until(lambda: not bench.plant.running)


def test_a_welded_contactor_is_not_believed(stand):
    def spare_coil(station):  # it reads back as told, and switches nothing
        instrument(station, "contactor")["channels"] = {"relay_2": "contactor"}

    bench = stand(edit=spare_coil, procedure=UNIT, timing=WAITING)
    bench.plant.switch(True)
    until(lambda: bench.live("current_1"))
    bench.start()
    snapshot = bench.unattended()
    assert "still draws current" in snapshot.alarm.en
    assert snapshot.result.verdict == "incomplete"
    bench.bench.acknowledge_alarm("qa")
    assert bench.bench.snapshot().alarm is None


def test_a_valve_that_does_not_follow_is_found_by_its_feedback(stand):
    def stuck_feedback(station):
        channels = instrument(station, "outputs")["channels"]
        channels["output_2"] = {"quantity": "valve_position", "span": [0, 100]}

    bench = stand(edit=stuck_feedback, procedure=UNIT, timing=WAITING)
    bench.start()
    snapshot = bench.unattended()
    assert "does not follow" in snapshot.fault.en
    assert "safe position" in snapshot.alarm.en
    assert not bench.plant.running


def test_a_valve_that_does_not_move_fails_no_pump(stand):
    bench = stand(procedure=UNIT)
    bench.plant.turn_valve(25)
    bench.plant.turn_valve = lambda open_pct: None
    bench.start()
    assert "does not follow" in assert_safe(bench, "bench-fault", valve_pct=None).fault.en


def test_a_locked_database_stops_the_test_and_nothing_is_lost(stand, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_S", 0.5)
    bench = held(stand)
    with closing(sqlite3.connect(bench.folder / database.DATABASE, timeout=60)) as other:
        other.execute("BEGIN IMMEDIATE")
        snapshot = bench.unattended()
        assert (snapshot.fault.code, bench.plant.running) == ("bench-fault", False)
        assert "locked" in snapshot.fault.en
        with pytest.raises(BenchError):
            bench.start("P-2")
    bench.recorder.flush()
    bench.bench.resume(snapshot.test_id)
    assert bench.finish().result.verdict == "pass"


def test_an_internal_error(stand, monkeypatch):
    monkeypatch.setattr("bench.procedures.steps.load.make_point", lambda *_: 1 / 0)
    bench = stand(procedure=UNIT)
    bench.start()
    assert_safe(bench, "internal-error")


def test_an_error_in_the_guard_itself(stand, monkeypatch):
    bench = held(stand)
    monkeypatch.setattr("bench.procedures.safety.limits.Limits._pressure", lambda _: 1 / 0)
    assert_safe(bench, "internal-error")


def test_readings_that_never_settle_are_a_bench_fault(stand, monkeypatch):
    bench = stand(procedure=UNIT, safety={"max_pressure_kpa": 1e6})
    surges, pressure = itertools.count(), PressureTransmitter._values

    def surging(gauge):  # by the reading and not by the clock, so that a slow machine sees the same
        bar = 1 + 0.1 * (next(surges) % 499)
        return pressure(gauge) | {2: struct.pack(">f", bar)}

    monkeypatch.setattr(PressureTransmitter, "_values", surging)
    bench.start()
    assert "do not settle (head" in assert_safe(bench, "bench-fault").fault.en


def test_a_motor_is_not_started_on_the_wrong_voltage(stand):
    bench = stand(without=["supply"], procedure=UNIT, nameplate={"voltage_v": 220})
    bench.restart()  # and started at once, before the voltmeter has been read
    bench.start()
    prompt = until(lambda: bench.bench.snapshot().prompt)
    assert (prompt.code, bench.plant.running) == ("set-voltage", False)
    bench.bench.answer(prompt.id)
    assert "rated 220 V" in assert_safe(bench, "bench-fault").fault.en
