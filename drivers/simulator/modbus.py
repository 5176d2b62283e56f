"""The instrument's side of Modbus: the three framings, and the answer to a request."""

import struct
from dataclasses import dataclass

from drivers.simulator.instruments import ILLEGAL_FUNCTION, ILLEGAL_VALUE, ModbusInstrument, Refusal

NO_ROUTE, TARGET_SILENT = 0x0A, 0x0B


@dataclass(frozen=True)
class Frame:
    """A request or a reply, without its framing."""

    address: int
    pdu: bytes
    transaction: bytes = b""


def answer(instrument: ModbusInstrument, pdu: bytes) -> bytes:
    """Carries out a request, and gives the PDU of its reply or refusal."""
    try:
        return _obey(instrument, pdu)
    except Refusal as refusal:
        return refuse(pdu, refusal.code)


def refuse(pdu: bytes, code: int) -> bytes:
    """Gives the PDU of an exception."""
    return bytes([pdu[0] | 0x80, code])


def _obey(instrument: ModbusInstrument, pdu: bytes) -> bytes:
    function = pdu[0]
    if function not in instrument.functions:
        raise Refusal(ILLEGAL_FUNCTION)
    if len(pdu) < 5:
        raise Refusal(ILLEGAL_VALUE)
    start, number = struct.unpack_from(">HH", pdu, 1)
    if function <= 4:
        data = instrument.read_inputs(start, number) if function == 2 else instrument.read(start, number)
        return bytes([function, len(data)]) + data
    if function == 16 and len(pdu) != 6 + 2 * number:
        raise Refusal(ILLEGAL_VALUE)
    values = struct.unpack_from(f">{number}H", pdu, 6) if function == 16 else (number,)
    instrument.check_span(start, len(values))
    for register, value in enumerate(values, start):
        instrument.write(register, value)
    return pdu[:5]


class Rtu:
    """Modbus RTU. In each framing `take` reads a request, and `wrap` gives a frame's bytes."""

    @staticmethod
    def take(received: bytearray) -> Frame | None:
        """Removes and gives the first whole request, dropping any garbage ahead of it."""
        while len(received) >= 4:
            if 1 <= received[1] <= 6:
                size = 8
            elif received[1] in (15, 16):
                size = 9 + received[6] if len(received) > 6 else 9
            else:
                size = min(len(received), 256)
            if len(received) < size:
                return None
            frame = bytes(received[:size])
            if _crc(frame[:-2]) == frame[-2:]:
                del received[:size]
                return Frame(frame[0], frame[1:-2])
            del received[0]
        return None

    @staticmethod
    def wrap(frame: Frame) -> bytes:
        body = bytes([frame.address]) + frame.pdu
        return body + _crc(body)


class Ascii:
    """Modbus ASCII."""

    @staticmethod
    def take(received: bytearray) -> Frame | None:
        while (line := take_line(received)) is not None:
            try:
                body = bytes.fromhex(line[line.rindex(b":") + 1 :].decode("ascii"))
            except ValueError:
                continue
            if len(body) >= 3 and sum(body) % 256 == 0:
                return Frame(body[0], body[1:-1])
        return None

    @staticmethod
    def wrap(frame: Frame) -> bytes:
        body = bytes([frame.address]) + frame.pdu
        return b":%s%02X\r\n" % (body.hex().upper().encode("ascii"), -sum(body) % 256)


class Tcp:
    """Modbus TCP."""

    @staticmethod
    def take(received: bytearray) -> Frame | None:
        if len(received) < 8:
            return None
        transaction, protocol, length, address = struct.unpack_from(">2sHHB", received)
        if protocol or not 2 <= length <= 254:
            received.clear()
            return None
        if len(received) < 6 + length:
            return None
        pdu = bytes(received[7 : 6 + length])
        del received[: 6 + length]
        return Frame(address, pdu, transaction)

    @staticmethod
    def wrap(frame: Frame) -> bytes:
        return struct.pack(">2sHHB", frame.transaction, 0, len(frame.pdu) + 1, frame.address) + frame.pdu


Framing = type[Rtu] | type[Ascii] | type[Tcp]


def take_line(received: bytearray) -> bytes | None:
    """Removes and gives the first whole line."""
    size = received.find(b"\n") + 1
    line = bytes(received[:size])
    del received[:size]
    return line or None


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc.to_bytes(2, "little")
