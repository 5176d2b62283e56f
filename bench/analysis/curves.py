"""Curves that follow their readings. Nothing is ever read outside the measured range.

A least-squares polynomial averages noise, so it is kept wherever it stays close to every reading. A real
curve with a knee is not of that shape, and gets a piecewise cubic that cannot overshoot (PCHIP).
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from bench.analysis.hydraulics import Array
from bench.model.result import Shape

_SAME_FLOW = 0.03  # of guarantee flow
_CLOSE = 0.01  # of the largest value
_ROUNDING = 1e-9
_STEP = 1e-6  # of a span, for a derivative


def flow_groups(flow_m3h: Array, guarantee_m3h: float) -> NDArray[np.intp]:
    """Numbers the distinct flows from the lowest. Each starts 3 % of guarantee flow above the one before.

    >>> flow_groups(np.array([100.0, 80.0, 81.0, 120.0]), 100).tolist()
    [1, 0, 0, 2]
    """
    groups = np.zeros(len(flow_m3h), np.intp)
    group, start_m3h = -1, -np.inf
    for each_m3h, index in sorted(zip(flow_m3h.tolist(), range(len(groups)), strict=True)):
        if each_m3h - start_m3h >= (_SAME_FLOW - _ROUNDING) * guarantee_m3h:
            group, start_m3h = group + 1, each_m3h
        groups[index] = group
    return groups


def distinct_flows(flow_m3h: Array, guarantee_m3h: float) -> int:
    """Counts the flows that are far enough apart to count as different."""
    return len(set(flow_groups(flow_m3h, guarantee_m3h).tolist()))


class Fit:
    """Draws curves over one set of abscissas. With no `groups`, each is a polynomial however it lies."""

    def __init__(self, abscissas: Array, degree: int, groups: NDArray[np.intp] | None = None) -> None:
        self.abscissas, self.degree, self._groups = abscissas, degree, groups
        self.lowest, self.highest = float(abscissas.min()), float(abscissas.max())
        self.half_span = (self.highest - self.lowest) / 2
        self.solver = np.linalg.pinv(polynomial.polyvander(self.scaled(abscissas), degree))

    def scaled(self, abscissa: float | Array) -> Array:
        """Maps the measured range onto −1 to 1, which keeps the sums well conditioned."""
        return np.asarray((abscissa - self.lowest) / self.half_span - 1)

    def covers(self, abscissa: float) -> bool:
        """Tells whether a place lies in the measured range."""
        return bool(abs(self.scaled(abscissa)) <= 1 + _ROUNDING)

    def through(self, values: Array) -> "Curve":
        """Draws the curve through one quantity's values: a polynomial if that stays close, else PCHIP."""
        smooth = Polynomial(self, values)
        if self._groups is None or smooth.largest_miss <= _CLOSE:
            return smooth
        return ShapePreserving(self, values, self._groups)

    def weights(self, abscissa: float) -> Array:
        """Gives how much each point's value counts in a polynomial's value here."""
        weights: Array = polynomial.polyvander(self.scaled(abscissa), self.degree)[0] @ self.solver
        return weights


class Curve(ABC):
    """One quantity against flow. Calling it gives its value, whether or not the place was measured."""

    shape: ClassVar[Shape]

    def __init__(self, fit: Fit, values: Array) -> None:
        self.fit, self.values = fit, values

    @abstractmethod
    def along(self, abscissas: Array) -> Array:
        """Gives its values at several places."""

    @abstractmethod
    def slope(self, abscissa: float) -> float:
        """Gives its derivative."""

    @abstractmethod
    def meets(self, level: float, gradient: float = 0.0, curvature: float = 0.0) -> list[float]:
        """Finds where it crosses level + gradient·x + curvature·x², inside the measured range."""

    @abstractmethod
    def turns(self) -> list[float]:
        """Gives the places inside the measured range at which it may have a peak or a trough."""

    @abstractmethod
    def raised(self, by: float) -> Self:
        """Gives the same curve, moved up."""

    @abstractmethod
    def sensitivities(self, abscissa: float) -> tuple[Array, Array]:
        """Gives how its value here moves with each reading's value, and with each reading's abscissa."""

    def __call__(self, abscissa: float) -> float:
        return float(self.along(np.asarray(abscissa)))

    def at(self, abscissa: float | None) -> float | None:
        """Gives its value, or None outside the measured range."""
        return self(abscissa) if abscissa is not None and self.fit.covers(abscissa) else None

    def extremes(self, low: float, high: float) -> tuple[float, float] | None:
        """Gives the least and the largest value in the measured part of a range."""
        low, high = max(low, self.fit.lowest), min(high, self.fit.highest)
        if low > high:
            return None
        values = self.along(np.array([low, high, *(x for x in self.turns() if low < x < high)]))
        return float(values.min()), float(values.max())

    @cached_property
    def misses(self) -> Array:
        """How far each reading lies off the curve, as a share of the largest reading."""
        return np.abs(self.values - self.along(self.fit.abscissas)) / (np.abs(self.values).max() or 1.0)

    @property
    def largest_miss(self) -> float:
        return float(self.misses.max())


class Polynomial(Curve):
    """The least-squares polynomial."""

    shape = "polynomial"

    def __init__(self, fit: Fit, values: Array) -> None:
        super().__init__(fit, values)
        self._coefficients = fit.solver @ values

    @cached_property
    def _slopes(self) -> Array:
        return np.asarray(polynomial.polyder(self._coefficients) / self.fit.half_span)

    def along(self, abscissas: Array) -> Array:
        return np.asarray(polynomial.polyval(self.fit.scaled(abscissas), self._coefficients))

    def slope(self, abscissa: float) -> float:
        return float(polynomial.polyval(self.fit.scaled(abscissa), self._slopes))

    def meets(self, level: float, gradient: float = 0.0, curvature: float = 0.0) -> list[float]:
        half = self.fit.half_span
        there, rate = _parabola_at(self.fit.lowest + half, level, gradient, curvature)
        parabola = [there, rate * half, curvature * half**2]
        return self._roots(np.asarray(polynomial.polysub(self._coefficients, parabola)))

    def turns(self) -> list[float]:
        return self._roots(self._slopes)

    def raised(self, by: float) -> Self:
        return type(self)(self.fit, self.values + by)

    def sensitivities(self, abscissa: float) -> tuple[Array, Array]:
        weights = self.fit.weights(abscissa)
        return weights, -weights * polynomial.polyval(self.fit.scaled(self.fit.abscissas), self._slopes)

    def _roots(self, coefficients: Array) -> list[float]:
        trimmed = polynomial.polytrim(coefficients, _ROUNDING * np.abs(coefficients).max())
        real = (float(root.real) for root in polynomial.polyroots(trimmed) if abs(root.imag) < _ROUNDING)
        inside = (root for root in real if abs(root) <= 1 + _ROUNDING)
        return [self.fit.lowest + (root + 1) * self.fit.half_span for root in inside]


class ShapePreserving(Curve):
    """The piecewise cubic (PCHIP) through the mean of each group of readings."""

    shape = "shape-preserving"

    def __init__(self, fit: Fit, values: Array, groups: NDArray[np.intp]) -> None:
        super().__init__(fit, values)
        self._groups, self._counts = groups, np.bincount(groups)
        x, y = (np.bincount(groups, each) / self._counts for each in (fit.abscissas, values))
        # An end group's mean lies inside the measured range, so it slides out along its chord.
        for end, inner, edge in ((0, 1, fit.lowest), (-1, -2, fit.highest)):
            y[end] += (edge - x[end]) * (y[end] - y[inner]) / (x[end] - x[inner])
            x[end] = edge
        self._x, self._y = x, y
        self._pieces = _pchip(x, y)

    def along(self, abscissas: Array) -> Array:
        return np.asarray(self._pieces(abscissas))

    def slope(self, abscissa: float) -> float:
        """Gives its derivative, but at an end the chord: a falling piece can be level just there."""
        if self._x[0] < abscissa < self._x[-1]:
            return float(self._pieces(abscissa, 1))
        chords = np.diff(self._y) / np.diff(self._x)
        return float(chords[0] if abscissa <= self._x[0] else chords[-1])

    def meets(self, level: float, gradient: float = 0.0, curvature: float = 0.0) -> list[float]:
        there, rate = _parabola_at(self._x, level, gradient, curvature)
        coefficients = self._pieces.c.copy()  # a row for each power, falling, about each piece's start
        coefficients[1:] -= [np.full(len(self._x) - 1, curvature), rate[:-1], there[:-1]]
        roots = self._pieces.construct_fast(coefficients, self._x).roots(extrapolate=False)
        # Rounding can push a root on a knot out of both its pieces.
        on_knots = self._x[np.abs(self._y - there) <= _ROUNDING * np.abs(self._y).max()]
        return [*roots[~np.isnan(roots)].tolist(), *on_knots.tolist()]

    def turns(self) -> list[float]:
        return list(self._x.tolist())

    def raised(self, by: float) -> Self:
        return type(self)(self.fit, self.values + by, self._groups)

    def sensitivities(self, abscissa: float) -> tuple[Array, Array]:
        x, y = self._x, self._y
        to_y, to_x = np.zeros_like(y), np.zeros_like(x)
        step_y, step_x = _STEP * (np.ptp(y) or 1.0), _STEP * np.diff(x).min()
        here, above = self(abscissa), int(np.searchsorted(x, abscissa))
        for knot in range(max(above - 2, 0), min(above + 3, len(x))):  # no other moves this piece
            one = np.arange(len(x)) == knot
            to_y[knot] = (_pchip(x, y + step_y * one)(abscissa) - here) / step_y
            to_x[knot] = (_pchip(x + step_x * one, y)(abscissa) - here) / step_x
        return (to_y / self._counts)[self._groups], (to_x / self._counts)[self._groups]


def _parabola_at(x: Any, level: float, gradient: float, curvature: float) -> tuple[Any, Any]:
    """Gives the value and the slope of level + gradient·x + curvature·x²."""
    return level + gradient * x + curvature * x**2, gradient + 2 * curvature * x


def _pchip(x: Array, y: Array) -> Any:
    from scipy.interpolate import PchipInterpolator  # slow to load, and most tests do without it

    return PchipInterpolator(x, y)


def fit_for(
    flow_m3h: Array, guarantee_m3h: float, degree: int | None, *, follows: bool = False
) -> Fit | None:
    """Chooses the fit: degree 3 from six distinct flows, else 2. Two flows give none.

    A stated degree forces a polynomial. `follows` allows a shape-preserving curve.
    """
    groups = flow_groups(flow_m3h, guarantee_m3h)
    count = int(groups.max(initial=-1)) + 1
    if count < 3:
        return None
    usual = 3 if count >= 6 else 2
    return Fit(flow_m3h, min(degree or usual, count - 1), groups if follows and not degree else None)
