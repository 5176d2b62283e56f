"""Closed formulas for the efficiency of a prototype from that of its model.

Efficiencies are fractions here. A ratio is prototype over model. δ = (1 − η)/(1 − ηm) is the loss ratio.
Sources: "水泵及泵装置效率换算方法" (paper A), and Li Yanjun, Huang Liangyong, Yuan Shouqi and Yan Dengfeng,
"大型泵与泵装置效率特性预测理论分析" (paper B).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

_IEC_REYNOLDS = 7e6
_VISCOSITY_M2_S = 1e-6


@dataclass(frozen=True)
class Ratios:
    """The prototype's diameter and speed, over the model's."""

    diameter: float
    speed: float

    @property
    def reynolds(self) -> float:
        return self.speed * self.diameter**2

    @property
    def head(self) -> float:
        return (self.speed * self.diameter) ** 2


# δ at the best point.
LOSS_RATIOS: dict[str, Callable[[Ratios], float]] = {
    "pfleiderer": lambda r: r.reynolds**-0.1,
    "medici": lambda r: r.diameter**-0.25 * r.head**-0.125,
    "fromm": lambda r: r.diameter**-0.314,
    "moody-1925": lambda r: r.diameter**-0.25 * r.head**-0.1,
    "moody-1942": lambda r: r.diameter**-0.2,
    "ackeret": lambda r: 0.5 + 0.5 * r.reynolds**-0.2,
    "hutton": lambda r: 0.3 + 0.7 * r.reynolds**-0.2,
    "connon": lambda r: 0.5 + 0.5 * r.reynolds**-0.25,
}


def with_loss_ratio(efficiency: float, loss_ratio: float) -> float:
    """Gives η = 1 − δ(1 − ηm).

    >>> round(with_loss_ratio(0.857, LOSS_RATIOS["ackeret"](Ratios(10.167, 0.0862))), 4)  # paper B
    0.8823
    """
    return 1 - (1 - efficiency) * loss_ratio


def jiang_smooth(efficiency: float, ratios: Ratios, alpha: float) -> float:
    """Applies Jiang's formula for smooth flow: δ = Re_r^−α."""
    return with_loss_ratio(efficiency, ratios.reynolds**-alpha)


def jiang_rough(efficiency: float, model_inlet_mm: float, inlet_mm: float) -> float:
    """Applies Jiang's formula for rough flow: δ = [(lg Dm − 0.172)/(lg D − 0.172)]²."""
    loss_ratio = ((math.log10(model_inlet_mm) - 0.172) / (math.log10(inlet_mm) - 0.172)) ** 2
    return with_loss_ratio(efficiency, loss_ratio)


def jiang_mixed(efficiency: float, ratios: Ratios, alpha: float, model_inlet_mm: float) -> float:
    """Applies Jiang's formula for a smooth model and a rough prototype.

    η = 1 − (1 − φηm)·n_r^−α·D_r^−2α, with φ = (1 − 2.21/D^1.5)/(1 − 2.21/Dm^1.5).
    """
    phi = (1 - 2.21 / (model_inlet_mm * ratios.diameter) ** 1.5) / (1 - 2.21 / model_inlet_mm**1.5)
    return jiang_smooth(phi * efficiency, ratios, alpha)


def zheng(efficiency: float, ratios: Ratios, sigma: float, gamma: float) -> float:
    """Applies Zheng's formula: δ = D_r^−σ·n_r^−γ."""
    return with_loss_ratio(efficiency, ratios.diameter**-sigma * ratios.speed**-gamma)


def zheng_gamma(efficiency: float, second_efficiency: float, second_speed_ratio: float) -> float:
    """Finds γ = lg[(1 − η2)/(1 − η1)]/lg(n1/n2), where the model was run at a second speed."""
    return math.log((1 - second_efficiency) / (1 - efficiency)) / -math.log(second_speed_ratio)


def zheng_sigma(efficiency: float, known_efficiency: float, known: Ratios, gamma: float) -> float:
    """Finds σ = (γ·lg n_r + lg δ)/lg(1/D_r), from a prototype that has been measured."""
    loss_ratio = (1 - known_efficiency) / (1 - efficiency)
    return (gamma * math.log(known.speed) + math.log(loss_ratio)) / -math.log(known.diameter)


def zhang(installation: float, pump: float, ratios: Ratios, pump_share: float, passage_share: float) -> float:
    """Applies Zhang's formula to an installation. α and β are shares of local loss, which does not scale.

    1/ηs = 1 + (1/ηsm − 1)[ε + (1 − ε)·D_r^−0.25·H_r^−0.125],
    ε = α·ηs(1 − η)/[η(1 − ηs)] + β(η − ηs)/(1 − ηs) on the model.
    """
    of_pump = pump_share * installation * (1 - pump) / pump
    local = (of_pump + passage_share * (pump - installation)) / (1 - installation)
    return 1 / (1 + (1 / installation - 1) * (local + (1 - local) * LOSS_RATIOS["medici"](ratios)))


def iec_60193(
    efficiency: float, best_efficiency: float, ratios: Ratios, model_diameter_m: float, model_speed_rpm: float
) -> float:
    """Steps efficiency up as IEC 60193 does, with Re = πD²n/(60ν).

    η = ηm + (1 − ηm,best)·[(Re0/Re_m)^0.16 − (Re0/Re)^0.16]/[(Re0/Re_m)^0.16 + 2/3]
    """
    reynolds = math.pi * model_diameter_m**2 * model_speed_rpm / (60 * _VISCOSITY_M2_S)
    model = math.pow(_IEC_REYNOLDS / reynolds, 0.16)
    prototype = math.pow(_IEC_REYNOLDS / (reynolds * ratios.reynolds), 0.16)
    return efficiency + (1 - best_efficiency) * (model - prototype) / (model + 2 / 3)


def bs_599(efficiency: float, ratios: Ratios, alpha: float, beta: float) -> float:
    """Steps efficiency up as BS 599 does: η = ηm + (1 − ηm)(1 − Re_r^−α·D_r^−β)."""
    return with_loss_ratio(efficiency, ratios.reynolds**-alpha * ratios.diameter**-beta)


def jis_b8327(
    efficiency: float, flow_share: float, specific_speed: float, diameter_ratio: float, roughness_ratio: float
) -> float:
    """Steps efficiency up as JIS B 8327 does: η = ηm[1 + Δ(1 − Λ)] at `flow_share` = Q/Qbest.

    Λ = (0.4 + 0.6·Δ_r^0.18)·D_r^−0.18, Δ = [1.9(Q/Qbest − 0.6)² + 0.7]·(1.4·ns^−0.1 − 0.07)/10,
    with ns = n√(60Q)/H^0.75.
    """
    friction_ratio = (0.4 + 0.6 * math.pow(roughness_ratio, 0.18)) * math.pow(diameter_ratio, -0.18)
    scalable = (1.9 * (flow_share - 0.6) ** 2 + 0.7) * (1.4 * math.pow(specific_speed, -0.1) - 0.07) / 10
    return efficiency * (1 + scalable * (1 - friction_ratio))
