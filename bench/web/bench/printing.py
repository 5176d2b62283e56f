"""One press to print the test that has just ended, from the PDF that the bench has ready.

This serves the inspector's page. Programs print through /api/tests.
"""

import time
from contextlib import suppress

from fastapi import APIRouter, Response

from bench.archive.certificates.issuing import draft_pdf
from bench.archive.certificates.later_failures import require_unrefuted
from bench.archive.certificates.lookup import certificate_pdf, certificates_of
from bench.i18n.message import tr
from bench.printing import send_to_printer
from bench.procedures.bench import Bench
from bench.settings.factory import load_factory
from bench.web.auth.access import Operator
from bench.web.bench.api import TheBench
from bench.web.bench.schemas import OfTest
from bench.web.refusals import HttpError
from bench.web.site import Site, TheSite

pages = APIRouter()


@pages.post("/api/benches/{name:path}/print")
def print_test(site: TheSite, bench: TheBench, user: Operator, body: OfTest) -> dict[str, str | None]:
    """Prints the bench's last test. If the factory names no printer, the page opens the browser's dialog."""
    pdf, number = _pdf(site, bench, body.test_id)
    if printer := load_factory(site.archive.folder).printer:
        send_to_printer(pdf, printer)
    site.archive.log(user.name, "test.printed", body.test_id, number=number, printer=printer)
    return {"printer": printer}


@pages.get("/bench/report.pdf")
def pdf_for_the_browser(site: TheSite, bench: TheBench, test_id: str) -> Response:
    """Gives the PDF of the bench's last test, for the browser to print."""
    return Response(_pdf(site, bench, test_id)[0], media_type="application/pdf")


def _pdf(site: Site, bench: Bench, test_id: str) -> tuple[bytes, str | None]:
    while (snapshot := bench.snapshot()).certificate == "making" and not site.closing.is_set():
        time.sleep(0.05)
    if snapshot.test_id != test_id or snapshot.state != "finished":
        raise HttpError(409, tr("That is not this bench's last finished test."))
    for issued in certificates_of(site.archive, test_id):  # QA may have approved it meanwhile
        require_unrefuted(site.archive, test_id)
        return certificate_pdf(site.archive, issued), issued.number
    if snapshot.certificate_path:
        with suppress(OSError):
            return snapshot.certificate_path.read_bytes(), None
    return draft_pdf(site.archive, test_id, site.renderer.render), None
