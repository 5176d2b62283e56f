"""Numbers in Modbus registers: their types and word orders."""

import struct
from typing import Literal, get_args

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
