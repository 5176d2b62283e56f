"""Live values as the pages show them."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from bench.acquisition.reading import QUALITY_WORDS
from bench.acquisition.setup import ResolvedSetup
from bench.i18n import Message, tr
from bench.model.quantities import QUANTITIES, label_of
from bench.procedures.snapshot import LiveValue
from reports.numbers import decimals_for, fixed

_ON_THE_BENCH_PAGE = ("flow", "outlet_pressure", "input_power", "current", "voltage", "speed", "valve")
_WAITING = tr("not read yet")


@dataclass(frozen=True)
class Gauge:
    """One live value, rounded and worded."""

    quantity: str
    label: Message
    value: str
    unit: str
    good: bool
    quality: Message
    age: str


def quality_words(quality: str | None) -> Message:
    """Words a reading's quality. None is for one that has not been read yet."""
    return QUALITY_WORDS.get(quality, Message(quality)) if quality else _WAITING


def gauge(quantity: str, readings: Sequence[LiveValue | None]) -> Gauge:
    """Shows one reading, or the mean of three phases. It has a value only if all of them have."""
    kind = QUANTITIES[quantity]
    values = [one.value for one in readings if one and one.value is not None]
    value = fmean(values) if len(values) == len(readings) else None
    qualities = [one.quality if one else None for one in readings]
    age_s = max((one.age_s for one in readings if one), default=None)
    decimals = min(decimals_for([value], 5 if quantity == "resistance" else 4), kind.most_decimals)
    return Gauge(
        quantity=quantity,
        label=label_of(quantity),
        value=fixed(value, decimals),
        unit=kind.shown_unit,
        good=value is not None,
        quality=quality_words(next((quality for quality in qualities if quality != "good"), "good")),
        age="" if age_s is None else f"{age_s:.1f} s",
    )


def main_gauges(setup: ResolvedSetup, live: Sequence[LiveValue]) -> list[Gauge]:
    """Gives the bench page's gauges, for the quantities that the set-up has."""
    latest = {reading.quantity: reading for reading in live}
    gauges = []
    for quantity in _ON_THE_BENCH_PAGE:
        sources = [quantity] if quantity in setup.polled else setup.sources(quantity)
        if sources:
            gauges.append(gauge(quantity, [latest.get(name) for name in sources]))
    return gauges
