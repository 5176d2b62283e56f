"""Whatever bytes arrive, a parser finds the frame that was sent or none, and never fails."""

import math
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.protocols.modbus.framing import Ascii, Mbap, Rtu
from drivers.protocols.modbus.registers import WORD_ORDERS, decode, encode
from drivers.protocols.modbus.requests import ModbusRequest, merged
from drivers.protocols.text.driver import Lines
from drivers.protocols.text.templates import numbers_in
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


@given(st.binary(max_size=30) | st.text("0123456789+-.,Ee NAIF_\r", max_size=14).map(str.encode))
def test_any_line_is_two_numbers_or_nothing(line):
    frame = Lines("\n").find(line + b"\n", lambda *_: False)[2]
    numbers = numbers_in(frame.body.decode("latin-1"), "{value},{status}")
    if numbers is not None:
        expected = [float(field) for field in frame.body.split(b",")]
        assert list(numbers.values()) == pytest.approx(expected, nan_ok=True)


@given(
    st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["{:+.5E}", "{:.3f}", "{:g}", "{!r}"])
)
def test_numbers_as_meters_print_them(value, form):
    text = form.format(value)
    assert numbers_in(f"U {text};I 0", "U {u};I {i}") == {"u": float(text), "i": 0}


@pytest.mark.parametrize("line", [">+1.456", ">+14567", ">1.4567", ">+1.45678", ">+1.4.67", "+1.4567"])
def test_a_field_of_fixed_width_shows_a_lost_character(line):
    assert numbers_in(line, ">{x:fixed5}") is None


@pytest.mark.parametrize(
    ("order", "data"),
    [("ABCD", "3F9E0651"), ("CDAB", "06513F9E"), ("BADC", "9E3F5106"), ("DCBA", "51069E3F")],
)
def test_word_orders(order, data):
    assert decode(bytes.fromhex(data), "float32", order) == 1.2345678
    assert encode(0x3F9E0651, "int32", order).hex().upper() == data


@given(four_bytes, st.sampled_from(WORD_ORDERS))
def test_a_float_keeps_every_bit(data, order):
    value = decode(data, "float32", order)
    assert math.isnan(value) or encode(value, "float32", order) == data
    assert decode(data, "int32", "ABCD") == struct.unpack(">i", data)[0]


@given(
    st.lists(st.tuples(st.integers(3, 4), st.integers(0, 40), st.integers(1, 2)), min_size=1),
    st.integers(2, 12),
    st.integers(0, 3),
)
def test_merged_reads_hold_every_value_whole_and_little_else(wanted, limit, skip):
    reads = [ModbusRequest(1, *one) for one in wanted]
    blocks = merged(reads, limit, skip)
    assert all(any(block.holds(read) for block in blocks) for read in reads)
    used = {(read.function, read.start + offset) for read in reads for offset in range(read.count)}
    for block in blocks:
        marks = "".join("xo"[(block.function, block.start + n) in used] for n in range(block.count))
        assert block.count <= limit
        assert marks[0] == marks[-1] == "o"
        assert "x" * (skip + 1) not in marks
