"""Finding issued certificates, and their bytes."""

import json
import re
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from pathlib import Path
from typing import Literal

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import aliased

from bench.archive.archive import Archive
from bench.archive.backup.zip_file import CERTIFICATES
from bench.archive.certificates.chronology import in_chunks, in_order
from bench.archive.database import plain_errors
from bench.archive.schema import CertificateFile, IssuedCertificate, PumpTest
from bench.archive.search.listing import TestSummary, summaries_where
from bench.errors import BenchError, InputError
from bench.i18n import tr
from bench.saving import save

STATUSES = {
    "draft": tr("Draft"),
    "approved": tr("In force"),
    "superseded": tr("Superseded"),
    "refuted": tr("Failed later"),
}


@dataclass(frozen=True)
class Certificate:
    """A certificate or report that was issued, without its bytes."""

    id: str
    test_id: str
    number: str
    kind: str  # "certificate" of conformity, or "report"
    language: str
    issued_at: datetime
    approved_by: str | None  # None: automatically
    revision: int
    replaces: str | None  # this and `superseded_by` are numbers
    reason: str | None
    superseded_by: str | None
    amendments: dict[str, str | None]
    sha256: str

    @property
    def status(self) -> Literal["approved", "superseded"]:
        return "superseded" if self.superseded_by else "approved"


def shown_status(status: str, test: TestSummary) -> str:
    """Gives a certificate's key in `STATUSES`. One that a later failure refutes is not in force."""
    return "refuted" if status == "approved" and test.later_failure else status


def is_superseded() -> ColumnElement[bool]:
    """Makes the condition on `IssuedCertificate` that a correction has replaced it."""
    newer = aliased(IssuedCertificate)
    return select(newer.id).where(newer.replaces_id == IssuedCertificate.id).exists()


def _certificates_where(
    archive: Archive, *conditions: ColumnElement[bool], limit: int | None = None
) -> list[Certificate]:
    """Finds certificates, newest first. Conditions may name `IssuedCertificate` and `PumpTest`."""
    this, older, newer = IssuedCertificate, aliased(IssuedCertificate), aliased(IssuedCertificate)
    query = (
        select(
            *(this.id, this.test_id, this.number, this.kind, this.language, this.issued_at, this.approved_by),
            *(this.revision, this.reason, this.amendments, this.sha256),
            select(older.number).where(older.id == this.replaces_id).scalar_subquery().label("replaces"),
            select(newer.number).where(newer.replaces_id == this.id).limit(1).label("superseded_by"),
        )
        .join(PumpTest, PumpTest.id == this.test_id)
        .where(*conditions)
        .order_by(this.issued_at.desc())
        .limit(limit)
    )
    with archive.read() as session:
        rows = session.execute(query).all()
    return [Certificate(**row._asdict() | {"amendments": json.loads(row.amendments)}) for row in rows]


def certificates_of(archive: Archive, test_id: str) -> list[Certificate]:
    """Lists a test's certificates, the one in force first. A draft has none."""
    found = _certificates_where(archive, IssuedCertificate.test_id == test_id)
    return sorted(found, key=lambda certificate: -certificate.revision)


def certificates_numbered(archive: Archive, number: str) -> list[Certificate]:
    """Lists the certificates with a number: one at most, unless two stations shared a prefix."""
    return _certificates_where(archive, IssuedCertificate.number == number) if number.isprintable() else []


def get_certificate(archive: Archive, number: str) -> Certificate:
    """Gives the one certificate that has a number, typed in any case, or refuses."""
    found = certificates_numbered(archive, number) or certificates_numbered(archive, number.upper())
    if len(found) == 1:
        return found[0]
    if found:
        words = tr("Several stations issued a certificate {number!r}. Find it by the pump's serial number.")
    else:
        words = tr("There is no certificate {number!r}. `pumpbench certificates` lists their numbers.")
    raise InputError(words.fill(number=number))


def find_test(archive: Archive, name: str) -> PumpTest:
    """Finds a serial number's latest finished test, or the one whose id begins so (8 characters or more)."""

    def finished(condition: ColumnElement[bool]) -> list[PumpTest]:
        with archive.read() as session:
            tests = session.scalars(select(PumpTest).where(condition))
            return [test for test in tests if test.state == "finished"]

    if name.isprintable() and (tests := finished(PumpTest.serial == name)):
        with archive.read() as session:  # a real test beats a simulated one
            return in_order(session, [test for test in tests if not test.simulated] or tests)[-1]
    if re.fullmatch(r"[0-9a-f]{8}[0-9a-f-]{0,28}", start := name.lower()):
        near = finished(PumpTest.id.between(start[:8], f"{start[:8]}z"))  # unlike LIKE, this uses the index
        if len(tests := [test for test in near if test.id.startswith(start)]) == 1:
            return tests[0]
    raise InputError(tr("No finished test has the serial number or id {name!r}.", name=name))


def drafts(archive: Archive, limit: int | None = None) -> list[PumpTest]:
    """Lists the finished tests that wait for approval, newest first."""
    issued = select(IssuedCertificate.test_id).where(IssuedCertificate.test_id == PumpTest.id).exists()
    query = select(PumpTest).where(PumpTest.state == "finished", ~issued)
    with archive.read() as session:
        return list(session.scalars(query.order_by(PumpTest.tested_at.desc()).limit(limit)))


def register(
    archive: Archive, status: str | None, limit: int
) -> list[tuple[TestSummary, Certificate | None]]:
    """Lists drafts and issued certificates together, newest first, or only those of one status."""
    rows: list[tuple[datetime, str, Certificate | None]] = []
    if status in (None, "draft"):
        rows += [(test.tested_at, test.id, None) for test in drafts(archive, limit=limit)]
    if status != "draft":
        conditions = {None: [], "superseded": [is_superseded()], "approved": [~is_superseded()]}[status]
        issued = _certificates_where(archive, *conditions, limit=limit)
        rows += [(certificate.issued_at, certificate.test_id, certificate) for certificate in issued]
    rows = sorted(rows, key=lambda row: row[0], reverse=True)[:limit]
    tests: dict[str, TestSummary] = {}
    with archive.read() as session:
        for ids in in_chunks({test_id for _, test_id, _ in rows}):
            tests |= {test.id: test for test in summaries_where(session, PumpTest.id.in_(ids))}
    return [(tests[test_id], certificate) for _, test_id, certificate in rows]


def certificate_pdf(archive: Archive, certificate: Certificate) -> bytes:
    """Gives the very bytes that were issued."""
    with archive.read() as session:
        pdf = session.scalar(select(CertificateFile.pdf).filter_by(certificate_id=certificate.id))
    if not isinstance(pdf, bytes) or sha256(pdf).hexdigest() != certificate.sha256:
        words = tr("The archive's copy of {number} is not the one issued. Run `pumpbench audit`.")
        raise BenchError(words.fill(number=certificate.number))
    return pdf


def certificate_path(archive: Archive, certificate: Certificate) -> Path:
    """Gives the path of a copy in the data folder, which is written again if it is missing or differs."""
    path = archive.station_folder() / CERTIFICATES / f"{certificate.number}.pdf"
    pdf = certificate_pdf(archive, certificate)
    with plain_errors(archive.place):
        if not path.is_file() or path.read_bytes() != pdf:
            save(path, pdf)
    return path
