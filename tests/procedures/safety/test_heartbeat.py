"""A bench with a watchdog relay stops when the guard does, and stays stopped."""

import threading
import time

from bench.procedures.safety.limits import Limits
from drivers.simulator.instruments import Refusal, Relay
from tests.procedures.safety.test_safe_state import assert_safe, held
from tests.procedures.safety.wired import starts
from tests.procedures.stand import UNIT, WAITING
from tests.waiting import until

PATIENT = {"watchdog_s": 30}  # of the daemon, so that a crowded computer trips nothing


def watched(stand, monkeypatch, **options):
    """The pump runs on behind a watchdog, which leaves room for a few seconds of the computer's own."""
    monkeypatch.setattr("drivers.simulator.simulator.WATCHDOG_S", 6)
    return held(stand, heartbeat=True, safety={"watchdog_s": 6}, **options)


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
