"""Who is asking. A route names the least role that it needs: `user: Operator`, `Qa` or `Admin`."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPBearer
from starlette.requests import HTTPConnection

from bench.archive import users
from bench.archive.users import ROLES, Key, Person, Role
from bench.i18n.message import tr
from bench.web.auth.logins import Logins
from bench.web.refusals import HttpError

BEARER = HTTPBearer(auto_error=False, scheme_name="token", description="From `pumpbench user token NAME`.")


def cookie_name(connection: HTTPConnection) -> str:
    """Browsers share cookies between ports, and one computer may run two daemons."""
    return f"pumpbench-{connection.url.port or 0}"


def logins_of(connection: HTTPConnection) -> Logins:
    logins: Logins = connection.app.state.logins
    return logins


def key_of(connection: HTTPConnection) -> Key | None:
    """Of its token, or else of its cookie."""
    scheme, _, secret = connection.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return users.key_of("token", secret.strip())
    cookie = connection.cookies.get(cookie_name(connection))
    return users.key_of("login", cookie) if cookie else None


def log_in_first() -> HttpError:
    return HttpError(401, tr("Log in first, or send a valid token."))


def logged_in(request: Request, _: Annotated[object, Depends(BEARER)]) -> Person:
    key = key_of(request)
    if (person := logins_of(request).look_up(key) if key else None) is None:
        raise log_in_first()
    request.state.user = person
    return person


def require_role(person: Person, role: Role) -> None:
    if not person.may(role):
        needed = ROLES[role]
        raise HttpError(403, tr("This needs the role {needed}.", needed=needed))


Operator = Annotated[Person, Depends(logged_in)]


def _at_least(role: Role) -> Callable[[Person], Person]:
    def allowed(person: Operator) -> Person:
        require_role(person, role)
        return person

    return allowed


Qa = Annotated[Person, Depends(_at_least("qa"))]
Admin = Annotated[Person, Depends(_at_least("admin"))]
