"""A bench stops when its interlock opens, and stays stopped."""

import threading

import pytest

from bench.errors import BenchError
from drivers.simulator.instruments import Refusal, Relay
from tests.procedures.safety.test_safe_state import assert_safe, held
from tests.procedures.safety.wired import starts
from tests.procedures.stand import UNIT, WAITING
from tests.waiting import until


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
