"""Requests, and how each knows a reply that could be its own."""

import re
import struct
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from drivers.errors import DeviceError, Fault, Quality
from drivers.protocols.templates import numbers_in

READS = (1, 2, 3, 4)
WRITES = (5, 6, 15, 16)
ANYBODY = -1  # a line of text does not say who sent it
_EXCEPTIONS: dict[int, Quality] = {5: "busy", 6: "busy", 0x0A: "no-route", 0x0B: "instrument-silent"}


def from_gateway(body: bytes) -> bool:
    """Whether a gateway is speaking, because the instrument did not."""
    return len(body) == 2 and body[0] > 0x80 and body[1] in (0x0A, 0x0B)


def calls_illegal(body: bytes) -> bool:
    """Whether it is exception 1, 2 or 3, which finds fault with the request and not with the moment."""
    return len(body) == 2 and body[0] > 0x80 and body[1] in (1, 2, 3)


class Frame(NamedTuple):
    """A reply that is whole and passed its checksum."""

    sender: int
    body: bytes  # a Modbus PDU, or a line without its terminator
    current: bool = True  # false if its transaction id is that of an earlier request


@dataclass(frozen=True)
class ModbusRequest:
    party: int
    function: int
    start: int
    count: int = 1
    data: bytes = b""  # to be written

    @property
    def body(self) -> bytes:
        if self.function in (5, 6):
            return struct.pack(">BH", self.function, self.start) + self.data
        head = struct.pack(">BHH", self.function, self.start, self.count)
        return head + bytes([len(self.data)]) + self.data if self.data else head

    @property
    def writes(self) -> bool:
        return bool(self.data)

    @property
    def shape(self) -> bytes:
        """How the reply begins. The replies to two requests of one shape cannot be told apart."""
        return self.body[:5] if self.data else bytes([self.function, self.reply_size - 2])

    @property
    def reply_size(self) -> int:
        if self.data:
            return 5
        return 2 + ((self.count + 7) // 8 if self.function in (1, 2) else 2 * self.count)

    def accepts(self, body: bytes) -> bool:
        return (len(body) == self.reply_size and body.startswith(self.shape)) or bool(self.refusal(body))

    def refusal(self, body: bytes) -> Fault | None:
        if len(body) != 2 or body[0] != self.function | 0x80:
            return None
        kind = Fault if from_gateway(body) else DeviceError
        return kind(_EXCEPTIONS.get(body[1], "refused"), f"Modbus exception 0x{body[1]:02X}")


@dataclass(frozen=True)
class TextRequest:
    command: str
    reply: str = ""  # a template; or else
    expect: str = ""  # a regular expression, for a reply that holds no reading
    refused: str | None = None
    party = ANYBODY
    writes = False

    @property
    def body(self) -> bytes:
        return self.command.encode("ascii")

    @property
    def shape(self) -> Hashable:
        return self.expect  # any reading could pass for any other

    @property
    def reply_size(self) -> int:
        return 12 * self.reply.count("{") or 60

    def accepts(self, body: bytes) -> bool:
        if self.expect:
            return bool(re.search(self.expect, body.decode("latin-1")))
        return self.numbers(body) is not None or bool(self.refusal(body))

    def numbers(self, body: bytes) -> dict[str, float] | None:
        return numbers_in(body.decode("latin-1"), self.reply)

    def refusal(self, body: bytes) -> Fault | None:
        return DeviceError("refused", self.refused) if body.decode("latin-1") == self.refused else None


Request = ModbusRequest | TextRequest
