"""The guard on stations of other shapes, and Stop when the archive or the line is in the way."""

import json
import sqlite3
import threading
import time
from contextlib import closing

import pytest
from sqlalchemy import select

from bench.archive import database, records
from bench.archive.schema import AuditEntry
from bench.errors import InputError
from bench.i18n import Message
from bench.procedures import clerk
from bench.procedures.prompts import PromptChannel
from bench.procedures.safety import guard
from bench.procedures.safety.limits import Limits
from drivers.simulator.instruments import Relay
from tests.procedures.safety.test_safe_state import assert_safe, held
from tests.procedures.stand import UNIT, WAITING, taken
from tests.waiting import until

CURRENTS = ["current_1", "current_2", "current_3"]


def audited(bench, action):
    with bench.archive.read() as session:
        entries = session.scalars(select(AuditEntry).filter_by(action=action).order_by(AuditEntry.sequence))
        return [json.loads(entry.details) | {"actor": entry.actor} for entry in entries]


@pytest.mark.parametrize("missing", [["current_2"], ["current_1", "current_2"]])
def test_any_polled_line_trips_on_over_current(stand, missing):
    bench = held(stand, without=missing)
    bench.distort(lambda state: {"currents_a": (*state.currents_a[:2], 76 * state.running)})
    assert "33.1 A" in assert_safe(bench, "over-current").fault.en  # 130 % of 25.5 A


def test_with_no_ammeter_the_input_power_shows_an_overload_and_a_welded_contactor(stand):
    bench = held(stand, without=[*CURRENTS, "current"], timing=WAITING)
    bench.plant.weld(True)
    bench.distort(lambda state: {"input_kw": 23 * state.running})  # 33.15 A at 380 V give 21.8 kW at most
    snapshot = bench.unattended()
    assert (snapshot.fault.code, snapshot.pump_on) == ("over-current", True)
    assert "still draws" in snapshot.alarm.en


def test_with_no_ammeter_the_input_power_shows_an_emergency_stop(stand):
    bench = held(stand, without=[*CURRENTS, "current"])
    bench.plant.set_interlock(False)
    assert_safe(bench, "motor-stopped")
    assert not bench.plant.starter.relay_closed


def test_a_contactor_that_was_believed_for_want_of_a_meter_is_doubted_when_that_returns(stand):
    bench = held(stand, timing=WAITING)
    bench.plant.weld(True)
    bench.simulator.unplug("power")
    assert bench.unattended().alarm is None
    bench.simulator.replug("power")
    assert "still draws current" in until(lambda: bench.bench.snapshot().alarm).en


def test_two_transformers_measure_the_current_and_only_the_unbalance_asks_for_the_third(stand):
    bench = stand(without=["current_2"], procedure=UNIT)
    result = bench.test().result
    assert (result.verdict, bench.prompts, result.record.load.points[1].typed) == ("pass", [], ())
    bench = stand(without=["current_2"], procedure=UNIT, checks=[{"name": "current_unbalance", "max": 10}])
    bench.start()
    assert [entry.name for entry in bench.prompt("readings").entries] == ["current_2"]
    assert len(bench.finish().result.record.no_load.points[0].currents_a) == 3


def test_a_slow_bus_lends_its_patience_to_no_other(stand):
    def slow_ohmmeter(station):
        station["bus"][1]["interval_s"] = 600  # 40 minutes of patience

    bench = stand(edit=slow_ohmmeter, without=["voltage"], procedure=UNIT, timing=WAITING)
    bench.start()
    bench.prompt("readings")
    bench.simulator.unplug("power")
    assert "power" in assert_safe(bench, "lost-instrument").fault.en


def test_stop_waits_for_no_database_and_is_audited_once_it_can_be(stand, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_S", 0.3)
    monkeypatch.setattr(clerk, "_LATE_S", 0.2)
    bench = held(stand)
    with closing(sqlite3.connect(bench.folder / database.DATABASE, timeout=60)) as other:
        other.execute("BEGIN IMMEDIATE")
        with bench.bench._lock:  # as while another request is storing a test
            pressing = threading.Thread(target=bench.bench.stop, args=["李工"])
            pressing.start()
            until(lambda: not pressing.is_alive() and not bench.plant.running)
        snapshot = bench.unattended()
        assert (snapshot.interrupted, audited(bench, "bench.stop-pressed")) == ((), [])
    [entry] = until(lambda: audited(bench, "bench.stop-pressed"))
    assert (entry["actor"], "at" in entry) == ("李工", True)
    assert until(lambda: bench.bench.snapshot().interrupted)[0].test_id == snapshot.test_id
    assert until(lambda: audited(bench, "bench.safe-state"))[0]["confirmed"]


def test_stop_wins_over_a_start_that_is_on_the_wire(stand, monkeypatch):
    bench, write, written = stand(procedure=UNIT), Relay.write, []

    def write_and_press_stop(relay, register, value):
        written.append(bool(value))
        if value:
            bench.bench.stop()
        write(relay, register, value)

    monkeypatch.setattr(Relay, "write", write_and_press_stop)
    bench.start()
    assert_safe(bench, "stopped")
    assert (written.count(True), written[-1]) == (1, False)


def test_a_stop_between_tests_that_is_not_obeyed_raises_the_alarm(stand, monkeypatch):
    bench = stand(timing=WAITING)
    bench.opener.settle()
    bench.plant.switch(True)
    until(lambda: bench.bench.snapshot().pump_on)
    with monkeypatch.context() as patch:
        patch.setattr(Relay, "write", lambda *_: None)  # it acknowledges, and does nothing
        bench.bench.stop()
        assert until(lambda: bench.bench.snapshot().alarm).code == "not-safe"
        bench.bench.acknowledge_alarm("qa")
        assert bench.bench.snapshot().alarm is None
    until(lambda: not bench.bench.snapshot().pump_on)
    assert until(lambda: audited(bench, "bench.alarm-acknowledged"))[0]["actor"] == "qa"


def test_a_stall_spoils_the_point_in_hand_and_is_recorded(stand, monkeypatch):
    bench, breach = stand(procedure=UNIT, speed_up=10), Limits.breach
    stalled, awake = threading.Event(), threading.Event()

    def stand_still(limits):
        stalled.set()
        awake.wait()
        return breach(limits)

    bench.start()
    bench.operate(lambda snapshot: snapshot.settling)
    monkeypatch.setattr(guard, "STALL_S", 0.3)
    monkeypatch.setattr(Limits, "breach", stand_still)
    stalled.wait()
    time.sleep(0.4)
    before = len(taken(bench.bench.snapshot()))
    time.sleep(3)  # three observation times
    after = len(taken(bench.bench.snapshot()))
    monkeypatch.undo()
    awake.set()
    result = bench.finish().result
    assert (after, result.verdict) == (before, "pass")
    assert max(result.record.stalls_s) >= 3.4
    assert "stalled" in [warning.code for warning in result.warnings]
    assert max(entry["seconds"] for entry in until(lambda: audited(bench, "bench.stalled"))) >= 3.4


def test_prompt_ids_differ_after_a_restart_and_stay_exact_in_javascript():
    channels = [PromptChannel() for _ in range(200)]
    for channel in channels:
        channel.post("start", Message("Start", "启动", "start"))
    ids = {channel.prompt.id for channel in channels}
    assert len(ids) == 200
    assert max(ids) < 2**53 - 10**12
    with pytest.raises(InputError, match="no longer open"):
        channels[0].answer(channels[1].prompt.id, {})


def test_a_test_that_cannot_be_evaluated_holds_nothing_up(stand, monkeypatch):
    bench = held(stand)
    with monkeypatch.context() as patch:
        patch.setattr("bench.procedures.runner.judge", lambda _: 1 / 0)
        patch.setattr(records, "close_test", lambda *_: 1 / 0)
        bench.bench.stop()
        snapshot = bench.unattended()
        assert (snapshot.result, len(snapshot.interrupted)) == (None, 1)
        assert bench.start() != snapshot.test_id
    assert bench.finish().result.verdict == "pass"


def test_text_that_no_certificate_could_print_is_refused_before_the_test(stand):
    bench = stand(edit=lambda station: station["instrument"][1].update(model="MAG \U0001f600"))
    with pytest.raises(InputError, match="1F600"):
        bench.start()
    assert records.unfinished_tests(bench.archive) == []
