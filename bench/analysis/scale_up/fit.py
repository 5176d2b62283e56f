"""The four constants of the component method, fitted to a model's points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import stdtrit

from bench.analysis.scale_up.component import Constants, Duty, Losses, Variant

_NAMES = tuple(field.name for field in fields(Constants))


@dataclass(frozen=True)
class Fit:
    losses: Losses
    # Each constant that the points cannot tell from zero, with the fit that does without it.
    rivals: dict[str, Losses]


def fit(variant: Variant, duties: Sequence[Duty], best: Duty) -> Fit:
    """Least squares on efficiency, with no constant below zero.

    Mechanical loss and leakage vary with flow almost alike, so a close fit may still not tell them apart. The
    fit is therefore made again without each constant in turn, and an F test at 95 % says whether it is worse.
    """
    others = {name: _least_squares(variant, duties, best, without=name) for name in _NAMES}
    whole = _least_squares(variant, duties, best, without=None)
    losses = min(whole, *others.values(), key=lambda one: one.residual(duties))  # it may stall in a valley
    spare = len(duties) - len(_NAMES)
    as_good = losses.residual(duties) * math.sqrt(1 + stdtrit(spare, 0.975) ** 2 / spare) + 1e-9
    return Fit(losses, {name: other for name, other in others.items() if other.residual(duties) <= as_good})


def _least_squares(variant: Variant, duties: Sequence[Duty], best: Duty, without: str | None) -> Losses:
    # The unknowns are shares of the best point's flow and head, so that every size of pump fits alike.
    flow, head = best.flow_m3_s, best.head_m
    units = np.array([flow, flow / math.sqrt(head), head / flow**2, head / flow**2])
    free = np.array([name != without for name in _NAMES])

    def losses_of(shares: NDArray[np.float64]) -> Losses:
        values = np.zeros(len(_NAMES))
        values[free] = shares * units[free]
        return Losses(variant, Constants(*values.tolist()), flow)

    def misses(shares: NDArray[np.float64]) -> list[float]:
        losses = losses_of(shares)
        return [losses.efficiency(duty) - duty.efficiency for duty in duties]

    start = np.full(free.sum(), (1 / best.efficiency - 1) / 3)
    found = least_squares(misses, start, bounds=(0, np.inf), ftol=1e-12, xtol=1e-12, gtol=1e-15)
    return losses_of(np.where(found.x < 1e-9, 0.0, found.x))  # the solver stops just short of a bound
