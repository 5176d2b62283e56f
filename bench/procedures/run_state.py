"""The test so far: its record, its points, and what is still to do. All of it survives a crash."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self

from bench.acquisition.setup import ResolvedSetup
from bench.archive import records
from bench.archive.archive import Archive
from bench.errors import InputError
from bench.i18n import tr
from bench.model.fields import Frozen
from bench.model.record import AnyPoint, Load, Record, RoutineCheck, Setup, StepRow
from bench.procedures.snapshot import Job
from bench.settings.catalogue import Model, require_testable
from bench.settings.station import Station
from bench.settings.testing import Procedure

_NEEDS_GEOMETRY = {
    "outlet": tr("The station {station} needs outlet_diameter_mm and gauge_height_m in its [setup]."),
    "inlet": tr("The station {station} has an inlet gauge, so its [setup] needs inlet_diameter_mm."),
}


def require_geometry(station: Station, setup: ResolvedSetup) -> Setup:
    """Gives the geometry, or refuses a station on which head cannot be found."""
    if setup.missing_geometry:
        raise InputError(_NEEDS_GEOMETRY[setup.missing_geometry].fill(station=station.name))
    return setup.geometry


def first_record(job: Job, model: Model, station: Station, setup: ResolvedSetup) -> Record:
    """Freezes guarantees, limits, geometry and instruments, before anything is measured."""
    require_testable(model)
    if not job.bare_motor:
        geometry, checks = require_geometry(station, setup), model.checks
    elif model.motor:
        geometry = Setup(cable_resistance_ohm=setup.geometry.cable_resistance_ohm)
        checks = tuple(check for check in model.checks if check.name == "current_unbalance")
    else:
        raise InputError(tr("The model {model} has no [motor].", model=job.model))
    return Record(
        **job.model_dump(exclude={"model", "test_type"}),
        test_type="type" if job.test_type == "type" else "routine",
        method=model.procedure.method,
        pump=model.pump,
        motor=model.motor,
        setup=geometry,
        load=Load(),
        checks=tuple(RoutineCheck(**limit.model_dump()) for limit in checks),
        instruments=station.frozen_instruments(),
        simulated=station.simulated,
        tested_at=datetime.now().astimezone(),
        bench=station.name,
    )


@dataclass
class PlannedPoint:
    """A point that a step means to take, and its latest attempt."""

    step: str
    index: int
    target: float  # the step's own measure: a fraction of guarantee flow, or of rated voltage
    point: AnyPoint | None = None
    attempts: int = 0
    wanted: bool = True
    plotted: dict[str, float] = field(default_factory=dict)  # a load point's flow and head, for the chart

    @property
    def values(self) -> dict[str, float]:
        """What the bench page shows of it, by the keys of its step's columns."""
        if isinstance(self.point, StepRow):
            return self.point.values
        supply = {key: getattr(self.point, key, None) for key in ("voltage_v", "current_a", "input_power_kw")}
        return self.plotted | {key: value for key, value in supply.items() if value is not None}


class Progress(Frozen):
    """What is stored beside an unfinished test's record. Keys may be added, but never renamed."""

    job: Job
    procedure: Procedure
    done: tuple[str, ...] = ()  # the steps that are over, and marks that steps leave for themselves
    slots: tuple[tuple[str, int, float], ...] = ()  # each planned point's step, index and target
    retakes: tuple[tuple[str, int], ...] = ()  # asked for, and not yet made


class RunState:
    """A test under way. A bare motor's has no `test_id`, and is stored only when it is complete."""

    def __init__(self, archive: Archive, record: Record, progress: Progress, test_id: str | None) -> None:
        self.archive, self._record, self.test_id = archive, record, test_id
        self.job, self.procedure, self.done = progress.job, progress.procedure, set(progress.done)
        self.points = [PlannedPoint(*stored) for stored in progress.slots]
        self._closed = set(self.done)  # the steps whose points can no longer be retaken
        self.resumed = False
        self._retakes_unsaved = False
        self._lock = threading.Lock()

    @classmethod
    def begin(cls, archive: Archive, record: Record, job: Job, procedure: Procedure) -> Self:
        """Stores a new test as running."""
        progress = Progress(job=job, procedure=procedure)
        if job.bare_motor:
            archive.require_writable()
            return cls(archive, record, progress, None)
        test_id = records.start_test(archive, record, progress.model_dump(mode="json"))
        return cls(archive, record, progress, test_id)

    @classmethod
    def reopen(cls, archive: Archive, test: records.Unfinished) -> Self:
        """Takes an interrupted test up again, with the points that it has."""
        progress = Progress.model_validate(test.progress)
        state = cls(archive, test.record, progress, test.id)
        state.resumed = True
        by_place = {(planned.step, planned.index): planned for planned in state.points}
        for attempt in records.point_attempts(archive, test.id):
            planned = by_place[attempt.point.step, attempt.position]
            planned.point, planned.attempts, planned.wanted = attempt.point, attempt.attempt, False
        for place in progress.retakes:
            by_place[place].wanted = True
        return state

    @property
    def record(self) -> Record:
        """The record with the points taken so far."""
        return self._record.with_points([planned.point for planned in self.points if planned.point])

    def note(self, done: str | None = None, /, **changes: object) -> None:
        """Changes keys of the record, marks something as done, and stores both."""
        self._record = self._record.model_copy(update=changes)
        if done:
            self.done.add(done)
        if self.test_id:
            records.save_progress(self.archive, self.test_id, self._progress(), self._record)

    def of(self, step: str) -> list[PlannedPoint]:
        """Gives a step's points, taken or not."""
        return [planned for planned in self.points if planned.step == step]

    def plan(self, step: str, targets: Sequence[float]) -> None:
        """Plans points in place of those of the step that were never taken."""
        with self._lock:
            kept = [planned for planned in self.points if planned.step != step or planned.point]
            first = 1 + max((planned.index for planned in kept if planned.step == step), default=-1)
            self.points = kept + [PlannedPoint(step, n, target) for n, target in enumerate(targets, first)]

    def untaken(self, step: str) -> list[float]:
        """Gives the targets of the step's points that were never taken."""
        return [planned.target for planned in self.of(step) if planned.point is None]

    def next(self, step: str) -> PlannedPoint | None:
        """Gives the step's first point that is to be taken, or taken again."""
        return next((planned for planned in self.of(step) if planned.wanted), None)

    def close(self, step: str) -> bool:
        """Ends the time for retakes, unless a point is still wanted. Says whether it has ended."""
        with self._lock:
            if self.next(step):
                return False
            self._closed.add(step)
            return True

    def reopen_with_last(self, step: str) -> None:
        """Asks for a step's last point again, and allows retakes once more."""
        with self._lock:
            self._closed.discard(step)
            self.of(step)[-1].wanted = True

    def store(self, planned: PlannedPoint, point: AnyPoint) -> None:
        """Stores an attempt at a point."""
        if self.test_id:
            records.add_point(self.archive, self.test_id, planned.index, point, self._progress(planned))
        with self._lock:
            planned.point, planned.attempts, planned.wanted = point, planned.attempts + 1, False

    def retake(self, step: str, index: int) -> None:
        """Asks for a point again. Any thread may."""
        with self._lock:
            taken = {planned.index: planned for planned in self.of(step) if planned.point}
            if index not in taken:
                raise InputError(tr("That point has not been taken."))
            if step in self._closed:
                raise InputError(tr("That part of the test is over. Test the pump again instead."))
            taken[index].wanted = self._retakes_unsaved = True

    def save_retakes(self) -> None:
        """Stores the retakes asked for. The test's thread does, so no older progress overwrites a newer."""
        if self._retakes_unsaved:
            self._retakes_unsaved = False
            self.note()

    def _progress(self, just_taken: PlannedPoint | None = None) -> dict[str, Any]:
        again = (one for one in self.points if one.point and one.wanted and one is not just_taken)
        return Progress(
            job=self.job,
            procedure=self.procedure,
            done=tuple(sorted(self.done)),
            slots=tuple((one.step, one.index, one.target) for one in self.points),
            retakes=tuple((one.step, one.index) for one in again),
        ).model_dump(mode="json")
