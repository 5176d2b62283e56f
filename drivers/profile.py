"""A profile: one model of instrument, described as data."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from bench.i18n.message import tr
from drivers.errors import DriverError
from drivers.protocols.templates import addressed, example_of, fields_of
from drivers.units import Unit

SHIPPED = Path(__file__).parent / "profiles"

WordOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]
WORD_ORDERS: tuple[WordOrder, ...] = get_args(WordOrder)
RegisterType = Literal["uint16", "int16", "uint32", "int32", "float32"]
Number = Annotated[float, Field(strict=True)]
Words = Annotated[str, Field(min_length=1, max_length=400)]
Command = Annotated[str, Field(min_length=1, max_length=400, pattern=r"^[ -~]*$")]
Bit = Annotated[int, Field(strict=True, ge=0, le=31)]
Code = Annotated[int, Field(strict=True)]
SHOWS_WITHIN_S, _RAMPS_WITHIN_S = 2.0, 5.0
_RANGES = {
    "uint16": (0, 2**16 - 1),
    "int16": (-(2**15), 2**15 - 1),
    "uint32": (0, 2**32 - 1),
    "int32": (-(2**31), 2**31 - 1),
    "float32": (-(2**24), 2**24),  # the whole numbers that it holds exactly
}


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Source(Settings):
    """Where a number comes from: a Modbus register, or a field of a text reply."""

    start: Annotated[int, Field(strict=True, ge=0, le=0xFFFF)] | None = Field(None, alias="register")
    function: Literal[1, 2, 3, 4] | None = None  # unset: the profile's
    type: RegisterType = "uint16"
    field: Words | None = None

    @property
    def count(self) -> int:
        return 2 if self.type.endswith("32") else 1


class UnitSource(Source):
    codes: Annotated[dict[int, Unit], Field(min_length=1)]


class Status(Source):
    """The value is bad while this number, or any of its `bits`, is not zero."""

    bits: tuple[Bit, ...] = ()
    quality: Literal["fault", "empty-pipe", "no-data", "out-of-range", "busy"] = "fault"


class Sentinel(Settings):
    value: Number
    quality: Literal["fault", "no-data", "out-of-range", "busy"] = "no-data"


class State(Source):
    """Where an output's true state is read, and the values that mean on and off."""

    bit: Bit | None = None
    on: Annotated[tuple[Code, ...], Field(min_length=1, max_length=256)] = (1,)
    off: Annotated[tuple[Code, ...], Field(min_length=1, max_length=256)] = (0,)


class Channel(Source):
    unit: Unit | None = None
    unit_from: UnitSource | None = None
    decimals_from: Source | None = None
    scale: Number = 1.0
    absolute: bool = False
    plausible: tuple[Number, Number] | None = None  # after scaling, in the channel's unit
    sentinels: tuple[Sentinel, ...] = ()
    status: tuple[Status, ...] = ()
    writable: bool = False
    bit: Bit | None = None
    on: Code | None = None
    off: Code | None = None
    state: State | None = None
    confirm_s: Annotated[Number, Field(ge=0.1, le=120)] | None = None

    @property
    def is_switch(self) -> bool:
        """Whether its value is 1 for on and 0 for off, whatever numbers the instrument uses."""
        return self.bit is not None or self.on is not None or self.state is not None

    @property
    def origin(self) -> Source:
        """Where its value is read. A command word with a `state` may be write-only."""
        return self.state or self

    @property
    def confirm_within_s(self) -> float:
        return self.confirm_s or (_RAMPS_WITHIN_S if self.state else SHOWS_WITHIN_S)

    def sources(self) -> Iterator[Source]:
        """All that is polled for it."""
        yield from filter(None, (self.origin, self.unit_from, self.decimals_from, *self.status))

    @property
    def units(self) -> list[str]:
        return list(self.unit_from.codes.values()) if self.unit_from else [self.unit or ""]


class Query(Settings):
    send: Command
    reply: Command


class Sync(Settings):
    """A question whose answer cannot be taken for a reading."""

    send: Command
    expect: Command  # a regular expression found in the answer


class Profile(Settings):
    model: Annotated[str, Field(min_length=1, max_length=120, pattern=r"^[^\x00-\x1f\x7f]*$")]
    source: Words
    tried_on_hardware: bool = False
    protocol: Literal["modbus", "text"] = "modbus"
    gap_s: Annotated[Number, Field(ge=0, le=5)] = 0.0
    sentinels: tuple[Sentinel, ...] = ()
    channels: Annotated[dict[str, Channel], Field(min_length=1, max_length=256)]

    function: Literal[1, 2, 3, 4] = 3
    write_function: Literal[5, 6, 15, 16] | None = None  # unset: whichever the instrument takes
    word_order: WordOrder = "ABCD"
    max_registers: Annotated[int, Field(strict=True, ge=1, le=125)] = 125
    max_skip: Annotated[int, Field(strict=True, ge=0, le=123)] = 0  # unused registers that a read may span

    terminator: Literal["\r", "\n", "\r\n"] = "\n"
    setup: Annotated[tuple[Command, ...], Field(max_length=64)] = ()
    queries: Annotated[tuple[Query, ...], Field(max_length=64)] = Field((), alias="query")
    refusal: Command | None = None
    sync: Sync | None = None

    @property
    def addressed(self) -> bool:
        return self.protocol == "modbus" or any("{address}" in query.send for query in self.queries)

    def check(self) -> None:
        """The rules between keys, so that a bad map fails at the start."""
        given = {type(self).model_fields[key].alias or key for key in self.model_fields_set}
        other = "text" if self.protocol == "modbus" else "modbus"
        if foreign := sorted(given & _KEYS_OF[other]):
            raise DriverError(tr('{foreign} needs protocol = "{other}"', foreign=foreign[0], other=other))
        fields = self._check_queries() if self.protocol == "text" else None
        for name, channel in self.channels.items():
            try:
                _check_channel(channel)
                if fields is None:
                    self._check_registers(channel)
                else:
                    _check_fields(name, channel, fields)
            except DriverError as error:
                raise DriverError(tr("channels.{name!r}: {error}", name=name, error=error.text)) from None

    def _check_queries(self) -> list[str]:
        fields = [field for query in self.queries for field in fields_of(query.reply)]
        if twice := next((field for field in fields if fields.count(field) > 1), None):
            raise DriverError(tr("{{{twice}}} stands in the replies twice", twice=twice))
        if self.addressed and not self.sync:
            raise DriverError(
                tr("instruments that share a line need sync, or one's late reply would pass for another's")
            )
        try:
            sync = self.sync and re.compile(addressed(self.sync.expect, 1))
        except (re.error, OverflowError) as error:
            raise DriverError(tr("sync.expect is no regular expression: {error}", error=error)) from None
        if sync and any(sync.search(example_of(addressed(query.reply, 1))) for query in self.queries):
            raise DriverError(tr("sync.expect would also fit a reading"))
        return fields

    def _check_registers(self, channel: Channel) -> None:
        for source in (channel, *channel.sources()):
            if source.start is None or source.field:
                raise DriverError(tr("give a register, and no field"))
            if source.count > self.max_registers or source.start + source.count > 0x10000:
                raise DriverError(
                    tr(
                        "a {type} does not fit in max_registers, or ends past register 65535",
                        type=source.type,
                    )
                )
            if (source.function or self.function) in (1, 2) and source.type != "uint16":
                raise DriverError(tr("a coil or discrete input has no type"))
        if channel.writable and (channel.function or self.function) not in (1, 3):
            raise DriverError(tr("only coils (function 1) and holding registers (3) are writable"))
        self._check_codes(channel, "", tuple(code for code in (channel.on, channel.off) if code is not None))
        if state := channel.state:
            self._check_codes(state, "state.", state.on + state.off)
            one_bit = state.bit is not None or (state.function or self.function) in (1, 2)
            if not one_bit and not {"on", "off"} <= state.model_fields_set:
                raise DriverError(tr("state needs a bit, or the lists on and off"))

    def _check_codes(self, source: Channel | State, prefix: str, codes: tuple[int, ...]) -> None:
        """The bit and the values for on and off must fit in the register."""
        coil = (source.function or self.function) in (1, 2)
        if source.bit is not None and (coil or source.type == "float32"):
            raise DriverError(
                tr(
                    "{prefix}bit needs a register of whole numbers, not a coil, "
                    "a discrete input or a float32",
                    prefix=prefix,
                )
            )
        if source.bit is not None and source.bit >= 16 * source.count:
            raise DriverError(
                tr("{prefix}bit counts from 0 to 15 in a {type}", prefix=prefix, type=source.type)
            )
        lowest, highest = (0, 1) if coil or source.bit is not None else _RANGES[source.type]
        if not all(lowest <= code <= highest for code in codes):
            raise DriverError(
                tr(
                    "here {prefix}on and {prefix}off must be from {lowest} to {highest}",
                    prefix=prefix,
                    lowest=lowest,
                    highest=highest,
                )
            )


_KEYS_OF = {
    "modbus": {"function", "write_function", "word_order", "max_registers", "max_skip"},
    "text": {"terminator", "setup", "query", "refusal", "sync"},
}


def _check_channel(channel: Channel) -> None:
    if (channel.unit is None) == (channel.unit_from is None):
        raise DriverError(tr("give either unit or unit_from"))
    if channel.scale == 0:
        raise DriverError(tr("scale must not be 0"))
    if channel.plausible and channel.plausible[0] >= channel.plausible[1]:
        raise DriverError(tr("in plausible the lower limit comes first"))
    if channel.writable and (channel.unit_from or channel.decimals_from):
        raise DriverError(tr("a writable channel needs a fixed unit and scale"))
    if not channel.writable and (channel.state or channel.confirm_s):
        key = "state" if channel.state else "confirm_s"
        raise DriverError(tr("{key} is for an output: add writable = true", key=key))
    if (channel.on is None) != (channel.off is None):
        raise DriverError(tr("give both on and off"))
    if channel.is_switch:
        _check_switch(channel)


def _check_switch(channel: Channel) -> None:
    if channel.on is not None and channel.on == channel.off:
        raise DriverError(tr("on and off must differ"))
    if channel.state and (both := set(channel.state.on) & set(channel.state.off)):
        raise DriverError(tr("state lists {both} as both on and off", both=min(both)))
    if channel.unit != "1" or channel.scale != 1 or channel.decimals_from or channel.plausible:
        raise DriverError(
            tr(
                'a channel with bit, on, off or state is 1 or 0: give unit = "1", and no scale, '
                "decimals_from or plausible"
            )
        )


def _check_fields(name: str, channel: Channel, fields: list[str]) -> None:
    if channel.writable:
        raise DriverError(tr("outputs need Modbus"))
    if channel.bit is not None and not {channel.on, channel.off} <= {None, 0, 1}:
        raise DriverError(tr("here on and off must be from 0 to 1"))
    for source in channel.sources():
        if source.model_fields_set & {"start", "function", "type"}:
            raise DriverError(tr("a text profile has no register, function or type"))
        field = source.field or (name if source is channel else "field")
        if field not in fields:
            raise DriverError(tr("no query's reply holds the field {field!r}", field=field))


def shipped_profiles() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}
