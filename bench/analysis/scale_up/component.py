"""The component method: mechanical, leakage, friction and shock losses, each scaled by its own law.

Q is in m³/s and H in m, both of the model, and efficiencies are fractions.
"""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Variant = Literal["a", "b"]  # of paper A and of paper B
FEWEST_FLOWS = 5  # one more than the constants, or the residual says nothing


class Duty(NamedTuple):
    """One point of the model."""

    flow_m3_s: float
    head_m: float
    efficiency: float


@dataclass(frozen=True)
class Constants:
    """The size of each kind of loss."""

    km: float  # mechanical
    kv: float  # leakage
    kf: float  # friction; in variant b, Kf + Kj
    kz: float  # shock


@dataclass(frozen=True)
class Scaling:
    """What each constant is multiplied by in the prototype."""

    km: float = 1.0
    kv: float = 1.0
    kf: float = 1.0


@dataclass(frozen=True)
class Losses:
    """The expression for efficiency, with its constants."""

    variant: Variant
    constants: Constants
    best_flow_m3_s: float

    def efficiency(self, duty: Duty) -> float:
        """Gives the expression's efficiency at a point.

        a: η = QH/{Km·H + [H + Kf·Q² + Kz(Q − Qbest)²](Q + Kv√H)}
        b: η = QH/{(Km + Q + Kv√H)[H + Kf·Q² + Kz(Q − Qbest)²]}

        >>> losses = Losses("a", Constants(0.0162, 0.0084, 2.1414, 48.1912), 0.2909)  # paper A
        >>> round(losses.efficiency(Duty(0.2909, 4.349, 0.8602)), 4)
        0.862
        """
        head_m = self._impeller_head_m(duty)
        mechanical = self.constants.km * (duty.head_m if self.variant == "a" else head_m)
        return duty.flow_m3_s * duty.head_m / (mechanical + head_m * self._impeller_flow_m3_s(duty))

    def parts(self, duty: Duty) -> tuple[float, float, float]:
        """Gives hydraulic, volumetric and mechanical efficiency, whose product is the expression's."""
        hydraulic = duty.head_m / self._impeller_head_m(duty)
        volumetric = duty.flow_m3_s / self._impeller_flow_m3_s(duty)
        return hydraulic, volumetric, self.efficiency(duty) / (hydraulic * volumetric)

    def scaled(self, by: Scaling) -> "Losses":
        """Gives the prototype's expression."""
        km, kv, kf, kz = astuple(self.constants)
        return replace(self, constants=Constants(km * by.km, kv * by.kv, kf * by.kf, kz))

    def predict(self, duty: Duty, by: Scaling) -> float:
        """Gives the measured efficiency, times the ratio of the prototype's expression to the model's."""
        return duty.efficiency * self.scaled(by).efficiency(duty) / self.efficiency(duty)

    def residual(self, duties: Sequence[Duty]) -> float:
        """Gives the root mean square by which it misses the points."""
        return math.sqrt(sum((self.efficiency(duty) - duty.efficiency) ** 2 for duty in duties) / len(duties))

    def _impeller_head_m(self, duty: Duty) -> float:
        shock_m = self.constants.kz * (duty.flow_m3_s - self.best_flow_m3_s) ** 2
        return duty.head_m + self.constants.kf * duty.flow_m3_s**2 + shock_m

    def _impeller_flow_m3_s(self, duty: Duty) -> float:
        return duty.flow_m3_s + self.constants.kv * math.sqrt(duty.head_m)


def passage_efficiency(duty: Duty, resistance_s2_m5: float) -> float:
    """Gives (H − S·Q²)/H, which takes the pump's efficiency to the installation's."""
    return 1 - resistance_s2_m5 * duty.flow_m3_s**2 / duty.head_m


def rough_friction_ratio(roughness_ratio: float, diameter_ratio: float) -> float:
    """Gives λ_r = (Δ_r/D_r)^(2/9), where both flows are fully rough."""
    return math.pow(roughness_ratio / diameter_ratio, 2 / 9)


def smooth_friction_ratio(reynolds_ratio: float) -> float:
    """Gives λ_r = Re_r^−0.25, where both are smooth."""
    return math.pow(reynolds_ratio, -0.25)


def transitional_friction_ratio(relative_roughness: float, model_reynolds: float) -> float:
    """Gives λ_r = 0.49(Δ/D)^(2/9)·Re_m^0.206, where only the prototype's flow is fully rough."""
    return 0.49 * math.pow(relative_roughness, 2 / 9) * math.pow(model_reynolds, 0.206)


def partly_friction(friction_share: float, friction_ratio: float) -> float:
    """Gives 1 − ε + ε·λ_r: of a loss, only the share that is wall friction scales."""
    return 1 - friction_share + friction_share * friction_ratio


def best_hydraulic_efficiency(diameter_m: float) -> float:
    """Gives ηh = 1 − 0.42/(lg D + 2.828)².

    >>> round(best_hydraulic_efficiency(0.3), 3)  # paper A
    0.921
    """
    return 1 - 0.42 / (math.log10(diameter_m) + 2.828) ** 2


def short_cut(duties: Sequence[Duty], best: Duty, diameter_m: float, km: float, kv: float) -> Constants:
    """Finds Kf and Kz without a fit, where Km and Kv are given.

    Kf = (1/ηh − 1)·Hbest/Qbest², and Kz = [H(ηbest/(ηh·η) − 1) − Kf·Q²]/(Q − Qbest)² at another point.
    Of several points, Kz is the least-squares mean, in which those near the best point hardly count.
    """
    hydraulic = best_hydraulic_efficiency(diameter_m)
    kf = (1 / hydraulic - 1) * best.head_m / best.flow_m3_s**2
    shocks = sum(
        (head * (best.efficiency / (hydraulic * efficiency) - 1) - kf * flow**2)
        * (flow - best.flow_m3_s) ** 2
        for flow, head, efficiency in duties
    )
    weights = sum((duty.flow_m3_s - best.flow_m3_s) ** 4 for duty in duties)
    return Constants(km, kv, kf, max(shocks / weights, 0.0))


class Fit(NamedTuple):
    """The best fit and, by each constant that the points cannot tell from zero, the fit without it."""

    losses: Losses
    rivals: dict[str, Losses]


_NAMES = tuple(field.name for field in fields(Constants))


def fit(variant: Variant, duties: Sequence[Duty], best: Duty) -> Fit:
    """Fits the four constants by least squares on efficiency, with none below zero.

    Mechanical loss and leakage vary with flow almost alike, so a close fit may still not tell them apart. The
    fit is therefore made again without each constant in turn, and an F test at 95 % says whether it is worse.
    """
    from scipy.special import stdtrit  # slow to load, and one point does without it

    others = {name: _least_squares(variant, duties, best, without=name) for name in _NAMES}
    whole = _least_squares(variant, duties, best, without=None)
    losses = min(whole, *others.values(), key=lambda one: one.residual(duties))  # it may stall in a valley
    spare = len(duties) - len(_NAMES)
    as_good = losses.residual(duties) * math.sqrt(1 + stdtrit(spare, 0.975) ** 2 / spare) + 1e-9
    return Fit(losses, {name: other for name, other in others.items() if other.residual(duties) <= as_good})


def _least_squares(variant: Variant, duties: Sequence[Duty], best: Duty, without: str | None) -> Losses:
    from scipy.optimize import least_squares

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
