"""What a bench is asked to do, and what it shows while doing it. Every value here is immutable."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from bench.i18n import Message
from bench.model.checks import RoutineLimit
from bench.model.fields import Frozen, Label
from bench.model.pump import Pump
from bench.model.record import CalibrationOverride, StepColumn
from bench.model.result import Result

Guided = Literal["flow", "voltage"]
# The values of a point that stand under keys of their own too, as release 1.0.0 gave them.
PROMISED_VALUES = ("flow_m3h", "head_m", "voltage_v", "current_a", "input_power_kw")


def _list_the_steps(schema: dict[str, Any]) -> None:
    """Puts the names of the steps that take points into the published schema."""
    from bench.procedures.steps.order import TABLES  # the steps import this module

    schema["enum"] = list(TABLES)


class Job(Frozen):
    """One test to run. The no-load ones test a bare motor, and are saved under its `serial`."""

    serial: Label
    model: Label
    test_type: Literal["routine", "type", "no-load", "no-load-sweep"] = "routine"
    operator: Label | None = None
    motor_serial: Label | None = None
    customer: Label | None = None
    order: Label | None = None
    calibration_override: CalibrationOverride | None = None

    @property
    def bare_motor(self) -> bool:
        """Whether a motor is tested without its pump."""
        return self.test_type in ("no-load", "no-load-sweep")


class PromptField(Frozen):
    """One thing for the operator to type."""

    name: str
    label: Message
    kind: Literal["number", "yes-no"] = "number"
    unit: str = ""
    low: float | None = None  # of what can be believed; these are not the limits of a check
    high: float | None = None
    optional: bool = False
    instrument: str | None = None  # left empty, the value is read from this instrument
    check: RoutineLimit | None = Field(None, exclude=True)  # the routine check that it answers


class Prompt(Frozen):
    """A request to the operator. With no entries it is answered by Enter alone."""

    id: int
    code: str  # programs match on this
    text: Message
    entries: tuple[PromptField, ...] = ()
    automatic: bool = False  # it goes away once the instruments show that it was done


class Guidance(Frozen):
    """Which way to turn a hand valve (flow) or a hand regulator (voltage)."""

    quantity: Guided
    unit: str
    target: float
    tolerance: float
    value: float | None
    action: Literal["raise", "lower", "hold"]
    text: Message


class Settling(Frozen):
    """How far the watch for steady readings has come."""

    progress: float  # of the observation time, from 0 to 1
    unsteady: tuple[str, ...] = ()  # quantities outside their limits


class LiveValue(Frozen):
    """The latest reading of one quantity."""

    quantity: str
    instrument: str
    value: float | None  # None unless the quality is good
    unit: str
    age_s: float
    quality: str


class PointState(Frozen):
    """A point that is planned or taken. `table` is the name of its step."""

    table: str = Field(json_schema_extra=_list_the_steps)
    index: int  # with `table`, what a retake names
    target: float | None  # in the unit of its step's first column; None for the valve wide open
    state: Literal["waiting", "taking", "taken"] = "waiting"
    attempts: int = 0
    flow_m3h: float | None = None  # this and head on the scale of the guarantee point
    head_m: float | None = None
    voltage_v: float | None = None
    current_a: float | None = None
    input_power_kw: float | None = None
    values: dict[str, float] = Field(default_factory=dict)  # by the keys of its step's columns


class Interrupted(Frozen):
    """A test that can be resumed or closed."""

    test_id: str
    job: Job
    points_taken: int
    reason: Message | None = None


class Snapshot(Frozen):
    """All that a bench shows at one moment. A finished test stays until the next starts."""

    bench: str
    simulated: bool
    state: Literal["idle", "running", "finished"] = "idle"
    test_id: str | None = None
    job: Job | None = None
    pump: Pump | None = None
    retest_of: str | None = None
    step: Message | None = None  # what the bench is doing
    prompt: Prompt | None = None
    guidance: Guidance | None = None
    settling: Settling | None = None
    points: tuple[PointState, ...] = ()
    columns: tuple[StepColumn, ...] = ()  # of the step that the last point belongs to
    target_label: Message | None = None  # of that step's targets, if not the first column's
    live: tuple[LiveValue, ...] = ()
    result: Result | None = None  # set before the certificate is made; None after a bare motor's test
    fault: Message | None = None  # why the test stopped early
    alarm: Message | None = None  # the safe state was not confirmed: show this above everything else
    pump_on: bool = False  # the contactor reads closed or the motor draws current, in a test or not
    warnings: tuple[Message, ...] = ()  # what stands in the way of a test, for as long as it lasts
    certificate: Literal["none", "making", "ready", "failed"] = "none"
    certificate_number: str | None = None  # None for a draft, which awaits approval
    certificate_path: Path | None = None
    certificate_error: Message | None = None
    interrupted: tuple[Interrupted, ...] = ()
