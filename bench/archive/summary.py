"""Filling a test's narrow row from its record and result."""

import json
import re
from collections.abc import Iterator
from datetime import datetime

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from bench.archive.schema import Document, IssuedCertificate, PumpTest, now
from bench.model.record import Record
from bench.model.result import Criterion, Result

# Keys of the record that a correction may mend, and the columns by which search finds them.
MENDABLE = {
    "serial": "serial",
    "motor_serial": "motor_serial",
    "customer": "customer",
    "order": "order_number",
}


def describe(test: PumpTest, record: Record, tested_at: datetime | None) -> None:
    test.serial, test.motor_serial, test.model = record.serial, record.motor_serial, record.pump.model
    test.customer, test.order_number = record.customer, record.order
    test.operator, test.bench, test.test_type = record.operator, record.bench, record.test_type
    test.simulated, test.imported = record.simulated, record.imported
    if tested_at:
        test.tested_at, test.tested_on = tested_at, tested_at.date()


def link_retest(session: Session, test: PumpTest) -> None:
    # Only the serial number is asked of the database, so that it cannot choose a worse index.
    query = select(PumpTest).where(PumpTest.serial == test.serial).order_by(PumpTest.tested_at)
    earlier = [
        other
        for other in session.scalars(query)
        if other.state == "finished"
        and other.simulated == test.simulated
        # A live test follows all that are stored, whatever the clock says. An import may be older.
        and (not test.imported or other.tested_at <= test.tested_at)
    ]
    test.retest_of = (earlier[0].retest_of or earlier[0].id) if earlier else None
    test.first_attempt = all(other.verdict == "incomplete" for other in earlier)


def summarise(test: PumpTest, result: Result) -> None:
    test.state, test.finished_at = "finished", now()
    test.verdict, test.marginal, test.method = result.verdict, result.marginal, result.method
    if result.verdict != "pass":
        test.reason_codes = " ".join(dict.fromkeys(_reason_codes(result)))
    judged = result.acceptance
    test.head_m, test.flow_m3h = judged.head_at_guarantee_m, judged.flow_at_guarantee_m3h
    test.head_low_m, test.head_high_m = judged.head_limits_m
    test.efficiency_pct, test.efficiency_limit_pct = judged.efficiency_pct, judged.efficiency_limit_pct
    test.power_kw, test.power_limit_kw = judged.power_kw, judged.power_limit_kw
    test.gb19762_grade = result.gb19762.grade
    test.gb32030_grade = result.gb32030.grade if result.gb32030 else None


def _reason_codes(result: Result) -> Iterator[str]:
    """Of a failed pump, each criterion that it missed and on which side. A bench fault is not among them."""
    if result.verdict != "fail":
        yield from (reason.code for reason in result.reasons)
    for check in result.checks:
        if check.deciding and check.status == "fail":
            missed = [each for each in check.criteria if each.passed is False]
            yield from (re.sub(r"[_\s]", "-", each.name) + _side(each) for each in missed)
            if not missed:
                yield check.reason.code


def _side(missed: Criterion) -> str:
    if isinstance(missed.value, bool):
        return ""
    too_high = missed.value is not None and missed.high is not None and missed.value > missed.high
    return "-high" if too_high else "-low"


def mended_columns(session: Session, test_id: str) -> dict[str, str | None]:
    """What the record says, or else the certificate in force."""
    record = json.loads(session.scalars(select(Document.result).filter_by(test_id=test_id)).one())["record"]
    newest = (IssuedCertificate.revision.desc(), IssuedCertificate.issued_at.desc())
    amendments = session.scalar(
        select(IssuedCertificate.amendments).filter_by(test_id=test_id).order_by(*newest)
    )
    record |= json.loads(amendments or "{}")
    return {column: record[key] for key, column in MENDABLE.items()}


def mend_search_row(session: Session, test_id: str) -> None:
    session.execute(update(PumpTest).filter_by(id=test_id).values(mended_columns(session, test_id)))
