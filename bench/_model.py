"""What a maker declares about a pump model: guarantees, nameplate, and how it is judged."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from bench._names import Edition, PumpKind, Service
from bench._text import InputError

AcceptanceGrade = Literal["1U", "1E", "1B", "2U", "2B", "3B"]
DecidingCheck = Literal["acceptance", "gb19762", "gb32030", "motor"]
ProductStandard = Literal["gbt2816", "gbt25409", "gbt24674"]  # well, small and sewage pumps
# Of guarantee flow. The rest of what each standard lays down is in its table, beside the grading.
WORKING_RANGES: dict[ProductStandard | None, tuple[float, float]] = {
    None: (0.7, 1.2),
    "gbt2816": (0.8, 1.2),
    "gbt25409": (0.8, 1.2),
    "gbt24674": (0.7, 1.3),
}
RoutineName = Literal[
    "insulation",  # MΩ
    "withstand",  # V held for a minute; 0 if the insulation broke down
    "resistance",  # Ω, mean between two terminals, cold
    "resistance_unbalance",  # %, from `winding.resistance_ohm`
    "current_unbalance",  # %, from the no-load line currents
    "locked_rotor",  # A
    "direction",  # this and the rest are yes or no
    "earthing",
    "marks",
]
YES_OR_NO: tuple[RoutineName, ...] = ("direction", "earthing", "marks")

Number = Annotated[float, Field(strict=True, ge=-1e7, le=1e7)]
Positive = Annotated[float, Field(strict=True, ge=1e-6, le=1e7)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=1e7)]
# Under 1 % is a fraction typed where per cent was meant, and would pass any pump.
EfficiencyPct = Annotated[float, Field(strict=True, gt=1, lt=100)]
Label = Annotated[str, Field(min_length=1, max_length=120, pattern=r"^[^\x00-\x1f\x7f]*$")]


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise InputError("the lower limit must come first", "下限须写在上限之前")
    return pair


def _around(centre: float, least: float, most: float, example: str) -> AfterValidator:
    def check(pair: tuple[float, float]) -> tuple[float, float]:
        if not least <= pair[0] <= centre <= pair[1] <= most:
            raise InputError(
                f"give a lower and an upper limit around {centre}, such as {example}",
                f"请给出包含 {centre} 的下限和上限，例如 {example}",
            )
        return pair

    return AfterValidator(check)


Band = Annotated[tuple[Number, Number], AfterValidator(_rising)]
BandPct = Annotated[Band, _around(0, -99, 100, "[-5, 8]")]
FlowShares = Annotated[Band, _around(1, 0, 3, "[0.7, 1.2]")]


class Frozen(BaseModel):
    """Unknown keys, NaN and later changes are all errors.

    Rules between keys raise `InputError`, which pydantic lets through in both languages.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Tolerances(Frozen):
    """A customer's own, in % of the guarantee. Each replaces that of the acceptance grade."""

    flow_pct: BandPct | None = None
    head_pct: BandPct | None = None
    power_pct: Annotated[NonNegative, Field(le=100)] | None = None
    efficiency_pct: Annotated[Number, Field(gt=-100, le=0)] | None = None


class EnergyClass(Frozen):
    """Where the pump stands in GB 32030. The figures are the product standard's, and no guarantee."""

    family: Literal["well", "small", "sewage", "large", "mixed-flow"]
    type: Label
    specified_efficiency_pct: EfficiencyPct | None = None  # unset: from GB/T 2816, for a well pump
    tolerance_points: Annotated[NonNegative, Field(lt=50)] | None = None
    least_head_pct: Annotated[Positive, Field(ge=50, le=100)] | None = None  # a large pump's, for grade 3


def _nothing_agreed(pump: dict[str, Any]) -> bool:
    return pump.get("acceptance") is None and pump.get("product_standard") is None


def _usual_deciders(pump: dict[str, Any]) -> tuple[DecidingCheck, ...]:
    if pump.get("product_standard"):
        return ("acceptance", "gb32030")
    return ("acceptance", "gb19762", "gb32030") if pump.get("gb32030") else ("acceptance", "gb19762")


class Pump(Frozen):
    """Some defaults follow from the keys above them, and a record freezes them as they came out."""

    model: Label | None = None
    kind: PumpKind
    stages: Annotated[int, Field(strict=True, ge=1, le=500)] = 1
    flow_m3h: Positive
    head_m: Positive
    speed_rpm: Positive
    efficiency_pct: EfficiencyPct | None = None
    unit_efficiency_pct: EfficiencyPct | None = None
    shaft_power_kw: Positive | None = None
    product_standard: ProductStandard | None = None
    gb32030: EnergyClass | None = None
    acceptance: AcceptanceGrade | None = None  # the agreed grade; unset: the standard's
    acceptance_standard: Literal["gbt12785", "gbt3216", "iso9906"] = "gbt12785"
    tolerances: Tolerances | None = None
    small_pump_rule: bool = Field(default_factory=_nothing_agreed)
    working_range: FlowShares = Field(
        default_factory=lambda pump: WORKING_RANGES[pump.get("product_standard")]
    )
    decided_by: Annotated[tuple[DecidingCheck, ...], Field(min_length=1)] = Field(
        default_factory=_usual_deciders
    )
    edition: Edition = "2025"
    service: Service = "clean-water"
    curve_degree: Annotated[int, Field(strict=True, ge=2, le=6)] | None = None
    voltage_band_pct: Positive = 5.0
    frequency_band_pct: Positive = 1.0
    lowest_test_flow_m3h: Positive | None = None
    impeller_diameter_mm: Positive | None = None
    impeller_inlet_diameter_mm: Positive | None = None

    @property
    def converts_by_speed(self) -> bool:
        """False where the product standard takes readings and guarantee as they stand."""
        return self.product_standard not in ("gbt25409", "gbt24674")


class Motor(Frozen):
    power_kw: Positive
    voltage_v: Positive
    current_a: Positive
    frequency_hz: Positive
    poles: Annotated[int, Field(strict=True, ge=2, le=96, multiple_of=2)]
    phases: Literal[1, 3] = 3
    drive: Annotated[bool, Field(strict=True)] = False  # the unit has its own, and power is read before it
    efficiency_pct: EfficiencyPct | None = None
    power_factor: Annotated[Positive, Field(le=1)] | None = None
    stray_pct: Annotated[NonNegative, Field(le=10)] | None = None  # unset: table 12, by `rotor`
    stray_rule: Literal["output", "current"] = "output"  # unset under a product standard: current
    rotor: Literal["aluminium-sleeve", "aluminium-rolling", "copper-bar"] = "aluminium-sleeve"
    conductor: Literal["copper", "aluminium"] = "copper"
    connection: Literal["star", "delta"] = "star"
    insulation: Literal["water-filled-well", "water-filled", "E", "B", "F", "H"] | None = None
    temperature_rise_limit_k: Positive | None = None


def always_a_unit(pump: Pump, motor: Motor | None) -> bool:
    """Whether pump and motor are judged as one, even where shaft power is known."""
    return not pump.converts_by_speed or (motor is not None and motor.drive)


class RoutineLimit(Frozen):
    """Declared before measuring, so that a check that was never made cannot pass."""

    name: RoutineName
    min: NonNegative | None = None
    max: NonNegative | None = None

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        if self.name not in YES_OR_NO and self.min is None and self.max is None:
            raise InputError(
                f"the check {self.name} needs a min or a max", f"检查项 {self.name} 须给出 min 或 max"
            )
        return self
