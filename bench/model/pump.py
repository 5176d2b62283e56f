"""What a maker declares about a pump model: its guarantees, and how it is judged."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from bench.errors import InputError
from bench.i18n import tr
from bench.model.choices import Edition, PumpKind, Service
from bench.model.fields import Band, EfficiencyPct, Frozen, Label, NonNegative, Number, Positive
from bench.model.motor import Motor
from bench.model.standards import PRODUCT_STANDARDS, USUAL_WORKING_RANGE, DecidingCheck, ProductStandard


def _around(centre: float, least: float, most: float, example: str) -> AfterValidator:
    def check(pair: tuple[float, float]) -> tuple[float, float]:
        if not least <= pair[0] <= centre <= pair[1] <= most:
            cause = tr("give a lower and an upper limit around {centre}, such as {example}")
            raise InputError(cause.fill(centre=centre, example=example))
        return pair

    return AfterValidator(check)


BandPct = Annotated[Band, _around(0, -99, 100, "[-5, 8]")]
FlowShares = Annotated[Band, _around(1, 0, 3, "[0.7, 1.2]")]
AcceptanceGrade = Literal["1U", "1E", "1B", "2U", "2B", "3B"]


class Tolerances(Frozen):
    """A customer's own tolerances, in % of the guarantee. Each replaces that of the acceptance grade."""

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


def _usual_working_range(pump: dict[str, Any]) -> tuple[float, float]:
    standard = pump.get("product_standard")
    return PRODUCT_STANDARDS[standard].working_range if standard else USUAL_WORKING_RANGE


def _usual_deciders(pump: dict[str, Any]) -> tuple[DecidingCheck, ...]:
    if pump.get("product_standard"):
        return ("acceptance", "gb32030")
    return ("acceptance", "gb19762", "gb32030") if pump.get("gb32030") else ("acceptance", "gb19762")


class Pump(Frozen):
    """A pump model. Some defaults follow from the keys above them; a record freezes them as they came out."""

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
    working_range: FlowShares = Field(default_factory=_usual_working_range)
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
        """Whether values go to one speed. A product standard may take them as they stand."""
        return self.product_standard is None or PRODUCT_STANDARDS[self.product_standard].converts_by_speed


def always_a_unit(pump: Pump, motor: Motor | None) -> bool:
    """Tells whether pump and motor are judged as one, even where shaft power is known."""
    return not pump.converts_by_speed or (motor is not None and motor.drive)
