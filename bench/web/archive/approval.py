"""An order's pumps, and their certificates in one file."""

from collections import Counter

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, StreamingResponse

from bench.archive.audit.clock import confirm_clock
from bench.archive.audit.log import log
from bench.archive.central.push import catch_up
from bench.archive.certificates.orders import (
    STANDINGS,
    OrderedPump,
    batch_chunks,
    batch_name,
    batch_size_bytes,
    pumps_of_order,
)
from bench.archive.readiness import mark_notices_read, notices
from bench.archive.users import Person
from bench.i18n.message import Message
from bench.settings.factory import add_maker, load_factory
from bench.web.archive.common import show
from bench.web.auth.access import Operator, Qa
from bench.web.body import Body
from bench.web.downloads import ZIP, FileLanguage, gives, named
from bench.web.site import Site, TheSite

api, pages = APIRouter(tags=["archive"]), APIRouter()
_SHOWN = 500


class Batch(Body):
    order: str


@api.get("/batch")
def order_status(site: TheSite, order: str) -> list[OrderedPump]:
    """Each pump of an order, and whether its certificate is ready to be sent."""
    return pumps_of_order(site.archive, order)


@api.post("/batch", **gives(ZIP))
def batch(site: TheSite, user: Operator, wanted: Batch, language: FileLanguage) -> Response:
    """A ZIP file of the order's certificates that are ready, with `index.csv`, which lists every pump."""
    catch_up(site.archive)
    pumps = pumps_of_order(site.archive, wanted.order)
    chunks = batch_chunks(site.archive, wanted.order.strip(), pumps, user.name, language)
    return StreamingResponse(chunks, media_type=ZIP, headers=named(batch_name(wanted.order, pumps)))


@pages.get("/batch")
def batch_page(request: Request, site: TheSite, user: Operator, order: str) -> HTMLResponse:
    pumps = order_status(site, order)
    return show(
        request,
        "batch.html",
        order=order,
        name=batch_name(order, pumps),
        size_bytes=batch_size_bytes(site.archive, pumps),
        counts=Counter(pump.status for pump in pumps),
        drafts=[pump.test for pump in pumps if pump.status == "draft"],
        pumps=sorted(pumps, key=lambda pump: pump.status == "ready")[:_SHOWN],
        standings=STANDINGS,
        **for_approver(site, user),
    )


class Maker(Body):
    name: str | None = None
    address: str | None = None


def for_approver(site: Site, user: Person) -> dict[str, object]:
    """What the template `notices.html` needs."""
    found: list[Message] = notices(site.archive) if site.archive.folder and user.may("qa") else []
    lacks_maker = any(notice.code == "maker" for notice in found)
    return {"notices": found, "unfinished_maker": load_factory(site.archive.folder) if lacks_maker else None}


@pages.post("/drafts/maker")
def save_maker(site: TheSite, user: Qa, maker: Maker) -> None:
    if added := add_maker(site.archive.station_folder(), maker.name, maker.address):
        with site.archive.write() as session:
            log(session, user.name, "factory.saved", **added)


@pages.post("/drafts/clock")
def confirm_the_clock(site: TheSite, user: Qa) -> None:
    confirm_clock(site.archive, user.name)


@pages.post("/drafts/read")
def read_the_notices(site: TheSite, user: Qa) -> None:
    site.archive.station_folder()
    mark_notices_read(site.archive, user.name)
