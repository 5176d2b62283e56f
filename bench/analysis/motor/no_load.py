"""Friction and iron loss from a no-load sweep (GB/T 12785-2014, 6.1 and 6.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bench.analysis.hydraulics import Array
from bench.analysis.motor.losses import copper_loss_w
from bench.analysis.readings import Columns
from bench.model.record import NoLoad
from bench.model.versions import Rules

STRAIGHT_UP_TO = 0.6  # of rated voltage; above it the iron saturates
# Of rated voltage. A reading this near stands for it; one further off, only if it has no neighbour beyond.
NEAR_RATED, USABLE_OFF_RATED = 0.02, 0.05
_FRICTION_ERROR = 0.05  # of the largest constant loss: how far under zero noise can carry the intercept
_SAME_VOLTAGE = 0.01
_ROUNDING = 1e-9


@dataclass(frozen=True)
class AtRatedVoltage:
    """The no-load reading at rated voltage, or interpolated there."""

    voltage_v: float
    current_a: float
    input_w: float
    resistance_ohm: float | None


@dataclass(frozen=True)
class NoLoadLosses:
    """What the no-load test gives. What its data do not allow is None."""

    rated: AtRatedVoltage | None = None
    friction_w: float | None = None
    iron_w: float | None = None
    slope_w: float | None = None
    constant_w: Array | None = None  # input less stator copper loss, at each point
    in_fit: NDArray[np.bool_] | None = None


def separate(columns: Columns, declared: NoLoad | None, rated_voltage_v: float, rules: Rules) -> NoLoadLosses:
    """Separates friction from iron loss. Declared values go before those of a sweep.

    P0' = P0 − 1.5·I0²R0.  Pfw is the intercept of P0' against (U/UN)².  PFe = P0'(UN) − Pfw.
    """
    friction_w, iron_w = (declared.friction_w, declared.iron_w) if declared else (None, None)
    if not columns:
        return NoLoadLosses(friction_w=friction_w, iron_w=iron_w)
    ratio = columns["voltage"] / rated_voltage_v
    input_w = columns["input_power"] * 1000
    weights = _weights_at_rated(ratio, USABLE_OFF_RATED if rules.no_load_within_5_pct else NEAR_RATED)
    rated = None
    if weights is not None:
        resistance_ohm = float(weights @ columns["resistance"]) if "resistance" in columns else None
        rated = AtRatedVoltage(
            float(weights @ columns["voltage"]),
            float(weights @ columns["current"]),
            float(weights @ input_w),
            resistance_ohm,
        )
    if "resistance" not in columns:
        return NoLoadLosses(rated, friction_w, iron_w)

    constant_w = input_w - copper_loss_w(columns["current"], columns["resistance"])
    in_fit = _straight_part(ratio, columns["current"])
    slope_w = None
    if friction_w is None and (-np.diff(ratio[in_fit]) > _SAME_VOLTAGE).sum() >= 2:
        slope_w, friction_w = _line(ratio[in_fit] ** 2, constant_w[in_fit])
        if rules.meter_errors_allowed and -_FRICTION_ERROR * constant_w.max() <= friction_w < 0:
            friction_w = 0.0
    else:
        in_fit[:] = False
    if iron_w is None and friction_w is not None and weights is not None:
        iron_w = float(weights @ constant_w) - friction_w
    return NoLoadLosses(rated, friction_w, iron_w, slope_w, constant_w, in_fit)


def _line(x: Array, y: Array) -> tuple[float, float]:
    """Fits slope and intercept. Uncertainty runs it many times, and `polyfit` is slow to start.

    >>> _line(np.array([1.0, 2.0, 3.0]), np.array([5.0, 7.0, 9.0]))
    (2.0, 3.0)
    """
    mean_x, mean_y = x.sum() / len(x), y.sum() / len(y)
    slope = (x - mean_x) @ (y - mean_y) / ((x - mean_x) @ (x - mean_x))
    return float(slope), float(mean_y - slope * mean_x)


def _weights_at_rated(ratio: Array, usable_off: float) -> Array | None:
    """Picks the reading nearest rated voltage, or interpolates between its two neighbours."""
    weights = np.zeros_like(ratio)
    nearest, below = int(np.abs(ratio - 1).argmin()), int((ratio > 1).sum())
    one_sided = below in (0, len(ratio))
    if abs(ratio[nearest] - 1) <= (usable_off if one_sided else NEAR_RATED) + _ROUNDING:
        weights[nearest] = 1
        return weights
    if one_sided:
        return None
    weights[below] = (ratio[below - 1] - 1) / (ratio[below - 1] - ratio[below])
    weights[below - 1] = 1 - weights[below]
    return weights


def _straight_part(ratio: Array, current_a: Array) -> NDArray[np.bool_]:
    """Picks the low points, down to where the current turns upward: there the rotor slips and adds a loss."""
    low = ratio <= STRAIGHT_UP_TO + _ROUNDING
    # The noise between two readings of one voltage is no turn.
    turned = (np.diff(current_a) > 0) & (-np.diff(ratio) > _SAME_VOLTAGE) & low[1:]
    if turned.any():
        low[int(turned.argmax()) + 1 :] = False
    return low
