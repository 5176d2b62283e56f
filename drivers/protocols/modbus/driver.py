"""Modbus's keys in a profile, their rules, and the requests that read and write registers."""

import struct
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from bench.errors import InputError
from bench.i18n import tr
from drivers.errors import Fault
from drivers.ports import BusSettings
from drivers.protocols.interface import Framing, Keys, OutputDriver, Request
from drivers.protocols.modbus import requests
from drivers.protocols.modbus.framing import framing_of
from drivers.protocols.modbus.requests import BIT_READS, RANGES, ModbusRequest, RegisterType, WordOrder

if TYPE_CHECKING:
    from drivers.channels import Channel, Source, State

_COILS, _HOLDING_REGISTERS = 1, 3  # the functions that read them


class Register(Keys):
    """Where a number is kept: a coil, a discrete input, or one or two registers."""

    start: Annotated[int, Field(strict=True, ge=0, le=0xFFFF)] | None = Field(None, alias="register")
    function: Literal[1, 2, 3, 4] | None = None  # unset: the profile's
    type: RegisterType = "uint16"

    @property
    def count(self) -> int:
        """How many registers it takes."""
        return 2 if self.type.endswith("32") else 1


class ModbusDriver(OutputDriver):
    """Speaks Modbus, in whichever framing the bus has."""

    place_keys = Register

    function: Literal[1, 2, 3, 4] = 3
    write_function: Literal[5, 6, 15, 16] | None = None  # unset: whichever the instrument takes
    word_order: WordOrder = "ABCD"
    max_registers: Annotated[int, Field(strict=True, ge=1, le=125)] = 125
    max_skip: Annotated[int, Field(strict=True, ge=0, le=123)] = 0  # unused registers that a read may span

    def check_channel(self, name: str, channel: "Channel") -> None:
        for source in (channel, *channel.sources()):
            self._check_register(source)
        if channel.writable and self._function(Register.of(channel)) not in (_COILS, _HOLDING_REGISTERS):
            raise InputError(tr("only coils (function 1) and holding registers (3) are writable"))
        self._check_codes(channel, "", [code for code in (channel.on, channel.off) if code is not None])
        if state := channel.state:
            self._check_codes(state, "state.", state.on + state.off)
            one_bit = state.bit is not None or self._function(Register.of(state)) in BIT_READS
            if not one_bit and not {"on", "off"} <= state.model_fields_set:
                raise InputError(tr("state needs a bit, or the lists on and off"))

    def _check_register(self, source: "Source") -> None:
        place = Register.of(source)
        if place.start is None or "field" in source.model_fields_set:
            raise InputError(tr("give a register, and no field"))
        if place.count > self.max_registers or place.start + place.count > 0x10000:
            cause = tr("a {type} does not fit in max_registers, or ends past register 65535", type=place.type)
            raise InputError(cause)
        if self._function(place) in BIT_READS and place.type != "uint16":
            raise InputError(tr("a coil or discrete input has no type"))

    def _check_codes(self, source: "Channel | State", prefix: str, codes: Sequence[int]) -> None:
        """Refuses a bit, or values for on and off, that do not fit in the register."""
        place, bit = Register.of(source), source.bit
        coil = self._function(place) in BIT_READS
        if bit is not None and (coil or place.type == "float32"):
            cause = tr(
                "{prefix}bit needs a register of whole numbers, not a coil, a discrete input or a float32"
            )
            raise InputError(cause.fill(prefix=prefix))
        if bit is not None and bit >= 16 * place.count:
            cause = tr("{prefix}bit counts from 0 to 15 in a {type}")
            raise InputError(cause.fill(prefix=prefix, type=place.type))
        lowest, highest = (0, 1) if coil or bit is not None else RANGES[place.type]
        if not all(lowest <= code <= highest for code in codes):
            cause = tr("here {prefix}on and {prefix}off must be from {lowest} to {highest}")
            raise InputError(cause.fill(prefix=prefix, lowest=lowest, highest=highest))

    def check_address(self, address: int, bus: BusSettings) -> None:
        if address == 0 and bus.scheme != "tcp":
            raise InputError(tr("address 0 is broadcast, which nothing answers"))

    def check_bus(self, bus: BusSettings) -> None:
        if bus.data_bits == 7 and bus.framing == "rtu":
            raise InputError(tr("Modbus RTU needs data_bits = 8"))

    def framing(self, bus: BusSettings) -> Framing:
        return framing_of(bus)

    def plan(self, places: Sequence[Register], address: int) -> dict[Register, Request]:
        reads = {place: self._read(place, address) for place in places}
        blocks = requests.merged(reads.values(), self.max_registers, self.max_skip)
        return {place: block for block in blocks for place, read in reads.items() if block.holds(read)}

    def number(self, place: Register, request: ModbusRequest, body: bytes) -> float:
        assert place.start is not None
        offset, data = place.start - request.start, body[2:]
        if request.function in BIT_READS:
            return data[offset // 8] >> offset % 8 & 1
        return requests.decode(data[2 * offset : 2 * (offset + place.count)], place.type, self.word_order)

    def sync_request(self, request: ModbusRequest, address: int, known: Sequence[ModbusRequest]) -> Request:
        if others := [other for other in known if other.shape != request.shape]:
            return min(others, key=lambda other: other.count)
        # The instrument may refuse a read of another length, but a refusal serves too.
        if request.function in BIT_READS:
            return replace(request, count=9 if request.count <= 8 else 1)
        return replace(request, count=2 if request.count == 1 else 1)

    def location(self, place: Register) -> tuple[object, ...]:
        return self._function(place), place.start

    def as_held(self, place: Register, raw: float) -> float:
        if self._function(place) == _COILS:
            return 1.0 if raw else 0.0
        try:
            return requests.decode(
                requests.encode(raw, place.type, self.word_order), place.type, self.word_order
            )
        except (struct.error, OverflowError, ValueError):
            raise Fault("out-of-range", f"{raw:g}") from None

    def with_bit(self, place: Register, word: int, bit: int, high: bool) -> int:
        """Sets or clears a bit. The top bit of a signed type is its sign.

        >>> ModbusDriver().with_bit(Register(type="int16"), 1, 15, True)
        -32767
        """
        size = 2 * place.count
        bits = (word | 1 << bit if high else word & ~(1 << bit)) % 256**size
        return int.from_bytes(bits.to_bytes(size), signed=place.type.startswith("int"))

    def write_requests(self, place: Register, address: int, raw: float) -> list[Request]:
        read = self._read(place, address)
        if read.function == _COILS:  # by function: 5 and 6 write one, 15 and 16 several
            data = {5: b"\xff\0", 15: b"\1"} if raw else {5: b"\0\0", 15: b"\0"}
        else:
            data = dict.fromkeys((6, 16), requests.encode(raw, place.type, self.word_order))
        chosen = 16 if place.count > 1 else self.write_function
        functions = [chosen] if chosen in data else list(data)
        return [replace(read, function=function, data=data[function]) for function in functions]

    def _function(self, place: Register) -> int:
        return place.function or self.function

    def _read(self, place: Register, address: int) -> ModbusRequest:
        assert place.start is not None
        return ModbusRequest(address, self._function(place), place.start, place.count)
