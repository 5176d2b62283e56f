"""A chart's axis: round tick values, and where a value falls on the page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from reports.numbers import fixed


@dataclass(frozen=True)
class Axis:
    """A range of values, where its ends are drawn, and its ticks with their labels."""

    low: float
    high: float
    start: float  # where `low` is drawn
    end: float
    ticks: Sequence[tuple[float, str]]

    def place(self, value: float) -> float:
        """Gives the coordinate at which a value is drawn."""
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)


def axis(
    values: Sequence[float],
    start: float,
    end: float,
    spacing: float,
    at_least: tuple[float, float] | None = None,
    ticks: Sequence[tuple[float, str]] | None = None,
) -> Axis:
    """Makes an axis that holds every value and the range `at_least`, with ticks no closer than `spacing`.

    >>> [label for _, label in axis([0.0, 88.0], 0, 300, 50).ticks]
    ['0', '20', '40', '60', '80']
    """
    low, high = _padded(values) if values else at_least or (0.0, 1.0)
    if at_least:
        low, high = min(low, at_least[0]), max(high, at_least[1])
    if high <= low:
        low, high = _padded([low, high])
    if ticks is None:
        smallest = (high - low) / max(2.5, abs(end - start) / spacing)
        power = math.floor(math.log10(smallest))
        step = next(factor * 10.0**power for factor in (1, 2, 5, 10) if factor * 10.0**power >= smallest)
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        ticks = [(count * step, fixed(count * step, decimals)) for count in counts]
    return Axis(low, high, start, end, [tick for tick in ticks if low - 1e-9 <= tick[0] <= high + 1e-9])


def _padded(values: Sequence[float]) -> tuple[float, float]:
    low, high = min(values), max(values)
    size = max(abs(low), abs(high))
    margin = 0.08 * (high - low) if high - low > 1e-9 * size + 1e-12 else max(0.05 * size, 0.05)
    return (max(0.0, low - margin) if low >= 0 else low - margin), high + margin
