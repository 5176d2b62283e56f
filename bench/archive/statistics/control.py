"""Control charts for individual values, and process capability. No I/O.

Limits, Cpk and the EWMA follow the NIST/SEMATECH e-Handbook of Statistical Methods, 6.3.2.2, 6.1.6 and
6.3.2.4. The rules are Nelson's 1, 2, 3, 5 and 6.
"""

from collections.abc import Iterable
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from bench.model.fields import Frozen

Values = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rule = Literal["beyond-limit", "two-of-three", "four-of-five", "nine-on-a-side", "six-in-a-trend", "jump"]
Direction = Literal["up", "down"]

D2, D4 = 1.128, 3.267  # for ranges of two
_MEDIAN_D2 = 0.954
_WILD_SIGMAS = 6
_WEIGHT = 0.2  # of the newest value in the EWMA
_EWMA_LIMIT_SIGMAS = 3 * (_WEIGHT / (2 - _WEIGHT)) ** 0.5


class ControlLimits(Frozen):
    """The limits of the individuals and moving-range charts, and how many pumps set them."""

    centre: float
    low: float
    high: float
    mean_range: float
    range_high: float
    pumps: int

    @classmethod
    def of(cls, centre: float, mean_range: float, pumps: int) -> Self:
        """Puts them at centre ± 3σ, with σ = mean moving range / d2, and at D4 · mean range (6.3.2.2).

        >>> round(ControlLimits.of(50.81, 1.8778, 10).high, 3)
        55.804
        """
        reach = 3 * (mean_range / D2)
        limits = {"low": centre - reach, "high": centre + reach, "range_high": D4 * mean_range}
        return cls(centre=centre, mean_range=mean_range, pumps=pumps, **limits)

    @property
    def sigma(self) -> float:
        return self.mean_range / D2


def moving_ranges(values: Values) -> Values:
    """Gives |x[i] - x[i-1]| for each value but the first."""
    return np.abs(np.diff(values))


def control_limits(values: Values) -> ControlLimits | None:
    """Computes the limits from some values, or None where they do not vary.

    Wild values are left out: one reversed pump would widen the limits until no drift could reach them.
    """
    if len(values) < 2:
        return None
    if sigma := np.median(moving_ranges(values)) / _MEDIAN_D2:
        values = values[np.abs(values - np.median(values)) <= _WILD_SIGMAS * sigma]
    mean_range = float(moving_ranges(values).mean()) if len(values) > 1 else 0.0
    if not _varies(mean_range, values):
        return None
    return ControlLimits.of(float(values.mean()), mean_range, len(values))


def signals(values: Values, limits: ControlLimits) -> dict[Rule, Flags]:
    """Flags, for each rule, the values that complete its pattern."""
    z = (values - limits.centre) / limits.sigma
    steps = np.diff(values, prepend=values[:1])

    def either_way(scores: Values, beyond: float, needed: int, of: int) -> Flags:
        found = np.zeros(len(values), np.bool_)
        for out in (scores > beyond, scores < -beyond):
            found |= out & (np.convolve(out, np.ones(of))[: len(out)] >= needed)
        return found

    return {
        "beyond-limit": np.abs(z) > 3,
        "two-of-three": either_way(z, 2, 2, 3),
        "four-of-five": either_way(z, 1, 4, 5),
        "nine-on-a-side": either_way(z, 0, 9, 9),
        "six-in-a-trend": either_way(steps, 0, 5, 5),
        "jump": np.abs(steps) > limits.range_high,
    }


def smoothed(values: Iterable[float], limits: ControlLimits) -> list[float]:
    """Gives the EWMA after each value: z = 0.2·x + 0.8·z, from the centre line (6.3.2.4).

    A value beyond a control limit counts as on it, so that one bad pump is no drift.
    """
    level, levels, low, high = limits.centre, [], limits.low, limits.high
    for value in values:
        level += _WEIGHT * (min(max(value, low), high) - level)
        levels.append(level)
    return levels


def drift(level: float, limits: ControlLimits) -> Direction | None:
    """Tells which way the EWMA has left centre ± 3σ·√(0.2 / 1.8), as by chance 3 in 1000 do."""
    if abs(level - limits.centre) <= _EWMA_LIMIT_SIGMAS * limits.sigma:
        return None
    return "up" if level > limits.centre else "down"


def capability(mean: float, sigma: float, low: float | None, high: float | None) -> float | None:
    """Gives min(high - mean, mean - low) / 3σ, as in the example of 6.1.6: Cpk or Ppk, by which σ it is.

    >>> round(capability(16, 2, low=8, high=20), 4)
    0.6667
    """
    room = [] if low is None else [mean - low]
    room += [] if high is None else [high - mean]
    return min(room) / (3 * sigma) if room and _varies(sigma, np.array([mean])) else None


def _varies(scatter: float, values: Values) -> bool:
    return scatter > 1e-9 * float(np.abs(values).max(initial=0))
