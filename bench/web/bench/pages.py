"""The inspector's page with its print button, and the technician's view of the instruments."""

import time
from contextlib import suppress
from typing import Annotated
from urllib.parse import quote, unquote

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from bench.archive.certificates.issuing import draft_pdf
from bench.archive.certificates.later_failures import require_unrefuted
from bench.archive.certificates.lookup import certificate_pdf, certificates_of
from bench.archive.records import latest_test_of
from bench.i18n import tr
from bench.printing import send_to_printer
from bench.procedures.bench import Bench
from bench.settings.catalogue import model_for_serial
from bench.settings.factory import load_factory
from bench.user_text import half_width
from bench.web.auth.access import Operator
from bench.web.bench.api import TheBench, list_instruments, named_bench
from bench.web.bench.gauges import gauge, quality_words
from bench.web.bench.schemas import OfTest
from bench.web.pages import page
from bench.web.requests import HttpError
from bench.web.site import Site, TheSite

pages = APIRouter()
_REMEMBERED = "pumpbench-bench"


@pages.get("/bench")
def bench_page(request: Request, site: TheSite, name: str | None = None) -> Response:
    """Shows a bench: the one named, or else the one that this browser showed last."""
    if not site.benches:
        return page(request, "no_bench.html")
    if name is None:  # each screen goes back to its own bench
        last = unquote(request.cookies.get(_REMEMBERED, ""))
        name = last if last in site.benches else next(iter(site.benches))
        return RedirectResponse(f"/bench?name={quote(name)}", 303)
    bench = named_bench(site, name)
    response = page(request, "bench.html", station=bench.station, simulation=site.simulation_of(bench))
    response.set_cookie(_REMEMBERED, quote(name, safe=""), max_age=400 * 86400, httponly=True)
    return response


@pages.get("/bench/confirm")
def confirmation(
    request: Request, site: TheSite, bench: TheBench, serial: Annotated[str, Query(max_length=120)]
) -> Response:
    """Shows what a scan brings up. It changes nothing."""
    serial, models = "".join(filter(str.isprintable, half_width(serial))), site.catalogue()
    return page(
        request,
        "bench_confirm.html",
        name=bench.station.name,
        serial=serial,
        models=models,
        matched=model_for_serial(models, serial),
        last=bench.snapshot().job,
        earlier=latest_test_of(site.archive, serial, bench.station.simulated),
        overdue=bench.overdue(),
    )


@pages.get("/instruments")
def instruments_page(request: Request, site: TheSite) -> Response:
    """Shows every instrument's health, values and calibration."""
    benches = []
    for bench in site.benches.values():
        latest = {reading.quantity: reading for reading in bench.snapshot().live}
        gauges = {
            one.name: [gauge(quantity, [latest.get(quantity)]) for quantity in one.quantities]
            for one in bench.station.frozen_instruments()
        }
        benches.append((bench.station, list_instruments(bench), gauges))
    return page(request, "instruments.html", benches=benches, quality_words=quality_words)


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
