"""Modbus requests, the replies that fit them, and the fewest reads that fetch some registers."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

from drivers.errors import DeviceError, Fault, Quality
from drivers.protocols.interface import Request

READS, BIT_READS, WRITES = (1, 2, 3, 4), (1, 2), (5, 6, 15, 16)
GATEWAY_EXCEPTIONS: dict[int, Quality] = {0x0A: "no-route", 0x0B: "instrument-silent"}
_BUSY, _ILLEGAL = (5, 6), (1, 2, 3)  # exception codes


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
        if code in GATEWAY_EXCEPTIONS:
            return Fault(GATEWAY_EXCEPTIONS[code], detail)
        return DeviceError("busy" if code in _BUSY else "refused", detail)

    def is_called_illegal(self, body: bytes) -> bool:
        return self.refusal(body) is not None and body[1] in _ILLEGAL

    def reshaped(self) -> Self:
        return replace(self, count=self.count + (8 if self.function in BIT_READS else 1))

    def holds(self, read: "ModbusRequest") -> bool:
        """Tells whether this read fetches all that another does."""
        return self.function == read.function and 0 <= read.start - self.start <= self.count - read.count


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
