"""Shaft power of a three-phase induction motor, as its input less its losses.

Resistance is the mean between two terminals and current the mean line current, so that every formula holds
for star and for delta. The equations are those of Xi Sanzhong and others,
基于损耗分析法的水泵轴功率近似计算与试验, and of GB/T 12785-2014, 8.3 and 8.6.1.3.
"""

from dataclasses import dataclass

import numpy as np

from bench.analysis.hydraulics import Array, Values
from bench.model.motor import Motor


@dataclass(frozen=True)
class LossBreakdown:
    """Where the input power goes."""

    stator_copper_w: Array
    rotor_copper_w: Array
    iron_w: float
    friction_w: float
    stray_w: Array
    shaft_w: Array


def synchronous_speed_rpm(frequency_hz: Values, poles: int) -> Values:
    """Gives n1 = 120·f/poles. With f less the slip frequency, it is the rotor's own speed.

    >>> synchronous_speed_rpm(50.0, 4)
    1500.0
    """
    return 120 * frequency_hz / poles


def copper_loss_w(current_a: Values, resistance_ohm: float | Values) -> Values:
    """Gives Pcu = 1.5·I²R.

    >>> copper_loss_w(10.0, 2.0)  # in star, three phases of 1 Ω that carry 10 A each
    300.0
    """
    return 1.5 * current_a * current_a * resistance_ohm


def stray_by_current_w(current_a: Array, no_load_current_a: float, motor: Motor, stray_pct: float) -> Array:
    """Gives stray loss by the `current` rule (8.3): Ps = K·PN·(I² − I0²)/(IN² − I0²), and never a gain."""
    share = (current_a**2 - no_load_current_a**2) / (motor.current_a**2 - no_load_current_a**2)
    return stray_pct / 100 * motor.power_kw * 1000 * np.maximum(share, 0)


def full_method(
    input_w: Array,
    current_a: Array,
    slip: Array,
    *,
    resistance_ohm: float,
    iron_w: float,
    friction_w: float,
    stray_pct: float,
    stray_w: Array | None = None,
) -> LossBreakdown:
    """Takes each loss off the input (the paper's equations 1 to 4).

    Pcu1 = 1.5·I1²Rt;  Pcu2 = s(P1 − Pcu1 − PFe);  Pt = P1 − Pcu1 − Pcu2 − PFe − Pfw − Ps

    Without `stray_w`, Ps = K·Pt: the `output` rule. The example is summed by hand in the page on methods.

    >>> point = np.array([10_915.0]), np.array([20.05]), np.array([0.03533])
    >>> losses = full_method(*point, resistance_ohm=1.07, iron_w=395.2, friction_w=689.7, stray_pct=1.6)
    >>> losses.stator_copper_w.round(1), losses.rotor_copper_w.round(1), losses.shaft_w.round()
    (array([645.2]), array([348.9]), array([8697.]))
    """
    stator_w = copper_loss_w(current_a, resistance_ohm)
    rotor_w = slip * (input_w - stator_w - iron_w)
    left_w = input_w - stator_w - rotor_w - iron_w - friction_w
    if stray_w is None:
        stray_w = left_w * stray_pct / (100 + stray_pct)
    return LossBreakdown(stator_w, rotor_w, iron_w, friction_w, stray_w, left_w - stray_w)


def approximate_shaft_w(
    input_w: Array,
    current_a: Array,
    slip: Array,
    *,
    resistance_ohm: float,
    no_load_input_w: float,
    no_load_current_a: float,
    stray_pct: float,
) -> Array:
    """Gives shaft power from one no-load reading (the paper's equation 8, and the standard's 103).

    Pt = {(n/n1)·[P1 − 1.5·Rt(I1² − I0²)] − P0}/(1 + K)

    >>> point = np.array([10_915.0]), np.array([20.05]), np.array([0.03533])  # the same case
    >>> idle = {"no_load_input_w": 1245, "no_load_current_a": 10.23}
    >>> approximate_shaft_w(*point, resistance_ohm=1.07, stray_pct=1.6, **idle).round()
    array([8685.])
    """
    copper_w = copper_loss_w(current_a, resistance_ohm) - copper_loss_w(no_load_current_a, resistance_ohm)
    return ((1 - slip) * (input_w - copper_w) - no_load_input_w) / (1 + stray_pct / 100)
