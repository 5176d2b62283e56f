"""What a step declares, and the loop over its points, which gives it resuming and retakes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from bench.i18n import Message, headed, tr
from bench.model.fields import Frozen
from bench.model.record import Record, StepColumn, StepRow, StepTable
from bench.procedures.context import StepContext
from bench.procedures.run_state import PlannedPoint
from bench.procedures.safety.limits import StepLimits


@dataclass(frozen=True)
class Step:
    """One part of a test. If the test is interrupted, `run` is called again, and finds its points kept."""

    name: str  # stored with its points and with unfinished tests, so it never changes
    title: Message
    run: Callable[[StepContext], None]
    applies: Callable[[StepContext], bool] = lambda _: True
    prepare: Callable[[StepContext], None] = lambda _: None  # called before any step runs
    settings: type[Frozen] | None = None  # the keys of [model.procedure.steps.NAME]
    limits: StepLimits = field(default_factory=StepLimits)
    columns: tuple[StepColumn, ...] = ()  # of its points; their targets are of the first
    target_scale: Callable[[Record], float] = lambda _: 1.0  # turns a target into that column's unit
    target_label: Message | None = None  # over the targets on the bench page, if not that column's


def plan_points(context: StepContext, targets: Sequence[float]) -> None:
    """Plans the step's points, unless it is resumed.

    If all were taken, the last is taken again: what follows it may need the motor warm.
    """
    state, name = context.state, context.step.name
    if not state.of(name):
        state.plan(name, targets)
    elif state.next(name) is None:
        state.reopen_with_last(name)


def take_points(
    context: StepContext,
    take: Callable[[StepContext, PlannedPoint], None],
    after_last: Callable[[StepContext], None] = lambda _: None,
) -> None:
    """Calls `take` for each point that is still wanted, or that someone asks for again.

    `after_last` may plan more points, or `review` them.
    """
    state, name = context.state, context.step.name
    while True:
        while planned := state.next(name):
            points = state.of(name)
            progress = tr("point {number} of {total}", number=points.index(planned) + 1, total=len(points))
            context.activity = headed(context.step.title, progress).with_code(f"{name}-point")
            context.taking = planned
            take(context, planned)
            context.taking = None
        after_last(context)
        if state.close(name):
            return


def review(context: StepContext) -> None:
    """Lets the motor run on until the operator is content with the points, or asks for one again."""
    state, name = context.state, context.step.name
    if state.next(name) is None:
        context.activity = tr("All points are taken", code="review")
        context.post("review", tr("Retake any point, or press Enter to stop the motor."))
        context.wait(lambda: context.prompts.answered or state.next(name))
        context.prompts.withdraw()


def store_row(context: StepContext, planned: PlannedPoint, **values: float) -> None:
    """Stores a point as a row of the step's own table in the record. The keys are those of its columns."""
    step, tables = context.step, context.state.record.tables
    if unknown := values.keys() - {column.key for column in step.columns}:
        raise ValueError(f"the step {step.name} has no column {min(unknown)}")
    if all(one.step != step.name for one in tables):
        table = StepTable(step=step.name, title=step.title, columns=step.columns)
        context.state.note(tables=(*tables, table))
    context.state.store(planned, StepRow(step=step.name, values=values))
