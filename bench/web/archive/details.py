"""One test: its result, raw readings and certificate."""

from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from bench.acquisition.reading import QUALITY_WORDS
from bench.archive.certificates import issuing, lookup
from bench.archive.certificates.later_failures import require_unrefuted
from bench.archive.readiness import gap_caution
from bench.archive.search import history
from bench.archive.search.exports import READING_HEADINGS, export_readings, file_name
from bench.archive.search.history import Issued, RawReading, TestDetails
from bench.archive.search.listing import TestSummary
from bench.errors import InputError
from bench.files.export import Format
from bench.i18n import tr
from bench.model.fields import Frozen
from bench.model.quantities import label_of
from bench.printing import send_to_printer
from bench.settings.factory import load_factory
from bench.web.archive.approval import for_approver
from bench.web.archive.common import TheTest, show
from bench.web.auth.access import Operator, Qa
from bench.web.downloads import CSV, PDF, XLSX, FileLanguage, export_response, gives, pdf_response
from bench.web.pages import Lang
from bench.web.requests import Body, HttpError
from bench.web.site import Site, TheSite
from reports.result.fragment import result_html

api, pages = APIRouter(prefix="/tests/{test_id}", tags=["archive"]), APIRouter(prefix="/tests/{test_id}")
Start = Annotated[int, Query(ge=0, le=10**9, description="How many readings to skip.")]
_READINGS_SHOWN = 200


class WholeTest(TestDetails):
    """All that is known of a test, with its result."""

    result: dict[str, Any] | None = Field(description="The result document; null until the test is finished.")


class Readings(Frozen):
    """Raw readings, in the order they were taken. Give `next` as `start` for the page that follows."""

    readings: tuple[RawReading, ...]
    next: int | None


class Correction(Body):
    """What a new certificate mends, and why. A key that is left out stays, and a blank one is cleared."""

    replaces: str = Field(description="The number of the certificate in force.")
    reason: str
    serial: str | None = None
    motor_serial: str | None = None
    customer: str | None = None
    order: str | None = None


@api.get("")
def get_test(site: TheSite, test: TheTest) -> WholeTest:
    """A test with its result, certificates, every attempt of its points, and its audit entries."""
    result = history.document_in_force(site.archive, test.id) if test.verdict else None
    return WholeTest(**dict(history.details_of(site.archive, test)), result=result)


@api.get("/readings")
def readings(
    site: TheSite,
    test: TheTest,
    quantity: str | None = None,
    start: Start = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> Readings:
    """A test's raw readings."""
    found = list(islice(history.raw_readings(site.archive, test, quantity or None, start), limit + 1))
    return Readings(readings=tuple(found[:limit]), next=start + limit if len(found) > limit else None)


@api.get("/readings.{file_format}", **gives(XLSX, CSV))
def export_raw_readings(
    site: TheSite, test: TheTest, file_format: Format, language: FileLanguage
) -> Response:
    """All of a test's raw readings, as an Excel or CSV file."""
    export = export_readings(site.archive, test, language)
    return export_response(export, file_format, file_name(test.simulated, test.serial, "readings"))


@api.get("/certificate.pdf", **gives(PDF))
def certificate_pdf(site: TheSite, test: TheTest, number: str | None = None) -> Response:
    """The certificate in force as it was issued, or an earlier one by `number`. Before approval, a draft."""
    if number is None and test.certificate is None:
        draft = issuing.draft_pdf(site.archive, test.id, site.renderer.render)
        return pdf_response(draft, file_name(test.simulated, test.serial, "DRAFT"))
    issued = _issued(site, test, number)
    marks = {"SUPERSEDED": issued.superseded_by, "FAILED-LATER": test.later_failure}
    parts = [test.serial, issued.number, *(mark for mark, holds in marks.items() if holds)]
    return pdf_response(lookup.certificate_pdf(site.archive, issued), file_name(test.simulated, *parts))


@api.post("/approve")
def approve(site: TheSite, test: TheTest, user: Qa) -> Issued:
    """Number, sign and keep a draft's certificate. Needs the role qa, at the station."""
    return Issued.of(issuing.approve(site.archive, test.id, user.name, site.renderer.render))


@api.post("/correct")
def correct(site: TheSite, test: TheTest, user: Qa, correction: Correction) -> Issued:
    """Issue a certificate that supersedes the one in force. Needs the role qa, at the station."""
    old = _issued(site, test, correction.replaces)
    given = correction.model_dump(exclude_unset=True, exclude={"replaces", "reason"})
    changes = {key: new for key, new in given.items() if (new or "").strip() != (getattr(test, key) or "")}
    render = site.renderer.render
    return Issued.of(issuing.correct(site.archive, old.number, user.name, correction.reason, render, changes))


@api.post("/print")
def print_certificate(site: TheSite, test: TheTest, user: Operator) -> Issued:
    """Send the certificate in force to the station's printer."""
    printer = load_factory(site.archive.station_folder()).printer
    issued = _issued(site, test, None)
    require_unrefuted(site.archive, test.id)
    send_to_printer(issuing.reprint(site.archive, issued, user.name), printer)
    return Issued.of(issued)


def _issued(site: Site, test: TestSummary, number: str | None) -> lookup.Certificate:
    for issued in lookup.certificates_of(site.archive, test.id):
        if number in (None, issued.number):
            return issued
    if number is None:
        raise InputError(tr("This test has not been approved yet."))
    raise HttpError(404, tr("This test has no certificate {number!r}.", number=number))


@pages.get("")
def page_of_test(
    request: Request, site: TheSite, test: TheTest, user: Operator, language: Lang
) -> HTMLResponse:
    """Shows a test's result, certificates, points and audit entries."""
    whole = get_test(site, test)
    others = [
        other
        for other in history.pump_tests(site.archive, test.serial)
        if (other.serial, other.model, other.simulated) == (test.serial, test.model, test.simulated)
    ]
    ids = [other.id for other in others]
    following = others[ids.index(test.id) + 1 :] if test.id in ids else []
    later = [other for other in following if other.verdict in ("pass", "fail")]
    waits = site.archive.folder and test.verdict == "pass" and not (test.certificate or test.later_failure)
    return show(
        request,
        "test.html",
        one=whole,
        test=test,
        result=whole.result and result_html(whole.result, language),
        tests_of_pump=len(others),
        later=later[-1] if later else None,
        caution=gap_caution(site.archive, [test.id]) if waits else None,
        **for_approver(site, user),
    )


@pages.get("/readings")
def readings_page(
    request: Request, site: TheSite, test: TheTest, quantity: str = "", start: Start = 0
) -> HTMLResponse:
    """Shows a test's raw readings, a page at a time."""
    # Every instrument is read several times a second, so the first readings name all that there are.
    quantities = sorted({one.quantity for one in islice(history.raw_readings(site.archive, test), 2000)})
    found = readings(site, test, quantity, start, _READINGS_SHOWN)
    context = {"quantity": quantity, "quantities": quantities, "start": start, "step": _READINGS_SHOWN}
    words = {"columns": READING_HEADINGS, "qualities": QUALITY_WORDS, "label_of": label_of}
    return show(request, "readings.html", test=test, found=found, **words, **context)
