"""The daemon's pages and API, put together."""

import json
import re
from importlib.metadata import version
from typing import Any, Literal

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from bench.i18n import tr, tr_as
from bench.web import assets
from bench.web.archive import approval, details, prediction, proof, search, upload
from bench.web.auth import login, users
from bench.web.auth.access import Operator, logged_in
from bench.web.auth.logins import Logins
from bench.web.auth.throttle import Throttle
from bench.web.bench import api, events, pages, simulated, stop
from bench.web.bench.screen import Screens
from bench.web.errors import handle_errors
from bench.web.lanes import Lanes
from bench.web.pages import Link, links_for
from bench.web.requests import Problem
from bench.web.security import SecurityMiddleware
from bench.web.settings import catalogue
from bench.web.site import Site
from reports.glossary import TERMS

_VERSION = version("pumpbench")
_ARCHIVE = (search, details, prediction, approval, proof, upload)
_API = [api.api, simulated.api, *(part.api for part in (*_ARCHIVE, catalogue, users))]
_PAGES = [pages.pages, *(part.pages for part in (*_ARCHIVE, catalogue, users))]
_LINKS = [
    Link("/bench", TERMS["bench"], station_only=True),
    Link("/tests", tr("Search")),
    Link("/drafts", tr("Approve"), "qa", station_only=True),
    Link("/statistics", tr("Statistics")),
    Link("/recall", tr("Recall")),
    Link("/upload", tr("Upload")),
    Link("/verify", tr("Verify")),
    Link("/instruments", tr_as("page", "Instruments"), station_only=True),
    Link("/catalogue", tr("Catalogue"), station_only=True),
    Link("/users", tr("Users"), "admin"),
]
_REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem, "description": "Refused"},
    503: {"model": Problem, "description": "The bench, the disk or the printer failed"},
}
# Programs that were generated from /openapi.json know these classes by their names in release 1.0.0.
_PUBLISHED_AS = {
    "TestDetails": "Dossier",
    "TestSummary": "Listed",
    "ControlChartSeries": "Characteristic",
    "PromptField": "Entry",
}
_root = APIRouter()


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        if self.openapi_schema is None:
            text = json.dumps(super().openapi())
            for name, published in _PUBLISHED_AS.items():
                text = re.sub(f'(?<=["/]){name}(?=")', published, text)  # its key, its title, each $ref
            self.openapi_schema = json.loads(text)
        return super().openapi()


class Health(BaseModel):
    """The daemon's answer to a monitor."""

    status: Literal["ok"]
    version: str


@_root.get("/health", tags=["daemon"])
async def health() -> Health:
    """The daemon is answering. It says nothing about the instruments."""
    return Health(status="ok", version=_VERSION)


@_root.get("/", include_in_schema=False)
def home(request: Request, user: Operator) -> Response:
    """Leads to the first page that the user may see."""
    return RedirectResponse(next((link.path for link in links_for(request, user)), "/account"), 303)


def create_app(site: Site) -> FastAPI:
    """Puts the routes, middleware and error pages together for one site."""
    app = _App(
        title="pumpbench",
        version=_VERSION,
        docs_url=None,  # these two would fetch their scripts from the internet
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.site, app.state.links, app.state.throttle = site, _LINKS, Throttle()
    app.state.logins, app.state.screens = Logins(site.archive, site.pumping), Screens(site)
    if site.benches:
        app.add_middleware(Lanes)
    app.add_middleware(SecurityMiddleware, site=site)
    handle_errors(app)
    app.include_router(stop.api, prefix="/api", responses=_REFUSALS)  # it checks the login itself
    app.include_router(_root)
    for router in (events.router, assets.router, login.router):
        app.include_router(router, include_in_schema=False)
    needs_login = [Depends(logged_in)]
    for router in _API:
        app.include_router(router, prefix="/api", dependencies=needs_login, responses=_REFUSALS)
    for router in _PAGES:
        app.include_router(router, dependencies=needs_login, include_in_schema=False)
    return app
