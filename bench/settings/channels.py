"""How an instrument's channel becomes a quantity of the bench, with the station's corrections."""

from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from bench.errors import InputError
from bench.i18n import Message, tr
from bench.model.fields import Band, Frozen, Number, Positive
from bench.model.quantities import OUTPUTS, QUANTITIES, WIRED
from bench.user_text import did_you_mean, quoted
from drivers.channels import Channel
from drivers.errors import Fault
from drivers.units import DISPLAY, UNITS, Unit, convert, unit_named

# NAMUR NE 43: under 3.6 mA and over 21 mA are faults, here as fractions of the 16 mA span.
_BROKEN, _SHORTED = -0.025, 1.0625
_LARGEST = 1e7


class ChannelSettings(Frozen):
    """What a station says of one channel: its quantity, and any corrections."""

    quantity: str
    unit: Unit | None = None  # of `span`, or of a channel that has none of its own
    span: tuple[Number, Number] | None = None  # the value at each end of the signal
    signal: Band = (4.0, 20.0)  # mA, or V
    scale: Number = 1.0
    pulses_per_turn: Positive | None = None
    calibration: Annotated[tuple[tuple[Number, Number], ...], Field(max_length=100)] = ()  # indicated, true
    atmosphere_kpa: Annotated[Number, Field(ge=50, le=110)] | None = None
    plausible: Band | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: object) -> object:
        return {"quantity": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.quantity not in WIRED:
            name, hint = quoted(self.quantity), did_you_mean(self.quantity, WIRED)
            if not hint.en:
                hint = tr("; these are: {known}", known=", ".join(WIRED))
            raise InputError(tr("{name} is no quantity of the bench{hint}", name=name, hint=hint))
        if self.scale == 0 or (self.span and self.span[0] == self.span[1]):
            raise InputError(tr("scale and the width of span must not be 0"))
        if any(a[0] >= b[0] or a[1] >= b[1] for a, b in pairwise(self.calibration)):
            raise InputError(tr("calibration is a list of [indicated, true] pairs, both rising"))
        misplaced = {
            "pulses_per_turn": self.quantity != "speed",
            "atmosphere_kpa": QUANTITIES[self.quantity].unit != "kPa",
            "signal": self.span is None,
            "calibration": self.quantity in OUTPUTS,
        }
        for key in misplaced:
            if misplaced[key] and key in self.model_fields_set:
                raise InputError(tr("{key} has no meaning here", key=key))
        return self


@dataclass(frozen=True)
class Correction:
    """Turns a channel's value into its quantity's, and back.

    In order: signal range, scale, unit, transformers, calibration, and absolute to gauge pressure.
    """

    settings: ChannelSettings
    ratio: float = 1.0  # of current and voltage transformers

    def check(self, channel: Channel) -> None:
        """Refuses a channel that cannot give or set the quantity."""
        quantity, span = self.settings.quantity, self.settings.span
        if quantity in OUTPUTS and not channel.writable:
            cause = tr("{quantity} is an output, and this channel cannot be written")
            raise InputError(cause.fill(quantity=quantity))
        for unit in channel.units:
            kind = UNITS[unit][0] if unit != DISPLAY else None
            if span and kind not in ("A", "V", None):
                cause = tr("span is for a signal in mA or V, but this channel gives {unit}")
                raise InputError(cause.fill(unit=unit))
            if self.settings.unit and kind and not span:
                cause = tr("leave out unit: the profile says that this channel gives {unit}")
                raise InputError(cause.fill(unit=unit))
            self._check_kind(self._unit(unit), signal=unit in ("mA", "uA") and not span)

    def _check_kind(self, unit: str, signal: bool) -> None:
        """Refuses a unit of another kind than the quantity's, and a 4–20 mA `signal` with no span."""
        quantity, wanted = self.settings.quantity, self._wanted
        if UNITS[unit][0] == UNITS[wanted][0] and not (signal and self.ratio == 1 == self.settings.scale):
            return
        cause = tr("the channel gives {unit}, but {quantity} needs {wanted}{hint}")
        hint = Message("")
        if signal:
            hint = tr("; give span = [value at 4 mA, value at 20 mA]")
        elif unit == "Hz" and quantity == "speed":
            hint = tr("; give pulses_per_turn")
        raise InputError(cause.fill(unit=unit, quantity=quantity, wanted=wanted, hint=hint))

    @property
    def _wanted(self) -> str:
        """The unit that the value is converted to."""
        if self.settings.pulses_per_turn:
            return "Hz"
        return unit_named(QUANTITIES[self.settings.quantity].unit or "1")

    def _unit(self, of_channel: str) -> str:
        """Gives the unit that the value has once `span` and `scale` are applied."""
        if not self.settings.span and of_channel != DISPLAY:
            return of_channel
        return self._wanted if self.settings.unit in (None, DISPLAY) else str(self.settings.unit)

    def to_bench(self, value: float, unit: str) -> float:
        """Gives the quantity's value for a reading, or raises a `Fault`."""
        settings = self.settings
        if settings.span:
            low, high = settings.signal
            signal = value if unit == DISPLAY else convert(value, unit, _signal_unit(unit))
            fraction = round((signal - low) / (high - low), 12)
            if settings.quantity in OUTPUTS:
                fraction = max(fraction, 0)  # an output module starts at 0 mA
            elif not _BROKEN <= fraction <= _SHORTED:
                raise Fault("broken-loop" if fraction < 0 else "out-of-range", f"{value:g} {unit}")
            value = settings.span[0] + fraction * (settings.span[1] - settings.span[0])
        value = convert(value * settings.scale, self._unit(unit), self._wanted) * self.ratio
        if settings.pulses_per_turn:
            value *= 60 / settings.pulses_per_turn
        value = _calibrated(value, settings.calibration) - (settings.atmosphere_kpa or 0)
        lowest, highest = settings.plausible or (-_LARGEST, _LARGEST)
        if not lowest <= value <= highest:
            raise Fault("implausible", f"{value:g} {QUANTITIES[settings.quantity].unit}")
        return float(f"{value:.11g}")

    def to_instrument(self, value: float, unit: str) -> float:
        """Gives what to write to an output for a value of its quantity, or raises a `Fault`."""
        settings = self.settings
        value = convert(value, self._wanted, self._unit(unit)) / settings.scale
        if not settings.span:
            return value
        fraction = round((value - settings.span[0]) / (settings.span[1] - settings.span[0]), 12)
        if not 0 <= fraction <= 1:
            raise Fault("out-of-range", f"span = {list(settings.span)}")
        signal = settings.signal[0] + fraction * (settings.signal[1] - settings.signal[0])
        return signal if unit == DISPLAY else convert(signal, _signal_unit(unit), unit)


def _signal_unit(unit: str) -> str:
    return "mA" if UNITS[unit][0] == "A" else "V"


def _calibrated(indicated: float, table: tuple[tuple[float, float], ...]) -> float:
    """Corrects a value by interpolation. Beyond the table, the correction is that of the nearer end.

    >>> _calibrated(150, ((100, 101), (200, 204)))
    152.5
    """
    if not table:
        return indicated
    index = bisect_left(table, indicated, key=lambda pair: pair[0])
    (x0, y0), (x1, y1) = table[max(index - 1, 0)], table[min(index, len(table) - 1)]
    return indicated + y0 - x0 if x0 == x1 else y0 + (indicated - x0) * (y1 - y0) / (x1 - x0)
