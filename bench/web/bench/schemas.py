"""What the API takes and gives about a bench. Every key here must work for ever."""

from datetime import date
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field

from bench.i18n import Message
from bench.i18n.schema import CodedMessage
from bench.model.fields import Frozen, Label
from bench.model.result import Verdict
from bench.procedures.snapshot import Guidance, LiveValue, PointState, Prompt, Settling, Snapshot
from bench.procedures.steps.order import TABLES
from bench.web.requests import Body

if TYPE_CHECKING:
    Table = str
else:
    Table = Literal[*TABLES]


class Override(Body):
    """A request that QA may allow though calibration is overdue."""

    calibration_override: Label | None = Field(
        None, description="Why to test though calibration is overdue. It needs the role qa."
    )


class Start(Override):
    """The test to begin."""

    serial: Label = Field(description="The pump's; the motor's for the no-load tests.")
    model: Label | None = Field(None, description="Left out, it is found by the serial number's prefix.")
    test_type: Literal["routine", "type", "no-load", "no-load-sweep"] = "routine"
    motor_serial: Label | None = None
    customer: Label | None = None
    order: Label | None = None


class Answer(Body):
    """The answer to the open prompt."""

    prompt_id: int
    values: dict[str, bool | float | str | None] = Field({}, description="By the name of each entry.")


class Retake(Body):
    """The point to take again, by its `table` and `index` in the bench's `points`."""

    table: Table = "load"
    index: int


class OfTest(Body):
    """The test to act on."""

    test_id: Label


class Resume(OfTest, Override):
    """The interrupted test to go on with."""


class Unfinished(Frozen):
    """An interrupted test, which can be resumed or closed."""

    test_id: str
    serial: str
    reason: Message | None


class BenchState(Frozen):
    """What a bench is doing. A finished test stays here until the next one starts."""

    name: str
    simulated: bool
    state: Literal["idle", "running", "finished"]
    test_id: str | None = Field(description="A bare motor's test has none.")
    serial: str | None
    model: str | None
    step: CodedMessage | None
    prompt: Prompt | None
    guidance: Guidance | None
    settling: Settling | None
    points: tuple[PointState, ...]
    live: tuple[LiveValue, ...]
    verdict: Verdict | None
    reasons: tuple[CodedMessage, ...]
    fault: CodedMessage | None = Field(description="Why the test stopped early.")
    alarm: CodedMessage | None = Field(description="The safe state was not confirmed.")
    pump_on: bool = Field(description="The contactor reads closed or the motor draws current.")
    warnings: tuple[CodedMessage, ...] = Field(description="What needs attention, for as long as it lasts.")
    certificate: Literal["none", "making", "ready", "failed"]
    certificate_number: str | None = Field(description="A draft has none.")
    interrupted: tuple[Unfinished, ...]

    @classmethod
    def of(cls, snapshot: Snapshot) -> Self:
        """Takes it from a snapshot."""
        job, result = snapshot.job, snapshot.result
        own = {
            "name": snapshot.bench,
            "serial": job and job.serial,
            "model": job and job.model,
            "verdict": result and result.verdict,
            "reasons": result.reasons if result else (),
            "interrupted": [
                Unfinished(test_id=test.test_id, serial=test.job.serial, reason=test.reason)
                for test in snapshot.interrupted
            ],
        }
        return cls(**{key: own[key] if key in own else getattr(snapshot, key) for key in cls.model_fields})


class InstrumentState(Frozen):
    """An instrument's health and calibration."""

    name: str
    model: str | None
    serial: str | None
    quality: str | None = Field(description="Of its last readings; null before the first.")
    problem: Message | None
    good_readings: int = Field(description="Since the daemon started.")
    errors: dict[str, int] = Field(description="Readings since the daemon started, by quality.")
    calibrated_on: date | None
    calibration_due: date | None
    overdue: bool
