"""Numbers in Modbus registers, and the fewest reads that fetch them."""

import struct
from collections.abc import Iterable, Sequence
from dataclasses import replace

from drivers.profile import Profile, RegisterType, Source, WordOrder
from drivers.protocols.requests import ModbusRequest

_FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}


def _reordered(data: bytes, order: WordOrder) -> bytes:
    """Each order is its own inverse."""
    if len(data) == 2:
        return data[::-1] if order in ("BADC", "DCBA") else data
    return bytes(data["ABCD".index(letter)] for letter in order)


def decode(data: bytes, kind: RegisterType, order: WordOrder) -> float:
    """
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
    return _reordered(struct.pack(_FORMATS[kind], value if kind == "float32" else round(value)), order)


def with_bit(word: int, bit: int, high: bool, kind: RegisterType) -> int:
    """The word with one bit set or cleared. The top bit of a signed type is its sign.

    >>> with_bit(0b111, 0, False, "uint16"), with_bit(1, 15, True, "int16")
    (6, -32767)
    """
    size = struct.calcsize(_FORMATS[kind])
    bits = (word | 1 << bit if high else word & ~(1 << bit)) % 256**size
    return int.from_bytes(bits.to_bytes(size), signed=kind.startswith("int"))


def read_of(source: Source, profile: Profile, address: int) -> ModbusRequest:
    assert source.start is not None
    return ModbusRequest(address, source.function or profile.function, source.start, source.count)


def merged(reads: Iterable[ModbusRequest], profile: Profile) -> list[ModbusRequest]:
    """Neighbours share a request, and no value is split between two."""
    blocks: list[ModbusRequest] = []
    for read in sorted(set(reads), key=lambda read: (read.function, read.start, read.count)):
        last = blocks[-1] if blocks else None
        if (
            last
            and last.function == read.function
            and read.start <= last.start + last.count + profile.max_skip
        ):
            count = max(last.count, read.start + read.count - last.start)
            if count <= profile.max_registers:
                blocks[-1] = replace(last, count=count)
                continue
        blocks.append(read)
    return blocks


def holds(block: ModbusRequest, read: ModbusRequest) -> bool:
    return block.function == read.function and 0 <= read.start - block.start <= block.count - read.count


def extract(body: bytes, block: ModbusRequest, source: Source, order: WordOrder) -> float:
    assert source.start is not None
    offset = source.start - block.start
    if block.function in (1, 2):
        return body[2 + offset // 8] >> offset % 8 & 1
    return decode(body[2 + 2 * offset :][: 2 * source.count], source.type, order)


def fence_for(read: ModbusRequest, known: Sequence[ModbusRequest]) -> ModbusRequest:
    """A read whose reply has another shape, if possible one that is `known` to work. A refusal serves too."""
    if others := [other for other in known if other.shape != read.shape]:
        return min(others, key=lambda other: other.count)
    if read.function in (1, 2):
        return replace(read, count=9 if read.count <= 8 else 1)
    return replace(read, count=2 if read.count == 1 else 1)
