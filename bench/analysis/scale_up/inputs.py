"""What a user says about the prototype, and about the model beyond its test."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bench.errors import InputError
from bench.i18n.message import Text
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
    """A ratio is prototype over model. A method whose inputs are not all here is left out."""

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
                raise InputError(f"give {one} or {other}, not both", f"{one} 与 {other} 只能给出一个")
        for keys in _TOGETHER:
            if given & set(keys) and not given >= set(keys):
                raise InputError(f"give all of {', '.join(keys)} or none", f"{'、'.join(keys)} 须同时给出")
        for key in ("second_speed_ratio", "known_diameter_ratio"):
            if key in given and abs(getattr(self, key) - 1) < 0.05:
                raise InputError(f"{key} must differ from 1 by 5 % or more", f"{key} 与 1 至少须相差 5 %")
        return self


LABELS = {
    "diameter_mm": Text("Prototype impeller diameter, mm", "原型叶轮直径，mm"),
    "speed_rpm": Text("Prototype speed, r/min", "原型转速，r/min"),
    "model_diameter_mm": Text("Model impeller diameter, mm", "模型叶轮直径，mm"),
    "roughness_ratio": Text("Roughness ratio Δr", "粗糙度比 Δr"),
    "diameter_ratio": Text("Diameter ratio Dr", "直径比 Dr"),
    "speed_ratio": Text("Speed ratio nr", "转速比 nr"),
    "flow_regime": Text("Flow regime", "流态"),
    "relative_roughness": Text("Prototype relative roughness Δ/D", "原型相对粗糙度 Δ/D"),
    "passage_reynolds": Text("Reynolds number in the model's passages", "模型流道内的雷诺数"),
    "bearing_ratio": Text("Thrust bearing diameter ratio", "推力轴承直径比"),
    "clearance_ratio": Text("Tip clearance ratio", "叶顶间隙比"),
    "pump_friction_share": Text("Friction share of the pump's loss εp", "泵内摩擦损失占比 εp"),
    "km": Text("Mechanical constant Km", "机械损失系数 Km"),
    "kv": Text("Leakage constant Kv", "泄漏损失系数 Kv"),
    "passage_resistance_s2_m5": Text("Model passage resistance S, s²/m^5", "模型流道阻力系数 S，s²/m^5"),
    "passage_friction_share": Text("Friction share of the passages' loss εs", "流道摩擦损失占比 εs"),
    "installation_efficiency_pct": Text("Model installation efficiency, %", "模型装置效率，%"),
    "pump_local_share": Text("Local share of the pump's loss α", "泵内局部损失占比 α"),
    "passage_local_share": Text("Local share of the passages' loss β", "流道局部损失占比 β"),
    "bs_alpha": Text("BS 599 exponent α", "BS 599 指数 α"),
    "bs_beta": Text("BS 599 exponent β", "BS 599 指数 β"),
    "jiang_alpha": Text("Jiang's exponent α", "Jiang 公式指数 α"),
    "model_inlet_diameter_mm": Text("Model inlet diameter, mm", "模型进口直径，mm"),
    "zheng_gamma": Text("Zheng's speed exponent γ", "转速指数 γ，Zheng 公式"),
    "second_speed_ratio": Text("Model's second speed over its rated speed", "模型第二转速与额定转速之比"),
    "second_efficiency_pct": Text("Best efficiency at the second speed, %", "第二转速下的最高效率，%"),
    "zheng_sigma": Text("Zheng's size exponent σ", "尺寸指数 σ，Zheng 公式"),
    "known_diameter_ratio": Text("Known prototype's diameter ratio", "已知原型的直径比"),
    "known_speed_ratio": Text("Known prototype's speed ratio", "已知原型的转速比"),
    "known_efficiency_pct": Text("Known prototype's best efficiency, %", "已知原型的最高效率，%"),
}
REGIMES = {
    "rough": Text("rough", "水力粗糙区"),
    "smooth": Text("smooth", "水力光滑区"),
    "transitional": Text("model transitional, prototype rough", "模型过渡区、原型粗糙区"),
}
