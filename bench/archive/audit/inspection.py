"""Checking the audit trail, and the records that it vouches for."""

import json
import re
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from hashlib import file_digest
from pathlib import Path
from typing import cast

from sqlalchemy import select
from sqlalchemy.exc import DBAPIError, NoResultFound
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.audit.log import WITNESS, entry_hash, local_origin, noted_hashes
from bench.archive.audit.seals import SEALED, seal
from bench.archive.backup.zip_file import CERTIFICATES
from bench.archive.certificates.chronology import BRANCHES
from bench.archive.database import damaged, read_leniently, require_sound
from bench.archive.schema import AuditEntry, IssuedCertificate, Origin, PumpTest, SavedNoLoad
from bench.archive.summary import mended_columns
from bench.errors import InputError
from bench.i18n import Message, tr
from bench.i18n.schema import CodedMessage
from bench.model.fields import Frozen
from bench.user_text import printable

# What a value that was edited into another type or shape raises when it is read.
_GARBLED = (ValueError, TypeError, KeyError, AttributeError, NoResultFound)


class AuditCheck(Frozen):
    """What a check of the whole archive has found. Keep `last_hash` elsewhere, for the next."""

    intact: bool
    entries: int
    last_hash: str
    problems: tuple[CodedMessage, ...]


def noted_hash(typed: str) -> str:
    """Reads a hash as someone has typed it."""
    if not re.fullmatch("[0-9a-f]{64}", noted := typed.strip().lower()):
        raise InputError(tr("A hash has 64 hexadecimal digits."))
    return noted


def inspect_archive(
    archive: Archive, expected_hash: str | None = None, advance: Callable[[], None] = lambda: None
) -> AuditCheck:
    """Checks the database, the trail, each seal and the copies of the PDFs.

    `expected_hash` is a `last_hash` noted earlier. `advance` is called for each entry.
    """
    # Before the database: whatever is noted by then has been committed.
    noted = noted_hashes(archive.folder) if archive.folder else {}
    hashes: set[str] = set()
    problems: list[Message] = []
    last_hash = ""
    with archive.read() as session:
        if archive.folder is None:
            session.connection(execution_options={"isolation_level": "REPEATABLE READ"})
        else:
            problems += _check_file(session)
        try:
            hashes.update(session.scalars(select(AuditEntry.hash)))
            problems += _check_ends(session, hashes, noted, expected_hash)
            problems += _check_entries(session, hashes, advance)
            problems += _check_unvouched(session)
            if archive.folder:
                problems += _check_copies(session, archive.folder)
            last_hash = local_origin(session).audit_hash
        except _GARBLED as error:
            problems.append(tr("The trail is unreadable: {cause}", cause=printable(error), code="garbled"))
        except DBAPIError:
            if not any(problem.code == "damaged" for problem in problems):
                raise
    return AuditCheck(intact=not problems, entries=len(hashes), last_hash=last_hash, problems=tuple(problems))


def _check_file(session: Session) -> Iterator[Message]:
    connection = session.connection()
    raw = cast(sqlite3.Connection, connection.connection.dbapi_connection)
    connection.detach()  # no other reader must get it, for it passes over damage
    read_leniently(raw)
    try:
        require_sound(raw)
    except sqlite3.DatabaseError as error:
        yield damaged(printable(error, 100)).with_code("damaged")


def _check_ends(
    session: Session, hashes: set[str], noted: dict[str, int] | None, expected_hash: str | None
) -> Iterator[Message]:
    """Finds a trail that was cut short, by the hashes that were noted elsewhere."""
    if noted is None:
        yield tr("{file} was removed or replaced.", file=WITNESS, code="witness-missing")
    ends = {origin.audit_hash: origin.audit_sequence for origin in session.scalars(select(Origin))}
    if lost := {number for known, number in (ends | (noted or {})).items() if known not in hashes}:
        span = f"{min(lost)}" if len(lost) == 1 else f"{min(lost)}–{max(lost)}"
        yield tr("Entries were removed or rewritten: {span}.", span=span, code="entries-lost")
    if expected_hash and expected_hash not in hashes:
        words = tr("No entry has the expected hash: the trail was rewritten or cut short since it was noted.")
        yield words.with_code("expected-hash-missing")


def _check_entries(session: Session, hashes: set[str], advance: Callable[[], None]) -> Iterator[Message]:
    sequence, twins = 0, defaultdict[str, set[str]](set)
    handed_on = cache(lambda: _handed_on(session))
    query = select(AuditEntry).order_by(AuditEntry.sequence).execution_options(yield_per=500)
    for entry in session.scalars(query):
        if entry.sequence != sequence:
            sequence, twins = entry.sequence, defaultdict(set)
        same = twins[entry.origin_id]
        same.add(entry.hash)
        if len(same) > 1 and entry.hash not in handed_on() and len(same - handed_on()) == 2:
            words = tr("One station has two entries {number}: its data folder was copied or rolled back.")
            yield words.fill(number=sequence, code="forked")
        if entry.previous_hash not in hashes and (sequence, entry.previous_hash) != (1, ""):
            yield tr("The entry before {sequence} is missing.", sequence=sequence, code="chain-broken")
        if entry_hash(entry) != entry.hash:
            yield tr("Entry {sequence} was changed.", sequence=sequence, code="entry-changed")
        elif entry.action in SEALED and not _is_as_sealed(session, entry):
            details = json.loads(entry.details)
            name = printable(details.get("number") or details.get("serial") or details.get("motor_serial"))
            words = tr("The record of {name} ({id}) was changed or removed after entry {number}.")
            yield words.fill(name=name, id=entry.subject, number=sequence, code="record-changed")
        advance()


def _handed_on(session: Session) -> set[str]:
    """Gives the entries from which a folder went on under a new id. Such a copy is no secret twin."""
    previous = dict(session.execute(select(AuditEntry.hash, AuditEntry.previous_hash)).all())
    found = set()
    for branch_point in session.scalars(select(AuditEntry.previous_hash).where(*BRANCHES)):
        entry = branch_point
        while entry in previous and entry not in found:
            found.add(entry)
            entry = previous[entry]
    return found


def _is_as_sealed(session: Session, entry: AuditEntry) -> bool:
    try:
        if seal(session, entry.action, entry.subject) != json.loads(entry.details)["seal"]:
            return False
        if entry.action != "test.finished":
            return True
        row = select(PumpTest.id).filter_by(id=entry.subject, **mended_columns(session, entry.subject))
        return session.scalar(row) is not None
    except _GARBLED:
        return False


def _check_unvouched(session: Session) -> Iterator[Message]:
    """Finds records that no entry has sealed."""
    for action, records in (
        ("test.finished", select(PumpTest.id, PumpTest.serial).filter_by(state="finished")),
        ("certificate.issued", select(IssuedCertificate.id, IssuedCertificate.number)),
        ("no-load.saved", select(SavedNoLoad.id, SavedNoLoad.motor_serial)),
    ):
        entry = select(AuditEntry.hash).filter_by(action=action, subject=records.selected_columns[0])
        for key, name in session.execute(records.where(~entry.exists())):
            record = printable(f"{name} ({key})")
            yield tr("{record} is not in the audit trail.", record=record, code="record-unvouched")


def _check_copies(session: Session, folder: Path) -> Iterator[Message]:
    for number, sha256 in session.execute(select(IssuedCertificate.number, IssuedCertificate.sha256)):
        path = folder / CERTIFICATES / f"{number}.pdf"
        if not path.is_file():
            continue  # copies are made on demand
        with path.open("rb") as file:
            if file_digest(file, "sha256").hexdigest() != sha256:
                words = tr("{path} is not the file that was issued. `pumpbench reprint` replaces it.")
                yield words.fill(path=printable(path), code="copy-changed")
