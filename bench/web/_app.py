"""The daemon's pages and API, put together."""

from importlib.metadata import version
from typing import Any, Literal

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from bench._text import Text
from bench.web import (
    _archive_routes,
    _assets,
    _bench_pages,
    _bench_printing,
    _benches,
    _catalogue,
    _events,
    _login,
    _people,
    _simulated,
    _stop,
)
from bench.web._access import Operator, logged_in
from bench.web._errors import handle_errors
from bench.web._gate import Gate
from bench.web._lanes import Lanes
from bench.web._logins import Logins
from bench.web._pages import Link, links_for
from bench.web._refusals import Problem
from bench.web._screen import Screens
from bench.web._site import Site
from bench.web._throttle import Throttle
from reports._glossary import TERMS

_VERSION = version("pumpbench")
_API = [_benches.api, _simulated.api, *_archive_routes.API, _catalogue.api, _people.api]
_PAGES = [_bench_pages.pages, _bench_printing.pages, *_archive_routes.PAGES, _catalogue.pages, _people.pages]
_LINKS = [
    Link("/bench", TERMS["bench"], station_only=True),
    *_archive_routes.LINKS,
    Link("/instruments", Text("Instruments", "仪表"), station_only=True),
    Link("/catalogue", Text("Catalogue", "型号目录"), station_only=True),
    Link("/users", Text("Users", "用户"), "admin"),
]
_REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem, "description": "Refused"},
    503: {"model": Problem, "description": "The bench, the disk or the printer failed"},
}
_root = APIRouter()


class Health(BaseModel):
    status: Literal["ok"]
    version: str


@_root.get("/health", tags=["daemon"])
async def health() -> Health:
    """The daemon is answering. It says nothing about the instruments."""
    return Health(status="ok", version=_VERSION)


@_root.get("/", include_in_schema=False)
def home(request: Request, user: Operator) -> Response:
    return RedirectResponse(next((link.path for link in links_for(request, user)), "/account"), 303)


def create_app(site: Site) -> FastAPI:
    app = FastAPI(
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
    app.add_middleware(Gate, site=site)
    handle_errors(app)
    app.include_router(_stop.api, prefix="/api", responses=_REFUSALS)  # it checks the login itself
    app.include_router(_root)
    for router in (_events.router, _assets.router, _login.router):
        app.include_router(router, include_in_schema=False)
    login = [Depends(logged_in)]
    for router in _API:
        app.include_router(router, prefix="/api", dependencies=login, responses=_REFUSALS)
    for router in _PAGES:
        app.include_router(router, dependencies=login, include_in_schema=False)
    return app
