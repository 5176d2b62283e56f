"""Taking turns on a bus: commands, dead instruments and many threads."""

import struct
import threading
import time

import pytest

from bench.acquisition.polling import Poller
from bench.errors import BenchError
from bench.settings.station import load_station
from drivers.simulator.simulator import Simulator
from tests.drivers.instruments import FLOW, VALVE, Outputs
from tests.drivers.wire import Log, Peer, instrument, keller, polling, reply_to, start_and_count, with_crc
from tests.waiting import until


def test_a_write_that_is_acknowledged_but_does_nothing_fails(tmp_path):
    outputs = Outputs()
    outputs.stuck = True
    unconfirmed = pytest.raises(BenchError, match="not confirmed")
    with Peer(outputs) as peer, polling(tmp_path, peer.port, VALVE) as log, unconfirmed:
        log.poller.write("valve", 50)
    assert 50 not in log.values("valve")


@pytest.mark.parametrize("value", [-1, 100.1, float("nan")])
def test_a_setting_outside_the_span_is_not_sent(tmp_path, value):
    with Peer(Outputs()) as peer, polling(tmp_path, peer.port, VALVE) as log, pytest.raises(BenchError):
        log.poller.write("valve", value)
    assert all(request[1] == 3 for request in peer.requests)


def test_a_command_goes_ahead_of_polling(tmp_path):
    outputs, holding, release = Outputs(), threading.Event(), threading.Event()

    def answer(request):
        if request[0] == 5:
            return outputs(request)
        holding.set()
        release.wait(30)
        return keller(request)

    others = [
        instrument(),
        instrument(channels={"pressure": "inlet_pressure"}, address=3, name="inlet"),
        VALVE,
    ]
    with Peer(answer) as peer, polling(tmp_path, peer.port, *others, timeout_s=30.0) as log:
        holding.wait(30)
        writer = threading.Thread(target=log.poller.write, args=("valve", 100))
        writer.start()
        until(lambda: log.poller._buses["line"]._commands)
        release.set()
        writer.join()
    assert [request[:2] for request in peer.requests[:3]] == [b"\x01\x03", b"\x05\x06", b"\x05\x03"]


def test_many_threads_share_a_bus_through_its_one_owner(tmp_path):
    outputs = Outputs()
    with (
        Peer(lambda request: outputs(request) or keller(request)) as peer,
        polling(tmp_path, peer.port, instrument(), VALVE) as log,
    ):
        writers = [threading.Thread(target=log.poller.write, args=("valve", n * 5)) for n in range(20)]
        for writer in writers:
            writer.start()
        for writer in writers:
            writer.join()
        log.wait_for("good", "water_temperature")
    written = sorted(start_and_count(request)[1] for request in peer.requests if request[1] == 6)
    assert written == list(range(4000, 20000, 800))
    assert all(with_crc(request[:6]) == request for request in peer.requests)
    assert set(log.qualities()) == {"good"}


def test_a_dead_device_is_asked_seldom_and_found_when_it_returns(tmp_path):
    alive = []

    def answer(request):
        if request[0] == 2:
            return alive and reply_to(request, struct.pack(">f", 0.01)[: 2 * start_and_count(request)[1]])
        return keller(request)

    with Peer(answer) as peer, polling(tmp_path, peer.port, instrument(), FLOW, timeout_s=0.2) as log:
        log.wait_for("timeout", "flow", more=3)
        asked = [request[0] for request in peer.requests]
        alive.append(True)
        log.wait_for("good", "flow")
    assert asked.count(1) > 3 * asked.count(2)  # taking turns would ask each as often
    assert set(log.values("flow")) == {36}


@pytest.mark.parametrize("transport", ["rtu", "ascii", "rtu-over-tcp", "tcp"])
def test_the_simulated_bench_on_a_line_with_every_fault_at_once(tmp_path, transport):
    at_rest = {"voltage": 380, "frequency": 50, "water_temperature": 20, "valve": 50, "supply": 380}
    faults = "late-reply wrong-length wrong-function wrong-address bad-checksum echo busy silent hang-up"
    log = Log()
    with Simulator(transport=transport) as simulator:
        for fault in [*faults.split(), "leading-noise", "trailing-noise", "chatter"]:
            simulator.inject(fault, rate=0.01, late_s=0.12)
        (tmp_path / "station.toml").write_text(simulator.station_toml(0.01, 0.05), encoding="utf-8")
        with Poller(load_station(tmp_path / "station.toml"), log.extend):
            until(lambda: simulator.faults_shown.total() > 25)
            simulator.heal()
            until(lambda: all(log.values(quantity) for quantity in at_rest))
    for quantity, value in (at_rest | {"outlet_pressure": 0, "input_power": 0, "flow": 0}).items():
        assert log.values(quantity) == pytest.approx([value] * len(log.values(quantity)), rel=0.02, abs=1)


def test_an_old_value_is_not_shown_as_live(tmp_path, monkeypatch):
    with Peer(keller) as peer, polling(tmp_path, peer.port) as log:
        log.wait_for("good")
    assert log.poller.latest()["outlet_pressure"].good
    monkeypatch.setattr("bench.acquisition.reading.monotonic", lambda: time.monotonic() + 16)
    reading = log.poller.latest()["outlet_pressure"]
    assert (reading.quality, reading.value) == ("stale", None)
