"""Finding tests, a page at a time."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any, Literal

from sqlalchemy import Row, func, or_, select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.certificates.chronology import in_order, load_tests
from bench.archive.certificates.later_failures import LaterFailure, later_failures
from bench.archive.records import require_test
from bench.archive.schema import InstrumentUse, IssuedCertificate, PumpTest
from bench.archive.search.filters import Condition, Filter, conditions, distinct
from bench.model.fields import Frozen
from bench.model.record import Method
from bench.model.result import Verdict

PAGE, LARGEST_PAGE = 50, 1000
COUNTED = 1000
_CHOICES = 500


class TestSummary(Frozen):
    """A test in one row. Serial numbers, customer and order are those of its certificate in force."""

    id: str
    serial: str
    model: str | None
    tested_at: datetime
    tested_on: date
    state: Literal["running", "interrupted", "finished"]
    verdict: Verdict | None
    marginal: bool | None
    reasons: tuple[str, ...]
    simulated: bool
    imported: bool
    certificate: str | None
    order: str | None
    customer: str | None
    operator: str | None
    bench: str | None
    motor_serial: str | None
    test_type: Literal["routine", "type"]
    retest_of: str | None
    method: Method | None
    head_m: float | None
    flow_m3h: float | None
    efficiency_pct: float | None
    power_kw: float | None
    gb19762_grade: int | None
    gb32030_grade: int | None
    later_failure: LaterFailure | None = None  # of a pass, which then certifies nothing


class Page(Frozen):
    """Newest first. Give `next` as `after` for the page that follows; it is null on the last."""

    tests: tuple[TestSummary, ...]
    next: str | None


class UsedInstrument(Frozen):
    name: str
    model: str | None
    serial: str | None
    first_on: date
    last_on: date


_NEWEST = (PumpTest.tested_at.desc(), PumpTest.id.desc())
_RENAMED = {"order": PumpTest.order_number, "reasons": PumpTest.reason_codes}
_COLUMNS = [
    _RENAMED[key].label(key) if key in _RENAMED else getattr(PumpTest, key)
    for key in TestSummary.model_fields
    if key not in ("certificate", "later_failure")
]


def search(archive: Archive, wanted: Filter, after: str | None = None, limit: int = PAGE) -> Page:
    """A page begins after a test, not at a count, so tests that arrive meanwhile shift nothing."""
    with archive.read() as session:
        where = conditions(session, wanted) + (_older_than(session, after) if after else [])
        tests = listed_where(session, *where, limit=limit + 1)
    return Page(tests=tuple(tests[:limit]), next=tests[limit - 1].id if len(tests) > limit else None)


def search_and_count(archive: Archive, wanted: Filter) -> tuple[Page, int]:
    """The first page and how many match, in one walk. The count stops at one more than `COUNTED`."""
    with archive.read() as session:
        matches = select(PumpTest.id).where(*conditions(session, wanted)).order_by(*_NEWEST)
        ids = session.scalars(matches.limit(COUNTED + 1)).all()
        tests = listed_where(session, PumpTest.id.in_(ids[:PAGE]))
    return Page(tests=tuple(tests), next=tests[-1].id if len(ids) > PAGE else None), len(ids)


def every_match(archive: Archive, wanted: Filter) -> Iterator[TestSummary]:
    """In flat memory, and with no transaction open between pages."""
    page = search(archive, wanted, limit=LARGEST_PAGE)
    yield from page.tests
    while page.next:
        page = search(archive, wanted, page.next, LARGEST_PAGE)
        yield from page.tests


def count_matches(archive: Archive, wanted: Filter) -> int:
    with archive.read() as session:
        return session.scalars(
            select(func.count()).select_from(PumpTest).where(*conditions(session, wanted))
        ).one()


def get_listed(archive: Archive, test_id: str) -> TestSummary:
    with archive.read() as session:
        return listed_where(session, PumpTest.id == require_test(session, test_id).id)[0]


def listed_where(session: Session, *where: Condition, limit: int | None = None) -> list[TestSummary]:
    rows = session.execute(select(*_COLUMNS).where(*where).order_by(*_NEWEST).limit(limit)).all()
    numbers = _numbers_in_force(session, [row.id for row in rows])
    refuted = later_failures(session, rows)
    return [_listed(row, numbers.get(row.id), refuted.get(row.id)) for row in rows]


def listed_in_order(session: Session, tests: Sequence[TestSummary]) -> list[TestSummary]:
    """Oldest first, by the audit trail. They are a few tests of one pump."""
    by_id = {test.id: test for test in tests}
    if len(by_id) < 2:
        return list(by_id.values())
    return [by_id[row.id] for row in in_order(session, load_tests(session, by_id))]


def known_values(
    archive: Archive, key: Literal["model", "operator"], limit: int | None = _CHOICES
) -> list[str]:
    """For a list to choose from."""
    with archive.read() as session:
        return distinct(session, getattr(PumpTest, key), limit)


def used_instruments(archive: Archive) -> list[UsedInstrument]:
    """Each serial number, and each name that has none in its latest test. The latest used come first."""
    use, found = InstrumentUse, []
    with archive.read() as session:
        for column in (use.serial, use.name):
            for value in distinct(session, column, _CHOICES):
                uses = select(use).where(column == value).limit(1)
                first = session.scalars(uses.order_by(use.tested_on)).one()
                last = session.scalars(uses.order_by(use.tested_on.desc())).one()
                if column is use.serial or last.serial is None:
                    days = {"first_on": first.tested_on, "last_on": last.tested_on}
                    found.append(UsedInstrument(name=last.name, model=last.model, serial=last.serial, **days))
    return sorted(found, key=lambda used: (-used.last_on.toordinal(), used.name))


def _older_than(session: Session, test_id: str) -> list[Condition]:
    last = require_test(session, test_id)
    return [
        PumpTest.tested_at <= last.tested_at,
        or_(PumpTest.tested_at != last.tested_at, PumpTest.id < last.id),
    ]


def _numbers_in_force(session: Session, ids: Sequence[str]) -> dict[str, str]:
    issued, numbers = IssuedCertificate, {}
    for start in range(0, len(ids), LARGEST_PAGE):
        query = select(issued.test_id, issued.number).where(
            issued.test_id.in_(ids[start : start + LARGEST_PAGE])
        )
        for test_id, number in session.execute(query.order_by(issued.revision, issued.issued_at)):
            numbers[test_id] = number
    return numbers


def _listed(row: Row[Any], number: str | None, failure: LaterFailure | None) -> TestSummary:
    found = {"reasons": (row.reasons or "").split(), "certificate": number, "later_failure": failure}
    return TestSummary(**row._asdict() | found)
