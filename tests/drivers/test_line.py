"""Faults from the field, each on a real pseudo-terminal or socket. Late replies have a file of their own."""

import time
from itertools import pairwise

import pytest

from bench.errors import BenchError
from drivers.errors import Fault
from drivers.line import Line
from drivers.ports import BusSettings
from drivers.protocols.modbus.framing import framing_of
from drivers.protocols.modbus.requests import ModbusRequest
from tests.drivers.instruments import VALVE, Outputs, only_right_values
from tests.drivers.wire import Peer, instrument, keller, polling, reply_to, start_and_count, with_crc


def line_to(peer, **keys):
    bus = BusSettings(name="line", port=peer.port, **{"baud": 115200} | keys)
    return Line(bus, framing_of(bus))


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
