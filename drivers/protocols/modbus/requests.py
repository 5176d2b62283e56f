"""Modbus requests, the replies that fit them, and the numbers in their registers."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, Self, get_args

from drivers.errors import DeviceError, Fault, IllegalRequest, Quality
from drivers.protocols.interface import Request

READS, BIT_READS, WRITES = (1, 2, 3, 4), (1, 2), (5, 6, 15, 16)
_GATEWAY_EXCEPTIONS: dict[int, Quality] = {0x0A: "no-route", 0x0B: "instrument-silent"}
_BUSY, _ILLEGAL = (5, 6), (1, 2, 3)  # exception codes
WordOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]
WORD_ORDERS: tuple[WordOrder, ...] = get_args(WordOrder)
RegisterType = Literal["uint16", "int16", "uint32", "int32", "float32"]
RANGES = {
    "uint16": (0, 2**16 - 1),
    "int16": (-(2**15), 2**15 - 1),
    "uint32": (0, 2**32 - 1),
    "int32": (-(2**31), 2**31 - 1),
    "float32": (-(2**24), 2**24),  # the whole numbers that it holds exactly
}
_FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}


@dataclass(frozen=True)
class ModbusRequest(Request):
    """A read or a write of neighbouring coils or registers. Its body is the PDU."""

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
        """How the reply begins."""
        return self.body[:5] if self.data else bytes([self.function, self.reply_size - 2])

    @property
    def reply_size(self) -> int:
        if self.data:
            return 5
        return 2 + ((self.count + 7) // 8 if self.function in BIT_READS else 2 * self.count)

    def accepts(self, body: bytes) -> bool:
        return (len(body) == self.reply_size and body.startswith(self.shape)) or bool(self.refusal(body))

    def refusal(self, body: bytes) -> Fault | None:
        if len(body) != 2 or body[0] != self.function | 0x80:
            return None
        code, detail = body[1], f"Modbus exception 0x{body[1]:02X}"
        if code in _GATEWAY_EXCEPTIONS:
            return Fault(_GATEWAY_EXCEPTIONS[code], detail)
        if code in _ILLEGAL:
            return IllegalRequest("refused", detail)
        return DeviceError("busy" if code in _BUSY else "refused", detail)

    def reshaped(self) -> Self:
        return replace(self, count=self.count + (8 if self.function in BIT_READS else 1))

    def holds(self, read: "ModbusRequest") -> bool:
        """Tells whether this read fetches all that another does."""
        return self.function == read.function and 0 <= read.start - self.start <= self.count - read.count


def is_gateway_exception(body: bytes) -> bool:
    """Tells whether this is a gateway's word that it could not reach the instrument."""
    return len(body) == 2 and body[0] > 0x80 and body[1] in _GATEWAY_EXCEPTIONS


def merged(reads: Iterable[ModbusRequest], max_registers: int, max_skip: int) -> list[ModbusRequest]:
    """Joins neighbouring reads into blocks. No value is split between two."""
    blocks: list[ModbusRequest] = []
    for read in sorted(set(reads), key=lambda read: (read.function, read.start, read.count)):
        last = blocks[-1] if blocks else None
        if last and last.function == read.function and read.start <= last.start + last.count + max_skip:
            count = max(last.count, read.start + read.count - last.start)
            if count <= max_registers:
                blocks[-1] = replace(last, count=count)
                continue
        blocks.append(read)
    return blocks


def _reordered(data: bytes, order: WordOrder) -> bytes:
    """Turns big-endian bytes into this order, or back: each order is its own inverse."""
    if len(data) == 2:
        return data[::-1] if order in ("BADC", "DCBA") else data
    return bytes(data["ABCD".index(letter)] for letter in order)


def decode(data: bytes, kind: RegisterType, order: WordOrder) -> float:
    """Gives the number that one or two registers hold.

    >>> decode(bytes.fromhex("3F75F07B"), "float32", "ABCD")
    0.9607007
    """
    packed = _reordered(data, order)
    value: float = struct.unpack(_FORMATS[kind], packed)[0]
    if kind == "float32" and abs(value) < 1e38:
        # The instrument's 230.2 is 230.1999969 as a float32.
        shorter = (float(f"{value:.{digits}g}") for digits in (7, 8))
        return next((short for short in shorter if struct.pack(">f", short) == packed), value)
    return value


def encode(value: float, kind: RegisterType, order: WordOrder) -> bytes:
    """Gives the registers that hold a number, which is rounded unless the type is float32."""
    return _reordered(struct.pack(_FORMATS[kind], value if kind == "float32" else round(value)), order)
