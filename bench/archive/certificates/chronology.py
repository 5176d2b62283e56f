"""Which of two finished tests came later, whatever the clocks said.

Within one audit trail the entries' numbers decide. An imported test is placed by its date. Only between
stations, in the central archive, do the times of the entries count, as corrected when they were pushed.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple, TypeVar

from sqlalchemy import ScalarSelect, func, select
from sqlalchemy.orm import Session

from bench.archive.audit.log import NOTICE
from bench.archive.schema import AuditEntry, Document, PumpTest

_Item = TypeVar("_Item")
_LONG_AGO = datetime.min.replace(tzinfo=UTC)
_DAY = timedelta(days=1)
BRANCHES = (
    AuditEntry.subject.in_(("", NOTICE)),
    AuditEntry.action.in_(("backup.restored", "archive.branched")),
)


def _entry_number(action: str) -> ScalarSelect[int]:
    entries = select(func.min(AuditEntry.sequence))
    return entries.where(AuditEntry.subject == PumpTest.id, AuditEntry.action == action).scalar_subquery()


# To order a query of one station's tests by. Null for a test without such an entry.
STARTED_AS, FINISHED_AS = _entry_number("test.started"), _entry_number("test.finished")


class _Place(NamedTuple):
    origin_id: str
    sequence: int


def in_chunks(items: Iterable[_Item], size: int = 300) -> Iterator[list[_Item]]:
    """Cuts items into lists that are short enough for one SQL `IN`."""
    whole = list(items)
    return (whole[start : start + size] for start in range(0, len(whole), size))


def load_tests(session: Session, ids: Iterable[str]) -> list[PumpTest]:
    """Loads the rows of the tests that have these ids, in no order."""
    queries = (select(PumpTest).where(PumpTest.id.in_(chunk)) for chunk in in_chunks(ids))
    return [test for query in queries for test in session.scalars(query)]


def in_order(session: Session, tests: Sequence[PumpTest]) -> list[PumpTest]:
    """Sorts tests, oldest first."""
    return Chronology(session, tests).in_order(tests) if len(tests) > 1 else list(tests)


class Chronology:
    """The order of the tests that it was made with."""

    def __init__(self, session: Session, tests: Iterable[PumpTest]) -> None:
        self._session = session
        self._stored_at = {test.id: test.finished_at or test.tested_at for test in tests}
        self._started: dict[str, _Place] = {}
        self._finished: dict[str, _Place] = {}
        self._spans: dict[str, tuple[datetime, datetime]] = {}
        self._parents: dict[str, _Place] | None = None
        actions = AuditEntry.action.in_(("test.started", "test.finished", "test.dated"))
        for ids in in_chunks(self._stored_at):
            for entry in session.scalars(select(AuditEntry).where(AuditEntry.subject.in_(ids), actions)):
                if entry.action == "test.dated":
                    self._stored_at[entry.subject] = datetime.fromisoformat(json.loads(entry.details)["at"])
                else:
                    places = self._started if entry.action == "test.started" else self._finished
                    places[entry.subject] = _Place(entry.origin_id, entry.sequence)

    def in_order(self, tests: Iterable[PumpTest]) -> list[PumpTest]:
        """Sorts some of its tests, oldest first."""
        ordered: list[PumpTest] = []
        for test in sorted(tests, key=lambda test: self._stored_at[test.id]):
            place = len(ordered)
            while place and self.follows(ordered[place - 1], test):
                place -= 1
            ordered.insert(place, test)
        return ordered

    def follows(self, test: PumpTest, other: PumpTest) -> bool:
        """Tells whether `test` was made after `other`."""
        stored_later = self._later_in_trail(self._finished.get(test.id), self._finished.get(other.id))
        if stored_later is None:
            stored_later = self._stored_at[test.id] > self._stored_at[other.id]
        if stored_later:
            return not (test.imported and self._made_earlier(test, other))
        return other.imported and self._made_earlier(other, test)

    def ended_after_start_of(self, test: PumpTest, other: PumpTest) -> bool:
        """Tells whether `test` ended after `other` began. A resumed test is no newer than its start."""
        meanwhile = self._later_in_trail(self._finished.get(test.id), self._started.get(other.id))
        return self.follows(test, other) or (bool(meanwhile) and not test.imported)

    def _later_in_trail(self, place: _Place | None, other: _Place | None) -> bool | None:
        """Tells whether `place` comes after `other`, or None if the two are not in one trail."""
        if place is None or other is None:
            return None
        if self._leads_to(other, place):
            return True
        return False if self._leads_to(place, other) else None

    def _leads_to(self, place: _Place, end: _Place) -> bool:
        if place.origin_id == end.origin_id:
            return place.sequence < end.sequence
        parent = self._branch_points().get(end.origin_id)
        return parent is not None and (place == parent or self._leads_to(place, parent))

    def _branch_points(self) -> dict[str, _Place]:
        """Gives, for each origin that goes on from another, the last entry that they share."""
        if self._parents is None:
            self._parents = {
                first.origin_id: _Place(parent.origin_id, parent.sequence)
                for first in self._session.scalars(select(AuditEntry).where(*BRANCHES)).all()
                if (parent := self._session.get(AuditEntry, first.previous_hash))
            }
        return self._parents

    def _made_earlier(self, imported: PumpTest, stored: PumpTest) -> bool:
        """Tells whether an import was made before a test stored earlier. In doubt, a failure is later."""
        (start, end), (other_start, _) = self._span(imported), self._span(stored)
        redeems = (imported.verdict, stored.verdict) == ("pass", "fail")
        if other_start > self._stored_at[imported.id] + _DAY:  # its date cannot be true
            return redeems
        return start < other_start and (redeems or end <= other_start)

    def _span(self, test: PumpTest) -> tuple[datetime, datetime]:
        """Gives the earliest and latest that a test can have been made. A file may give a day, or no date."""
        if test.id not in self._spans:
            span = test.tested_at, test.tested_at
            if test.imported and (document := self._session.get(Document, test.id)):
                dated = json.loads(document.result)["record"]["tested_at"]
                if dated is None:
                    span = _LONG_AGO, test.tested_at
                elif datetime.fromisoformat(dated).time() == time():
                    span = test.tested_at, test.tested_at + _DAY
            self._spans[test.id] = span
        return self._spans[test.id]
