"""Copying a station's finished work to the central archive.

The audit trail is the list of what to copy. Each transaction carries some entries with the records that
they seal, so the central archive always holds a beginning of the station's trail, and a push that was cut
goes on from wherever that ends. The station keeps no note of what it sent that could be wrong.
"""

import json
import os
import threading
import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from filelock import FileLock
from sqlalchemy import ColumnElement, Table, func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session, aliased

from bench.archive.archive import Archive
from bench.archive.audit.log import SYSTEM, local_origin, log
from bench.archive.audit.seals import SEALED
from bench.archive.backup.branching import CAUSES, branch, certificate_number, last_sequence, number_stem
from bench.archive.certificates.chronology import load_tests
from bench.archive.certificates.later_failures import later_failures, note_failure, notes
from bench.archive.database import plain_errors
from bench.archive.schema import AuditEntry, Base, IssuedCertificate, Origin, PumpTest, now
from bench.archive.summary import mend_search_row
from bench.errors import BenchError, InputError, ProductError
from bench.i18n import Message, run_on, tr
from bench.settings.factory import load_factory

_ENTRIES_A_TRANSACTION = 25
_CLOCK_SLACK = timedelta(minutes=1)
_CATCH_UP_S = 10.0
_NUMBERS_AHEAD = 200  # how many of a station's coming numbers must be free
_silent_until: dict[str, float] = {}  # by station: its central archive did not answer


@dataclass(frozen=True)
class Pushed:
    """What one push has sent."""

    tests: int
    certificates: int
    entries: int
    shared_numbers: tuple[str, ...]  # which another certificate in the central archive has too


def push(
    station: Archive,
    central: Archive,
    go_on: Callable[[int, int], bool] = lambda *_: True,
    wait_s: float = -1,
) -> Pushed:
    """Sends what the central archive lacks, and learns what other stations have found.

    `go_on` is told the entries sent and to send before each transaction, and may end the push. `wait_s`
    limits the wait for another push of the same station.
    """
    folder = station.station_folder()
    writable = os.access(folder, os.W_OK)  # what a read-only disk holds can still be sent
    with plain_errors(station.place), FileLock(folder / "push.lock", wait_s) if writable else nullcontext():
        if writable:
            with suppress(BenchError):  # and so can what a full one holds
                station.confirm_history()
        _require_same_trail(station, central)
        pushed = _send_entries(station, central, go_on)
        if writable:
            _keep_numbers_apart(station, central, pushed.shared_numbers)
            _learn_of_failures(station, central)
    return pushed


def catch_up(station: Archive) -> None:
    """Pushes briefly before certificates go out, to hear of other stations' failures. It needs no network."""
    if station.folder is None or time.monotonic() < _silent_until.get(station.place, 0):
        return
    end = time.monotonic() + _CATCH_UP_S
    try:
        if address := load_factory(station.folder).central:
            with Archive.open_central(address.get_secret_value()) as central:
                push(station, central, lambda *_: time.monotonic() < end, _CATCH_UP_S)
    except ProductError:
        if time.monotonic() > end - _CATCH_UP_S / 2:  # or each of a hundred approvals would wait for it
            _silent_until[station.place] = time.monotonic() + 60


def _send_entries(station: Archive, central: Archive, go_on: Callable[[int, int], bool]) -> Pushed:
    sent: Counter[str] = Counter()
    shared: list[str] = []
    with station.read() as here:
        origin = local_origin(here)
    start = _entries_already_there(station, central, origin)
    for after in range(start, origin.audit_sequence, _ENTRIES_A_TRANSACTION):
        if not go_on(after - start, origin.audit_sequence - start):
            break
        span = AuditEntry.sequence.between(after + 1, after + _ENTRIES_A_TRANSACTION)
        with station.read() as here, central.write() as there:
            entries = here.scalars(select(AuditEntry).where(span).order_by(AuditEntry.sequence)).all()
            for entry in entries:
                shared += _send(here, there, entry)
            _copy(here, there, Base.metadata.tables["audit"], span)
            _date_tests(there, entries)
            log(there, SYSTEM, "push.received", origin.id, first=after + 1, count=len(entries))
            sent.update(entry.action for entry in entries)
    return Pushed(sent["test.finished"], sent["certificate.issued"], sent.total(), tuple(shared))


def _date_tests(there: Session, entries: Sequence[AuditEntry]) -> None:
    """Notes when tests ended by the server's clock, where the station's is wrong.

    It may have gone wrong before the test or after. So a failure gets the later of the two times, and any
    other test the earlier.
    """
    true_now = there.scalars(select(func.clock_timestamp())).one()
    ahead = now() - true_now
    for entry in entries:
        if entry.action == "test.finished":
            choose = max if json.loads(entry.details).get("verdict") == "fail" else min
            at = min(choose(entry.at, entry.at - ahead), true_now)
            if abs(at - entry.at) > _CLOCK_SLACK:
                log(there, SYSTEM, "test.dated", entry.subject, at=at.isoformat())


def _entries_already_there(station: Archive, central: Archive, origin: Origin) -> int:
    """Counts the entries of the station's trail that the central archive has."""
    with central.read() as there, station.read() as here:

        def is_missing(sequence: int) -> bool:
            own = here.scalar(select(AuditEntry.hash).filter_by(sequence=sequence))
            return own is None or there.get(AuditEntry, own) is None

        if there.get(AuditEntry, origin.audit_hash):
            return origin.audit_sequence
        return bisect_left(range(1, origin.audit_sequence + 1), True, key=is_missing)


def _send(here: Session, there: Session, entry: AuditEntry) -> list[str]:
    """Copies the records that an entry seals. Gives a certificate's number if another has it too."""
    origin = there.get(Origin, entry.origin_id)
    if origin is None:
        created_at = here.get_one(Origin, entry.origin_id).created_at
        origin = Origin(id=entry.origin_id, created_at=created_at, is_local=False, audit_sequence=0)
        there.add(origin)
    # A twin of the station may have made entries under the same id. They must not displace the station's.
    if not origin.audit_sequence or entry.previous_hash == origin.audit_hash:
        origin.audit_sequence, origin.audit_hash = entry.sequence, entry.hash
    there.flush()
    for name, key in SEALED.get(entry.action, {}).items():
        table = Base.metadata.tables[name]
        if not _copy(here, there, table, table.c[key] == entry.subject) and key == "id":
            return []  # it is there already, or gone from here, which the central audit will show
    if entry.action == "test.finished":
        mend_search_row(there, entry.subject)  # back to the record, until its correction arrives
    elif entry.action == "certificate.issued":
        issued = here.get_one(IssuedCertificate, entry.subject)
        mend_search_row(there, issued.test_id)
        if there.scalars(select(func.count()).where(IssuedCertificate.number == issued.number)).one() > 1:
            return [issued.number]
    return []


def _copy(here: Session, there: Session, table: Table, which: ColumnElement[bool]) -> bool:
    """Copies some rows of a table, and tells whether any was new."""
    statement = insert(table).on_conflict_do_nothing().returning(*table.primary_key)
    new = False
    for rows in here.execute(select(table).where(which)).mappings().partitions(200):
        new |= bool(there.execute(statement, [dict(row) for row in rows]).all())
    return new


@dataclass(frozen=True)
class PushStatus:
    """How the background push stands. Both are None while factory.toml names no central archive."""

    pushed_at: datetime | None = None  # when the central archive last had everything
    problem: Message | None = None


def shared_numbers_warning(pushed: Pushed) -> Message | None:
    """Words the warning that two stations have given the same numbers, if they have."""
    if not pushed.shared_numbers:
        return None
    return tr(
        "Another station has used the same certificate numbers ({count}, from {first}). Both are kept, and "
        "this station's numbers now hold its id. Give each station its own number_prefix in factory.toml."
    ).fill(count=len(pushed.shared_numbers), first=pushed.shared_numbers[0])


class Pusher:
    """Pushes in the background for as long as the daemon runs. A network that is down only delays it."""

    def __init__(self, station: Archive, interval_s: float = 30.0) -> None:
        self.status = PushStatus()
        self._station, self._interval_s = station, interval_s
        self._warning: Message | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="pusher", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join(3)  # a dead network must not hold up the daemon's exit, and a cut push is safe

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                self.status = self._push_once()
            except ProductError as error:
                self.status = PushStatus(self.status.pushed_at, error.text)
            except Exception as error:  # its text is not ours, and might hold the address
                problem = tr("The push failed ({name}).", name=type(error).__name__)
                self.status = PushStatus(self.status.pushed_at, problem)
            self._stop.wait(self._interval_s)

    def _push_once(self) -> PushStatus:
        address = load_factory(self._station.folder).central
        if address is None:
            return PushStatus()
        started = now()
        with Archive.open_central(address.get_secret_value()) as central:
            pushed = push(self._station, central, lambda *_: not self._stop.is_set())
        self._warning = shared_numbers_warning(pushed) or self._warning
        return self.status if self._stop.is_set() else PushStatus(started, self._warning)


def _require_same_trail(station: Archive, central: Archive) -> None:
    """Branches if the station lacks entries made under its id. The push then stops once, to say so."""
    with station.read() as here:
        origin_id = local_origin(here).id
    with central.read() as there, station.read() as here:
        known = there.get(Origin, origin_id)
        if known is None or here.get(AuditEntry, known.audit_hash) is not None:
            return
        following = select(AuditEntry).filter_by(sequence=known.audit_sequence + 1)
        twin_has_left = there.scalar(following.filter_by(previous_hash=known.audit_hash).limit(1)) is not None
    with station.write() as session:
        branch(session, station.station_folder(), "central-ahead")
    if not twin_has_left:
        advice = tr(
            "Run `pumpbench audit`. The folder now has an id of its own, "
            "so the next push goes on without a restore."
        )
        raise BenchError(run_on(CAUSES["central-ahead"], advice))


def _keep_numbers_apart(station: Archive, central: Archive, shared: Sequence[str]) -> None:
    """Takes a new id if another station has used this one's numbers, or those that come next."""
    folder = station.station_folder()
    try:
        prefix = load_factory(folder).number_prefix
    except InputError:  # then nothing can be numbered
        return
    with station.read() as here:
        stem, last = number_stem(here, prefix), last_sequence(here, "real")
    coming = [certificate_number(stem, last + step) for step in range(1, _NUMBERS_AHEAD)]
    with central.read() as there:
        taken = there.scalar(select(IssuedCertificate.id).where(IssuedCertificate.number.in_(coming)))
    if taken or any(number.rpartition("-")[0] == stem for number in shared):
        with station.write() as session:
            branch(session, folder, "numbers-shared")


def _learn_of_failures(station: Archive, central: Archive) -> None:
    """Notes the passes that a failure elsewhere refutes, and withdraws notes that no longer hold."""
    passed, failed = aliased(PumpTest), aliased(PumpTest)
    with station.read() as here, central.read() as there:
        pairs = there.execute(
            select(passed.id, failed.id)
            .join(failed, func.upper(failed.serial) == func.upper(passed.serial))
            .where(passed.verdict == "pass", passed.origin_id.in_(here.scalars(select(Origin.id)).all()))
            .where(failed.verdict == "fail", failed.origin_id != local_origin(here).id)
        ).all()
        held = {test.id for test in load_tests(here, {test_id for pair in pairs for test_id in pair})}
        noted = {test_id: failure for test_id, (_, failure) in notes(here).items()}
        suspects = {ours for ours, theirs in pairs if ours in held and theirs not in held} | noted.keys()
        tests = load_tests(there, suspects)
        refuted = later_failures(there, tests)
        changed = [test.id for test in tests if (test.id in refuted) != (test.id in noted)]
        # A failure that was lost before it was pushed is in no archive, and its note stands.
        changed = [one for one in changed if one in refuted or load_tests(there, [noted[one].test_id])]
    if changed:
        with station.write() as session:
            for test_id in changed:
                note_failure(session, session.get_one(PumpTest, test_id), refuted.get(test_id))
