"""Checking a certificate: its signature, its signer, its arithmetic, and the archive's copy of it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from cryptography import x509
from pydantic import ValidationError
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.backup.branching import has_branched, has_lost_entries, is_behind, predates_a_gap
from bench.archive.certificates.later_failures import (
    LaterFailure,
    later_failure,
    may_be_one_pump,
    with_serials,
)
from bench.archive.certificates.lookup import certificate_pdf, certificates_numbered
from bench.archive.certificates.signing import Signer, key_file, signer_of, trusted_keys
from bench.archive.schema import PumpTest
from bench.errors import InputError, ProductError
from bench.grading.evaluate import evaluate
from bench.i18n import Message, run_on, tr
from bench.i18n.schema import CodedMessage
from bench.model.record import Record
from bench.model.versions import CALCULATION_VERSION, VERSIONS
from bench.parsing.file_bytes import MB, check_size, read_bytes
from reports.pdf.seal import Seal, inspect
from reports.words import visible

Status = Literal["genuine", "altered", "unconfirmed"]

LARGEST_BYTES = 50 * MB
# Wording and advice may change from release to release without a new version of the calculation.
_WORDING = {"reason", "reasons", "title", "label", "warnings", "departures", "hints", "calculation_version"}


@dataclass
class Verification:
    """What was found out about a PDF. `altered` outweighs `unconfirmed`, and that outweighs `genuine`."""

    status: Status = "genuine"
    number: str | None = None  # this and the next four only from an intact file
    serial: str | None = None
    verdict: str | None = None
    simulated: bool | None = None
    signer: Signer | None = None
    superseded_by: str | None = None
    later_failure: str | None = None  # the id of a later test that the pump failed
    findings: list[CodedMessage] = field(default_factory=list)

    def find(self, finding: Message, status: Status = "genuine") -> None:
        """Adds a finding, whose words may quote the file."""
        self.findings.append(finding.map(visible))
        if status != "genuine" and self.status != "altered":
            self.status = status


def verify(path: Path, data_folder: Path) -> Verification:
    """Verifies a file. It changes and creates nothing, and the data folder need not exist."""
    return verify_bytes(read_bytes(path, LARGEST_BYTES), str(path), data_folder)


def verify_bytes(
    pdf: bytes, name: str, data_folder: Path | None, archive: Archive | None = None
) -> Verification:
    """Verifies a PDF by the folder's keys. An open archive, if given, is asked instead of the folder's."""
    check_size(name, len(pdf), LARGEST_BYTES)
    seal, found = inspect(pdf), Verification()
    if not seal.ours:
        raise InputError(
            tr("{name}: not a pumpbench certificate: it has no test record attached.", name=name)
        )
    if seal.signer is None:
        _not_intact(found, seal)
        return found
    found.signer = Signer.of(x509.load_der_x509_certificate(seal.signer))
    try:
        record, result, issue = (seal.attachments[f"{part}.json"] for part in ("record", "result", "issue"))
        found.number, found.serial = issue["number"] and str(issue["number"]), str(result["serial"])
        found.verdict, found.simulated = str(result["verdict"]), bool(result["simulated"])
        version, approved = int(result["calculation_version"]), issue["approved"]
    except (KeyError, TypeError, ValueError, OverflowError):
        found.find(tr("Its attachments are missing or damaged.", code="attachments"), "altered")
        return found
    found.find(tr("Nothing has changed since it was signed.", code="intact"))
    known = _check_key(found, found.signer, data_folder)
    _recompute(found, record, result, version)
    if not approved:
        found.find(tr("It is a DRAFT, and certifies nothing.", code="draft"))
    elif found.number:
        try:
            with _opened(data_folder, archive) as opened:
                _compare(found, opened, pdf, record, seal.signer if known else None)
        except ProductError as error:
            finding = tr(
                "The archive cannot be compared: {cause}", cause=error.text, code="archive-unreadable"
            )
            found.find(finding, "unconfirmed")
    return found


def _not_intact(found: Verification, seal: Seal) -> None:
    issue = seal.attachments.get("issue.json")
    if seal.signed or not seal.attachments:
        found.find(tr("It was changed after it was signed.", code="changed"), "altered")
    elif isinstance(issue, dict) and issue.get("number") is None:
        words = tr("It has no number and no signature: it was never issued, and proves nothing.")
        found.find(words.with_code("unsigned"), "unconfirmed")
    else:
        found.find(tr("Its signature has been removed.", code="signature-removed"), "altered")


def _check_key(found: Verification, signer: Signer, data_folder: Path | None) -> bool:
    """Tells whether the signer is trusted here."""
    for trusted in trusted_keys(data_folder).values() if data_folder else ():
        if trusted.fingerprint == signer.fingerprint:
            found.signer = trusted  # under the name that it was trusted by
            found.find(tr("Signed by {signer}, a known key.", signer=trusted, code="known-key"))
            return True
    words = tr(
        "Signed by an UNKNOWN key that calls itself {signer}. Anyone can use that name. "
        "Get the maker's .crt file from the maker, and run `pumpbench trust` on it."
    )
    found.find(words.fill(signer=signer, code="unknown-key"), "unconfirmed")
    return False


def _opened(data_folder: Path | None, archive: Archive | None) -> AbstractContextManager[Archive | None]:

    if archive is None and data_folder and Archive.exists(data_folder):
        return Archive.as_it_is(data_folder)
    return nullcontext(archive)


def _compare(
    found: Verification, archive: Archive | None, pdf: bytes, record: Any, known_signer: bytes | None
) -> None:
    """Adds what the archive knows: its own copy, a correction, a later failure, and what it may have lost."""
    if archive is None:
        words = tr(
            "There is no archive here, so whether it was superseded, or the pump failed later, is not known."
        )
        found.find(words.with_code("no-archive"))
        return
    issued = {
        certificate_pdf(archive, one): one for one in certificates_numbered(archive, found.number or "")
    }
    own, folder = issued.pop(pdf, None), archive.folder
    with archive.read() as session:
        behind = folder is not None and is_behind(session, folder)
        if own:
            failure = later_failure(session, session.get_one(PumpTest, own.test_id))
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
                return later_failure(session, passed)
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


def _recompute(found: Verification, record: object, result: dict[str, Any], version: int) -> None:
    """Evaluates the record again, and compares. A later release's result is compared with today's."""
    newer = version not in VERSIONS
    try:
        fresh = evaluate(Record.model_validate(record), CALCULATION_VERSION if newer else version)
        again = fresh.model_dump(mode="json") | {"record": record}
        difference = next(_differences(result, again, "result"), None)
    except ValidationError as error:
        newer = newer or all(one["type"] == "extra_forbidden" for one in error.errors())
        difference = "record"
    except ProductError:
        difference = "record"
    if difference is None:
        found.find(tr("Its numbers follow from its readings.", code="recomputed"))
    elif newer:
        words = tr(
            "It was made by another release (calculation version {version}; here {own}), "
            "so {key} cannot be confirmed. That is no sign of tampering. Use that release."
        ).fill(version=version, own=CALCULATION_VERSION, key=difference)
        found.find(words.with_code("other-version"), "unconfirmed")
    else:
        words = tr("Its numbers do not follow from its readings: see {key}.", key=difference)
        found.find(words.with_code("numbers-differ"), "altered")


def _differences(stated: object, fresh: object, place: str) -> Iterator[str]:
    """Names each key that differs. A later release may add keys, and another computer vary last digits."""
    if isinstance(stated, dict) and isinstance(fresh, dict):
        for key in stated:
            if key in fresh and key not in _WORDING:
                yield from _differences(stated[key], fresh[key], f"{place}.{key}")
    elif isinstance(stated, list) and isinstance(fresh, list) and len(stated) == len(fresh):
        for index, pair in enumerate(zip(stated, fresh, strict=True)):
            yield from _differences(*pair, f"{place}[{index}]")
    elif isinstance(stated, float) and isinstance(fresh, float):
        if not math.isclose(stated, fresh, rel_tol=1e-5, abs_tol=1e-6):
            yield place
    elif stated != fresh:
        yield place
