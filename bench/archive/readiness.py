"""What must be in order before a test or a signature, and what people must be told about the archive."""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.audit.clock import calibration_doubt, clock_doubt, require_clock
from bench.archive.audit.log import NOTICE, log
from bench.archive.backup.branching import CAUSES, is_behind
from bench.archive.certificates.key_history import audit_key_trouble, key_trouble
from bench.archive.schema import AuditEntry
from bench.errors import ProductError
from bench.i18n.joining import headed
from bench.i18n.message import Message
from bench.model.record import Instrument, Record
from bench.printing import require_printable_in
from bench.settings.factory import load_factory, missing_maker, require_files


def require_ready(archive: Archive, record: Record) -> None:
    """Before a test starts or resumes. Its record is frozen, so text and date cannot be mended later."""
    require_printable_in(record)
    require_clock(archive, record.instruments, record.simulated)


def folder_problems(folder: Path, instruments: Iterable[Instrument] = ()) -> list[Message]:
    """What stands in the way of certificates. It writes nothing, and the folder need not exist."""
    found = _asked("factory", lambda: _factory_problem(folder)) + _asked(
        "clock", lambda: calibration_doubt(instruments)
    )
    if not Archive.exists(folder):
        return found + _asked("key", lambda: key_trouble(None, folder))
    try:
        with Archive.as_it_is(folder) as archive, archive.read() as session:
            if is_behind(session, folder):
                found.append(CAUSES["behind"].with_code("behind"))
            return found + _troubles(session, folder)
    except ProductError as error:
        return [*found, error.text.with_code("archive")]


def notices(archive: Archive) -> list[Message]:
    """What is wrong now, and what has happened that QA has not marked as read (the code `unread`)."""
    folder = archive.station_folder()
    found = _asked("factory", lambda: _factory_problem(folder))
    with archive.read() as session:
        return unread_notices(session) + _troubles(session, folder) + found


def start_notices(archive: Archive) -> list[Message]:
    """For the daemon's start. It audits what it finds, and never raises."""
    found = _asked("archive", archive.confirm_history)
    try:
        found += notices(archive)
    except ProductError as error:
        found.append(error.text.with_code("archive"))
    for trouble in found:
        if trouble.code == "key":
            audit_key_trouble(archive, trouble)
    return list(dict.fromkeys(found))


def unread_notices(session: Session) -> list[Message]:
    unread: list[Message] = []
    entries = select(AuditEntry).filter_by(subject=NOTICE)
    for entry in session.scalars(entries.order_by(AuditEntry.sequence)):
        if entry.action == "notices.read":
            unread.clear()
        with suppress(ValueError, KeyError):
            details, day = json.loads(entry.details), entry.at.astimezone().date()
            unread.append(Message(f"{day}: {details['reason']}", f"{day}：{details['reason_zh']}", "unread"))
    return unread


def mark_notices_read(archive: Archive, by: str) -> None:
    with archive.write() as session:
        log(session, by, "notices.read", NOTICE)


def _troubles(session: Session, folder: Path) -> list[Message]:
    return _asked("clock", lambda: clock_doubt(session)) + _asked("key", lambda: key_trouble(session, folder))


def _factory_problem(folder: Path) -> Message | None:
    factory = load_factory(folder)
    require_files(factory, folder)
    return missing_maker(factory, folder)


def _asked(code: str, question: Callable[[], Message | None]) -> list[Message]:
    """Its answer, or what kept it from answering."""
    try:
        answer = question()
    except ProductError as error:
        answer = error.text.with_code(code)
    except OSError as error:
        answer = headed(str(error.filename), str(error.strerror)).with_code(code)
    return [answer] if answer else []
