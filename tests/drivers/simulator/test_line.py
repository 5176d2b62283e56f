import time
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from drivers.simulator.faults import FAULTS, Faults
from drivers.simulator.instruments import AnalogueOutputs
from drivers.simulator.line import ModbusLine
from drivers.simulator.modbus import Ascii, Frame, Rtu, Tcp
from drivers.simulator.simulator import Simulator
from tests.drivers.simulator.wire import WoundPlant, connected, rtu
from tests.waiting import until

# The outputs start at 12000 µA (valve half open) and 16160 µA (380 V).
ASK, ANSWER = rtu("05 03 0000 0002"), rtu("05 03 04 2EE0 3F20")
OTHER_ASK, OTHER_ANSWER = rtu("06 01 0000 0001"), rtu("06 01 01 00")
SPOILED = {
    "late-reply": ANSWER,
    "echo": ASK + ANSWER,
    "no-data": rtu("05 03 04 7FFF FFFF"),
    "half-line": ANSWER[:3],
    "leading-noise": b"\x00" + ANSWER,
    "trailing-noise": ANSWER + b"\xff\x00",
    "silent": b"",
    "wrong-length": rtu("05 03 02 2EE0"),
    "swapped-words": rtu("05 03 04 3F20 2EE0"),
    "shifted-address": rtu("05 03 04 3F20 0000"),
    "wrong-function": rtu("05 04 04 2EE0 3F20"),
    "wrong-address": rtu("69 03 04 2EE0 3F20"),
    "bad-checksum": ANSWER[:4] + b"\xe1" + ANSWER[5:],
    "busy": rtu("05 83 06"),
    "gateway-no-route": rtu("05 83 0A"),
    "gateway-silent": rtu("05 83 0B"),
}
BOTH_RTU = pytest.mark.parametrize("transport", ["rtu", "rtu-over-tcp"])


@BOTH_RTU
@pytest.mark.parametrize("fault", sorted(set(FAULTS) - {"chatter", "hang-up"}))
def test_a_fault_strikes_its_instrument_once(transport, fault):
    with Simulator(transport=transport) as simulator, connected(simulator.port) as wire:
        simulator.inject(fault, "outputs", late_s=0.01)
        expected = OTHER_ANSWER + SPOILED[fault] + ANSWER
        assert wire.ask(OTHER_ASK + ASK + ASK, len(expected)) == expected
        assert simulator.faults_shown == {fault: 1}


def test_a_late_reply_waits():
    with Simulator(transport="rtu") as simulator, connected(simulator.port) as wire:
        simulator.inject("late-reply", late_s=0.1)
        asked_s = time.monotonic()
        assert wire.ask(ASK, 9) == ANSWER
        assert time.monotonic() - asked_s >= 0.09


def test_chatter_goes_on():
    with Simulator(transport="rtu") as simulator, connected(simulator.port) as wire:
        simulator.inject("chatter", late_s=60)
        assert wire.ask(ASK, 20) == b"\xaa\x55" * 10


def test_faults_at_a_rate_follow_the_seed_until_healed():
    def struck(seed):
        with Simulator(transport="rtu-over-tcp", seed=seed) as simulator, connected(simulator.port) as wire:
            simulator.inject("swapped-words", rate=0.25)
            pattern = [wire.ask(ASK, 9) != ANSWER for _ in range(200)]
            simulator.heal()
            assert wire.ask(ASK * 20, 180) == ANSWER * 20
            return pattern

    first = struck(1)
    assert first == struck(1) != struck(2)
    assert 30 < sum(first) < 70


@pytest.mark.parametrize("fault", ["busy", "silent"])
def test_a_write_that_is_refused_or_lost_does_nothing(fault):
    with Simulator(transport="rtu-over-tcp") as simulator, connected(simulator.port) as wire:
        simulator.inject(fault)
        expected = (rtu("06 85 06") if fault == "busy" else b"") + OTHER_ANSWER
        assert wire.ask(rtu("06 05 0000 FF00") + OTHER_ASK, len(expected)) == expected


@BOTH_RTU
def test_an_unplugged_instrument_is_silent_behind_an_adapter_that_echoes(transport):
    with Simulator(transport=transport, echo=True) as simulator, connected(simulator.port) as wire:
        simulator.unplug("outputs")
        assert wire.ask(ASK, 8) == ASK
        assert wire.ask(OTHER_ASK, 14) == OTHER_ASK + OTHER_ANSWER
        simulator.replug("outputs")
        assert wire.ask(ASK, 17) == ASK + ANSWER


@BOTH_RTU
def test_the_adapter_comes_back_under_the_same_name(transport):
    with Simulator(transport=transport) as simulator:
        with connected(simulator.port) as wire:
            assert wire.ask(ASK, 9) == ANSWER
            simulator.unplug("adapter")
            assert wire.receive(1) == b""
        assert not Path(simulator.port).exists()
        simulator.replug("adapter")
        with connected(simulator.port) as wire:
            assert wire.ask(ASK, 9) == ANSWER
            simulator.inject("hang-up")
            assert wire.ask(ASK, 9) == b""
        until(lambda: transport != "rtu" or Path(simulator.port).exists())
        with connected(simulator.port) as wire:
            assert wire.ask(ASK, 9) == ANSWER


def test_ascii_frames():
    with Simulator(transport="ascii") as simulator, connected(simulator.port) as wire:
        wrong_sum = b":050300000001F6\r\n"
        assert wire.ask(wrong_sum + b"\x00:050300000002F6\r\n", 19) == b":0503042EE03F2087\r\n"


def test_a_timed_line_keeps_account_of_the_wire():
    with Simulator(transport="rtu", baud=9600) as simulator, connected(simulator.port) as wire:
        asked_s = time.monotonic()
        wire.ask(ASK, 9)
        assert time.monotonic() - asked_s >= (8 + 3.5 + 9) / 960
        time.sleep(3.5 / 960)
        wire.ask(ASK, 9)
        assert simulator.traffic.silence_violations == 0
        assert simulator.traffic.busy_s == approx(2 * (8 + 3.5 + 9 + 3.5) / 960)
        time.sleep(3.5 / 960)
        wire.ask(ASK + ASK, 18)
        assert simulator.traffic.silence_violations == 1


def test_unknown_names_are_refused():
    with Simulator() as simulator:
        for mistake in (("smoke",), ("busy", "ohmmeter"), ("busy", "barometer")):
            with pytest.raises(ValueError, match="is none of"):
                simulator.inject(*mistake)


@given(st.sampled_from([Rtu, Ascii, Tcp]), st.binary(max_size=40), st.binary(min_size=1, max_size=12))
def test_no_request_brings_the_line_down(framing, garbage, pdu):
    line = ModbusLine(
        {5: AnalogueOutputs("outputs", WoundPlant(), 0, False)}, framing, Faults(0), None, False
    )
    chunks = iter([framing.wrap(Frame(5, bytes([pdu[0] % 17]) + pdu[1:], b"id")) + garbage, b""])
    replies = []
    line.serve(lambda: next(chunks), replies.append)
    assert len(replies) == line.traffic.requests
    assert replies or framing is Rtu  # only RTU has to guess where a request ends
