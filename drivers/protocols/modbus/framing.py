"""Modbus's three framings. The only module that imports pymodbus.

pymodbus builds the frames and computes the checksums. Its decoders are not used: they take a stray leading
byte for an address, and throw away a good frame that follows a bad one.
"""

import re

from pymodbus.framer import FramerAscii, FramerBase, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from drivers.ports import BusSettings
from drivers.protocols.interface import Awaited, Frame, Framing, Request
from drivers.protocols.modbus.requests import READS, WRITES, is_gateway_exception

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
    _framer: FramerBase
    _transaction = 0  # only Modbus TCP counts them
    is_from_gateway = staticmethod(is_gateway_exception)

    def encode(self, request: Request) -> bytes:
        return self._framer.encode(request.body, request.responder, self._transaction)


class Rtu(_ModbusFraming):
    """The address, the PDU and a CRC."""

    limit, overhead = 256, 3
    _framer = FramerRTU(DecodePDU(is_server=False))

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

    limit, overhead = 513, 7
    _framer = FramerAscii(DecodePDU(is_server=False))

    def size(self, body_size: int) -> int:
        return 2 * body_size + self.overhead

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

    limit, overhead, numbered = 260, 7, True
    _framer = FramerSocket(DecodePDU(is_server=False))

    def encode(self, request: Request) -> bytes:
        self._transaction = self._framer.next_transaction_id(self._transaction)
        return super().encode(request)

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
