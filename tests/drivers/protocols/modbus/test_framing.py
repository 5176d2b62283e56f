"""Whatever bytes arrive, a parser finds the frame that was sent or none, and never fails."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.protocols.modbus.framing import Ascii, Mbap, Rtu
from drivers.protocols.modbus.requests import ModbusRequest
from tests.drivers.wire import with_crc

REQUEST = ModbusRequest(1, 3, 2, 2)
noise = st.binary(max_size=40)
four_bytes = st.binary(min_size=4, max_size=4)


def ascii_frame(message):
    return b":" + (message + bytes([-sum(message) & 0xFF])).hex().upper().encode() + b"\r\n"


WRAPPERS = {Rtu: with_crc, Ascii: ascii_frame, Mbap: lambda message: b"\0\1\0\0\0\7" + message}


def replies(kind, data):
    framing, found = kind(), []
    framing.encode(REQUEST)
    while place := framing.find(data, lambda *awaited: awaited == (1, b"\3\4")):
        start, end, frame = place
        assert 0 <= start < end <= len(data)
        data = data[end:]
        if frame.sender == 1 and frame.current and REQUEST.accepts(frame.body):
            found.append(frame.body)
    return found


@pytest.mark.parametrize("kind", WRAPPERS)
@given(noise, four_bytes, noise)
def test_a_frame_is_found_in_noise(kind, before, data, after):
    assert replies(kind, before + WRAPPERS[kind](b"\1\3\4" + data) + after) == [b"\3\4" + data]


@pytest.mark.parametrize("kind", WRAPPERS)
@given(four_bytes)
def test_no_part_of_a_frame_is_a_frame(kind, data):
    frame = WRAPPERS[kind](b"\1\3\4" + data)
    assert not any(replies(kind, frame[:end]) or replies(kind, frame[-end:]) for end in range(1, len(frame)))


@pytest.mark.parametrize("kind", [Rtu, Ascii])
@given(four_bytes, st.integers(1, 255))
def test_one_damaged_byte_never_gives_another_value(kind, data, mask):
    frame = WRAPPERS[kind](b"\1\3\4" + data)
    for index in range(len(frame)):
        damaged = frame[:index] + bytes([frame[index] ^ mask]) + frame[index + 1 :]
        assert replies(kind, damaged) in ([], [b"\3\4" + data])


@pytest.mark.parametrize("kind", WRAPPERS)
@given(st.lists(st.sampled_from([b"\1", b"\3", b"\4", b"\x83", b"\0", b":", b"01", b"\r\n", b"\xff"])))
def test_scraps_of_frames_are_no_reading(kind, scraps):
    assert all(REQUEST.refusal(body) for body in replies(kind, b"".join(scraps)))


def test_data_that_look_like_a_refusal_are_not_one():
    frame = with_crc(b"\1\3\x08" + with_crc(b"\1\x83\2") + bytes(3))
    assert Rtu().find(frame[:-1], lambda *awaited: awaited == (1, b"\3\x08")) is None
    assert Rtu().find(frame, lambda *_: True)[2].body == frame[1:-2]
