"""Finds readings that cannot belong to the same curve as the others.

A real curve may drop steeply at high flow, so distance from a smooth curve alone makes no outlier.
"""

import numpy as np

from bench.analysis.curves import Curve, Polynomial, fit_for
from bench.analysis.hydraulics import Array

FAR = 0.05  # of the largest value
_SMOOTH = 0.02  # of the largest value: the other readings lie this near one polynomial
_MOST_SOUGHT = 8  # with more, the test as a whole is in doubt, and naming them helps nobody
_MOST_WEIGHED = 6


def outliers(flow_m3h: Array, values: Array) -> list[int]:
    """Finds the readings that lie over 5 % of the largest value above both neighbours, or below both.

    One wrong reading can make its neighbour seem so too. So the worst is taken out before the next is sought.

    >>> outliers(np.arange(6.0), np.array([50.0, 46, 42, 20, 34, 30]))
    [3]
    >>> outliers(np.arange(5.0), np.array([50.0, 49, 46, 30, 5]))
    []
    """
    left, found = np.lexsort((-values, flow_m3h)), list[int]()
    far = FAR * np.abs(values).max(initial=0)
    while len(left) >= 3 and len(found) < _MOST_SOUGHT:
        steps = np.diff(values[left])
        above_both, below_both = np.minimum(steps[:-1], -steps[1:]), np.minimum(-steps[:-1], steps[1:])
        suspects = 1 + np.flatnonzero(np.maximum(above_both, below_both) > far)
        if not len(suspects):
            break
        worst = max(suspects, key=lambda place: _off_chord(flow_m3h, values, *left[place - 1 : place + 2]))
        found.append(int(left[worst]))
        left = np.delete(left, worst)
    return sorted(found)


def _off_chord(flow_m3h: Array, values: Array, before: int, point: int, after: int) -> float:
    ends = [before, after]
    return abs(float(values[point] - np.interp(flow_m3h[point], flow_m3h[ends], values[ends])))


def off_curve(curve: Curve, guarantee_m3h: float) -> list[int]:
    """Finds the readings that lie over 5 % of the largest value off the curve.

    A shape-preserving curve goes through a stray reading too, so there it is the polynomial of the rest.
    """
    if curve.shape == "polynomial":
        return list(np.flatnonzero(curve.misses > FAR).tolist())
    flow_m3h, values = curve.fit.abscissas, curve.values
    likeliest = np.argsort(-Polynomial(curve.fit, values).misses)[:_MOST_WEIGHED]
    for index in likeliest.tolist():
        others_m3h = np.delete(flow_m3h, index)
        fit = fit_for(others_m3h, guarantee_m3h, None)
        # Beside an end, a knee or a flat start looks just the same.
        on_each_side = min((others_m3h < flow_m3h[index]).sum(), (others_m3h > flow_m3h[index]).sum())
        if fit is None or len(others_m3h) < fit.degree + 3 or on_each_side < 2:
            continue
        rest = fit.through(np.delete(values, index))
        if rest.largest_miss <= _SMOOTH and abs(values[index] - rest(flow_m3h[index])) > FAR * values.max():
            return [index]
    return []
