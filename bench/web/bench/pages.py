"""The inspector's page and the technician's view of the instruments."""

from typing import Annotated
from urllib.parse import quote, unquote

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from bench.archive.records import latest_test_of
from bench.settings.catalogue import model_for_serial
from bench.user_text import half_width
from bench.web.bench.api import TheBench, list_instruments, named_bench
from bench.web.bench.gauges import gauge, quality_words
from bench.web.pages import page
from bench.web.site import TheSite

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
    simulation = site.simulation_of(bench)
    response = page(request, "bench.html", station=bench.station, simulation=simulation)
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
