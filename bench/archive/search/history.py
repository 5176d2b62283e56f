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
from bench.archive.records import load_document, point_attempts
from bench.archive.schema import AuditEntry, PumpTest
from bench.archive.search.filters import ids_once_called
from bench.archive.search.listing import TestSummary, get_listed, listed_in_order, listed_where
from bench.errors import InputError
from bench.i18n.message import tr
from bench.model.fields import Frozen
from bench.model.quantities import POINT_KEYS
from bench.model.record import LoadPoint

MOST_TESTS = 200  # of one serial number; only a dummy that is used every day has more


class Issued(Frozen):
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
        return cls(**{key: getattr(certificate, key) for key in cls.model_fields})


class TakenPoint(Frozen):
    table: Literal["load", "no_load"]
    number: int
    attempt: int
    latest: bool
    taken_at: datetime
    point: dict[str, Any]


class RawReading(Frozen):
    """`value` is null unless `quality` is good."""

    time: datetime
    instrument: str
    quantity: str
    value: float | None
    unit: str
    quality: str
    simulated: bool


class TestDetails(Frozen):
    """Certificates begin with the one in force. Points and events are in the order they happened."""

    test: TestSummary
    former_serials: tuple[str, ...]
    certificates: tuple[Issued, ...]
    points: tuple[TakenPoint, ...]
    reading_count: int
    events: tuple[Event, ...]


def details_of(archive: Archive, test: TestSummary) -> TestDetails:
    certificates = certificates_of(archive, test.id)
    subjects = [test.id, *(certificate.id for certificate in certificates)]
    order = (AuditEntry.sequence,) if archive.folder else (AuditEntry.at, AuditEntry.sequence)
    with archive.read() as session:
        entries = session.scalars(select(AuditEntry).where(AuditEntry.subject.in_(subjects)).order_by(*order))
        events = tuple(map(Event.of, entries))
    serials = [event.details.get("serial") for event in events]
    points = (
        TakenPoint(
            table="load" if isinstance(taken.point, LoadPoint) else "no_load",
            number=taken.position + 1,
            attempt=taken.attempt,
            latest=taken.latest,
            taken_at=taken.taken_at,
            point=taken.point.model_dump(mode="json"),
        )
        for taken in point_attempts(archive, test.id)
    )
    return TestDetails(
        test=test,
        former_serials=tuple(dict.fromkeys(str(s) for s in serials if s and s != test.serial)),
        certificates=tuple(map(Issued.of, certificates)),
        points=tuple(sorted(points, key=lambda point: point.taken_at)),
        reading_count=count_readings(archive, test.id),
        events=events,
    )


def pump_tests(archive: Archive, serial: str) -> list[TestSummary]:
    """Oldest first, with those that bore this serial number until a correction."""
    if not serial.isprintable():
        return []
    with archive.read() as session:
        named = or_(PumpTest.serial == serial, PumpTest.id.in_(ids_once_called(session, serial)))
        return listed_in_order(session, listed_where(session, named, limit=MOST_TESTS))


def history(archive: Archive, serial: str) -> list[TestDetails]:
    serial = serial.strip()
    if not (tests := pump_tests(archive, serial) or pump_tests(archive, serial.upper())):
        raise InputError(tr("No test has the serial number {serial!r}.", serial=serial))
    return [details_of(archive, test) for test in tests]


def named_test(archive: Archive, name: str) -> TestSummary:
    """By a whole id, which also finds an unfinished test; else as `find_test` does."""
    with archive.read() as session:
        found = listed_where(session, PumpTest.id == name) if name.isprintable() else []
    return found[0] if found else get_listed(archive, find_test(archive, name).id)


def raw_readings(
    archive: Archive, test: TestSummary, quantity: str | None = None, start: int = 0
) -> Iterator[RawReading]:
    wanted = (one for one in load_readings(archive, test.id) if quantity in (None, one.quantity))
    for reading in islice(wanted, start, None):
        yield RawReading(**reading._asdict(), simulated=test.simulated)


def point_columns(points: Sequence[TakenPoint]) -> list[str]:
    """The keys that any of the points has a value for."""
    return [key for key in POINT_KEYS.values() if any(one.point.get(key) is not None for one in points)]


def document_in_force(archive: Archive, test_id: str) -> dict[str, Any]:
    """The result document, with what corrections have mended."""
    document = load_document(archive, test_id)
    for certificate in certificates_of(archive, test_id):
        return amended(document, certificate.amendments)
    return document
