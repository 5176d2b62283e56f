"""The result: one JSON document that terminal, pages and certificate show without computing again.

A value that does not exist is None. Nothing is rounded.
"""

from typing import Literal

from bench.i18n import Message
from bench.i18n.schema import CodedMessage
from bench.model.choices import Edition, Service
from bench.model.fields import Frozen
from bench.model.record import Method, Record
from bench.model.standards import ResultCheck
from bench.model.versions import CALCULATION_VERSION

Verdict = Literal["pass", "fail", "incomplete"]
Status = Literal["pass", "fail", "undetermined", "not-applicable"]
GradeStatus = Literal["graded", "below-minimum", "not-applicable", "undetermined"]
Shape = Literal["polynomial", "shape-preserving"]


class Criterion(Frozen):
    """One value against its limits."""

    name: str
    label: Message
    unit: str = ""
    value: bool | float | None
    low: float | None = None
    high: float | None = None
    passed: bool | None
    marginal: bool = False  # a limit lies within the value's uncertainty


class Check(Frozen):
    """The outcome of one standard, or of the routine checks together."""

    name: ResultCheck
    title: Message  # the standard and rule applied
    status: Status
    deciding: bool = False
    marginal: bool = False
    reason: CodedMessage
    criteria: tuple[Criterion, ...] = ()


class SweepPoint(Frozen):
    """One reading of the no-load sweep."""

    voltage_v: float
    current_a: float
    input_power_w: float
    voltage_ratio_squared: float
    constant_loss_w: float  # input less stator copper loss
    in_fit: bool


class NoLoadResult(Frozen):
    """Friction and iron loss, and the sweep that they come from."""

    friction_w: float | None
    iron_w: float | None
    slope_w: float | None  # of the straight line through `friction_w`
    current_a: float | None  # this and the next two at rated voltage
    input_power_w: float | None
    resistance_ohm: float | None
    points: tuple[SweepPoint, ...]


class Losses(Frozen):
    """The motor's losses at one load point."""

    stator_copper_w: float
    rotor_copper_w: float
    iron_w: float
    friction_w: float
    stray_w: float


class RatedPoint(Frozen):
    """A load point, converted to rated speed."""

    flow_m3h: float
    head_m: float
    shaft_kw: float | None


class PointResult(Frozen):
    """One load point, with all that follows from its readings."""

    flow_m3h: float
    head_m: float
    speed_rpm: float | None
    voltage_v: float | None  # this and input power at the motor, after any long cable
    current_a: float | None
    input_power_kw: float | None
    power_factor: float | None
    slip_pct: float | None
    shaft_kw: float | None
    shaft_full_kw: float | None
    shaft_approx_kw: float | None
    deviation_pct: float | None  # approximate against full
    losses: Losses | None
    pump_efficiency_pct: float | None
    unit_efficiency_pct: float | None
    energy_use_index: float | None
    rated: RatedPoint | None  # None in a whole-unit test, whose readings are not converted


class Curves(Frozen):
    """The fits, sampled over the measured range.

    At rated speed, with shaft power and pump efficiency. In a whole-unit test as measured, with input power
    and unit efficiency.
    """

    degree: int  # of a polynomial
    head_shape: Shape = "polynomial"
    power_shape: Shape = "polynomial"
    flow_m3h: tuple[float, ...]
    head_m: tuple[float, ...]
    power_kw: tuple[float, ...] | None
    efficiency_pct: tuple[float, ...] | None


class BestPoint(Frozen):
    """Where efficiency peaks on the curves."""

    flow_m3h: float
    head_m: float
    efficiency_pct: float


class Acceptance(Frozen):
    """The guarantee with its tolerances, and what the curves give there."""

    passed: bool | None
    standard: str
    grade: str  # empty where the product standard has limits of its own
    rule: Literal["grade", "small-pump", "customer", "product-standard"]
    guarantee_flow_m3h: float  # the centre of the tolerance cross, on the scale of `curves`
    guarantee_head_m: float
    flow_limits_m3h: tuple[float, float]
    head_limits_m: tuple[float, float | None]  # a sewage pump has no upper limit, and no flow bar
    head_at_guarantee_m: float | None
    flow_at_guarantee_m3h: float | None
    read_at_flow_m3h: float | None  # where efficiency and power are read
    efficiency_pct: float | None
    efficiency_limit_pct: float | None
    power_kw: float | None
    power_limit_kw: float | None


class Gb19762(Frozen):
    """The energy grade of the pump."""

    status: GradeStatus
    edition: Edition
    service: Service
    reason: CodedMessage
    grade: int | None = None
    specific_speed: float | None = None
    efficiency_pct: float | None = None
    thresholds_pct: tuple[float, float, float] | None = None  # grades 1, 2 and 3
    first_minimum_pct: float | None = None  # this and the next two: the 2007 edition
    target_minimum_pct: float | None = None
    energy_saving_pct: float | None = None
    marginal: bool = False
    warnings: tuple[CodedMessage, ...] = ()


class Gb32030(Frozen):
    """The energy grade of pump and motor as a unit."""

    status: GradeStatus
    reason: CodedMessage
    grade: int | None = None
    efficiency_pct: float | None = None  # of the unit
    specified_efficiency_pct: float | None = None
    thresholds_pct: tuple[float | None, float | None, float] | None = None
    marginal: bool = False


class MotorResult(Frozen):
    """The motor's own tests. The first five are at rated output and reference temperature."""

    reference_temperature_c: float | None = None
    efficiency_pct: float | None = None
    power_factor: float | None = None
    current_a: float | None = None
    slip_pct: float | None = None
    temperature_rise_k: float | None = None
    temperature_rise_at_rated_k: float | None = None
    current_unbalance_pct: float | None = None
    resistance_unbalance_pct: float | None = None


class Contributor(Frozen):
    """One quantity's share in the uncertainty of efficiency."""

    quantity: str
    label: Message
    share_pct: float  # of the variance of efficiency


class Uncertainty(Frozen):
    """The uncertainty at 95 %, in % of each value, at the point where the guarantee is judged."""

    known: bool
    reason: CodedMessage
    flow_pct: float | None = None
    head_pct: float | None = None
    speed_pct: float | None = None
    input_power_pct: float | None = None
    shaft_power_pct: float | None = None
    pump_efficiency_pct: float | None = None
    unit_efficiency_pct: float | None = None
    bench_class: int | None = None  # 1 or 2; None also where even class 2 is missed
    below_class_2: bool = False  # the stated accuracies show it, even if others are not known
    contributors: tuple[Contributor, ...] = ()


class Result(Frozen):
    """The verdict, all that it rests on, and the record that it was computed from."""

    calculation_version: int = CALCULATION_VERSION
    serial: str
    simulated: bool
    verdict: Verdict
    marginal: bool
    reasons: tuple[CodedMessage, ...]
    checks: tuple[Check, ...]
    method: Method  # `unit` for whatever is judged as one, even if its points have shaft power
    product_standard: str | None = None  # its name and edition
    stray_rule: Literal["output", "current"] | None
    stray_pct: float | None
    density_kg_m3: float | None
    no_load: NoLoadResult | None
    points: tuple[PointResult, ...]
    largest_deviation_pct: float | None  # approximate against full, with its sign
    curves: Curves | None
    best_point: BestPoint | None
    acceptance: Acceptance
    gb19762: Gb19762
    gb32030: Gb32030 | None  # None unless the model names its family or its product standard
    motor: MotorResult | None
    uncertainty: Uncertainty
    warnings: tuple[CodedMessage, ...]
    departures: tuple[CodedMessage, ...]  # from the standard's method; a certificate must list them
    hints: tuple[CodedMessage, ...]  # for the technician, about a pump that did not pass
    record: Record
