"""What an archive knows of a PDF that someone has brought."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.audit.witness import noted_hashes
from bench.archive.backup.branching import has_branched, is_behind, predates_a_gap
from bench.archive.certificates.later_failures import (
    LaterFailure,
    later_failure,
    may_be_one_pump,
    with_serials,
)
from bench.archive.certificates.lookup import Certificate, certificate_pdf, certificates_numbered
from bench.archive.certificates.signing import Signer, key_file, signer_of
from bench.archive.schema import AuditEntry, PumpTest
from bench.errors import ProductError


@dataclass(frozen=True)
class Holding:
    own: Certificate | None  # if the archive has these very bytes
    others: tuple[bytes, ...]  # different PDFs under the same number
    later_failure: LaterFailure | None
    behind: bool  # the database is behind its hashes, and has not gone on since
    may_lack: bool  # the archive may have lost this PDF, or what became of it


def holding(
    archive: Archive, pdf: bytes, number: str, record: Mapping[str, Any], signer: Signer | None
) -> Holding:
    issued = {certificate_pdf(archive, one): one for one in certificates_numbered(archive, number)}
    own, folder = issued.pop(pdf, None), archive.folder
    with archive.read() as session:
        behind = bool(folder and is_behind(session, folder))
        if own:
            failure = later_failure(session, session.get_one(PumpTest, own.test_id))
            may_lack = bool(folder) and predates_a_gap(session, own.id)
        else:
            failure = _failure_since(session, record, _signs_here(folder, signer) and has_branched(session))
            noted = set(noted_hashes(folder) or ()) if folder and issued else set()
            lost = bool(noted and noted.difference(session.scalars(select(AuditEntry.hash))))
            may_lack = bool(folder) and (behind or lost or has_branched(session))
    return Holding(own, tuple(issued), failure, behind, may_lack)


def _failure_since(session: Session, record: Mapping[str, Any], lost_here: bool) -> LaterFailure | None:
    """For a PDF that the archive lacks. It may still hold the test. Otherwise the dates must tell.

    But a PDF that this archive lost is older than all that was done since, whatever the clock said.
    """
    with suppress(KeyError, TypeError, ValueError, AttributeError):  # no record at all
        serial, pump = [record["serial"]], (record["pump"]["model"], record["simulated"])
        made_at = record["tested_at"] and datetime.fromisoformat(record["tested_at"])
        for passed in with_serials(session, serial, "pass"):
            if passed.tested_at == made_at and may_be_one_pump(passed, *pump):
                return later_failure(session, passed)
        for failed in with_serials(session, serial, "fail"):
            since_the_loss = lost_here and not failed.imported and not predates_a_gap(session, failed.id)
            if may_be_one_pump(failed, *pump) and (
                since_the_loss or not made_at or failed.tested_at > made_at
            ):
                return LaterFailure.of(failed)
    return None


def _signs_here(folder: Path | None, signer: Signer | None) -> bool:
    with suppress(ProductError):
        return bool(folder and signer and signer_of(key_file(folder)).fingerprint == signer.fingerprint)
    return False
