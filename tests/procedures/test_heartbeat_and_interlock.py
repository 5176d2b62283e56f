"""A bench that is wired for it stops when the guard does, or when the interlock opens, and stays stopped."""

import threading
import time

import pytest

from bench.errors import BenchError
from bench.procedures.safety.limits import Limits
from drivers.simulator.instruments import Refusal, Relay
from tests.procedures.stand import UNIT, WAITING
from tests.procedures.test_safety import assert_safe, held
from tests.waiting import until

PATIENT = {"watchdog_s": 30}  # of the daemon, so that a crowded computer trips nothing


def watched(stand, monkeypatch, **options):
    """The pump runs on behind a watchdog, which leaves room for a few seconds of the computer's own."""
    monkeypatch.setattr("drivers.simulator.simulator.WATCHDOG_S", 6)
    return held(stand, heartbeat=True, safety={"watchdog_s": 6}, **options)


def starts(bench):
    return [on for _, on in bench.plant.switchings].count(True)


def test_the_heartbeat_holds_the_watchdog_for_a_whole_test_and_no_longer(stand):
    bench = stand(heartbeat=True, interlock=True, safety=PATIENT)
    bench.plant.starter.fit_watchdog(30)
    assert bench.test().result.verdict == "pass"
    assert starts(bench) == 2  # the bare motor, and the pump
    time.sleep(0.2)
    drops_at_s = bench.plant.starter.drops_at_s
    time.sleep(1.2)
    assert bench.plant.starter.drops_at_s == drops_at_s


def test_a_guard_that_stands_still_lets_the_watchdog_drop_and_restarts_nothing(stand, monkeypatch):
    bench, awake = watched(stand, monkeypatch), threading.Event()
    monkeypatch.setattr(Limits, "breach", lambda limits: awake.wait() and None)
    try:
        until(lambda: not bench.plant.running)
        assert bench.plant.starter.relay_closed
    finally:
        awake.set()
    assert assert_safe(bench, "heartbeat-lost").result.record.stalls_s
    assert (bench.plant.starter.relay_closed, starts(bench)) == (False, 1)


def test_a_trip_ends_the_beats_so_the_watchdog_stops_what_the_relay_does_not(stand, monkeypatch):
    bench, write = watched(stand, monkeypatch, timing=WAITING), Relay.write
    monkeypatch.setattr(Relay, "write", lambda relay, coil, value: coil and write(relay, coil, value))
    bench.bench.stop()
    until(lambda: not bench.plant.running)
    assert bench.unattended().alarm
    bench.bench.acknowledge_alarm("qa")
    bench.start("P-2")  # its first beat would start the pump, behind the relay that is stuck
    assert bench.unattended().fault
    assert starts(bench) == 1


def test_no_motor_starts_if_the_heartbeat_cannot_be_written(stand, monkeypatch):
    def refuse_beats(relay, coil, value, write=Relay.write):
        if coil == 1:
            raise Refusal(4)
        write(relay, coil, value)

    monkeypatch.setattr(Relay, "write", refuse_beats)
    bench = stand(heartbeat=True, procedure=UNIT, timing=WAITING)
    bench.plant.starter.drops_at_s = float("inf")  # as if someone had bridged the watchdog
    bench.start()
    assert "refused" in assert_safe(bench, "heartbeat-lost").fault.en
    assert starts(bench) == 0


def warnings(bench):
    return [warning.en for warning in bench.bench.snapshot().warnings]


def test_an_emergency_stop_trips_the_test_and_its_reset_starts_nothing(stand):
    bench = held(stand, interlock=True)
    bench.plant.set_interlock(False)
    test_id = assert_safe(bench, "interlock").test_id
    for refused in (lambda: bench.start("P-2"), lambda: bench.bench.resume(test_id)):
        with pytest.raises(BenchError, match="interlock is open"):
            refused()
    assert "interlock is open" in warnings(bench)[0]
    bench.plant.set_interlock(True)
    until(lambda: not warnings(bench))
    assert starts(bench) == 1
    bench.bench.resume(test_id)
    assert bench.finish().result.verdict == "pass"


def test_an_interlock_that_cannot_be_read_is_not_closed(stand, monkeypatch):
    def refuse(*_):
        raise Refusal(4)

    bench = held(stand, interlock=True, timing=WAITING)
    monkeypatch.setattr(Relay, "read_inputs", refuse)
    assert "Interlock" in assert_safe(bench, "lost-instrument").fault.en
    with pytest.raises(BenchError, match="cannot be read"):
        bench.start("P-2")


def test_a_door_may_stand_open_while_the_motor_is_off_but_not_at_its_start(stand):
    bench = stand(interlock=True)
    bench.start()
    prompt = bench.prompt("bare-motor")
    bench.plant.set_interlock(False)
    until(lambda: warnings(bench))
    bench.plant.set_interlock(True)
    until(lambda: not warnings(bench))
    bench.bench.answer(prompt.id)
    prompt = bench.prompt("mount-pump")
    bench.plant.starter.interlock_closed = False
    bench.bench.answer(prompt.id)
    assert_safe(bench, "interlock")
    assert starts(bench) == 1


def test_an_emergency_stop_between_start_and_the_motor_takes_the_word_back(stand):
    bench = stand("axial", interlock=True, procedure=UNIT)
    turn, bench.plant.turn_valve = bench.plant.turn_valve, lambda _: None
    going_on = threading.Event()
    bench.opener.io.valve_arrived = going_on.is_set  # an axial pump waits for its valve
    bench.start()
    bench.plant.set_interlock(False)
    until(lambda: warnings(bench))
    bench.plant.set_interlock(True)
    until(lambda: not warnings(bench))
    bench.plant.turn_valve = turn
    going_on.set()
    assert until(lambda: bench.bench.snapshot().prompt).code == "start"
    assert starts(bench) == 0


def test_between_tests_an_open_interlock_opens_the_relay(stand):
    bench = stand(interlock=True)
    bench.opener.settle()
    bench.plant.switch(True)
    bench.plant.set_interlock(False)
    until(lambda: not bench.plant.starter.relay_closed)
