"""Search, drafts, instrument recall, a pump's history, overlaid curves and statistics."""

from collections.abc import Callable
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from bench.archive.archive import Archive
from bench.archive.search import history as history_module
from bench.archive.search import overlay as overlay_module
from bench.archive.search.exports import export_tests
from bench.archive.search.filters import Filter
from bench.archive.search.history import TestDetails, named_test
from bench.archive.search.listing import (
    COUNTED,
    LARGEST_PAGE,
    PAGE,
    Page,
    count_matches,
    known_values,
    search,
    search_and_count,
    used_instruments,
)
from bench.archive.search.overlay import Overlaid
from bench.archive.statistics import chart as statistics_chart
from bench.archive.statistics import of_model
from bench.archive.statistics.of_model import ModelStatistics, Scope
from bench.errors import InputError
from bench.files.export import Format
from bench.i18n.catalogue import Language
from bench.parsing.validation import validate
from bench.web.archive.approval import for_approver
from bench.web.archive.common import show
from bench.web.auth.access import Qa
from bench.web.downloads import CSV, XLSX, export_response, gives
from bench.web.pages import Lang
from bench.web.site import Site, TheSite

api, pages = APIRouter(tags=["archive"]), APIRouter()
TestIds = Annotated[list[str], Query(alias="test", description="A test's id. Repeat it for each.")]


class PageQuery(Filter):
    after: str | None = Field(None, description="`next` of the page before.")
    limit: int = Field(PAGE, ge=1, le=LARGEST_PAGE)


class ExportQuery(Filter):
    lang: Language | None = Field(None, description="Default: zh.")


@api.get("/tests")
def find_tests(site: TheSite, query: Annotated[PageQuery, Query()]) -> Page:
    """Find tests. With `instrument`, `since` and `until`, it is the recall of an instrument."""
    return search(site.archive, query, query.after, query.limit)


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
    return history_module.history(site.archive, serial)


@api.get("/overlay")
def overlay(site: TheSite, test_ids: TestIds) -> list[Overlaid]:
    """The fitted curves of up to 12 tests."""
    return overlay_module.overlay(site.archive, test_ids)


@api.get("/statistics")
def statistics(site: TheSite, scope: Annotated[Scope, Query()]) -> list[ModelStatistics]:
    """First-pass yield, failure reasons, control charts and Cpk of one model, or of each."""
    return of_model.statistics(site.archive, scope)


Finder = Callable[[Archive, Filter, str | None], tuple[Page, int | None]]


def _roughly_counted(archive: Archive, wanted: Filter, after: str | None) -> tuple[Page, int | None]:
    if after:
        return search(archive, wanted, after), None
    return search_and_count(archive, wanted)


def _wholly_counted(archive: Archive, wanted: Filter, after: str | None) -> tuple[Page, int | None]:
    return search(archive, wanted, after), count_matches(archive, wanted)


def _listing(request: Request, site: Site, find: Finder | None, draft: bool = False) -> dict[str, object]:
    """A slip in the form shows beside the form, with what was typed."""
    typed = {key: request.query_params.get(key, "") for key in Filter.model_fields if key != "draft"}
    after = request.query_params.get("after")
    context: dict[str, object] = {"typed": typed, "after": after, "found": None}
    context["models"] = known_values(site.archive, "model")
    context["operators"] = known_values(site.archive, "operator")
    try:
        if find:
            wanted = validate(Filter, {**typed, "draft": draft}, "")
            context["found"], context["count"] = find(site.archive, wanted, after)
    except InputError as error:
        context["error"] = error.text
    return context


@pages.get("/tests")
def search_page(request: Request, site: TheSite) -> HTMLResponse:
    return show(request, "search.html", counted=COUNTED, **_listing(request, site, _roughly_counted))


@pages.get("/drafts")
def drafts_page(request: Request, site: TheSite, user: Qa) -> HTMLResponse:
    site.archive.station_folder()
    listing = _listing(request, site, _roughly_counted, draft=True)
    return show(request, "drafts.html", counted=COUNTED, **listing, **for_approver(site, user))


@pages.get("/recall")
def recall_page(request: Request, site: TheSite, instrument: str = "") -> HTMLResponse:
    # Here the number is the answer, whatever it costs.
    listing = _listing(request, site, _wholly_counted if instrument.strip() else None)
    instruments = used_instruments(site.archive)
    return show(request, "recall.html", counted=None, instruments=instruments, **listing)


@pages.get("/pump")
def pump_page(request: Request, site: TheSite, serial: str) -> HTMLResponse:
    return show(request, "pump.html", serial=serial, history=history(site, serial))


@pages.get("/overlay")
def overlay_page(
    request: Request,
    site: TheSite,
    language: Lang,
    test: Annotated[list[str], Query(default_factory=list)],
    add: str = "",
) -> HTMLResponse:
    pumps, error = overlay(site, test) if test else [], None
    try:
        if add.strip():
            pumps = overlay(site, [*test, named_test(site.archive, add.strip()).id])
    except InputError as refusal:
        error = refusal.text
    chart = overlay_module.overlay_chart(pumps, language) if pumps else None
    return show(request, "overlay.html", pumps=pumps, chart=chart, error=error)


@pages.get("/statistics")
def statistics_page(request: Request, site: TheSite) -> HTMLResponse:
    typed = {key: request.query_params.get(key, "") for key in Scope.model_fields}
    context: dict[str, object] = {"found": None, "simulated": False}
    try:
        scope = validate(Scope, typed, "")
        if not typed["simulated"] and of_model.only_simulated(site.archive):
            scope = scope.model_copy(update={"simulated": True})
        context |= {"found": statistics(site, scope), "simulated": scope.simulated}
    except InputError as error:
        context["error"] = error.text
    models = known_values(site.archive, "model")
    return show(request, "statistics.html", typed=typed, models=models, charts=statistics_chart, **context)
