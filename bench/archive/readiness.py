"""What must be in order before a test or a signature, and what people must be told about the archive."""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.audit.clock import calibration_doubt, clock_doubt, require_clock
from bench.archive.audit.log import NOTICE, reason_in
from bench.archive.backup.branching import CAUSES, is_behind, predates_a_gap
from bench.archive.certificates.key_history import audit_key_trouble, key_trouble
from bench.archive.schema import AuditEntry
from bench.errors import ProductError
from bench.i18n.joining import headed
from bench.i18n.message import Message, tr
from bench.model.record import Instrument, Record
from bench.printing import require_printable_in
from bench.settings.factory import add_maker, load_factory, missing_maker, require_files


def require_ready(archive: Archive, record: Record) -> None:
    """Refuses to start or resume a test with unprintable text or a wrong date: neither can be mended."""
    require_printable_in(record)
    require_clock(archive, record.instruments, record.simulated)


def folder_problems(folder: Path, instruments: Iterable[Instrument] = ()) -> list[Message]:
    """Lists what stands in the way of certificates. It writes nothing, and the folder need not exist."""
    found = _asked("factory", lambda: _factory_problem(folder))
    found += _asked("clock", lambda: calibration_doubt(instruments))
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
    """Lists what is wrong now, and what has happened that QA has not marked as read (the code `unread`)."""
    folder = archive.station_folder()
    found = _asked("factory", lambda: _factory_problem(folder))
    with archive.read() as session:
        return unread_notices(session) + _troubles(session, folder) + found


def start_notices(archive: Archive) -> list[Message]:
    """Lists the notices at the daemon's start. It audits what it finds, and never raises."""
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
    """Lists what has happened to the archive or its key since QA last marked the notices as read."""
    unread: list[Message] = []
    entries = select(AuditEntry).filter_by(subject=NOTICE)
    for entry in session.scalars(entries.order_by(AuditEntry.sequence)):
        if entry.action == "notices.read":
            unread.clear()
        with suppress(ValueError, AttributeError):  # a changed entry
            if reason := reason_in(json.loads(entry.details)):
                unread.append(headed(str(entry.at.astimezone().date()), reason).with_code("unread"))
    return unread


def mark_notices_read(archive: Archive, by: str) -> None:
    """Records that QA has read the notices so far."""
    archive.station_folder()
    archive.log(by, "notices.read", NOTICE)


def save_maker(archive: Archive, name: str | None, address: str | None, by: str) -> None:
    """Adds the maker's name and address to factory.toml where it lacks them, and audits that."""
    if added := add_maker(archive.station_folder(), name, address):
        archive.log(by, "factory.saved", **added)


def gap_caution(archive: Archive, test_ids: Iterable[str]) -> Message | None:
    """Warns if one of these passes is older than a restore, which may have lost a later failure."""
    with archive.read() as session:
        if not any(predates_a_gap(session, test_id) for test_id in test_ids):
            return None
    return tr(
        "This pass is older than a restore or copy of the archive, which lacks whatever was done after its "
        "backup. Make sure that the pump has not failed since, or test it again."
    )


def _troubles(session: Session, folder: Path) -> list[Message]:
    return _asked("clock", lambda: clock_doubt(session)) + _asked("key", lambda: key_trouble(session, folder))


def _factory_problem(folder: Path) -> Message | None:
    factory = load_factory(folder)
    require_files(factory, folder)
    return missing_maker(factory, folder)


def _asked(code: str, question: Callable[[], Message | None]) -> list[Message]:
    """Gives a question's answer, or what kept it from answering."""
    try:
        answer = question()
    except ProductError as error:
        answer = error.text.with_code(code)
    except OSError as error:
        answer = headed(str(error.filename), str(error.strerror)).with_code(code)
    return [answer] if answer else []
