"""Checking a certificate: its signature, its signer, its arithmetic, and the archive's copy of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cryptography import x509
from pydantic import ValidationError

from bench.archive.certificates.signing import Signer, trusted_keys
from bench.errors import InputError, ProductError
from bench.grading.evaluate import evaluate
from bench.i18n import Message, tr
from bench.i18n.schema import CodedMessage
from bench.model.record import Record
from bench.model.versions import CALCULATION_VERSION, VERSIONS
from bench.parsing.file_bytes import MB, check_size, read_bytes
from reports.pdf.seal import Seal, inspect
from reports.words import visible

if TYPE_CHECKING:
    from bench.archive.archive import Archive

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
    pdf: bytes, name: str, data_folder: Path | None, archive: "Archive | None" = None
) -> Verification:
    """Verifies a PDF by the folder's keys. An open archive, if given, is asked instead of the folder's."""
    check_size(name, len(pdf), LARGEST_BYTES)
    seal, found = inspect(pdf), Verification()
    if not seal.ours:
        words = tr("{name}: not a pumpbench certificate: it has no test record attached.")
        raise InputError(words.fill(name=name))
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
        from bench.archive.certificates.archive_copy import compare, opened  # SQLAlchemy is slow to load

        try:
            with opened(data_folder, archive) as held_by:
                compare(found, held_by, pdf, record, seal.signer if known else None)
        except ProductError as error:
            words = tr("The archive cannot be compared: {cause}")
            found.find(words.fill(cause=error.text, code="archive-unreadable"), "unconfirmed")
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
