"""Lines that lose, repeat and reorder replies, and instruments that serve only documented registers."""

import struct
import tomllib

import pytest

from drivers.bus import Bus, Member
from drivers.errors import Fault
from drivers.ports import BusSettings
from drivers.profile import SHIPPED, Profile
from tests.drivers.wire import Peer, instrument, keller, polling, reply_to, start_and_count, with_crc
from tests.waiting import until

ILLEGAL = b"\x83\x02"
LMAG = {0x1010: struct.pack(">f", 62.5), 0x1020: b"\x00\x05", 0x1024: bytes(4)}
SPOILERS = {
    "lost": lambda request: None,
    "busy": lambda request: with_crc(b"\x01\x84\x06"),
    "other function": lambda request: with_crc(b"\x01\x03\x04\x42\xc6\x00\x00"),
    "other length": lambda request: reply_to(request, bytes(6)),
}


def strict_keller(request):
    return keller(request) if start_and_count(request)[1] == 2 else with_crc(b"\x01" + ILLEGAL)


def assert_right(log):
    assert set(log.values("outlet_pressure")) == {250}
    assert set(log.values("water_temperature")) == {20}


@pytest.mark.parametrize("every", [2, 3])
@pytest.mark.parametrize("fault", SPOILERS)
def test_a_value_of_three_requests_comes_although_no_three_in_a_row_succeed(tmp_path, fault, every):
    def answer(request):
        if len(peer.requests) % every == 0:
            return SPOILERS[fault](request)
        return reply_to(request, LMAG[start_and_count(request)[0]])

    meter = instrument("lmag", {"flow": "flow"})
    with Peer(answer) as peer, polling(tmp_path, peer.port, meter, timeout_s=0.1) as log:
        log.wait_for("good", more=3)
    assert set(log.values("flow")) == {62.5}


def test_a_short_run_of_bad_luck_beside_a_sound_instrument_brings_no_long_rest():
    profile = Profile(**tomllib.loads((SHIPPED / "keller-series30.toml").read_text(encoding="utf-8")))
    members = [Member(name, profile, 1, ("pressure",)) for name in ("unlucky", "sound")]
    bus = Bus(BusSettings(name="line", port="COM1", timeout_s=0.3), members, print)
    rests_s = [bus._rest_s(bus._turns["unlucky"], Fault("garbled"), 0.3) for _ in range(5)]
    assert rests_s == pytest.approx([0.3, 1.2, 1.2, 1.2, 6])


def test_a_register_that_stays_busy_costs_no_other_a_reading(tmp_path):
    def answer(request):
        return with_crc(b"\x01\x83\x06") if start_and_count(request)[0] == 2 else keller(request)

    with Peer(answer) as peer, polling(tmp_path, peer.port) as log:
        log.wait_for("good", "water_temperature", more=3)
    assert set(log.qualities("water_temperature")) == {"good"}
    assert set(log.qualities("outlet_pressure")) == {"busy"}


def test_an_instrument_that_refuses_sync_requests_survives_the_loss_of_every_other_reply(tmp_path):
    with (
        Peer(lambda request: len(peer.requests) % 2 and strict_keller(request)) as peer,
        polling(tmp_path, peer.port, timeout_s=0.05) as log,
    ):
        log.wait_for("good", "water_temperature", more=3)
        log.wait_for("good", "outlet_pressure")
    assert_right(log)


@pytest.mark.parametrize("held_at", [1, 5])
@pytest.mark.parametrize("true_reply", ["follows", "is lost"])
def test_a_reply_that_overtakes_a_refused_sync_request_is_not_taken_for_another(
    tmp_path, held_at, true_reply
):
    held, asked = [], []

    def answer(request):
        reply = strict_keller(request)
        if len(peer.requests) == held_at:
            return held.append(reply)
        if held and start_and_count(request) == (8, 2):
            asked.append(request)
            if len(asked) == 2:
                peer.send(held.pop())
                peer.closing.wait(0.02)
                return reply if true_reply == "follows" else None
        return reply

    with Peer(answer) as peer, polling(tmp_path, peer.port, timeout_s=0.2) as log:
        until(lambda: len(asked) == 2)
        log.wait_for("good", "water_temperature", more=3)
    assert_right(log)


def test_nor_is_it_taken_for_a_register_that_has_never_been_read(tmp_path):
    def answer(request):
        values = [one for one in peer.requests if start_and_count(one)[1] == 2]
        if start_and_count(request)[1] != 2 or len(values) > 3:
            return strict_keller(request)
        return keller(values[0]) if len(values) == 3 else None

    with Peer(answer) as peer, polling(tmp_path, peer.port, timeout_s=0.2) as log:
        log.wait_for("good", "outlet_pressure", more=3)
        log.wait_for("good", "water_temperature")
    assert_right(log)


def test_a_reply_that_a_converter_sends_again_is_not_taken_for_the_next(tmp_path):
    def answer(request):
        if len(peer.requests) == 6:
            peer.send(keller(peer.requests[4]))
            peer.closing.wait(0.02)
        return strict_keller(request)

    with Peer(answer) as peer, polling(tmp_path, peer.port) as log:
        log.wait_for("good", "water_temperature", more=8)
    assert_right(log)
