"""Who is asking. A route names the least role that it needs: `user: Operator`, `Qa` or `Admin`."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPBearer
from starlette.requests import HTTPConnection

from bench.archive import users
from bench.archive.users import ROLES, Key, Person, Role
from bench.i18n import tr
from bench.web.auth.logins import Logins
from bench.web.requests import HttpError

BEARER = HTTPBearer(auto_error=False, scheme_name="token", description="From `pumpbench user token NAME`.")


def cookie_name(connection: HTTPConnection) -> str:
    """Names the login's cookie by its port: browsers share cookies, and a computer may run two daemons."""
    return f"pumpbench-{connection.url.port or 0}"


def logins_of(connection: HTTPConnection) -> Logins:
    """Gives the daemon's logins."""
    logins: Logins = connection.app.state.logins
    return logins


def key_of(connection: HTTPConnection) -> Key | None:
    """Gives the key of a connection's token, or else of its cookie."""
    scheme, _, secret = connection.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return users.key_of("token", secret.strip())
    cookie = connection.cookies.get(cookie_name(connection))
    return users.key_of("login", cookie) if cookie else None


def log_in_first() -> HttpError:
    """Makes the refusal for someone who is not logged in."""
    return HttpError(401, tr("Log in first, or send a valid token."))


def logged_in(request: Request, _: Annotated[object, Depends(BEARER)]) -> Person:
    """Gives the person who is asking, or refuses."""
    key = key_of(request)
    person = logins_of(request).look_up(key) if key else None
    if person is None:
        raise log_in_first()
    request.state.user = person
    return person


def require_role(person: Person, role: Role) -> None:
    """Refuses a person who has a lower role."""
    if not person.may(role):
        raise HttpError(403, tr("This needs the role {role}.", role=ROLES[role]))


Operator = Annotated[Person, Depends(logged_in)]


def _at_least(role: Role) -> Callable[[Person], Person]:
    def allowed(person: Operator) -> Person:
        require_role(person, role)
        return person

    return allowed


Qa = Annotated[Person, Depends(_at_least("qa"))]
Admin = Annotated[Person, Depends(_at_least("admin"))]
