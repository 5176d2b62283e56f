"""Search, drafts, instrument recall, a pump's history, overlaid curves and statistics."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from bench.archive.search import listing
from bench.archive.search.exports import export_tests
from bench.archive.search.filters import Filter
from bench.archive.search.history import TestDetails, named_test, pump_history
from bench.archive.search.listing import COUNTED, LARGEST_PAGE, PAGE, Page
from bench.archive.search.overlay import Overlaid, load_curves, overlay_chart
from bench.archive.statistics import chart, of_model
from bench.archive.statistics.of_model import ModelStatistics, Scope
from bench.errors import InputError
from bench.files.export import Format
from bench.i18n import Language
from bench.parsing.validation import validate
from bench.web.archive.approval import for_approver
from bench.web.archive.common import show
from bench.web.auth.access import Qa
from bench.web.downloads import CSV, XLSX, export_response, gives
from bench.web.pages import Lang
from bench.web.site import Site, TheSite

api, pages = APIRouter(tags=["archive"]), APIRouter()
TestIds = Annotated[list[str], Query(alias="test", description="A test's id. Repeat it for each.")]
Chosen = Annotated[list[str], Query(default_factory=list)]


class PageQuery(Filter):
    """A search, and which page of its matches."""

    after: str | None = Field(None, description="`next` of the page before.")
    limit: int = Field(PAGE, ge=1, le=LARGEST_PAGE)


class ExportQuery(Filter):
    """A search, and the language of its export."""

    lang: Language | None = Field(None, description="Default: zh.")


@api.get("/tests")
def find_tests(site: TheSite, query: Annotated[PageQuery, Query()]) -> Page:
    """Find tests. With `instrument`, `since` and `until`, it is the recall of an instrument."""
    return listing.search(site.archive, query, query.after, query.limit)


@api.get("/tests.{file_format}", **gives(XLSX, CSV))
def export_found_tests(
    site: TheSite, file_format: Format, query: Annotated[ExportQuery, Query()], language: Lang
) -> Response:
    """All the tests that match, as an Excel or CSV file."""
    tests = export_tests(site.archive, query, query.lang or language)
    return export_response(tests, file_format, f"tests_{date.today()}")  # noqa: DTZ011


@api.get("/history")
def history(site: TheSite, serial: str) -> list[TestDetails]:
    """Every test of one pump, oldest first, also under a serial number that was later corrected."""
    return pump_history(site.archive, serial)


@api.get("/overlay")
def overlay(site: TheSite, test_ids: TestIds) -> list[Overlaid]:
    """The fitted curves of up to 12 tests."""
    return load_curves(site.archive, test_ids)


@api.get("/statistics")
def statistics(site: TheSite, scope: Annotated[Scope, Query()]) -> list[ModelStatistics]:
    """First-pass yield, failure reasons, control charts and Cpk of one model, or of each."""
    return of_model.statistics(site.archive, scope)


def _filtered(request: Request, site: Site, kind: Literal["search", "drafts", "recall"]) -> dict[str, object]:
    """Gives what a page with a filter shows. A slip shows beside the form, with what was typed."""
    typed = {key: request.query_params.get(key, "") for key in Filter.model_fields if key != "draft"}
    archive, after = site.archive, request.query_params.get("after")
    context: dict[str, object] = {"typed": typed, "after": after, "found": None, "count": None}
    context["models"] = listing.known_values(archive, "model")
    context["operators"] = listing.known_values(archive, "operator")
    if kind == "recall" and not typed["instrument"].strip():
        return context
    try:
        wanted = validate(Filter, {**typed, "draft": kind == "drafts"}, "")
        if kind == "recall":  # here the number is the answer, whatever it costs
            context["found"] = listing.search(archive, wanted, after)
            context["count"] = listing.count_matches(archive, wanted)
        elif after:
            context["found"] = listing.search(archive, wanted, after)
        else:
            context["found"], context["count"] = listing.search_and_count(archive, wanted)
    except InputError as error:
        context["error"] = error.text
    return context


@pages.get("/tests")
def search_page(request: Request, site: TheSite) -> HTMLResponse:
    """Shows the search form and its matches."""
    return show(request, "search.html", counted=COUNTED, **_filtered(request, site, "search"))


@pages.get("/drafts")
def drafts_page(request: Request, site: TheSite, user: Qa) -> HTMLResponse:
    """Shows the tests that wait for approval."""
    site.archive.station_folder()
    found = _filtered(request, site, "drafts")
    return show(request, "drafts.html", counted=COUNTED, **found, **for_approver(site, user))


@pages.get("/recall")
def recall_page(request: Request, site: TheSite) -> HTMLResponse:
    """Shows the tests that were made with an instrument, or the instruments to choose from."""
    found, instruments = _filtered(request, site, "recall"), listing.used_instruments(site.archive)
    return show(request, "recall.html", counted=None, instruments=instruments, **found)


@pages.get("/pump")
def pump_page(request: Request, site: TheSite, serial: str) -> HTMLResponse:
    """Shows every test of one pump."""
    return show(request, "pump.html", serial=serial, history=history(site, serial))


@pages.get("/overlay")
def overlay_page(request: Request, site: TheSite, language: Lang, test: Chosen, add: str = "") -> Response:
    """Shows some tests' curves on one chart. `add` names a further one by its serial number."""
    pumps, error = overlay(site, test) if test else [], None
    try:
        if add.strip():
            pumps = overlay(site, [*test, named_test(site.archive, add.strip()).id])
    except InputError as refusal:
        error = refusal.text
    svg = overlay_chart(pumps, language) if pumps else None
    return show(request, "overlay.html", pumps=pumps, chart=svg, error=error)


@pages.get("/statistics")
def statistics_page(request: Request, site: TheSite) -> HTMLResponse:
    """Shows a line for each model, or one model's charts."""
    typed = {key: request.query_params.get(key, "") for key in Scope.model_fields}
    context: dict[str, object] = {"found": None, "simulated": False}
    try:
        scope = validate(Scope, typed, "")
        if not typed["simulated"] and of_model.only_simulated(site.archive):
            scope = scope.model_copy(update={"simulated": True})
        context |= {"found": statistics(site, scope), "simulated": scope.simulated}
    except InputError as error:
        context["error"] = error.text
    models = listing.known_values(site.archive, "model")
    return show(request, "statistics.html", typed=typed, models=models, charts=chart, **context)
