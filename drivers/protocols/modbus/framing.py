"""Modbus's three framings. The only module that imports pymodbus.

pymodbus builds the frames and computes the checksums. Its decoders are not used: they take a stray leading
byte for an address, and throw away a good frame that follows a bad one.
"""

import re

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from drivers.ports import BusSettings
from drivers.protocols.interface import Awaited, Frame, Framing, Request
from drivers.protocols.modbus.requests import GATEWAY_EXCEPTIONS, READS, WRITES

_ASCII_FRAME = re.compile(rb":((?:[0-9A-Fa-f]{2}){3,255})\r\n")
_MBAP_HEADER = re.compile(rb"(?=(..)\x00\x00\x00([\x03-\xfe])(.)(..))", re.DOTALL)


def framing_of(bus: BusSettings) -> Framing:
    """Makes the framing that a bus's settings and port call for."""
    if bus.framing == "ascii":
        return Ascii()
    return Mbap() if bus.scheme == "tcp" else Rtu()


def _pdu_size(function: int, second: int) -> int | None:
    """Gives the length of a reply that begins with these two bytes, or None if none does."""
    if function in READS:
        return 2 + second if 0 < second <= 250 else None
    if function in WRITES:
        return 5
    return 2 if function ^ 0x80 in READS + WRITES else None


class _ModbusFraming(Framing):
    def is_from_gateway(self, body: bytes) -> bool:
        return len(body) == 2 and body[0] > 0x80 and body[1] in GATEWAY_EXCEPTIONS


class Rtu(_ModbusFraming):
    """The address, the PDU and a CRC."""

    limit = 256
    _framer = FramerRTU(DecodePDU(is_server=False))

    def encode(self, request: Request) -> bytes:
        return self._framer.encode(request.body, request.responder, 0)

    def size(self, body_size: int) -> int:
        return body_size + 3

    def find(self, data: bytes, awaited: Awaited) -> tuple[int, int, Frame] | None:
        for start in range(len(data) - 4):
            size = _pdu_size(data[start + 1], data[start + 2])
            if size is None:
                continue
            end = start + size + 3
            if end > len(data):
                if awaited(data[start], data[start + 1 : start + 3]):
                    return None  # its data might happen to look like a shorter frame
            elif FramerRTU.check_CRC(data[start : end - 2], int.from_bytes(data[end - 2 : end])):
                return start, end, Frame(data[start], data[start + 1 : end - 2])
        return None

    def is_spoilt(self, data: bytes, request: Request) -> bool:
        start = data.find(bytes([request.responder]) + request.body[:1])
        return 0 <= start <= 2 and 0 <= len(data) - start - self.size(request.reply_size) <= 2


class Ascii(_ModbusFraming):
    """A colon, then the address, the PDU and an LRC in hex digits, then CR LF."""

    limit = 513
    _framer = FramerAscii(DecodePDU(is_server=False))

    def encode(self, request: Request) -> bytes:
        return self._framer.encode(request.body, request.responder, 0)

    def size(self, body_size: int) -> int:
        return 2 * body_size + 7

    def find(self, data: bytes, awaited: Awaited) -> tuple[int, int, Frame] | None:
        for match in _ASCII_FRAME.finditer(data):
            message = bytes.fromhex(match[1].decode("ascii"))
            if FramerAscii.check_LRC(message[:-1], message[-1]):
                return match.start(), match.end(), Frame(message[0], message[1:-1])
        return None

    def is_spoilt(self, data: bytes, request: Request) -> bool:
        return data.startswith(self.encode(request)[:5]) and len(data) == self.size(request.reply_size)


class Mbap(_ModbusFraming):
    """Modbus TCP: a header with a transaction id and the address, then the PDU."""

    numbered, limit = True, 260
    _framer = FramerSocket(DecodePDU(is_server=False))

    def __init__(self) -> None:
        self._transaction = 0

    def encode(self, request: Request) -> bytes:
        self._transaction = self._framer.next_transaction_id(self._transaction)
        return self._framer.encode(request.body, request.responder, self._transaction)

    def size(self, body_size: int) -> int:
        return body_size + 7

    def find(self, data: bytes, awaited: Awaited) -> tuple[int, int, Frame] | None:
        for header in _MBAP_HEADER.finditer(data):
            start, length = header.start(), header[2][0]
            if _pdu_size(*header[4]) != length - 1:
                continue
            current, end = int.from_bytes(header[1]) == self._transaction, start + 6 + length
            if end <= len(data):
                return start, end, Frame(header[3][0], data[start + 7 : end], current)
            if current:
                return None
        return None
