"""A test's life: running, perhaps interrupted and resumed, then finished and never changed again."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.exc import NoResultFound
from sqlalchemy.orm import Session

from bench.archive.archive import Archive, mark_interrupted
from bench.archive.audit.log import SYSTEM, as_json, local_origin, log, note_beside
from bench.archive.audit.seals import seal
from bench.archive.certificates.chronology import FINISHED_AS, STARTED_AS
from bench.archive.certificates.later_failures import failure_line
from bench.archive.schema import AuditEntry, Document, InstrumentUse, PointAttempt, Progress, PumpTest, now
from bench.archive.summary import describe, link_retest, summarise
from bench.errors import InputError
from bench.i18n import Message, tr
from bench.model.record import AnyPoint, LoadPoint, NoLoadPoint, Record, StepRow, record_for_today
from bench.model.result import Result
from bench.printing import require_printable_in

_CLOSED = tr("The test was closed before its end.")
_WRONG_STATE = {
    ("running", "interrupted"): tr("The test of {serial} is running, not interrupted."),
    ("running", "finished"): tr("The test of {serial} is running, not finished."),
    ("interrupted", "running"): tr("The test of {serial} is interrupted, not running."),
    ("interrupted", "finished"): tr("The test of {serial} is interrupted, not finished."),
    ("finished", "running"): tr("The test of {serial} is finished, not running."),
    ("finished", "interrupted"): tr("The test of {serial} is finished, not interrupted."),
}
_POINT_TYPES: dict[str, type[AnyPoint]] = {LoadPoint.step: LoadPoint, NoLoadPoint.step: NoLoadPoint}


@dataclass(frozen=True)
class Attempt:
    """One taking of a point. `position` counts from 0 within its step, and `attempt` from 1."""

    position: int
    attempt: int
    taken_at: datetime
    point: AnyPoint
    latest: bool


@dataclass(frozen=True)
class Unfinished:
    """A test that is running or interrupted, as far as it has come."""

    id: str
    state: str
    record: Record  # with the latest attempt of each point
    progress: dict[str, Any]
    reason: Message | None


def start_test(archive: Archive, record: Record, progress: Mapping[str, Any] | None = None) -> str:
    """Stores a new test as running, and gives its id."""
    archive.claim()  # so a running test whose folder is unclaimed is known to be dead
    with archive.write() as session:
        test = _add_test(session, record)
        so_far = as_json(dict(progress or {}))
        session.add(Progress(test_id=test.id, record=record.model_dump_json(), progress=so_far))
        log(session, record.operator or SYSTEM, "test.started", test.id, serial=record.serial)
    return test.id


def add_point(
    archive: Archive, test_id: str, position: int, point: AnyPoint, progress: Mapping[str, Any] | None = None
) -> int:
    """Stores the point with the progress that it makes. A position taken again is a further attempt."""
    key = {"test_id": test_id, "kind": point.step}
    with archive.write() as session:
        test = _in_state(session, test_id, "running")
        last = session.scalar(select(func.max(PointAttempt.attempt)).filter_by(**key, position=position)) or 0
        session.add(PointAttempt(**key, position=position, attempt=last + 1, point=point.model_dump_json()))
        if progress is not None:
            session.get_one(Progress, test_id).progress = as_json(dict(progress))
        if last:
            by = test.operator or SYSTEM
            log(session, by, "point.retaken", test_id, kind=point.step, position=position)
    return last + 1


def save_progress(
    archive: Archive, test_id: str, progress: Mapping[str, Any], record: Record | None = None
) -> None:
    """Replaces a running test's progress, and its record if one is given."""
    with archive.write() as session:
        _in_state(session, test_id, "running")
        saved = session.get_one(Progress, test_id)
        saved.progress = as_json(dict(progress))
        if record:
            saved.record = record.model_dump_json()


def interrupt_test(archive: Archive, test_id: str, reason: Message) -> None:
    """Marks a test as stopped early. It can then be resumed or closed."""
    with archive.write() as session:
        mark_interrupted(session, _in_state(session, test_id, "running", "interrupted"), reason)


def resume_test(archive: Archive, test_id: str, by: str) -> Unfinished:
    """Marks an interrupted test as running again, and gives what it has so far."""
    archive.claim()
    with archive.write() as session:
        test = _in_state(session, test_id, "interrupted")
        test.state = "running"
        log(session, by, "test.resumed", test_id)
        return _unfinished(session, test)


def finish_test(archive: Archive, test_id: str, result: Result, by: str | None = None) -> None:
    """Stores a test's result, and seals it."""
    _finish_live(archive, test_id, result, by, "running", "interrupted")


def close_test(archive: Archive, test_id: str, by: str) -> Result:
    """Finishes an interrupted test as incomplete, with the points that it has."""
    from bench.grading.evaluate import evaluate

    with archive.read() as session:
        left = _unfinished(session, _in_state(session, test_id, "interrupted"))
    result = evaluate(left.record.model_copy(update={"fault": left.reason or _CLOSED}))
    _finish_live(archive, test_id, result, by, "interrupted")
    return result


def store_test(archive: Archive, result: Result, by: str) -> str:
    """Stores a test that was made elsewhere. The same test with the same verdict gives the same id."""
    archive.station_folder()
    record = result.record
    require_printable_in(record)
    same_pump = select(Document).join(PumpTest).where(PumpTest.serial == record.serial)
    with archive.write() as session:
        for earlier in session.scalars(same_pump):
            stored = json.loads(earlier.result)
            if stored["verdict"] == result.verdict and record_for_today(stored["record"]) == record:
                return earlier.test_id
        test = _add_test(session, record)
        _finish(session, test, result, by)
    return test.id


def get_test(archive: Archive, test_id: str) -> PumpTest:
    """Gives a test's row, or refuses an id that no test has."""
    with archive.read() as session:
        return require_test(session, test_id)


def latest_test_of(archive: Archive, serial: str, simulated: bool) -> PumpTest | None:
    """Finds the last test of a serial number, finished or not."""
    same = select(PumpTest).filter_by(serial=serial, simulated=simulated)
    with archive.read() as session:
        return session.scalar(same.order_by(FINISHED_AS.desc()).limit(1))


def holds_real_tests(archive: Archive) -> bool:
    """Says whether any test in the archive was not simulated."""
    with archive.read() as session:
        return session.scalar(select(PumpTest.id).filter_by(simulated=False).limit(1)) is not None


def last_audit_entry(archive: Archive, test_id: str) -> AuditEntry | None:
    """Finds the last thing that the audit trail says of a test."""
    query = select(AuditEntry).filter_by(subject=test_id).order_by(AuditEntry.sequence.desc()).limit(1)
    with archive.read() as session:
        return session.scalar(query)


def load_document(archive: Archive, test_id: str) -> dict[str, Any]:
    """Gives the result document as it was made, with its record."""
    with archive.read() as session:
        _in_state(session, test_id, "finished")
        document: dict[str, Any] = json.loads(session.get_one(Document, test_id).result)
    return document


def point_attempts(archive: Archive, test_id: str) -> list[Attempt]:
    """Gives every attempt at a test's points, by step, position and attempt."""
    with archive.read() as session:
        return _attempts(session, test_id)


def unfinished_tests(archive: Archive, bench: str | None = None) -> list[Unfinished]:
    """Lists running and interrupted tests, oldest first, except a garbled one: it would block the bench."""
    query = select(PumpTest).where(PumpTest.state.in_(("running", "interrupted")))
    found = []
    with archive.read() as session:
        for test in session.scalars(query.order_by(STARTED_AS)).all():
            if bench in (None, test.bench):
                with suppress(ValueError, TypeError, KeyError, NoResultFound, InputError):
                    found.append(_unfinished(session, test))
    return found


def require_test(session: Session, test_id: str) -> PumpTest:
    """Gives a test's row within a session, or refuses an id that no test has."""
    test = session.get(PumpTest, test_id) if test_id.isprintable() else None
    if test is None:
        raise InputError(tr("There is no test {test_id!r}.", test_id=test_id))
    return test


def _in_state(session: Session, test_id: str, *states: str) -> PumpTest:
    test = require_test(session, test_id)
    if test.state not in states:
        raise InputError(_WRONG_STATE[test.state, states[0]].fill(serial=test.serial))
    return test


def _add_test(session: Session, record: Record) -> PumpTest:
    test = PumpTest(origin_id=local_origin(session).id, state="running")
    describe(test, record, record.tested_at or now().astimezone())
    link_retest(session, test)
    session.add(test)
    session.flush()
    return test


def _finish_live(archive: Archive, test_id: str, result: Result, by: str | None, *states: str) -> None:
    with archive.write() as session:
        test = _in_state(session, test_id, *states)
        session.delete(session.get_one(Progress, test_id))
        _finish(session, test, result, by)


def _finish(session: Session, test: PumpTest, result: Result, by: str | None) -> None:
    record = result.record
    if record.simulated != test.simulated:
        raise ValueError("a test cannot change between simulated and real")
    describe(test, record, record.tested_at)
    link_retest(session, test)
    summarise(test, result)
    session.add(Document(test_id=test.id, result=result.model_dump_json()))
    for position, used in enumerate(record.instruments):
        identity = {"name": used.name, "model": used.model, "serial": used.serial}
        session.add(InstrumentUse(test_id=test.id, position=position, tested_on=test.tested_on, **identity))
    sealed = seal(session, "test.finished", test.id)
    details = {"serial": test.serial, "verdict": test.verdict, "seal": sealed}
    if test.verdict == "fail":
        note_beside(session, failure_line(test))
    log(session, by or record.operator or SYSTEM, "test.finished", test.id, **details)


def _attempts(session: Session, test_id: str) -> list[Attempt]:
    order = (PointAttempt.kind.desc(), PointAttempt.position, PointAttempt.attempt)
    rows = session.scalars(select(PointAttempt).filter_by(test_id=test_id).order_by(*order)).all()
    latest = {(row.kind, row.position): row for row in rows}
    attempts = []
    for row in rows:
        point = _POINT_TYPES.get(row.kind, StepRow).model_validate_json(row.point)
        is_latest = latest[row.kind, row.position] is row
        attempts.append(Attempt(row.position, row.attempt, row.taken_at, point, is_latest))
    return attempts


def _unfinished(session: Session, test: PumpTest) -> Unfinished:
    saved = session.get_one(Progress, test.id)
    record = record_for_today(json.loads(saved.record))
    points = [attempt.point for attempt in _attempts(session, test.id) if attempt.latest]
    reason = Message(**json.loads(saved.reason)) if saved.reason else None
    return Unfinished(test.id, test.state, record.with_points(points), json.loads(saved.progress), reason)
