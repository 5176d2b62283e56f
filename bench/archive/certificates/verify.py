"""Checking a certificate: its signature, its signer, its arithmetic, and the archive's copy of it."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from cryptography import x509
from sqlalchemy import select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.audit.log import noted_hashes
from bench.archive.backup.branching import has_branched, is_behind, predates_a_gap
from bench.archive.certificates.later_failures import (
    LaterFailure,
    later_failure,
    may_be_one_pump,
    with_serials,
)
from bench.archive.certificates.lookup import Certificate, certificate_pdf, certificates_numbered
from bench.archive.certificates.recompute import recompute
from bench.archive.certificates.signing import Signer, key_file, signer_of, trusted_keys
from bench.archive.schema import AuditEntry, PumpTest
from bench.errors import InputError, ProductError
from bench.i18n.message import Message, tr
from bench.i18n.schema import CodedMessage
from bench.parsing.file_bytes import MB, check_size, read_bytes
from reports.pdf.seal import Seal, inspect
from reports.words import say

Status = Literal["genuine", "altered", "unconfirmed"]

LARGEST_BYTES = 50 * MB


@dataclass
class Verification:
    status: Status = "genuine"
    number: str | None = None  # this and the next four only from an intact file
    serial: str | None = None
    verdict: str | None = None
    simulated: bool | None = None
    signer: Signer | None = None
    superseded_by: str | None = None
    later_failure: str | None = None  # the id of a later test that the pump failed
    findings: list[CodedMessage] = field(default_factory=list)

    def find(self, status: Status, code: str, en: str, zh: str) -> None:
        self.findings.append(Message(say(en, "en"), say(zh, "en"), code))
        if status != "genuine" and self.status != "altered":
            self.status = status


def verify(path: Path, data_folder: Path) -> Verification:
    """Changes and creates nothing. The data folder need not exist."""
    return verify_bytes(read_bytes(path, LARGEST_BYTES), str(path), data_folder)


def verify_bytes(
    pdf: bytes, name: str, data_folder: Path | None, archive: "Archive | None" = None
) -> Verification:
    """Keys come from the data folder. An open archive, if given, is asked instead of the folder's."""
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
        found.find("altered", "attachments", "Its attachments are missing or damaged.", "附件缺失或已损坏。")
        return found
    found.find("genuine", "intact", "Nothing has changed since it was signed.", "签名之后未被改动。")
    known = _check_key(found, found.signer, data_folder)
    status, note = recompute(record, result, version)
    found.find(status, note.code, note.en, note.zh)
    if not approved:
        found.find("genuine", "draft", "It is a DRAFT, and certifies nothing.", "这是草稿，不具证明效力。")
    elif found.number:
        try:
            with _opened(data_folder, archive) as opened:
                _compare(found, _held(opened, pdf, found, record), seal.signer if known else None)
        except ProductError as error:
            en, zh = f"The archive cannot be compared: {error.text.en}", f"无法与档案库比对：{error.text.zh}"
            found.find("unconfirmed", "archive-unreadable", en, zh)
    return found


def _not_intact(found: Verification, seal: Seal) -> None:
    issue = seal.attachments.get("issue.json")
    if seal.signed or not seal.attachments:
        found.find("altered", "changed", "It was changed after it was signed.", "文件在签名之后被改动过。")
    elif isinstance(issue, dict) and issue.get("number") is None:
        found.find(
            "unconfirmed",
            "unsigned",
            "It has no number and no signature: it was never issued, and proves nothing.",
            "文件没有编号和签名：从未签发，不具证明效力。",
        )
    else:
        found.find("altered", "signature-removed", "Its signature has been removed.", "文件的签名已被去除。")


def _check_key(found: Verification, signer: Signer, data_folder: Path | None) -> bool:
    for trusted in trusted_keys(data_folder).values() if data_folder else ():
        if trusted.fingerprint == signer.fingerprint:
            found.signer = trusted  # under the name that it was trusted by
            found.find(
                "genuine", "known-key", f"Signed by {trusted}, a known key.", f"签名者：{trusted}，密钥已知。"
            )
            return True
    found.find(
        "unconfirmed",
        "unknown-key",
        f"Signed by an UNKNOWN key that calls itself {signer}. Anyone can use that name. "
        "Get the maker's .crt file from the maker, and run `pumpbench trust` on it.",
        f"签名密钥未知，自称 {signer}。任何人都可以使用该名称。"
        "请向制造商索取其 .crt 文件，再运行 `pumpbench trust`。",
    )
    return False


def _opened(data_folder: Path | None, archive: "Archive | None") -> AbstractContextManager["Archive | None"]:

    if archive is None and data_folder and Archive.exists(data_folder):
        return Archive.as_it_is(data_folder)
    return nullcontext(archive)


def _held(archive: "Archive | None", pdf: bytes, found: Verification, record: Any) -> "Holding | None":

    return holding(archive, pdf, found.number or "", record, found.signer) if archive else None


def _compare(found: Verification, held: "Holding | None", known_signer: bytes | None) -> None:
    if held is None:
        found.find(
            "genuine",
            "no-archive",
            "There is no archive here, so whether it was superseded, or the pump failed later, is not known.",
            "此处没有档案库，无法得知它是否已被替代、该泵此后是否不合格。",
        )
        return
    failure = held.later_failure if found.verdict == "pass" else None
    if held.own is None:
        _not_held(found, held, known_signer)
    elif newer := held.own.superseded_by:
        found.superseded_by = newer
        found.find("genuine", "superseded", f"It is SUPERSEDED by {newer}.", f"该证书已被 {newer} 替代。")
    elif failure or held.behind:
        found.find("genuine", "archive-copy", "It is the archive's copy.", "与档案库一致。")
    else:
        found.find(
            "genuine", "in-archive", "It is the archive's copy, and in force.", "与档案库一致，现行有效。"
        )
    if failure:
        found.later_failure, words = failure.test_id, failure.words
        found.find(
            "genuine",
            "later-failure",
            f"{words.en} This document no longer shows that it conforms.",
            f"{words.zh}本文件不再证明该泵合格。",
        )
    if held.behind:
        found.find(
            "unconfirmed",
            "archive-behind",
            "The database is behind its hashes, and may lack a later failure. Run `pumpbench audit`.",
            "数据库落后于其哈希记录，可能缺少此后的不合格记录。请运行 `pumpbench audit`。",
        )
    elif held.may_lack:
        found.find(
            "genuine",
            "archive-restored",
            "This archive has been restored or copied, and lacks whatever was done after its backup.",
            "本档案库曾被恢复或复制，不含备份之后的记录。",
        )


def _not_held(found: Verification, held: "Holding", known_signer: bytes | None) -> None:
    if not held.others:
        found.find("genuine", "not-in-archive", "This archive does not hold it.", "本档案库中没有该证书。")
        return
    # Another station may have the same prefix, and release 1.0.0 gave numbers again after a restore. But one
    # key in an archive that has lost nothing never signs two documents under one number.
    same_key = known_signer and any(inspect(other).signer == known_signer for other in held.others)
    found.find(
        "altered" if same_key and not held.may_lack else "unconfirmed",
        "archive-differs",
        f"The archive holds a different document as {found.number}.",
        f"档案库中编号为 {found.number} 的是另一份文件。",
    )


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
