"""Passes that are refuted, because the same pump failed a later test.

A refuted pass stays so: a pump that is repaired is certified by its new test. A failure that this archive
does not hold, since it was lost or made at another station, counts through a note in the audit trail.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from sqlalchemy import select
from sqlalchemy.orm import Session

from bench.archive.audit.log import SYSTEM, log, noted_failures
from bench.archive.certificates.chronology import FINISHED_AS, Chronology, in_chunks, load_tests
from bench.archive.schema import AuditEntry, PumpTest
from bench.archive.search.filters import unindexed
from bench.errors import InputError
from bench.i18n.joining import with_commas
from bench.i18n.message import Message, tr
from bench.model.fields import Frozen

if TYPE_CHECKING:
    from bench.archive.archive import Archive

_NOTES = "later-failures"  # the subject of those notes


class LaterFailure(Frozen):
    """A failed test of the same pump. It may be another station's, or lost from this archive."""

    test_id: str
    tested_on: date
    bench: str | None

    @classmethod
    def of(cls, failed: PumpTest) -> "LaterFailure":
        return cls(test_id=failed.id, tested_on=failed.tested_on, bench=failed.bench)

    @property
    def words(self) -> Message:
        which = [str(self.tested_on), *([self.bench] if self.bench else []), self.test_id[:8]]
        return tr("The pump failed a later test ({which}).", which=with_commas(which))


class _Test(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def serial(self) -> str: ...
    @property
    def verdict(self) -> str | None: ...


def later_failures(session: Session, tests: Iterable[_Test]) -> dict[str, LaterFailure]:
    """By the id of each of these tests that is a refuted pass."""
    return _refuted(session, {test.id: test.serial for test in tests if test.verdict == "pass"})


def later_failure(session: Session, test: PumpTest, serial: str | None = None) -> LaterFailure | None:
    """`serial` is one that a correction is about to give the test."""
    passes = {test.id: serial or test.serial} if test.verdict == "pass" else {}
    return _refuted(session, passes).get(test.id)


def require_unrefuted(archive: "Archive", test_id: str) -> None:
    with archive.read() as session:
        refuse_if_refuted(session, session.get_one(PumpTest, test_id))


def refuse_if_refuted(session: Session, test: PumpTest, serial: str | None = None) -> None:
    if failure := later_failure(session, test, serial):
        name, words = serial or test.serial, failure.words
        hint = tr(" If this imported test was the later one, import it with its date and time.")
        raise InputError(
            tr(
                "{name}: {failure} This pass certifies nothing: test the pump again.{hint}",
                name=name,
                failure=words,
                hint=hint if test.imported else "",
            )
        )


def with_serials(session: Session, serials: Iterable[str], verdict: str) -> Iterator[PumpTest]:
    """Caps Lock does not make another pump."""
    spellings = {spelt for serial in serials for spelt in (serial, serial.upper(), serial.lower())}
    for chunk in in_chunks(spellings):
        wanted = PumpTest.serial.in_(chunk), unindexed(session, PumpTest.verdict) == verdict
        yield from session.scalars(select(PumpTest).where(*wanted)).all()


def may_be_one_pump(test: PumpTest, model: str | None, simulated: bool) -> bool:
    """Of a test with the same serial number. Each model may have a series of its own."""
    return test.simulated == simulated and (test.model == model or None in (test.model, model))


def _refuted(session: Session, serials: dict[str, str]) -> dict[str, LaterFailure]:
    if not serials:
        return {}
    found = {
        test_id: failure
        for test_id, (serial, failure) in notes(session).items()
        if serials.get(test_id, "").upper() == serial.upper() and not session.get(PumpTest, failure.test_id)
    }
    failures = defaultdict(list)
    for failed in with_serials(session, serials.values(), "fail"):
        failures[failed.serial.upper()].append(failed)
    passes = load_tests(session, (key for key, serial in serials.items() if serial.upper() in failures))
    order = Chronology(session, [*passes, *(failed for same in failures.values() for failed in same)])
    for passed in passes:
        for failed in order.in_order(failures[serials[passed.id].upper()]):
            same_pump = may_be_one_pump(failed, passed.model, passed.simulated)
            if same_pump and order.ended_after_start_of(failed, passed):
                found[passed.id] = LaterFailure.of(failed)
    return found


def notes(session: Session) -> dict[str, tuple[str, LaterFailure]]:
    """The notes that stand, by the id of the pass: the serial number that failed, and the failure."""
    standing = {}
    query = select(AuditEntry.details).filter_by(subject=_NOTES).order_by(AuditEntry.sequence)
    for details in map(json.loads, session.scalars(query)):
        if failure := details.get("failure"):
            standing[details["test_id"]] = details["serial"], LaterFailure.model_validate(failure)
        else:
            standing.pop(details.get("test_id"), None)
    return standing


def note_failure(session: Session, passed: PumpTest, failure: LaterFailure | None) -> None:
    """None withdraws the note, as when the failed test's serial number was corrected."""
    details: dict[str, object] = {"test_id": passed.id, "serial": passed.serial}
    if failure:
        words = failure.words
        details |= {"failure": failure.model_dump(mode="json"), "reason": words.en, "reason_zh": words.zh}
    log(session, SYSTEM, "pass.refuted" if failure else "pass.reinstated", _NOTES, **details)


def failure_line(failed: PumpTest) -> dict[str, Any]:
    """What is noted of a failure outside the database."""
    pump = {"serial": failed.serial, "model": failed.model, "simulated": failed.simulated}
    return pump | {"imported": failed.imported, "failure": LaterFailure.of(failed).model_dump(mode="json")}


def note_lost_failures(session: Session, folder: Path) -> None:
    """Keeps the failures in force that are noted beside the database or in its trail, but are not in it."""
    _note_failures_beside(session, folder)
    noted, held = notes(session), select(PumpTest.id).where(PumpTest.id == AuditEntry.subject).exists()
    for entry in session.scalars(select(AuditEntry).filter_by(action="test.finished").where(~held)).all():
        if '"verdict":"fail"' in entry.details:  # a damaged page has taken its row
            failure = LaterFailure(test_id=entry.subject, tested_on=entry.at.astimezone().date(), bench=None)
            for passed in with_serials(session, [json.loads(entry.details)["serial"]], "pass"):
                finished_as = session.scalar(
                    select(FINISHED_AS).select_from(PumpTest).filter_by(id=passed.id)
                )
                if passed.id not in noted and (finished_as or 0) < entry.sequence:
                    note_failure(session, passed, failure)


def _note_failures_beside(session: Session, folder: Path) -> None:
    noted = notes(session)
    for line, noted_later in noted_failures(folder):
        failure = LaterFailure.model_validate(line["failure"])
        if session.get(PumpTest, failure.test_id):
            continue
        for passed in with_serials(session, [line["serial"]], "pass"):
            finish = select(AuditEntry.hash).filter_by(subject=passed.id, action="test.finished")
            stored_later = any(map(noted_later, session.scalars(finish)))
            made_later = line["imported"] and failure.tested_on < passed.tested_on
            same_pump = may_be_one_pump(passed, line["model"], line["simulated"])
            if same_pump and not (stored_later or made_later or passed.id in noted):
                note_failure(session, passed, failure)
