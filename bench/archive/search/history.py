"""All that the archive knows of one test, and of one pump."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import Any, Literal

from sqlalchemy import or_, select

from bench.archive.archive import Archive
from bench.archive.audit.trail import Event
from bench.archive.certificates.issuing import amended
from bench.archive.certificates.lookup import Certificate, certificates_of, find_test
from bench.archive.readings import count_readings, load_readings
from bench.archive.records import Attempt, load_document, point_attempts
from bench.archive.schema import AuditEntry, PumpTest
from bench.archive.search.filters import ids_once_called
from bench.archive.search.listing import TestSummary, get_summary, summaries_in_order, summaries_where
from bench.errors import InputError
from bench.i18n import Message, tr, tr_as
from bench.model.fields import Frozen, Label
from bench.model.quantities import POINT_KEYS, label_of
from bench.model.record import StepRow
from reports.glossary import TERMS

MOST_TESTS = 200  # of one serial number; only a dummy that is used every day has more
_TABLES = {"load": tr("Load"), "no_load": tr_as("short", "No load")}


class Issued(Frozen):
    """A certificate or report that was issued."""

    number: str
    kind: str
    status: Literal["approved", "superseded"]
    issued_at: datetime
    approved_by: str | None
    replaces: str | None
    reason: str | None
    superseded_by: str | None

    @classmethod
    def of(cls, certificate: Certificate) -> "Issued":
        """Takes what is published of a stored certificate."""
        return cls(**{key: getattr(certificate, key) for key in cls.model_fields})


class TakenPoint(Frozen):
    """One attempt at a point."""

    table: Literal["load", "no_load"] | Label  # a step's name
    number: int
    attempt: int
    latest: bool
    taken_at: datetime
    point: dict[str, Any]

    @classmethod
    def of(cls, taken: Attempt) -> "TakenPoint":
        """Takes what is published of a stored attempt."""
        point = taken.point
        values = point.values if isinstance(point, StepRow) else point.model_dump(mode="json")
        same = {"attempt": taken.attempt, "latest": taken.latest, "taken_at": taken.taken_at}
        return cls(table=point.step, number=taken.position + 1, point=values, **same)

    @property
    def table_name(self) -> Message:
        return _TABLES.get(self.table) or Message(self.table)


class RawReading(Frozen):
    """One value as an instrument gave it. `value` is null unless `quality` is good."""

    time: datetime
    instrument: str
    quantity: str
    value: float | None
    unit: str
    quality: str
    simulated: bool


class TestDetails(Frozen):
    """All that is known of a test. Its certificate in force comes first; points and events are in order."""

    __test__ = False  # or pytest would collect it

    test: TestSummary
    former_serials: tuple[str, ...]
    certificates: tuple[Issued, ...]
    points: tuple[TakenPoint, ...]
    reading_count: int
    events: tuple[Event, ...]


def details_of(archive: Archive, test: TestSummary) -> TestDetails:
    """Gathers a test's certificates, points and audit entries."""
    certificates = certificates_of(archive, test.id)
    subjects = [test.id, *(certificate.id for certificate in certificates)]
    order = (AuditEntry.sequence,) if archive.folder else (AuditEntry.at, AuditEntry.sequence)
    with archive.read() as session:
        entries = session.scalars(select(AuditEntry).where(AuditEntry.subject.in_(subjects)).order_by(*order))
        events = tuple(map(Event.of, entries))
    serials = [event.details.get("serial") for event in events]
    points = map(TakenPoint.of, point_attempts(archive, test.id))
    return TestDetails(
        test=test,
        former_serials=tuple(dict.fromkeys(str(s) for s in serials if s and s != test.serial)),
        certificates=tuple(map(Issued.of, certificates)),
        points=tuple(sorted(points, key=lambda point: point.taken_at)),
        reading_count=count_readings(archive, test.id),
        events=events,
    )


def pump_tests(archive: Archive, serial: str) -> list[TestSummary]:
    """Lists a pump's tests, oldest first, with those that bore its serial number until a correction."""
    if not serial.isprintable():
        return []
    with archive.read() as session:
        named = or_(PumpTest.serial == serial, PumpTest.id.in_(ids_once_called(session, serial)))
        return summaries_in_order(session, summaries_where(session, named, limit=MOST_TESTS))


def pump_history(archive: Archive, serial: str) -> list[TestDetails]:
    """Gives all that is known of each test of a pump, or refuses an unknown serial number."""
    serial = serial.strip()
    if not (tests := pump_tests(archive, serial) or pump_tests(archive, serial.upper())):
        raise InputError(tr("No test has the serial number {serial!r}.", serial=serial))
    return [details_of(archive, test) for test in tests]


def named_test(archive: Archive, name: str) -> TestSummary:
    """Finds a test by its whole id, even if it is unfinished, or else as `find_test` does."""
    with archive.read() as session:
        found = summaries_where(session, PumpTest.id == name) if name.isprintable() else []
    return found[0] if found else get_summary(archive, find_test(archive, name).id)


def raw_readings(
    archive: Archive, test: TestSummary, quantity: str | None = None, start: int = 0
) -> Iterator[RawReading]:
    """Gives a test's raw readings, or those of one quantity, leaving out the first `start`."""
    wanted = (one for one in load_readings(archive, test.id) if quantity in (None, one.quantity))
    for reading in islice(wanted, start, None):
        yield RawReading(**reading._asdict(), simulated=test.simulated)


def point_columns(points: Sequence[TakenPoint]) -> dict[str, Message]:
    """Gives the keys that any of the points has a value for, each with its heading."""
    return {
        key: TERMS.get(key) or label_of(quantity)
        for quantity, key in POINT_KEYS.items()
        if any(one.point.get(key) is not None for one in points)
    }


def document_in_force(archive: Archive, test_id: str) -> dict[str, Any]:
    """Gives the result document, with what corrections have mended."""
    document = load_document(archive, test_id)
    issued = certificates_of(archive, test_id)
    return amended(document, issued[0].amendments) if issued else document
