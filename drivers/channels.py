"""From an instrument's raw numbers to a channel's value, or to the reason why it has none."""

import math
from collections.abc import Callable

from drivers.errors import Fault
from drivers.profile import Channel, Profile, Source

_NO_MEASUREMENT = 1e9  # meters mark overload and no data with 777.77E+9, 9.9E+37 and the like
_SWAPPED = 1e-30  # a round float32 with its words swapped is all but zero


def value_of(channel: Channel, profile: Profile, raw: Callable[[Source], float]) -> tuple[float, str]:
    """The value and its unit. Sentinels and status are tested before any scaling."""
    value = raw(channel.origin)
    check_sentinels(value, channel, profile)
    for status in channel.status:
        flags = _whole(raw(status))
        if flags & sum({1 << bit for bit in status.bits}) if status.bits else flags:
            raise Fault(status.quality, f"status 0x{flags & 0xFFFFFFFF:04X}")
    if channel.is_switch:
        return switch_state(value, channel), "1"
    _check_is_number(value, profile)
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


def check_sentinels(raw: float, channel: Channel, profile: Profile) -> None:
    for sentinel in (*channel.sentinels, *profile.sentinels):
        if raw == sentinel.value:
            raise Fault(sentinel.quality, f"{raw:g}")


def switch_state(raw: float, channel: Channel) -> float:
    """1 for on and 0 for off. A number that the profile does not list is neither."""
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


def _check_is_number(value: float, profile: Profile) -> None:
    if math.isnan(value):
        raise Fault("no-data", "NaN")
    if math.isinf(value) or (profile.protocol == "text" and abs(value) >= _NO_MEASUREMENT):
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
