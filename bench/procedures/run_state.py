"""The test so far: its record, its points, and what is still to do. All of it survives a crash."""

import threading
from dataclasses import dataclass
from typing import Any, Self

from bench.archive import records
from bench.archive.archive import Archive
from bench.errors import InputError
from bench.i18n.message import tr
from bench.model.fields import Frozen
from bench.model.record import LoadPoint, NoLoad, NoLoadPoint, Record
from bench.procedures.snapshot import Job, Table
from bench.settings.testing import Procedure


@dataclass
class PlannedPoint:
    table: Table
    index: int
    target: float  # a fraction of guarantee flow, or of rated voltage
    point: LoadPoint | NoLoadPoint | None = None
    attempts: int = 0
    wanted: bool = True
    landed: tuple[float, float] | None = None  # flow and head, for the chart


class Progress(Frozen):
    """Stored with an unfinished test."""

    job: Job
    procedure: Procedure
    done: tuple[str, ...] = ()
    slots: tuple[tuple[Table, int, float], ...] = ()
    retakes: tuple[tuple[Table, int], ...] = ()  # asked for, and not yet made


class RunState:
    """A bare motor's test has no `test_id`, and is stored only when it is complete."""

    def __init__(self, archive: Archive, record: Record, progress: Progress, test_id: str | None) -> None:
        self._archive, self._record, self.test_id = archive, record, test_id
        self.job, self.procedure, self.done = progress.job, progress.procedure, set(progress.done)
        self.slots = [PlannedPoint(*planned) for planned in progress.slots]
        self._closed: set[str] = self.done & {"no_load"}
        self._retakes_unsaved = False
        self._lock = threading.Lock()

    @classmethod
    def begin(cls, archive: Archive, record: Record, job: Job, procedure: Procedure) -> Self:
        progress = Progress(job=job, procedure=procedure)
        stored = progress.model_dump(mode="json")
        return cls(
            archive, record, progress, None if job.bare_motor else records.start_test(archive, record, stored)
        )

    @classmethod
    def reopen(cls, archive: Archive, test: records.Unfinished) -> Self:
        progress = Progress.model_validate(test.progress)
        state = cls(archive, test.record, progress, test.id)
        slots = {(planned.table, planned.index): planned for planned in state.slots}
        for attempt in records.point_attempts(archive, test.id):
            planned = slots["load" if isinstance(attempt.point, LoadPoint) else "no_load", attempt.position]
            planned.point, planned.attempts, planned.wanted = attempt.point, attempt.attempt, False
        for key in progress.retakes:
            slots[key].wanted = True
        return state

    @property
    def record(self) -> Record:
        record = self._record
        load = tuple(planned.point for planned in self.slots if isinstance(planned.point, LoadPoint))
        changes: dict[str, object] = {"load": record.load.model_copy(update={"points": load})}
        if sweep := tuple(planned.point for planned in self.slots if isinstance(planned.point, NoLoadPoint)):
            changes["no_load"] = (record.no_load or NoLoad()).model_copy(update={"points": sweep})
        return record.model_copy(update=changes)

    def note(self, done: str | None = None, /, **changes: object) -> None:
        """Changes keys of the record, and marks a step as done."""
        self._record = self._record.model_copy(update=changes)
        self.done |= {done} if done else set()
        if self.test_id:
            records.save_progress(self._archive, self.test_id, self._progress(), self._record)

    def of(self, table: Table) -> list[PlannedPoint]:
        return [planned for planned in self.slots if planned.table == table]

    def plan(self, table: Table, targets: list[float]) -> None:
        """These replace the table's points that were never taken."""
        with self._lock:
            kept = [planned for planned in self.slots if planned.table != table or planned.point]
            first = 1 + max((planned.index for planned in kept if planned.table == table), default=-1)
            self.slots = kept + [PlannedPoint(table, first + n, target) for n, target in enumerate(targets)]

    def untaken(self, table: Table) -> list[float]:
        return [planned.target for planned in self.of(table) if planned.point is None]

    def next(self, table: Table) -> PlannedPoint | None:
        return next((planned for planned in self.of(table) if planned.wanted), None)

    def close(self, table: Table) -> bool:
        """Ends the time for retakes, unless one has just been asked for."""
        with self._lock:
            if self.next(table) is None:
                self._closed.add(table)
            return table in self._closed

    def store(self, planned: PlannedPoint, point: LoadPoint | NoLoadPoint) -> None:
        if self.test_id:
            records.add_point(
                self._archive, self.test_id, planned.index, point, self._progress(stored=planned)
            )
        with self._lock:
            planned.point, planned.attempts, planned.wanted = point, planned.attempts + 1, False

    def retake(self, table: Table, index: int) -> None:
        with self._lock:
            planned = next(
                (planned for planned in self.of(table) if planned.index == index and planned.point), None
            )
            if planned is None:
                raise InputError(tr("That point has not been taken."))
            if table in self._closed:
                raise InputError(tr("That part of the test is over. Test the pump again instead."))
            planned.wanted = self._retakes_unsaved = True

    def save_retakes(self) -> None:
        """By the test's own thread, so that no older progress can overwrite a newer one."""
        if self._retakes_unsaved:
            self._retakes_unsaved = False
            self.note()

    def _progress(self, stored: PlannedPoint | None = None) -> dict[str, Any]:
        retakes = tuple((s.table, s.index) for s in self.slots if s.point and s.wanted and s is not stored)
        slots = tuple((planned.table, planned.index, planned.target) for planned in self.slots)
        progress = Progress(
            job=self.job,
            procedure=self.procedure,
            done=tuple(sorted(self.done)),
            slots=slots,
            retakes=retakes,
        )
        return progress.model_dump(mode="json")
