"""The first run, and logging in and out. These serve the pages; a program sends a token instead."""

import re
import secrets
from typing import Annotated

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from bench.archive import users
from bench.archive.users import Person
from bench.i18n import tr
from bench.user_text import half_width
from bench.web.auth.access import Operator, cookie_name, logins_of
from bench.web.auth.throttle import FREE_TRIES, Throttle
from bench.web.pages import page
from bench.web.requests import Body, HttpError
from bench.web.site import TheSite, site_of

router = APIRouter()
Typed = Annotated[str, Field(max_length=users.LONGEST_PASSWORD)]


class Credentials(Body):
    """A user's name and password."""

    name: Typed
    password: Typed


class FirstUser(Credentials):
    """The first administrator, and the setup code where other computers can reach the daemon."""

    repeated: Typed
    code: Typed = ""


class NewPassword(Body):
    """The present password, and the new one twice."""

    current: Typed
    password: Typed
    repeated: Typed


@router.get("/login")
def login_page(request: Request, site: TheSite, next: str = "/") -> Response:
    """Shows the login form, which leads on to `next` if that is on this site."""
    if not users.list_users(site.archive):
        return RedirectResponse("/setup", 303)
    on_this_site = re.fullmatch(r"/(?!/)[\w\-./?&=%+~:,*]*", next)
    return page(request, "login.html", then=next if on_this_site else "/", testing=site.pumping())


@router.get("/setup")
def setup_page(request: Request, site: TheSite) -> Response:
    """Shows the form for the first user, until there is one."""
    if users.list_users(site.archive):
        return RedirectResponse("/", 303)
    return page(request, "setup.html")


@router.post("/api/setup", status_code=201)
def add_first_user(request: Request, response: Response, site: TheSite, body: FirstUser) -> Person:
    """Makes the first user, an administrator, and logs them in."""
    if users.list_users(site.archive):
        raise HttpError(403, users.TAKEN)
    code = half_width(body.code).lower().encode()
    if site.setup_code and not secrets.compare_digest(code, site.setup_code.encode()):
        raise HttpError(403, tr("Wrong setup code. It is shown where the daemon was started."))
    _require_same(body.password, body.repeated)
    person = users.add_user(site.archive, body.name, body.password, "admin", by=None)
    _admit(request, response, person)
    return person


@router.post("/api/session")
async def log_in(request: Request, response: Response, body: Credentials) -> Person:
    """Checks a name and password, and sets the login's cookie."""
    person = await _recognise(request, body.name, body.password)
    await run_in_threadpool(_admit, request, response, person)
    return person


@router.get("/api/session")
def who_is_logged_in(user: Operator) -> Person:
    """Gives the person whose cookie or token this is."""
    return user


@router.delete("/api/session", status_code=204)
def log_out(request: Request, response: Response, site: TheSite, _: Operator) -> None:
    """Ends this browser's login."""
    users.log_out(site.archive, request.cookies.get(cookie_name(request), ""))
    logins_of(request).refresh()
    response.delete_cookie(cookie_name(request))


@router.put("/api/session/password", status_code=204)
async def change_own_password(
    request: Request, response: Response, site: TheSite, user: Operator, body: NewPassword
) -> None:
    """Changes the user's password, which ends their other logins."""
    _require_same(body.password, body.repeated)
    await _recognise(request, user.name, body.current)
    await run_in_threadpool(users.change_user, site.archive, user.name, user.name, password=body.password)
    await run_in_threadpool(_admit, request, response, user)


def _address(request: Request) -> str:
    return request.client.host if request.client else ""


async def _recognise(request: Request, name: str, password: str) -> Person:
    throttle: Throttle = request.app.state.throttle
    archive, address = site_of(request).archive, _address(request)
    person = await throttle.attempt(address, name, lambda: users.check_password(archive, name, password))
    if person is None:
        if throttle.tries(address, name) == FREE_TRIES:  # once, or a stranger could fill the audit trail
            await run_in_threadpool(users.note_guessing, archive, name, address)
        raise HttpError(401, tr("Wrong name or password."))
    return person


def _admit(request: Request, response: Response, person: Person) -> None:
    secret = logins_of(request).admit(person, _address(request))
    secure = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(cookie_name(request), secret, httponly=True, samesite="lax", secure=secure)


def _require_same(password: str, repeated: str) -> None:
    if password != repeated:
        raise HttpError(400, tr("The two passwords differ."))
