"""The prediction: one JSON document that terminal, page and PDF show. It holds no verdict and no grade."""

from typing import Literal

from bench.i18n import Message
from bench.i18n.schema import CodedMessage
from bench.model.fields import Frozen

Scope = Literal["pump", "installation"]  # the pump alone, or with its inlet and outlet passages


class Machine(Frozen):
    """The model or the prototype, at the best point."""

    diameter_mm: float | None
    speed_rpm: float
    flow_m3h: float
    head_m: float


class Similarity(Frozen):
    """What model and prototype share at the best point, for one stage and one eye."""

    nq: float
    ns: float
    ns_us: float
    ns_jis: float
    type_number: float
    flow_coefficient: float | None  # this and the next two need a diameter
    head_coefficient: float | None
    power_coefficient: float | None  # at the model's efficiency


class Curves(Frozen):
    """Similar points, from half of the best flow to the largest measured."""

    model_flow_m3h: tuple[float, ...]
    model_head_m: tuple[float, ...]
    model_efficiency_pct: tuple[float, ...]
    flow_m3h: tuple[float, ...]
    head_m: tuple[float, ...]


class MethodCurve(Frozen):
    """One method's values at the flows of `curves`; none where the passages take the whole head."""

    efficiency_pct: tuple[float | None, ...]
    shaft_kw: tuple[float | None, ...] | None  # of a pump
    head_m: tuple[float | None, ...] | None  # of an installation


class MethodResult(Frozen):
    """One method's prediction, at the pump's best point."""

    key: str
    name: Message
    remark: Message | None
    scope: Scope
    model_efficiency_pct: float
    efficiency_pct: float
    gain_points: float
    shaft_kw: float | None
    curve: MethodCurve | None


class LeftOut(Frozen):
    """A method that could not be applied, and why."""

    key: str
    name: Message
    reason: CodedMessage
    needs: tuple[str, ...]  # keys of the inputs


class Parts(Frozen):
    """The parts of efficiency at the best point, by the expression with the constants."""

    hydraulic_pct: float
    volumetric_pct: float
    mechanical_pct: float


class Component(Frozen):
    """The constants of the component method, for Q in m³/s and H in m."""

    key: str
    name: Message
    fitted: bool  # else by the short cut
    km: float
    kv: float
    kf: float
    kz: float
    points: int
    residual_points: float  # root mean square
    undetermined: tuple[str, ...]  # constants that the points cannot tell from zero
    efficiency_range_pct: tuple[float, float] | None  # by the fits that do without one of those
    friction_ratio: float
    model: Parts
    prototype: Parts


class Input(Frozen):
    """An input that some method used."""

    key: str
    label: Message
    value: float | Message
    assumed: bool  # a default, which the user did not give


class Comparison(Frozen):
    """The methods side by side. One point gives no more than this."""

    diameter_ratio: float
    speed_ratio: float
    model_efficiency_pct: float
    efficiency_pct: dict[str, float]
    methods: tuple[MethodResult, ...]
    left_out: tuple[LeftOut, ...]
    components: tuple[Component, ...]
    inputs: tuple[Input, ...]  # those that a method used
    warnings: tuple[CodedMessage, ...]


class Prediction(Comparison):
    """The comparison, with the model, the prototype and their curves."""

    serial: str
    pump_model: str | None
    simulated: bool
    calculation_version: int  # of the model's result
    model: Machine
    prototype: Machine
    similarity: Similarity
    curves: Curves
