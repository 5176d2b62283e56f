"""What the approval pages tell QA before anything is signed, and QA's answers.

These routes serve the pages. Programs edit factory.toml, and run `pumpbench audit --confirm-clock`.
"""

from fastapi import APIRouter

from bench.archive.audit.clock import confirm_clock
from bench.archive.audit.log import log
from bench.archive.readiness import mark_notices_read, notices
from bench.archive.users import Person
from bench.i18n.message import Message
from bench.settings.factory import add_maker, load_factory
from bench.web.auth.access import Qa
from bench.web.body import Body
from bench.web.site import Site, TheSite

pages = APIRouter(prefix="/drafts")


class Maker(Body):
    name: str | None = None
    address: str | None = None


def for_approver(site: Site, user: Person) -> dict[str, object]:
    """What the template `notices.html` needs."""
    found: list[Message] = notices(site.archive) if site.archive.folder and user.may("qa") else []
    lacks_maker = any(notice.code == "maker" for notice in found)
    return {"notices": found, "unfinished_maker": load_factory(site.archive.folder) if lacks_maker else None}


@pages.post("/maker")
def save_maker(site: TheSite, user: Qa, maker: Maker) -> None:
    if added := add_maker(site.archive.station_folder(), maker.name, maker.address):
        with site.archive.write() as session:
            log(session, user.name, "factory.saved", **added)


@pages.post("/clock")
def confirm_the_clock(site: TheSite, user: Qa) -> None:
    confirm_clock(site.archive, user.name)


@pages.post("/read")
def read_the_notices(site: TheSite, user: Qa) -> None:
    site.archive.station_folder()
    mark_notices_read(site.archive, user.name)
