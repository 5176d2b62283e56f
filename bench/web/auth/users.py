"""Users and tokens, for the administrator."""

from dataclasses import asdict, dataclass

from fastapi import APIRouter, Request, Response

from bench.archive import users
from bench.archive.users import Person, Role, Token
from bench.web.auth.access import Admin, logins_of
from bench.web.auth.login import Credentials, Typed
from bench.web.pages import page
from bench.web.requests import Body
from bench.web.site import TheSite

api = APIRouter(tags=["access"])
pages = APIRouter()


class NewUser(Credentials):
    """A user to add."""

    role: Role = "operator"


class UserChange(Body):
    """What to change of a user. A key that is left out stays."""

    role: Role | None = None
    disabled: bool | None = None
    password: Typed | None = None


class TokenRequest(Body):
    """The user whom a token acts as, and a name that says what it is for."""

    user: Typed
    name: Typed


@dataclass(frozen=True)
class NewToken(Token):
    """A token with its secret, which cannot be had again."""

    secret: str


@api.get("/users")
def list_users(site: TheSite, _: Admin) -> list[Person]:
    """Everyone, the disabled too."""
    return users.list_users(site.archive)


@api.post("/users", status_code=201)
def add_user(site: TheSite, user: Admin, body: NewUser) -> Person:
    """Adds a person, or a program's identity."""
    return users.add_user(site.archive, body.name, body.password, body.role, user.name)


@api.patch("/users/{name}")
def change_user(request: Request, site: TheSite, user: Admin, name: str, body: UserChange) -> Person:
    """Changes the keys that are given. Users are disabled, never deleted."""
    changed = users.change_user(site.archive, name, user.name, **body.model_dump())
    logins_of(request).refresh()
    return changed


@api.get("/tokens")
def list_tokens(site: TheSite, _: Admin) -> list[Token]:
    """The tokens that have not been revoked."""
    return users.list_tokens(site.archive)


@api.post("/tokens", status_code=201)
def add_token(request: Request, site: TheSite, user: Admin, body: TokenRequest) -> NewToken:
    """Makes a token that acts as `user`. Its secret is given only this once."""
    token, secret = users.add_token(site.archive, body.user, body.name, user.name)
    logins_of(request).refresh()
    return NewToken(**asdict(token), secret=secret)


@api.delete("/tokens/{token_id}", status_code=204)
def revoke_token(request: Request, site: TheSite, user: Admin, token_id: str) -> None:
    """It stops working at once."""
    users.revoke_token(site.archive, token_id, user.name)
    logins_of(request).refresh()


@pages.get("/users")
def users_page(request: Request, site: TheSite, user: Admin) -> Response:
    """Shows the users and their tokens."""
    people, tokens = list_users(site, user), list_tokens(site, user)
    return page(request, "users.html", people=people, tokens=tokens, disabled=users.DISABLED)


@pages.get("/account")
def account_page(request: Request) -> Response:
    """Shows the forms for logging out and for a new password."""
    return page(request, "account.html")
