"""Frames onto the wire, and out of whatever comes back. The only module that imports pymodbus.

pymodbus builds the frames and computes the checksums. Its decoders are not used: they take a stray leading
byte for an address, and throw away a good frame that follows a bad one.
"""

import re
from collections.abc import Callable
from typing import Protocol

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from drivers.ports import BusSettings
from drivers.protocols.requests import ANYBODY, READS, WRITES, Frame, Request

Awaited = Callable[[bytes], bool]  # given an address and the first two bytes of a PDU

SPOILT = b"\xfe"  # marks what was cut short, since part of a line of text could pass for a number
_ASCII_FRAME = re.compile(rb":((?:[0-9A-Fa-f]{2}){3,255})\r\n")
_MBAP_HEADER = re.compile(rb"(?=(..)\x00\x00\x00([\x03-\xfe])(.)(..))", re.DOTALL)


class Framing(Protocol):
    numbered: bool  # whether a reply names its request
    limit: int  # no frame is longer

    def encode(self, request: Request) -> bytes: ...

    def size(self, body_size: int) -> int: ...

    def find(self, data: bytes, awaited: Awaited) -> tuple[int, int, Frame] | None:
        """The first whole frame, with where it starts and ends."""

    def spoilt(self, data: bytes, request: Request) -> bool:
        """Whether `data`, which holds no frame, is a damaged reply to the request rather than mere noise."""


def framing_of(bus: BusSettings, terminator: str | None = None) -> Framing:
    if terminator:
        return Lines(terminator)
    if bus.framing == "ascii":
        return Ascii()
    return Mbap() if bus.scheme == "tcp" else Rtu()


def _pdu_size(function: int, second: int) -> int | None:
    if function in READS:
        return 2 + second if 0 < second <= 250 else None
    if function in WRITES:
        return 5
    return 2 if function ^ 0x80 in READS + WRITES else None


class Rtu:
    numbered, limit = False, 256
    _framer = FramerRTU(DecodePDU(is_server=False))

    def encode(self, request: Request) -> bytes:
        return self._framer.encode(request.body, request.party, 0)

    def size(self, body_size: int) -> int:
        return body_size + 3

    def find(self, data: bytes, awaited: Awaited) -> tuple[int, int, Frame] | None:
        for start in range(len(data) - 4):
            size = _pdu_size(data[start + 1], data[start + 2])
            if size is None:
                continue
            end = start + size + 3
            if end > len(data):
                if awaited(data[start : start + 3]):
                    return None  # its data might happen to look like a shorter frame
            elif FramerRTU.check_CRC(data[start : end - 2], int.from_bytes(data[end - 2 : end])):
                return start, end, Frame(data[start], data[start + 1 : end - 2])
        return None

    def spoilt(self, data: bytes, request: Request) -> bool:
        start = data.find(bytes([request.party]) + request.body[:1])
        return 0 <= start <= 2 and 0 <= len(data) - start - self.size(request.reply_size) <= 2


class Ascii:
    numbered, limit = False, 513
    _framer = FramerAscii(DecodePDU(is_server=False))

    def encode(self, request: Request) -> bytes:
        return self._framer.encode(request.body, request.party, 0)

    def size(self, body_size: int) -> int:
        return 2 * body_size + 7

    def find(self, data: bytes, awaited: Awaited) -> tuple[int, int, Frame] | None:
        for match in _ASCII_FRAME.finditer(data):
            message = bytes.fromhex(match[1].decode("ascii"))
            if FramerAscii.check_LRC(message[:-1], message[-1]):
                return match.start(), match.end(), Frame(message[0], message[1:-1])
        return None

    def spoilt(self, data: bytes, request: Request) -> bool:
        return data.startswith(self.encode(request)[:5]) and len(data) == self.size(request.reply_size)


class Mbap:
    numbered, limit = True, 260
    _framer = FramerSocket(DecodePDU(is_server=False))

    def __init__(self) -> None:
        self._transaction = 0

    def encode(self, request: Request) -> bytes:
        self._transaction = self._framer.next_transaction_id(self._transaction)
        return self._framer.encode(request.body, request.party, self._transaction)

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

    def spoilt(self, data: bytes, request: Request) -> bool:
        return False


class Lines:
    numbered, limit = False, 4096

    def __init__(self, terminator: str) -> None:
        self._terminator = terminator.encode("ascii")

    def encode(self, request: Request) -> bytes:
        return request.body + self._terminator

    def size(self, body_size: int) -> int:
        return body_size + len(self._terminator)

    def find(self, data: bytes, awaited: Awaited) -> tuple[int, int, Frame] | None:
        end = data.find(self._terminator[-1:]) + 1
        # With no checksum, a stray byte may be a damaged sign or digit, unless a start mark follows it.
        line = re.sub(rb"\A[\x00\xff]+(?=[>!?])", b"", data[:end].strip(b" \r\n"))
        if end > self.limit:
            line = SPOILT + line[: self.limit]
        return (0, end, Frame(ANYBODY, line)) if end else None

    def spoilt(self, data: bytes, request: Request) -> bool:
        return False
