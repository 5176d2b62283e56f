"""Saying and auditing any trouble with the signing key: lost, unusable, or not the one that signed last."""

import json
from contextlib import suppress
from pathlib import Path

from cryptography import x509
from sqlalchemy import select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.audit.log import NOTICE, SYSTEM, log
from bench.archive.certificates.signing import Signer, keep_trusted, key_file, signer_of, signing_key
from bench.archive.schema import AuditEntry, CertificateFile
from bench.errors import BenchError, ProductError
from bench.i18n.message import Note, Text

_UNKNOWN = "unknown"  # a key has signed, but its PDF no longer tells which
_SEND_IT = Text(
    "Whoever verifies your certificates needs the new key's .crt file, which `pumpbench trust` lists.",
    "验证证书的各方需要新密钥的 .crt 文件，可用 `pumpbench trust` 查看。",
)


def checked_key(archive: Archive, owner: str | None) -> tuple[Path, Signer]:
    """The key to sign with. If it is not the one that signed last, the audit trail says so first."""
    folder = archive.station_folder()
    with archive.read() as session:
        last, certificate = _last_signer(session)
    lost = not key_file(folder).exists()
    if certificate and not (folder / "keys" / "trusted").exists():  # so that what it signed still verifies
        keep_trusted(folder, certificate)
    try:
        path = signing_key(folder, owner)
        signer = signer_of(path)
    except ProductError as error:
        audit_key_trouble(archive, _unusable(error))
        raise type(error)(_unusable(error).en, _unusable(error).zh) from None
    if last not in (None, signer.fingerprint) and (lost or last != _UNKNOWN):
        how = Text("was lost", "已丢失") if lost else Text("has changed", "已更换")
        words = Text(
            f"The signing key {how.en}. From now on {signer} signs. {_SEND_IT.en}",
            f"签名密钥{how.zh}，此后由 {signer} 签名。{_SEND_IT.zh}",
        )
        details = {"key": signer.fingerprint, "former_key": last, "reason": words.en, "reason_zh": words.zh}
        with archive.write() as session:
            log(session, SYSTEM, "key.replaced", NOTICE, **details)
    return path, signer


def key_trouble(session: Session | None, folder: Path) -> Note | None:
    """What the next signature would meet. It changes nothing."""
    path = key_file(folder)
    try:
        signer = signer_of(path) if path.exists() else None
    except ProductError as error:
        return _unusable(error)
    last = _last_signer(session)[0] if session else None
    if last and signer is None:
        return Note(
            f"The signing key is missing from {path.parent}. Put it back from a backup. Otherwise the next "
            "PDF is signed with a new key, which customers do not know.",
            f"{path.parent} 中的签名密钥已丢失。请从备份中放回，"
            "否则下一份 PDF 将用新密钥签名，客户无法识别。",
            "key",
        )
    if signer and last not in (None, _UNKNOWN, signer.fingerprint):
        return Note(
            f"{path} is not the key that signed the last certificate. If that is not meant, put the old key "
            "back from a backup.",
            f"{path} 不是签署上一份证书的密钥。若非有意更换，请从备份中放回原密钥。",
            "key",
        )
    return None


def audit_key_trouble(archive: Archive, trouble: Text) -> None:
    """Once, however often it is met in a row. The trouble is told even if the disk takes no entry."""
    latest = select(AuditEntry).where(AuditEntry.action.in_(("key.trouble", "certificate.issued")))
    with suppress(BenchError), archive.write() as session:
        last = session.scalar(latest.order_by(AuditEntry.sequence.desc()).limit(1))
        if last is None or json.loads(last.details).get("reason") != trouble.en:
            log(session, SYSTEM, "key.trouble", reason=trouble.en, reason_zh=trouble.zh)


def _unusable(error: ProductError) -> Note:
    return Note(
        f"The signing key cannot be used: {error.text.en}. Mend that, or put the key back from a backup. "
        "To go on with another key, remove the file.",
        f"签名密钥无法使用：{error.text.zh}。请排除故障，或从备份中放回密钥；如需改用其他密钥，请删除该文件。",
        "key",
    )


def _last_signer(session: Session) -> tuple[str | None, x509.Certificate | None]:
    """Its fingerprint, and its public certificate if that had to be read from a PDF."""
    signed = select(AuditEntry).where(AuditEntry.action.in_(("key.replaced", "certificate.issued")))
    last = session.scalar(signed.order_by(AuditEntry.sequence.desc()).limit(1))
    if last is None:
        return None, None
    if fingerprint := json.loads(last.details).get("key"):
        return fingerprint, None
    from reports.pdf.seal import inspect  # slow to load; release 1.0.0 did not note the key

    pdf = session.scalar(select(CertificateFile.pdf).filter_by(certificate_id=last.subject))
    if der := inspect(pdf or b"").signer:
        certificate = x509.load_der_x509_certificate(der)
        return Signer.of(certificate).fingerprint, certificate
    return _UNKNOWN, None
