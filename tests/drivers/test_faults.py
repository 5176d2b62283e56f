"""Faults from the field, each on a real pseudo-terminal or socket. Late replies have a file of their own."""

import errno
import socket
import struct
import threading
import time
from itertools import pairwise

import pytest
import serial

from bench.acquisition.polling import Poller
from bench.errors import BenchError
from bench.settings.station import load_station
from drivers.errors import Fault
from drivers.line import Line
from drivers.ports import BusSettings, why_not_opened
from drivers.protocols.modbus.framing import framing_of
from drivers.protocols.modbus.requests import ModbusRequest
from drivers.simulator.simulator import Simulator
from tests.drivers.wire import Log, Peer, instrument, keller, polling, reply_to, start_and_count, with_crc
from tests.waiting import until

VALVE = instrument("waveshare-ao8", {"output_1": {"quantity": "valve", "span": [0, 100]}}, 5, "valve")
OHMMETER = instrument("bk-2841", {"resistance": "resistance"})
FLOW = instrument("siemens-mag6000", {"flow": "flow"}, 2, "flow")


def line_to(peer, **keys):
    bus = BusSettings(name="line", port=peer.port, **{"baud": 115200} | keys)
    return Line(bus, framing_of(bus))


def only_right_values(log):
    return set(log.values("outlet_pressure")) == {250} and set(log.values("water_temperature")) == {20}


class Outputs:
    def __init__(self, echo=False):
        self.microamps, self.echo, self.dead, self.stuck = 4000, echo, False, False

    def __call__(self, request):
        echo = request if self.echo else b""
        if self.dead or request[0] != 5:
            return echo
        if request[1] == 6:
            self.microamps = self.microamps if self.stuck else start_and_count(request)[1]
            return echo + request
        return echo + reply_to(request, self.microamps.to_bytes(2) * start_and_count(request)[1])


SPOILT = {
    "longer": (lambda request, good: reply_to(request, good[3:-2] * 2), "bad-reply"),
    "shorter": (lambda request, good: reply_to(request, good[3:5]), "bad-reply"),
    "other function": (lambda request, good: with_crc(good[:1] + b"\x04" + good[2:-2]), "bad-reply"),
    "other address": (lambda request, good: with_crc(b"\x09" + good[1:-2]), "bad-reply"),
    "flipped bit": (lambda request, good: good[:4] + bytes([good[4] ^ 16]) + good[5:], "garbled"),
    "cut short": (lambda request, good: good[:6], "garbled"),
    "noise alone": (lambda request, good: b"\x55\xaa\x00", "garbled"),
    "silence": (lambda request, good: b"", "timeout"),
    "busy": (lambda request, good: with_crc(b"\x01\x83\x06"), "busy"),
    "illegal address": (lambda request, good: with_crc(b"\x01\x83\x02"), "refused"),
    "swapped words": (lambda request, good: reply_to(request, good[5:7] + good[3:5]), "implausible"),
    "too large": (lambda request, good: keller(request, 4e4, 4e4), "implausible"),
    "not a number": (lambda request, good: reply_to(request, b"\xff" * 4), "no-data"),
    "infinite": (lambda request, good: reply_to(request, b"\x7f\x80\0\0"), "out-of-range"),
}


@pytest.mark.parametrize("scheme", ["serial", "rtu-over-tcp"])
@pytest.mark.parametrize("kind", SPOILT)
def test_a_bad_reply_has_no_value_names_its_cause_and_is_got_over(tmp_path, scheme, kind):
    spoil, quality = SPOILT[kind]
    broken = [True]

    def answer(request):
        asks_pressure = start_and_count(request) == (2, 2)
        return spoil(request, keller(request, 2.5)) if broken and asks_pressure else keller(request)

    with Peer(answer, scheme) as peer, polling(tmp_path, peer.port, timeout_s=0.1) as log:
        log.wait_for(quality, "outlet_pressure")
        assert log.values("outlet_pressure") == []
        broken.clear()
        log.wait_for("good", more=6)
    assert only_right_values(log)


@pytest.mark.parametrize("address", [1, 2, 3, 4, 131])
@pytest.mark.parametrize(
    ("before", "after"), [(b"\0", b""), (b"\xff", b""), (b"", b"\0"), (b"\0\xff\1", b"\1\3\4")]
)
def test_stray_bytes_around_a_reply_cost_nothing(tmp_path, address, before, after):
    with (
        Peer(lambda request: before + keller(request) + after) as peer,
        polling(tmp_path, peer.port, instrument(address=address)) as log,
    ):
        log.wait_for("good", more=8)
    assert set(log.qualities()) == {"good"}
    assert only_right_values(log)


def test_the_reported_frame_with_a_leading_zero():
    with Peer(lambda _: bytes.fromhex("00 01 03 02 6D 60 94 FC")) as peer, line_to(peer) as line:
        assert line.exchange(ModbusRequest(1, 3, 0x100, 1), 30).body == bytes.fromhex("03 02 6D 60")
    assert peer.requests == [bytes.fromhex("01 03 01 00 00 01 85 F6")]


def test_a_reply_in_dribs_and_drabs_is_whole(tmp_path):
    def answer(request):
        for byte in keller(request):
            peer.send(bytes([byte]))
            time.sleep(0.017)  # a USB adapter's latency timer

    with Peer(answer) as peer, polling(tmp_path, peer.port) as log:
        log.wait_for("good", more=2)
    assert only_right_values(log)


def test_a_chattering_port_meets_the_deadline_and_fills_no_memory():
    def chatter(_):
        while not peer.closing.wait(0.002):
            peer.send(b"\x01\x03\x04\xaa" * 50)

    with Peer(chatter) as peer, line_to(peer, timeout_s=0.05) as line:
        qualities = set()
        while "garbled" not in qualities:
            for _ in range(3):
                with pytest.raises(Fault) as caught:
                    line.exchange(ModbusRequest(1, 3, 2, 2), 0.05)
                qualities.add(caught.value.quality)
        assert len(line._buffer) + len(line._noise) < 1000


@pytest.mark.parametrize("declared", [True, False])
def test_an_echo_is_no_reading_and_confirms_no_write(tmp_path, declared):
    outputs = Outputs(echo=True)
    with Peer(outputs) as peer, polling(tmp_path, peer.port, VALVE, echo=declared, timeout_s=0.3) as log:
        log.wait_for("good")
        log.poller.write("valve", 25)
        assert (outputs.microamps, log.poller.latest()["valve"].value) == (8000, 25)
        assert log.poller.echo_heard("line")
        outputs.dead = True
        with pytest.raises(BenchError, match="could not set valve to 50: no reply"):
            log.poller.write("valve", 50)


def test_an_echo_that_looks_like_a_reply_is_not_one():
    """Any frame followed by a zero byte has a valid CRC, and register 0x04xx reads as a byte count of 4."""
    request = ModbusRequest(1, 3, 0x0400, 2)
    with Peer(lambda asked: asked + b"\0" + reply_to(asked, b"true")) as peer, line_to(peer) as line:
        assert line.exchange(request, 30).body == b"\x03\x04true"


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


def test_the_silence_between_frames_is_kept(tmp_path):
    times_s = []

    def answer(request):
        times_s.append(time.perf_counter())  # before the reply leaves, so a slow thread here only adds
        return keller(request)

    with Peer(answer) as peer, polling(tmp_path, peer.port, baud=9600) as log:
        log.wait_for("good", more=20)
    assert min(after - before for before, after in pairwise(times_s)) >= 3.5 * 11 / 9600


@pytest.mark.parametrize(("code", "quality"), [(0x0A, "no-route"), (0x0B, "instrument-silent")])
def test_a_gateway_exception_is_named_and_the_connection_kept(tmp_path, code, quality):
    with (
        Peer(lambda request: request[:5] + bytes([3, 1, 0x83, code]), "tcp", size=12) as peer,
        polling(tmp_path, peer.port, timeout_s=0.2) as log,
    ):
        log.wait_for(quality, "outlet_pressure", more=3)
    assert peer.connections == 1


def test_timeouts_pile_up_no_sockets_and_a_half_open_one_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr("drivers.line._HALF_OPEN_S", 0)
    with Peer(lambda _: None, "tcp", size=12) as peer, polling(tmp_path, peer.port, timeout_s=0.01) as log:
        until(lambda: peer.connections == 3)
    assert peer.most_open == 1
    assert set(log.qualities()) == {"timeout"}


def test_a_server_that_hangs_up_is_called_again(tmp_path):
    def answer(request):
        return peer.hang_up() if len(peer.requests) == 4 else keller(request)

    with Peer(answer, "rtu-over-tcp") as peer, polling(tmp_path, peer.port) as log:
        until(lambda: "disconnected" in log.qualities())
        log.wait_for("good", more=4)
    assert (peer.connections, peer.most_open) == (2, 1)
    assert only_right_values(log)


def test_a_server_that_is_not_there(tmp_path):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with polling(tmp_path, f"tcp://127.0.0.1:{unheard.getsockname()[1]}") as log:
            until(lambda: log)
    assert set(log.qualities()) == {"disconnected"}


def test_an_unplugged_adapter_is_opened_again(tmp_path):
    link = tmp_path / "adapter"
    with Peer(keller) as first, Peer(keller) as second:
        link.symlink_to(first.port)
        with polling(tmp_path, str(link)) as log:
            log.wait_for("good")
            link.unlink()
            first.close()
            log.wait_for("port-missing")
            assert log.poller.latest()["outlet_pressure"].value is None
            link.symlink_to(second.port)
            log.wait_for("good", more=4)
    assert "disconnected" in log.qualities()
    assert only_right_values(log)


def test_a_port_is_opened_exclusively(tmp_path):
    with Peer(keller) as peer, polling(tmp_path, peer.port) as first:
        first.wait_for("good")
        with polling(tmp_path, peer.port) as second:
            until(lambda: second)
            assert "Close the program" in second.poller.health()["outlet"].problem.en
    assert set(second.qualities()) == {"port-in-use"}
    assert set(first.qualities()) == {"good"}


@pytest.mark.parametrize(
    ("arguments", "quality"),
    [
        ((errno.EACCES, "could not open port /dev/ttyUSB0: [Errno 13] Permission denied"), "port-denied"),
        (("could not open port 'COM3': PermissionError(13, '拒绝访问。', None, 5)",), "port-in-use"),
        (("Cannot configure port. Original message: PermissionError(13, '…', None, 31)",), "disconnected"),
        (("could not open port 'COM3': OSError(22, '指定不存在的设备。', None, 433)",), "port-missing"),
        (
            ("could not open port 'COM3': FileNotFoundError(2, '系统找不到指定的文件。', None, 2)",),
            "port-missing",
        ),
    ],
)
def test_errors_as_pyserial_words_them_for_other_users_and_on_windows(arguments, quality):
    assert why_not_opened(serial.SerialException(*arguments)) == quality


def test_a_serial_port_is_used_as_windows_allows(tmp_path, monkeypatch):
    """Its handle is no file descriptor, and each change of timeout would set the whole port up again."""
    set_ups = []

    class WithoutDescriptor(serial.Serial):
        fileno = None

        def _reconfigure_port(self, **keys):
            set_ups.append(self.timeout)
            super()._reconfigure_port(**keys)

    monkeypatch.setattr(serial, "Serial", WithoutDescriptor)
    with Peer(keller) as peer, polling(tmp_path, peer.port) as log:
        log.wait_for("good", more=6)
    assert len(set_ups) == 1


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


@pytest.mark.parametrize("scheme", ["serial", "tcp"])
@pytest.mark.parametrize(
    ("line", "quality"),
    [
        (b"+1.2345", "garbled"),
        (b"+1.2345E+03,0", "garbled"),
        (b"+1.2345E+03\n", "bad-reply"),
        (b"+1.2345E+03,0,0\n", "bad-reply"),
        (b"\xff1.2345E+03,0\n", "bad-reply"),
        (b"1_0,0\n", "bad-reply"),
        (b"NAN,0\n", "no-data"),
        (b"+9.90000E+37,0\n", "out-of-range"),
        (b"+1.2345E+03,+1\n", "fault"),
        (b"0" * 9000 + b",0\n", "bad-reply"),
    ],
    ids=lambda given: str(given[:16]),
)
def test_a_line_needs_its_terminator_its_fields_and_a_number(tmp_path, scheme, line, quality):
    lines = [line]

    def answer(request):
        return b"B&K Precision,2841,1,1\n" if request == b"*IDN?\n" else lines[-1]

    with (
        Peer(answer, scheme, end=b"\n") as peer,
        polling(tmp_path, peer.port, OHMMETER, timeout_s=0.1) as log,
    ):
        log.wait_for(quality)
        lines.append(b"+5.0000E-01,0\r\n")
        log.wait_for("good", more=2)
    assert set(log.values("resistance")) == {0.5}
