"""Passes that are refuted, because the same pump failed a later test.

A refuted pass stays so: a pump that is repaired is certified by its new test. A failure that this archive
does not hold, since it was lost or made at another station, counts through a note in the audit trail.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import Row, select
from sqlalchemy.orm import Session

from bench.archive.audit.log import SYSTEM, log, noted_failures, reason_details
from bench.archive.certificates.chronology import FINISHED_AS, Chronology, in_chunks, load_tests
from bench.archive.schema import AuditEntry, PumpTest
from bench.archive.search.filters import unindexed
from bench.errors import InputError
from bench.i18n import Message, headed, run_on, tr, with_commas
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
        """Takes what is told of a failed test."""
        return cls(test_id=failed.id, tested_on=failed.tested_on, bench=failed.bench)

    @property
    def words(self) -> Message:
        """The sentence that names it."""
        which = with_commas([str(self.tested_on), self.bench or None, self.test_id[:8]])
        return tr("The pump failed a later test ({test}).", test=which)


def later_failures(session: Session, tests: Iterable[PumpTest | Row[Any]]) -> dict[str, LaterFailure]:
    """Gives the failure that refutes each of these tests that is a refuted pass, by the pass's id."""
    return _refuted(session, {test.id: test.serial for test in tests if test.verdict == "pass"})


def later_failure(session: Session, test: PumpTest, serial: str | None = None) -> LaterFailure | None:
    """Gives the failure that refutes a pass. `serial` is one that a correction is about to give it."""
    passes = {test.id: serial or test.serial} if test.verdict == "pass" else {}
    return _refuted(session, passes).get(test.id)


def require_unrefuted(archive: "Archive", test_id: str) -> None:
    """Refuses a pass that a later failure has refuted."""
    with archive.read() as session:
        refuse_if_refuted(session, session.get_one(PumpTest, test_id))


def refuse_if_refuted(session: Session, test: PumpTest, serial: str | None = None) -> None:
    """Refuses a refuted pass within the caller's transaction. `serial` is one that a correction will give."""
    if failure := later_failure(session, test, serial):
        advice = tr("This pass certifies nothing: test the pump again.")
        hint = tr("If this imported test was the later one, import it with its date and time.")
        words = run_on(failure.words, advice, hint if test.imported else None)
        raise InputError(headed(serial or test.serial, words))


def with_serials(session: Session, serials: Iterable[str], verdict: str) -> Iterator[PumpTest]:
    """Gives these pumps' passes or failures, in capitals or not: Caps Lock makes no other pump."""
    spellings = {spelt for serial in serials for spelt in (serial, serial.upper(), serial.lower())}
    for chunk in in_chunks(spellings):
        wanted = PumpTest.serial.in_(chunk), unindexed(session, PumpTest.verdict) == verdict
        yield from session.scalars(select(PumpTest).where(*wanted)).all()


def may_be_one_pump(test: PumpTest, model: str | None, simulated: bool) -> bool:
    """Tells whether a test with the same serial number is of this pump. Models may share numbers."""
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
    """Gives the notes that stand, by the id of the pass: the serial number that failed, and the failure."""
    standing = {}
    query = select(AuditEntry.details).filter_by(subject=_NOTES).order_by(AuditEntry.sequence)
    for details in map(json.loads, session.scalars(query)):
        if failure := details.get("failure"):
            standing[details["test_id"]] = details["serial"], LaterFailure.model_validate(failure)
        else:
            standing.pop(details.get("test_id"), None)
    return standing


def note_failure(session: Session, passed: PumpTest, failure: LaterFailure | None) -> None:
    """Notes that a pass is refuted. None withdraws that, as when the failure's serial number is corrected."""
    details: dict[str, object] = {"test_id": passed.id, "serial": passed.serial}
    if failure:
        details |= {"failure": failure.model_dump(mode="json"), **reason_details(failure.words)}
    log(session, SYSTEM, "pass.refuted" if failure else "pass.reinstated", _NOTES, **details)


def failure_line(failed: PumpTest) -> dict[str, Any]:
    """Gives what the witness notes of a failure."""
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
                finished_as = select(FINISHED_AS).select_from(PumpTest).filter_by(id=passed.id)
                if passed.id not in noted and (session.scalar(finished_as) or 0) < entry.sequence:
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
