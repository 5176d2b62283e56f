"""A channel of a profile: its keys, their rules, and how raw numbers become its value."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from bench.errors import InputError
from bench.i18n import tr
from bench.model.fields import Frozen
from drivers.errors import Fault
from drivers.protocols import PROTOCOLS
from drivers.protocols.interface import all_keys
from drivers.units import Unit

Number = Annotated[float, Field(strict=True)]
Bit = Annotated[int, Field(strict=True, ge=0, le=31)]
Code = Annotated[int, Field(strict=True)]
SHOWS_WITHIN_S, _RAMPS_WITHIN_S = 2.0, 5.0
_SWAPPED = 1e-30  # a round float32 with its words swapped is all but zero

# A table that says where a number comes from. It takes the place keys of every protocol.
if TYPE_CHECKING:
    Source = Frozen
else:
    Source = all_keys("Source", [driver.place_keys for driver in PROTOCOLS.values()])


class UnitSource(Source):
    """Where an instrument says which unit it shows, and the unit of each code."""

    codes: Annotated[dict[int, Unit], Field(min_length=1)]


class Status(Source):
    """The value is bad while this number, or any of its `bits`, is not zero."""

    bits: tuple[Bit, ...] = ()
    quality: Literal["fault", "empty-pipe", "no-data", "out-of-range", "busy"] = "fault"


class Sentinel(Frozen):
    """A raw number that is no measurement."""

    value: Number
    quality: Literal["fault", "no-data", "out-of-range", "busy"] = "no-data"


class State(Source):
    """Where an output's true state is read, and the values that mean on and off."""

    bit: Bit | None = None
    on: Annotated[tuple[Code, ...], Field(min_length=1, max_length=256)] = (1,)
    off: Annotated[tuple[Code, ...], Field(min_length=1, max_length=256)] = (0,)


class Channel(Source):
    """One value that an instrument gives, or one output that it has."""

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
        """How long the output may take to show a write."""
        return self.confirm_s or (_RAMPS_WITHIN_S if self.state else SHOWS_WITHIN_S)

    def sources(self) -> list[Source]:
        """Gives all that is polled for it."""
        return [one for one in (self.origin, self.unit_from, self.decimals_from, *self.status) if one]

    @property
    def units(self) -> list[str]:
        """Each unit that its value may come in."""
        return list(self.unit_from.codes.values()) if self.unit_from else [self.unit or ""]


def check_channel(channel: Channel) -> None:
    """Refuses keys that do not go together in any protocol."""
    if (channel.unit is None) == (channel.unit_from is None):
        raise InputError(tr("give either unit or unit_from"))
    if channel.scale == 0:
        raise InputError(tr("scale must not be 0"))
    if channel.plausible and channel.plausible[0] >= channel.plausible[1]:
        raise InputError(tr("in plausible the lower limit comes first"))
    if channel.writable and (channel.unit_from or channel.decimals_from):
        raise InputError(tr("a writable channel needs a fixed unit and scale"))
    if not channel.writable and (channel.state or channel.confirm_s):
        key = "state" if channel.state else "confirm_s"
        raise InputError(tr("{key} is for an output: add writable = true", key=key))
    if (channel.on is None) != (channel.off is None):
        raise InputError(tr("give both on and off"))
    if channel.is_switch:
        _check_switch(channel)


def _check_switch(channel: Channel) -> None:
    if channel.on is not None and channel.on == channel.off:
        raise InputError(tr("on and off must differ"))
    if channel.state and (both := set(channel.state.on) & set(channel.state.off)):
        raise InputError(tr("state lists {both} as both on and off", both=min(both)))
    if channel.unit != "1" or channel.scale != 1 or channel.decimals_from or channel.plausible:
        cause = tr(
            'a channel with bit, on, off or state is 1 or 0: give unit = "1", and no scale, '
            "decimals_from or plausible"
        )
        raise InputError(cause)


def value_of(channel: Channel, raw: Callable[[Source], float], too_large: float) -> tuple[float, str]:
    """Gives the value and its unit, or raises a `Fault`. Sentinels and status are tested before scaling."""
    value = raw(channel.origin)
    check_sentinels(value, channel)
    for status in channel.status:
        flags = _whole(raw(status))
        if flags and (not status.bits or any(flags >> bit & 1 for bit in status.bits)):
            raise Fault(status.quality, f"status 0x{flags & 0xFFFFFFFF:04X}")
    if channel.is_switch:
        return switch_state(value, channel), "1"
    _check_is_number(value, too_large)
    if channel.decimals_from:
        decimals = _whole(raw(channel.decimals_from))
        if not 0 <= decimals <= 9:
            raise Fault("implausible", f"decimals {decimals}")
        value /= 10**decimals
    value = abs(value * channel.scale) if channel.absolute else value * channel.scale
    unit = _unit_of(channel, raw)
    if channel.plausible and not channel.plausible[0] <= value <= channel.plausible[1]:
        raise Fault("implausible", f"{value:g} {unit}")
    return value, unit


def check_sentinels(raw: float, channel: Channel) -> None:
    """Raises a `Fault` if the raw number is one of the channel's sentinels."""
    for sentinel in channel.sentinels:
        if raw == sentinel.value:
            raise Fault(sentinel.quality, f"{raw:g}")


def switch_state(raw: float, channel: Channel) -> float:
    """Gives 1 for on and 0 for off. A number that the profile does not list is neither."""
    if state := channel.state:
        bit, on, off = state.bit, state.on, state.off
    elif channel.on is not None and channel.off is not None:
        bit, on, off = channel.bit, (channel.on,), (channel.off,)
    else:
        bit, on, off = channel.bit, (1,), (0,)
    code = raw if bit is None else _whole(raw) >> bit & 1
    if code not in on + off:
        raise Fault("unknown-state", f"{code:g}")
    return float(code in on)


def _check_is_number(value: float, too_large: float) -> None:
    if math.isnan(value):
        raise Fault("no-data", "NaN")
    if abs(value) >= too_large:
        raise Fault("out-of-range", f"{value:g}")
    if 0 < abs(value) < _SWAPPED:
        raise Fault("implausible", f"{value:g}")


def _unit_of(channel: Channel, raw: Callable[[Source], float]) -> str:
    if not channel.unit_from:
        return channel.units[0]
    code = _whole(raw(channel.unit_from))
    if code not in channel.unit_from.codes:
        raise Fault("unknown-unit", str(code))
    return channel.unit_from.codes[code]


def _whole(number: float) -> int:
    if not float(number).is_integer():
        raise Fault("implausible", f"{number:g}")
    return int(number)
