"""Filling a test's narrow row from its record and result."""

import json
from datetime import datetime

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from bench.archive.reasons import reasons_in
from bench.archive.schema import MENDABLE, Document, IssuedCertificate, PumpTest, now
from bench.model.record import Record
from bench.model.result import Result


def describe(test: PumpTest, record: Record, tested_at: datetime | None) -> None:
    """Copies into the row what the record says of the pump, and of who tested it when."""
    test.serial, test.motor_serial, test.model = record.serial, record.motor_serial, record.pump.model
    test.customer, test.order_number = record.customer, record.order
    test.operator, test.bench, test.test_type = record.operator, record.bench, record.test_type
    test.simulated, test.imported = record.simulated, record.imported
    if tested_at:
        test.tested_at, test.tested_on = tested_at, tested_at.date()


def link_retest(session: Session, test: PumpTest) -> None:
    """Notes whether the pump was tested before, and which was its first test."""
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
    """Finishes the row with the result's verdict and figures."""
    test.state, test.finished_at = "finished", now()
    test.verdict, test.marginal, test.method = result.verdict, result.marginal, result.method
    if result.verdict != "pass":
        test.reason_codes = " ".join(reasons_in(result.model_dump(include={"verdict", "reasons", "checks"})))
    judged = result.acceptance
    test.head_m, test.flow_m3h = judged.head_at_guarantee_m, judged.flow_at_guarantee_m3h
    test.head_low_m, test.head_high_m = judged.head_limits_m
    test.efficiency_pct, test.efficiency_limit_pct = judged.efficiency_pct, judged.efficiency_limit_pct
    test.power_kw, test.power_limit_kw = judged.power_kw, judged.power_limit_kw
    test.gb19762_grade = result.gb19762.grade
    test.gb32030_grade = result.gb32030.grade if result.gb32030 else None


def mended_columns(session: Session, test_id: str) -> dict[str, str | None]:
    """Gives the columns that a correction may mend, from the certificate in force or else the record."""
    record = json.loads(session.scalars(select(Document.result).filter_by(test_id=test_id)).one())["record"]
    newest = (IssuedCertificate.revision.desc(), IssuedCertificate.issued_at.desc())
    amendments = select(IssuedCertificate.amendments).filter_by(test_id=test_id).order_by(*newest)
    record |= json.loads(session.scalar(amendments) or "{}")
    return {column: record[key] for key, column in MENDABLE.items()}


def mend_search_row(session: Session, test_id: str) -> None:
    """Writes a test's corrected serial numbers, customer and order into its row, where search finds them."""
    session.execute(update(PumpTest).filter_by(id=test_id).values(mended_columns(session, test_id)))
