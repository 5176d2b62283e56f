"""Finding tests, a page at a time."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Literal

from pydantic import Field
from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.certificates.chronology import in_chunks, in_order, load_tests
from bench.archive.certificates.later_failures import LaterFailure, later_failures
from bench.archive.reasons import reason_label
from bench.archive.records import require_test
from bench.archive.schema import InstrumentUse, IssuedCertificate, PumpTest
from bench.archive.search.filters import Condition, Filter, conditions, distinct
from bench.i18n import Message, tr, tr_as
from bench.model.fields import Frozen
from bench.model.quantities import label_of
from bench.model.record import Method
from bench.model.result import Verdict
from reports.glossary import TERMS

PAGE, LARGEST_PAGE = 50, 1000
COUNTED = 1000
_CHOICES = 500
# Of a test's columns, on the terminal, on the pages and in exports.
HEADINGS = {
    **{key: TERMS[key] for key in ("serial", "motor_serial", "model", "tested_at", "verdict", "marginal")},
    **{key: TERMS[key] for key in ("order", "customer", "bench", "method")},
    "source": tr("Data"),
    "reasons": tr_as("of failure", "Reasons"),
    "certificate": tr_as("its number", "Certificate"),
    "operator": tr_as("inspector", "Operator"),
    "test_id": tr("Test id"),
}
_STATES = {"running": tr("Running"), "interrupted": tr("Interrupted")}
_IMPORTED, _MEASURED, _RETEST, _REFUTED = tr("Imported"), tr("Measured"), tr("Retest"), tr("Failed later")


class TestSummary(Frozen):
    """A test in one row. Serial numbers, customer and order are those of its certificate in force."""

    __test__ = False  # or pytest would collect it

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
    reason_labels: tuple[Message, ...] = Field((), exclude=True)

    @property
    def outcome(self) -> Message:
        """Its verdict, or its state if it has none."""
        return TERMS[self.verdict] if self.verdict else _STATES[self.state]

    @property
    def source(self) -> Message:
        """Where its readings came from."""
        if self.simulated:
            return TERMS["simulated"]
        return _IMPORTED if self.imported else _MEASURED

    @property
    def marks(self) -> dict[str, Message]:
        """The words that must stand beside its verdict, each under a name by which a page styles it."""
        marks = (
            ("simulated", self.simulated, TERMS["simulated"]),
            ("marginal", self.marginal, TERMS["marginal"]),
            ("imported", self.imported, _IMPORTED),
            ("retest", self.retest_of, _RETEST),
            ("refuted", self.later_failure, _REFUTED),
        )
        return {name: words for name, holds, words in marks if holds}


class Page(Frozen):
    """Tests, newest first. Give `next` as `after` for the page that follows; it is null on the last."""

    tests: tuple[TestSummary, ...]
    next: str | None


class UsedInstrument(Frozen):
    """An instrument, and the days of the first and the last test that it served."""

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
    if key not in ("certificate", "later_failure", "reason_labels")
]


def search(archive: Archive, wanted: Filter, after: str | None = None, limit: int = PAGE) -> Page:
    """Gives a page of matches. It begins after a test, not at a count, so new tests shift nothing."""
    with archive.read() as session:
        where = conditions(session, wanted) + (_older_than(session, after) if after else [])
        tests = summaries_where(session, *where, limit=limit + 1)
    return Page(tests=tuple(tests[:limit]), next=tests[limit - 1].id if len(tests) > limit else None)


def search_and_count(archive: Archive, wanted: Filter) -> tuple[Page, int]:
    """Gives the first page and how many match, in one walk. The count stops at one more than `COUNTED`."""
    with archive.read() as session:
        matches = select(PumpTest.id).where(*conditions(session, wanted)).order_by(*_NEWEST)
        ids = session.scalars(matches.limit(COUNTED + 1)).all()
        tests = summaries_where(session, PumpTest.id.in_(ids[:PAGE]))
    return Page(tests=tuple(tests), next=tests[-1].id if len(ids) > PAGE else None), len(ids)


def every_match(archive: Archive, wanted: Filter) -> Iterator[TestSummary]:
    """Gives all matches, in flat memory and with no transaction open between pages."""
    page = search(archive, wanted, limit=LARGEST_PAGE)
    yield from page.tests
    while page.next:
        page = search(archive, wanted, page.next, LARGEST_PAGE)
        yield from page.tests


def count_matches(archive: Archive, wanted: Filter) -> int:
    """Counts all matches, however many there are."""
    with archive.read() as session:
        matches = select(func.count()).select_from(PumpTest).where(*conditions(session, wanted))
        return session.scalars(matches).one()


def get_summary(archive: Archive, test_id: str) -> TestSummary:
    """Gives the test that has this id, or refuses."""
    with archive.read() as session:
        return summaries_where(session, PumpTest.id == require_test(session, test_id).id)[0]


def summaries_where(session: Session, *where: Condition, limit: int | None = None) -> list[TestSummary]:
    """Gives the tests that meet some conditions, newest first."""
    rows = session.execute(select(*_COLUMNS).where(*where).order_by(*_NEWEST).limit(limit)).all()
    numbers = _numbers_in_force(session, [row.id for row in rows])
    refuted = later_failures(session, rows)
    found = []
    for row in rows:
        codes = (row.reasons or "").split()
        labels = [reason_label(session, row.id, code) for code in codes]
        fields = row._asdict() | {"reasons": codes, "reason_labels": labels}
        fields |= {"certificate": numbers.get(row.id), "later_failure": refuted.get(row.id)}
        found.append(TestSummary(**fields))
    return found


def summaries_in_order(session: Session, tests: Sequence[TestSummary]) -> list[TestSummary]:
    """Sorts a few tests of one pump, oldest first by the audit trail."""
    by_id = {test.id: test for test in tests}
    if len(by_id) < 2:
        return list(by_id.values())
    return [by_id[row.id] for row in in_order(session, load_tests(session, by_id))]


def known_values(
    archive: Archive, key: Literal["model", "operator"], limit: int | None = _CHOICES
) -> list[str]:
    """Lists the models or the operators that the archive has, to choose from."""
    with archive.read() as session:
        return distinct(session, getattr(PumpTest, key), limit)


def used_instruments(archive: Archive) -> list[UsedInstrument]:
    """Lists instruments, the latest used first: each serial number, and each name that has none."""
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
    not_shown_yet = or_(PumpTest.tested_at != last.tested_at, PumpTest.id < last.id)
    return [PumpTest.tested_at <= last.tested_at, not_shown_yet]


def _numbers_in_force(session: Session, ids: Sequence[str]) -> dict[str, str]:
    issued, numbers = IssuedCertificate, {}
    query = select(issued.test_id, issued.number).order_by(issued.revision, issued.issued_at)
    for chunk in in_chunks(ids, LARGEST_PAGE):
        for test_id, number in session.execute(query.where(issued.test_id.in_(chunk))):
            numbers[test_id] = number
    return numbers


def figure_label(key: str, whole_unit: bool) -> Message:
    """Names a test's `head_m`, `efficiency_pct` or `power_kw`."""
    if key == "efficiency_pct":
        return label_of("unit_efficiency" if whole_unit else "pump_efficiency")
    if key == "power_kw":
        return label_of("input_power" if whole_unit else "shaft_power")
    return tr("Head at guarantee flow")
