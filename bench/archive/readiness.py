"""What must be in order before a test or a signature, and what people must be told about the archive.

That includes the wall clock. Nothing is ordered by it, but it dates certificates and decides what is overdue.
"""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.audit.log import NOTICE, reason_in
from bench.archive.backup.branching import CAUSES, is_behind, predates_a_gap
from bench.archive.certificates.key_history import audit_key_trouble, key_trouble
from bench.archive.schema import AuditEntry, now
from bench.archive.search.filters import unindexed
from bench.errors import InputError, ProductError
from bench.i18n import Message, headed, tr
from bench.model.record import Instrument, Record
from bench.printing import require_printable_in
from bench.settings.factory import add_maker, load_factory, missing_maker, require_files

_SUBJECT = "clock"
_SLACK = timedelta(minutes=5)  # more than a time server corrects
_LONGEST_PAUSE = timedelta(days=300)  # so that a wrong year is noticed
# What is done only under a clock that is not in doubt. A login must not make a wrong year look right.
_DATED = ("test.started", "test.resumed", "certificate.issued", "clock.confirmed")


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


def clock_doubt(session: Session, after_a_pause: bool = True) -> Message | None:
    """Says what in the archive speaks against the clock. That stands until it is set or confirmed."""
    present = now()
    confirmed = select(func.max(AuditEntry.sequence)).filter_by(subject=_SUBJECT, action="clock.confirmed")
    since = session.scalar(confirmed) or 0
    unconfirmed = unindexed(session, AuditEntry.sequence) > since
    ahead = select(AuditEntry.at).where(AuditEntry.at > present + _SLACK, unconfirmed)
    if at := session.scalar(ahead.order_by(AuditEntry.at.desc()).limit(1)):
        return _doubt(present, tr("the archive has work of {time}", time=_shown(at)))
    latest = select(AuditEntry.at).where(AuditEntry.action.in_(_DATED)).order_by(AuditEntry.sequence.desc())
    last = session.scalar(latest.limit(1))
    if after_a_pause and last and present - last > _LONGEST_PAUSE:
        return _doubt(present, tr("the archive's last work is of {time}", time=_shown(last)))
    return None


def calibration_doubt(instruments: Iterable[Instrument]) -> Message | None:
    """Says so if, by the clock, an instrument's calibration is yet to come."""
    today = now().astimezone().date()
    for one in instruments:
        if one.calibrated_on and one.calibrated_on > today:
            return tr(
                "The computer's clock says {today}, but {instrument} was calibrated on {calibrated_on}. "
                "Set the clock, or mend calibrated_on in the station file."
            ).fill(today=today, instrument=one.name, calibrated_on=one.calibrated_on, code="clock")
    return None


def require_clock(archive: Archive, instruments: Iterable[Instrument] = (), simulated: bool = False) -> None:
    """Refuses a clock that is in doubt. A simulated bench may stand idle for as long as it likes."""
    with archive.read() as session:
        doubt = calibration_doubt(instruments) or clock_doubt(session, after_a_pause=not simulated)
    if doubt:
        raise InputError(doubt)


def confirm_clock(archive: Archive, by: str) -> None:
    """Records a person's word that the clock is right. Earlier entries no longer count against it."""
    archive.station_folder()
    archive.log(by, "clock.confirmed", _SUBJECT, text=_shown(now()))


def _doubt(present: datetime, evidence: Message) -> Message:
    doubt = tr(
        "The computer's clock says {time}, but {evidence}. Set the clock. If it is right, QA confirms "
        "that on the Approve page, or with `pumpbench audit --confirm-clock`."
    )
    return doubt.fill(time=_shown(present), evidence=evidence, code="clock")


def _shown(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M}"
