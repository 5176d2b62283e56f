"""The part of `verify` that asks the archive about an issued PDF."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.backup.branching import has_branched, has_lost_entries, is_behind, predates_a_gap
from bench.archive.certificates import later_failures
from bench.archive.certificates.later_failures import LaterFailure, may_be_one_pump, with_serials
from bench.archive.certificates.lookup import certificate_pdf, certificates_numbered
from bench.archive.certificates.signing import Signer, key_file, signer_of
from bench.archive.certificates.verify import Verification
from bench.archive.schema import PumpTest
from bench.errors import ProductError
from bench.i18n import run_on, tr
from reports.pdf.seal import inspect


def opened(data_folder: Path | None, archive: Archive | None) -> AbstractContextManager[Archive | None]:
    """Gives the archive that is open already, or else opens the data folder's if it has one."""
    if archive is None and data_folder and Archive.exists(data_folder):
        return Archive.as_it_is(data_folder)
    return nullcontext(archive)


def compare(
    found: Verification, archive: Archive | None, pdf: bytes, record: Any, known_signer: bytes | None
) -> None:
    """Adds what the archive knows: its own copy, a correction, a later failure, and what it may have lost."""
    if archive is None:
        words = tr(
            "There is no archive here, so whether it was superseded, or the pump failed later, is not known."
        )
        found.find(words.with_code("no-archive"))
        return
    same_number = certificates_numbered(archive, found.number or "")
    issued = {certificate_pdf(archive, one): one for one in same_number}
    own, folder = issued.pop(pdf, None), archive.folder
    with archive.read() as session:
        behind = folder is not None and is_behind(session, folder)
        if own:
            failure = later_failures.later_failure(session, session.get_one(PumpTest, own.test_id))
            may_lack = folder is not None and predates_a_gap(session, own.id)
        else:
            branched = has_branched(session)
            failure = _failure_since(session, record, branched and _signs_here(folder, found.signer))
            lost = bool(folder and issued and has_lost_entries(session, folder))
            may_lack = folder is not None and (behind or lost or branched)
    failure = failure if found.verdict == "pass" else None
    if own is None:
        _not_held(found, list(issued), None if may_lack else known_signer)
    elif newer := own.superseded_by:
        found.superseded_by = newer
        found.find(tr("It is SUPERSEDED by {number}.", number=newer, code="superseded"))
    elif failure or behind:
        found.find(tr("It is the archive's copy.", code="archive-copy"))
    else:
        found.find(tr("It is the archive's copy, and in force.", code="in-archive"))
    if failure:
        found.later_failure = failure.test_id
        words = run_on(failure.words, tr("This document no longer shows that it conforms."))
        found.find(words.with_code("later-failure"))
    if behind:
        words = tr("The database is behind its hashes, and may lack a later failure. Run `pumpbench audit`.")
        found.find(words.with_code("archive-behind"), "unconfirmed")
    elif may_lack:
        words = tr("This archive has been restored or copied, and lacks whatever was done after its backup.")
        found.find(words.with_code("archive-restored"))


def _not_held(found: Verification, others: list[bytes], sure_signer: bytes | None) -> None:
    """Judges a PDF that the archive lacks, by the `others` that it has under that number.

    Another station may have the same prefix, and release 1.0.0 gave numbers again after a restore. But
    `sure_signer`, a known key in an archive that has lost nothing, never signs two under one number.
    """
    if not others:
        found.find(tr("This archive does not hold it.", code="not-in-archive"))
        return
    same_key = sure_signer and any(inspect(other).signer == sure_signer for other in others)
    words = tr("The archive holds a different document as {number}.", number=found.number)
    found.find(words.with_code("archive-differs"), "altered" if same_key else "unconfirmed")


def _failure_since(session: Session, record: Mapping[str, Any], lost_here: bool) -> LaterFailure | None:
    """Finds a later failure for a PDF that the archive lacks: by its test if that is here, else by dates.

    But a PDF that this archive lost is older than all that was done since, whatever the clock said.
    """
    with suppress(KeyError, TypeError, ValueError, AttributeError):  # no record at all
        serial, pump = [record["serial"]], (record["pump"]["model"], record["simulated"])
        made_at = record["tested_at"] and datetime.fromisoformat(record["tested_at"])
        for passed in with_serials(session, serial, "pass"):
            if passed.tested_at == made_at and may_be_one_pump(passed, *pump):
                return later_failures.later_failure(session, passed)
        for failed in with_serials(session, serial, "fail"):
            since_the_loss = lost_here and not failed.imported and not predates_a_gap(session, failed.id)
            later = since_the_loss or not made_at or failed.tested_at > made_at
            if later and may_be_one_pump(failed, *pump):
                return LaterFailure.of(failed)
    return None


def _signs_here(folder: Path | None, signer: Signer | None) -> bool:
    with suppress(ProductError):
        return bool(folder and signer and signer_of(key_file(folder)).fingerprint == signer.fingerprint)
    return False
