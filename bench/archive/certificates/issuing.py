"""Issuing certificates: a finished test is a draft, approval numbers it, and a correction supersedes it.

A number is printed in its PDF, so it is chosen before rendering, but it is used up only by the transaction
that stores the PDF. Issuers queue on a lock file meanwhile. A crash or a failed render therefore leaves no
gap, and the recorder never waits for the renderer.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from hashlib import sha256
from pathlib import Path
from typing import Any
from unicodedata import normalize

from filelock import FileLock, Timeout

from bench.archive.archive import Archive
from bench.archive.audit.log import SYSTEM, as_json, local_origin, log
from bench.archive.audit.seals import seal
from bench.archive.backup import branching
from bench.archive.certificates.key_history import checked_key
from bench.archive.certificates.later_failures import refuse_if_refuted, require_unrefuted
from bench.archive.certificates.lookup import Certificate, certificate_pdf, certificates_of, get_certificate
from bench.archive.certificates.signing import Signer
from bench.archive.database import plain_errors
from bench.archive.push import catch_up
from bench.archive.readiness import require_clock
from bench.archive.records import get_test, load_document
from bench.archive.schema import MENDABLE, CertificateFile, IssuedCertificate, PumpTest, new_id, now
from bench.archive.summary import mend_search_row
from bench.errors import BenchError, InputError
from bench.i18n import Language, Message, run_on, tr
from bench.model.fields import Frozen, Label
from bench.model.record import record_for_today
from bench.model.versions import CALCULATION_VERSION
from bench.parsing.validation import validate
from bench.printing import Issue, Replaced, require_printable
from bench.settings.factory import Factory, load_factory, require_files

Render = Callable[[Mapping[str, Any], Issue, Language, Path | None], bytes]  # `Renderer.render`
_QUEUE_WAIT_S = 600


class _Request(Frozen):
    by: Label
    reason: Label | None = None
    serial: Label = "unchanged"
    motor_serial: Label | None = None
    customer: Label | None = None
    order: Label | None = None


def draft_pdf(archive: Archive, test_id: str, render: Render, language: Language | None = None) -> bytes:
    """Renders a test's PDF unnumbered and marked as a draft. It is not kept."""
    factory = load_factory(archive.folder)
    issue = Issue(number=None, approved=False, issued_on=None, factory=factory.letterhead())
    document = load_document(archive, test_id)
    key = _key(archive, factory)[0] if archive.folder else None
    return render(document, issue, language or factory.language, key)


def require_draft(archive: Archive, test_id: str) -> None:
    """Refuses a test that has its certificate, or that a later failure has refuted."""
    if issued := certificates_of(archive, test_id):
        number = issued[0].number
        raise InputError(tr("This test already has {number}. Reprint or correct that.", number=number))
    require_unrefuted(archive, get_test(archive, test_id).id)


def approve(
    archive: Archive, test_id: str, by: str, render: Render, language: Language | None = None
) -> Certificate:
    """Numbers, signs and keeps a draft's certificate."""
    by = validate(_Request, {"by": by.strip()}, "approve").by
    require_printable(by)
    catch_up(archive)
    with _turn_to_issue(archive):
        require_draft(archive, test_id)
        return _issue(archive, test_id, by, render, language)


def approve_if_routine(archive: Archive, test_id: str, render: Render) -> Certificate | None:
    """Issues the certificate of a routine pass made on this bench, if the factory's settings say so."""
    test = get_test(archive, test_id)
    routine_pass = test.verdict == "pass" and test.test_type == "routine" and not test.imported
    if not routine_pass or not load_factory(archive.folder).approve_routine_passes:
        return None
    with _turn_to_issue(archive):
        issued = certificates_of(archive, test_id)
        return issued[0] if issued else _issue(archive, test_id, None, render, None)


def correct(
    archive: Archive,
    number: str,
    by: str,
    reason: str,
    render: Render,
    changes: Mapping[str, str | None] | None = None,
    language: Language | None = None,
) -> Certificate:
    """Issues a certificate that supersedes one. `changes` may mend the keys of `MENDABLE`, and no reading."""
    mended = {key: normalize("NFC", value or "").strip() or None for key, value in (changes or {}).items()}
    if unknown := mended.keys() - MENDABLE.keys():
        words = tr("A correction can mend {keys}, not {key!r}.")
        raise InputError(words.fill(keys=", ".join(MENDABLE), key=min(unknown)))
    by, reason = by.strip(), reason.strip()
    validate(_Request, {"by": by, "reason": reason} | mended, "correct")
    require_printable(by, reason, *mended.values())
    catch_up(archive)
    with _turn_to_issue(archive):
        old = get_certificate(archive, number)
        if old.superseded_by:
            words = tr("{number} is superseded. Correct {newest}, which is in force.")
            newest = certificates_of(archive, old.test_id)[0]
            raise InputError(words.fill(number=old.number, newest=newest.number))
        language = language or old.language
        return _issue(archive, old.test_id, by, render, language, old, reason, old.amendments | mended)


def reprint(archive: Archive, certificate: Certificate, by: str) -> bytes:
    """Gives the issued bytes again, and audits that."""
    pdf = certificate_pdf(archive, certificate)
    archive.log_handout(by, "certificate.reprinted", certificate.id, number=certificate.number)
    return pdf


def amended(document: Mapping[str, Any], amendments: Mapping[str, str | None]) -> dict[str, Any]:
    """Gives the result document as a correction prints it."""
    record = {**document["record"], **amendments}
    return {**document, "serial": record["serial"], "record": record}


@contextmanager
def _turn_to_issue(archive: Archive) -> Iterator[None]:
    lock = FileLock(archive.station_folder() / "issue.lock")
    with plain_errors(archive.place):
        try:
            held = lock.acquire(timeout=_QUEUE_WAIT_S)
        except Timeout:
            raise BenchError(tr("Another program is still issuing certificates. Try again.")) from None
    with held:
        archive.confirm_history()
        yield


def _issue(
    archive: Archive,
    test_id: str,
    by: str | None,
    render: Render,
    language: Language | None,
    old: Certificate | None = None,
    reason: str = "",
    amendments: Mapping[str, str | None] | None = None,
) -> Certificate:
    factory = load_factory(archive.folder)
    document = amended(load_document(archive, test_id), amendments or {})
    _require_no_doubt(archive, test_id, document)
    if old is None and _conforms(document) and document["calculation_version"] < CALCULATION_VERSION:
        _require_a_pass_today(document)
    row = _numbered(archive, factory, document["simulated"])
    row.test_id, row.approved_by, row.language = test_id, by, language or factory.language
    row.kind = "certificate" if _conforms(document) else "report"
    row.revision, row.replaces_id = (old.revision + 1, old.id) if old else (1, None)
    row.reason, row.amendments = reason or None, as_json(amendments or {})
    issue = Issue(
        number=row.number,
        approved=True,
        issued_on=row.issued_at.astimezone().date(),
        checked_by=by,
        approved_by=by,
        automatic=by is None,
        replaces=Replaced(old.number, by or SYSTEM, reason) if old else None,
        factory=factory.letterhead(),
    )
    key, signer = _key(archive, factory)
    pdf = render(document, issue, row.language, key)
    row.sha256 = sha256(pdf).hexdigest()
    details = {"number": row.number, "serial": document["serial"], "test_id": test_id}
    details["key"] = signer.fingerprint
    if old:
        details |= {"replaces": old.number, "reason": reason}
    _store(archive, row, pdf, details)
    return certificates_of(archive, test_id)[0]


def _conforms(document: Mapping[str, Any]) -> bool:
    return document["verdict"] == "pass" and not document["simulated"]


def _require_no_doubt(archive: Archive, test_id: str, document: Mapping[str, Any]) -> None:
    """Refuses a refuted pass, a clock in doubt, and a pass that is dated in the future."""
    with archive.read() as session:
        test = session.get_one(PumpTest, test_id)
        refuse_if_refuted(session, test, document["serial"])
    require_clock(archive, simulated=test.simulated)
    if _conforms(document) and test.tested_at > now() + timedelta(days=1):
        words = tr(
            "{serial}: the test is dated {day}, which by the clock is yet to come. "
            "Set the clock, or test the pump again."
        )
        raise InputError(words.fill(serial=test.serial, day=test.tested_on))


def _require_a_pass_today(document: Mapping[str, Any]) -> None:
    """Refuses a draft that passed only by a fault of an earlier release's calculation."""
    from bench.grading.evaluate import evaluate  # slow to load

    reasons: Sequence[Message]
    try:
        today = evaluate(record_for_today(document["record"]))
        if today.verdict == "pass":
            return
        reasons = today.reasons
    except InputError as error:
        reasons = [tr("{error}.", error=error.text)]
    words = tr(
        "{serial}: an earlier release passed this test, but today's calculation does not. "
        "{reasons} Test the pump, or import the test, again."
    )
    raise InputError(words.fill(serial=document["serial"], reasons=run_on(*reasons)))


def _store(archive: Archive, row: IssuedCertificate, pdf: bytes, details: Mapping[str, str]) -> None:
    """Stores a certificate. Its number is first noted outside the database, so no older one repeats it."""
    folder = archive.station_folder()
    try:
        with archive.write() as session:
            # A retest may have ended while the PDF was made.
            refuse_if_refuted(session, session.get_one(PumpTest, row.test_id), details["serial"])
            session.add(row)
            session.flush()
            session.add(CertificateFile(certificate_id=row.id, pdf=pdf))
            mend_search_row(session, row.test_id)
            sealed = seal(session, "certificate.issued", row.id)
            log(session, row.approved_by or SYSTEM, "certificate.issued", row.id, **details, seal=sealed)
            branching.keep_identity(session, folder)
    except BenchError:
        with suppress(BenchError), archive.read() as session:  # the number was not used after all
            branching.note_sequence(folder, branching.last_sequence(session, "real"))
        raise


def _numbered(archive: Archive, factory: Factory, simulated: bool) -> IssuedCertificate:
    series = "simulated" if simulated else "real"
    with archive.read() as session:
        sequence = branching.last_sequence(session, series) + 1
        stem = branching.number_stem(session, factory.number_prefix, simulated)
        return IssuedCertificate(
            id=new_id(),
            origin_id=local_origin(session).id,
            series=series,
            sequence=sequence,
            number=branching.certificate_number(stem, sequence),
            issued_at=now(),
        )


def _key(archive: Archive, factory: Factory) -> tuple[Path, Signer]:
    require_files(factory, archive.station_folder())
    return checked_key(archive, factory.maker)
