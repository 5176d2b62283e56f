"""What a user says about the prototype, and about the model beyond its test."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bench.errors import InputError
from bench.i18n import enumerated, tr
from bench.model.fields import EfficiencyPct, Frozen, NonNegative, Number, Positive

SMALLEST_MM, LARGEST_MM = 20, 50_000
Diameter = Annotated[Number, Field(ge=SMALLEST_MM, le=LARGEST_MM)]
Ratio = Annotated[Number, Field(ge=0.001, le=1000)]
Share = Annotated[NonNegative, Field(le=1)]
Exponent = Annotated[Number, Field(ge=-1, le=1)]

_EITHER = (
    ("diameter_mm", "diameter_ratio"),
    ("speed_rpm", "speed_ratio"),
    ("passage_resistance_s2_m5", "installation_efficiency_pct"),
    ("zheng_gamma", "second_efficiency_pct"),
    ("zheng_sigma", "known_efficiency_pct"),
)
_TOGETHER = (
    ("km", "kv"),
    ("second_speed_ratio", "second_efficiency_pct"),
    ("known_diameter_ratio", "known_speed_ratio", "known_efficiency_pct"),
)


class Prototype(Frozen):
    """The inputs. A ratio is prototype over model, and a method that lacks an input is left out."""

    diameter_mm: Diameter | None = None
    speed_rpm: Annotated[Number, Field(ge=1, le=100_000)] | None = None
    model_diameter_mm: Diameter | None = None  # unset: the test's `pump.impeller_diameter_mm`
    roughness_ratio: Ratio | None = None
    diameter_ratio: Ratio | None = None
    speed_ratio: Ratio | None = None
    flow_regime: Literal["rough", "smooth", "transitional"] = "rough"
    relative_roughness: Annotated[Number, Field(ge=1e-9, le=0.1)] | None = None
    passage_reynolds: Annotated[float, Field(strict=True, ge=1e3, le=1e9)] | None = None
    bearing_ratio: Ratio | None = None  # this and the next, unset: as the diameter
    clearance_ratio: Ratio | None = None
    pump_friction_share: Share = 0.7
    km: NonNegative | None = None
    kv: NonNegative | None = None
    passage_resistance_s2_m5: Positive | None = None
    passage_friction_share: Share = 0.25
    installation_efficiency_pct: EfficiencyPct | None = None
    pump_local_share: Share | None = None
    passage_local_share: Share | None = None
    bs_alpha: Annotated[Number, Field(ge=0.1, le=0.2)] = 0.15
    bs_beta: Annotated[Number, Field(ge=0.05, le=0.1)] = 0.075
    jiang_alpha: Annotated[Positive, Field(le=0.5)] = 0.1
    model_inlet_diameter_mm: Diameter | None = None  # unset: the test's `pump.impeller_inlet_diameter_mm`
    zheng_gamma: Exponent | None = None
    second_speed_ratio: Ratio | None = None
    second_efficiency_pct: EfficiencyPct | None = None
    zheng_sigma: Exponent | None = None
    known_diameter_ratio: Ratio | None = None
    known_speed_ratio: Ratio | None = None
    known_efficiency_pct: EfficiencyPct | None = None

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        given = {key for key, value in self if value is not None}
        for one, other in _EITHER:
            if given >= {one, other}:
                raise InputError(tr("give {one} or {other}, not both", one=one, other=other))
        for keys in _TOGETHER:
            if given & set(keys) and not given >= set(keys):
                raise InputError(tr("give all of {keys} or none", keys=enumerated(keys)))
        for key in ("second_speed_ratio", "known_diameter_ratio"):
            if key in given and abs(getattr(self, key) - 1) < 0.05:
                raise InputError(tr("{key} must differ from 1 by 5 % or more", key=key))
        return self


LABELS = {
    "diameter_mm": tr("Prototype impeller diameter, mm"),
    "speed_rpm": tr("Prototype speed, r/min"),
    "model_diameter_mm": tr("Model impeller diameter, mm"),
    "roughness_ratio": tr("Roughness ratio Δr"),
    "diameter_ratio": tr("Diameter ratio Dr"),
    "speed_ratio": tr("Speed ratio nr"),
    "flow_regime": tr("Flow regime"),
    "relative_roughness": tr("Prototype relative roughness Δ/D"),
    "passage_reynolds": tr("Reynolds number in the model's passages"),
    "bearing_ratio": tr("Thrust bearing diameter ratio"),
    "clearance_ratio": tr("Tip clearance ratio"),
    "pump_friction_share": tr("Friction share of the pump's loss εp"),
    "km": tr("Mechanical constant Km"),
    "kv": tr("Leakage constant Kv"),
    "passage_resistance_s2_m5": tr("Model passage resistance S, s²/m^5"),
    "passage_friction_share": tr("Friction share of the passages' loss εs"),
    "installation_efficiency_pct": tr("Model installation efficiency, %"),
    "pump_local_share": tr("Local share of the pump's loss α"),
    "passage_local_share": tr("Local share of the passages' loss β"),
    "bs_alpha": tr("BS 599 exponent α"),
    "bs_beta": tr("BS 599 exponent β"),
    "jiang_alpha": tr("Jiang's exponent α"),
    "model_inlet_diameter_mm": tr("Model inlet diameter, mm"),
    "zheng_gamma": tr("Zheng's speed exponent γ"),
    "second_speed_ratio": tr("Model's second speed over its rated speed"),
    "second_efficiency_pct": tr("Best efficiency at the second speed, %"),
    "zheng_sigma": tr("Zheng's size exponent σ"),
    "known_diameter_ratio": tr("Known prototype's diameter ratio"),
    "known_speed_ratio": tr("Known prototype's speed ratio"),
    "known_efficiency_pct": tr("Known prototype's best efficiency, %"),
}
REGIMES = {
    "rough": tr("rough"),
    "smooth": tr("smooth"),
    "transitional": tr("model transitional, prototype rough"),
}
