"""When readings are steady enough to be a point (GB/T 12785-2014, 3.3.5).

No reading is ever dropped for being out of limits: the window slides on until the whole set is within them.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from math import fsum, sqrt
from statistics import fmean
from typing import Literal

SteadinessClass = Literal[1, 2, 3]

# In % of the mean, by class: for flow, head and input power, and for speed.
_FLUCTUATION_PCT = {1: (2.0, 0.5), 2: (3.0, 1.0), 3: (6.0, 2.0)}
_DRIFT_PCT = {1: (0.6, 0.2), 2: (1.2, 0.4), 3: (1.2, 0.4)}
# By number of windows: for class 1, and for classes 2 and 3.
_AGREEMENT_PCT = {
    3: ((0.8, 0.3), (1.8, 0.6)),
    5: ((1.6, 0.5), (3.5, 1.0)),
    7: ((2.2, 0.7), (4.5, 1.4)),
    9: ((2.8, 0.8), (5.8, 1.6)),
}
_JUDGED = ("flow", "head", "input_power", "torque", "speed")  # torque stands for power
_NEAR_ZERO = 0.25  # of guarantee flow
# A slow instrument stretches the window until each third can hold two of its readings.
_FEWEST_READINGS = 6
# At 95 %, by the number of readings. A table, since computing them would load SciPy during a test.
_STUDENTS_T = {2: 12.71, 3: 4.30, 4: 3.18, 5: 2.78}
_WINDOWS_OF_PATIENCE = 12


@dataclass(frozen=True)
class Steady:
    """What a steady window showed, by quantity."""

    means: Mapping[str, float]
    scatter: Mapping[str, float]  # the standard error of each mean
    observed_s: float
    readings: Mapping[str, int] = field(default_factory=dict)  # how many independent ones each mean is of


def standard_error(values: Sequence[float]) -> tuple[float, int]:
    """Gives the standard error of the mean, s/√n, and the number of independent readings, n.

    A meter that is polled faster than it refreshes repeats itself, so each run of one value counts once.
    Readings that still follow each other, as a damped meter's do, count as n(1 − r)/(1 + r).

    >>> standard_error([1.0, 1.0, 1.0, 3.0, 3.0, 3.0]) == standard_error([1.0, 3.0]) == (1.0, 2)
    True
    """
    fresh = [value for value, _ in groupby(values)]
    if len(fresh) < 2:
        return 0.0, 1
    mean = fmean(fresh)
    offsets = [value - mean for value in fresh]
    squares = fsum(offset**2 for offset in offsets)
    correlation = fsum(a * b for a, b in pairwise(offsets)) / squares if squares else 0.0
    count = float(len(fresh))
    if correlation > 2 / sqrt(count):  # more than chance gives
        count = max(count * (1 - correlation) / (1 + correlation), 2)
    return sqrt(squares / (len(fresh) - 1) / count), round(count)


def _doubt_of_few(values: Sequence[float]) -> float:
    """Gives the 95 % uncertainty of the mean of a meter that refreshed only a few times; else 0."""
    fresh = [value for value, _ in groupby(values)]
    return _STUDENTS_T[len(fresh)] * standard_error(fresh)[0] if len(fresh) in _STUDENTS_T else 0.0


class SteadinessDetector:
    """Watches all quantities of one point over the same window, from `start_s` on."""

    def __init__(
        self,
        quantities: Iterable[str],
        start_s: float,
        observation_s: float,
        steadiness_class: SteadinessClass,
        guarantee_flow_m3h: float,
    ) -> None:
        self._times_s: dict[str, list[float]] = {quantity: [] for quantity in quantities}
        self._values: dict[str, list[float]] = {quantity: [] for quantity in self._times_s}
        self._start_s, self._observation_s = start_s, observation_s
        self._class, self._guarantee_flow_m3h = steadiness_class, guarantee_flow_m3h
        self.progress = 0.0
        self.unsteady: tuple[str, ...] = ()
        self.hopeless = False
        self._judged_s: float | None = None
        self._unsteady_s = 0.0  # since it was last steady

    def add(self, quantity: str, time_s: float, value: float) -> None:
        """Takes one good reading. Each quantity's readings come in order of time."""
        if quantity in self._times_s and time_s >= self._start_s:
            self._times_s[quantity].append(time_s)
            self._values[quantity].append(value)

    def judge(self, now_s: float) -> Steady | None:
        """Gives the point, once there is one, and updates `progress`, `unsteady` and `hopeless`."""
        elapsed_s = now_s - self._start_s
        self.progress = min(max(elapsed_s / self._observation_s, 0.0), 1.0)
        if self.progress < 1 or any(len(times) < _FEWEST_READINGS for times in self._times_s.values()):
            return None
        stretched_s = (now_s - times[-_FEWEST_READINGS] for times in self._times_s.values())
        window_s = max([self._observation_s, *stretched_s])
        thirds = self._cut(now_s, window_s, 3)
        self.unsteady = tuple(name for name, parts in thirds.items() if not self._is_steady(name, parts))
        # A pause of the program itself costs one window at most.
        unsteady_s = self._unsteady_s + min(now_s - (self._judged_s or now_s), window_s)
        self._judged_s, self._unsteady_s = now_s, 0.0
        if not self.unsteady:
            sets = {name: [value for part in parts for value in part] for name, parts in thirds.items()}
            return self._point(sets, window_s)
        for count in _AGREEMENT_PCT:
            if elapsed_s >= count * window_s and (point := self._averaged(now_s, window_s, count)):
                return point
        # A gap in the readings is the line's fault, and soon passes.
        has_gap = not all(all(parts) for parts in thirds.values())
        windows = (_WINDOWS_OF_PATIENCE - 1) * (3 if has_gap else 1)
        self._unsteady_s, self.hopeless = unsteady_s, unsteady_s > windows * window_s
        return None

    def _cut(self, now_s: float, span_s: float, count: int) -> dict[str, list[list[float]]]:
        """Cuts each quantity's readings of the last `span_s` into `count` equal times."""
        starts_s = [now_s - span_s * (1 - part / count) - 1e-9 for part in range(count)]
        return {
            name: [
                self._values[name][first:last]
                for first, last in pairwise([*(bisect_left(times, start) for start in starts_s), len(times)])
            ]
            for name, times in self._times_s.items()
        }

    def _allowed(self, quantity: str, mean: float, limits_pct: tuple[float, float]) -> float:
        usual_pct, of_speed_pct = limits_pct
        limit_pct = of_speed_pct if quantity == "speed" else usual_pct
        near_zero = quantity == "flow" and abs(mean) < _NEAR_ZERO * self._guarantee_flow_m3h
        return limit_pct / 100 * (self._guarantee_flow_m3h if near_zero else abs(mean))

    def _is_steady(self, quantity: str, thirds: list[list[float]]) -> bool:
        if not all(thirds):
            return False
        if quantity not in _JUDGED:
            return True
        values = [value for third in thirds for value in third]
        mean, means = fmean(values), [fmean(third) for third in thirds]
        fluctuation, drift = max(max(values) - mean, mean - min(values)), max(means) - min(means)
        most_drift = self._allowed(quantity, mean, _DRIFT_PCT[self._class])
        most_fluctuation = self._allowed(quantity, mean, _FLUCTUATION_PCT[self._class])
        return max(drift, _doubt_of_few(values)) <= most_drift and fluctuation <= most_fluctuation

    def _averaged(self, now_s: float, window_s: float, count: int) -> Steady | None:
        """Averages several windows whose means agree, for a bench that never settles."""
        windows = self._cut(now_s, count * window_s, count)
        if not all(all(parts) for parts in windows.values()):
            return None
        means = {name: [fmean(part) for part in parts] for name, parts in windows.items()}
        strict_pct, usual_pct = _AGREEMENT_PCT[count]
        limits_pct = strict_pct if self._class == 1 else usual_pct
        for name, values in means.items():
            if name in _JUDGED and max(values) - min(values) > self._allowed(name, fmean(values), limits_pct):
                return None
        return self._point(means, count * window_s)

    @staticmethod
    def _point(sets: Mapping[str, Sequence[float]], observed_s: float) -> Steady:
        errors = {name: standard_error(values) for name, values in sets.items()}
        return Steady(
            means={name: fmean(values) for name, values in sets.items()},
            scatter={name: error for name, (error, _) in errors.items()},
            observed_s=observed_s,
            readings={name: count for name, (_, count) in errors.items()},
        )
