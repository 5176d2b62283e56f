"""Approving and shipping: what QA is told before anything is signed, QA's answers, and an order's batch.

The answers serve the pages. Programs edit factory.toml, and run `pumpbench audit --confirm-clock`.
"""

from collections import Counter

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, StreamingResponse

from bench.archive.certificates import orders
from bench.archive.push import catch_up
from bench.archive.readiness import confirm_clock, mark_notices_read, notices, save_maker
from bench.archive.users import Person
from bench.settings.factory import load_factory
from bench.web.archive.common import show
from bench.web.auth.access import Operator, Qa
from bench.web.downloads import ZIP, FileLanguage, gives, named
from bench.web.requests import Body
from bench.web.site import Site, TheSite

api, pages = APIRouter(tags=["archive"]), APIRouter()
_SHOWN = 500


class Batch(Body):
    """The order whose certificates are wanted."""

    order: str


@api.get("/batch")
def order_status(site: TheSite, order: str) -> list[orders.OrderedPump]:
    """Each pump of an order, and whether its certificate is ready to be sent."""
    return orders.pumps_of_order(site.archive, order)


@api.post("/batch", **gives(ZIP))
def batch(site: TheSite, user: Operator, wanted: Batch, language: FileLanguage) -> Response:
    """A ZIP file of the order's certificates that are ready, with `index.csv`, which lists every pump."""
    catch_up(site.archive)
    pumps = orders.pumps_of_order(site.archive, wanted.order)
    chunks = orders.batch_chunks(site.archive, wanted.order.strip(), pumps, user.name, language)
    return StreamingResponse(chunks, media_type=ZIP, headers=named(orders.batch_name(wanted.order, pumps)))


@pages.get("/batch")
def batch_page(request: Request, site: TheSite, user: Operator, order: str) -> HTMLResponse:
    """Shows an order's pumps, those that are left out first."""
    pumps = order_status(site, order)
    return show(
        request,
        "batch.html",
        order=order,
        name=orders.batch_name(order, pumps),
        size_bytes=orders.batch_size_bytes(site.archive, pumps),
        counts=Counter(pump.status for pump in pumps),
        drafts=[pump.test for pump in pumps if pump.status == "draft"],
        pumps=sorted(pumps, key=lambda pump: pump.status == "ready")[:_SHOWN],
        standings=orders.STANDINGS,
        **for_approver(site, user),
    )


class Maker(Body):
    """What factory.toml lacks of the maker."""

    name: str | None = None
    address: str | None = None


def for_approver(site: Site, user: Person) -> dict[str, object]:
    """Gives what the template `notices.html` needs."""
    found = notices(site.archive) if site.archive.folder and user.may("qa") else []
    lacks_maker = any(notice.code == "maker" for notice in found)
    return {"notices": found, "unfinished_maker": load_factory(site.archive.folder) if lacks_maker else None}


@pages.post("/drafts/maker")
def save_the_maker(site: TheSite, user: Qa, maker: Maker) -> None:
    """Fills in the maker's name and address."""
    save_maker(site.archive, maker.name, maker.address, user.name)


@pages.post("/drafts/clock")
def confirm_the_clock(site: TheSite, user: Qa) -> None:
    """Takes QA's word that the clock is right."""
    confirm_clock(site.archive, user.name)


@pages.post("/drafts/read")
def read_the_notices(site: TheSite, user: Qa) -> None:
    """Marks the notices as read."""
    mark_notices_read(site.archive, user.name)
