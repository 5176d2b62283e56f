"""Saying and auditing any trouble with the signing key: lost, unusable, or not the one that signed last."""

import json
from contextlib import suppress
from pathlib import Path

from cryptography import x509
from sqlalchemy import select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.audit.log import SYSTEM, log, log_notice, reason_details
from bench.archive.certificates.signing import Signer, keep_trusted, key_file, signer_of, signing_key
from bench.archive.schema import AuditEntry, CertificateFile
from bench.errors import BenchError, ProductError
from bench.i18n import Message, run_on, tr

_UNKNOWN = "unknown"  # a key has signed, but its PDF no longer tells which


def checked_key(archive: Archive, owner: str | None) -> tuple[Path, Signer]:
    """Gives the key to sign with. If it is not the one that signed last, the audit trail says so first."""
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
        raise type(error)(_unusable(error)) from None
    if last not in (None, signer.fingerprint) and (lost or last != _UNKNOWN):
        words = tr("The signing key has changed. From now on {signer} signs.")
        if lost:
            words = tr("The signing key was lost. From now on {signer} signs.")
        advice = tr(
            "Whoever verifies your certificates needs the new key's .crt file, which `pumpbench trust` lists."
        )
        reason = run_on(words.fill(signer=signer), advice)
        with archive.write() as session:
            log_notice(session, "key.replaced", reason, key=signer.fingerprint, former_key=last)
    return path, signer


def key_trouble(session: Session | None, folder: Path) -> Message | None:
    """Says what the next signature would meet, if anything. It changes nothing."""
    path = key_file(folder)
    try:
        signer = signer_of(path) if path.exists() else None
    except ProductError as error:
        return _unusable(error)
    last = _last_signer(session)[0] if session else None
    if last and signer is None:
        return tr(
            "The signing key is missing from {folder}. Put it back from a backup. "
            "Otherwise the next PDF is signed with a new key, which customers do not know."
        ).fill(folder=path.parent, code="key")
    if signer and last not in (None, _UNKNOWN, signer.fingerprint):
        return tr(
            "{path} is not the key that signed the last certificate. If that is not meant, "
            "put the old key back from a backup."
        ).fill(path=path, code="key")
    return None


def audit_key_trouble(archive: Archive, trouble: Message) -> None:
    """Audits a trouble once, however often it is met in a row. A disk that takes no entry is no error."""
    latest = select(AuditEntry).where(AuditEntry.action.in_(("key.trouble", "certificate.issued")))
    with suppress(BenchError), archive.write() as session:
        last = session.scalar(latest.order_by(AuditEntry.sequence.desc()).limit(1))
        if last is None or json.loads(last.details).get("reason") != trouble.en:
            log(session, SYSTEM, "key.trouble", **reason_details(trouble))


def _unusable(error: ProductError) -> Message:
    return tr(
        "The signing key cannot be used: {error}. Mend that, or put the key back from a backup. "
        "To go on with another key, remove the file."
    ).fill(error=error.text, code="key")


def _last_signer(session: Session) -> tuple[str | None, x509.Certificate | None]:
    """Gives the fingerprint of the key that signed last, and its certificate if a PDF had to tell."""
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
