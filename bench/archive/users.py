"""People, their logins and their API tokens. Only hashes of passwords and tokens are kept."""

import secrets
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from hashlib import sha256
from typing import Literal, NamedTuple, cast

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.audit.log import SYSTEM, log
from bench.archive.schema import ApiToken, LoginSession, User, now
from bench.errors import InputError
from bench.i18n import Message, tr
from bench.printing import require_printable
from bench.user_text import half_width, quoted

Role = Literal["operator", "qa", "admin"]
ROLES: dict[Role, Message] = {  # each may do all that the one before it may
    "operator": tr("Operator"),
    "qa": tr("QA"),
    "admin": tr("Administrator"),
}
DISABLED = tr("Disabled")
TAKEN = tr("This archive has users already. Log in.")
LOGIN_LIFE = timedelta(hours=12)
SHORTEST_PASSWORD, LONGEST_PASSWORD, LONGEST_NAME = 8, 200, 40
# OWASP's figures for Argon2id: one core and 19 MiB, which leaves polling the rest of a small computer.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)


@dataclass(frozen=True)
class Person:
    """A user. Each role may do all that the one before it may: operator, qa, admin."""

    name: str
    role: Role
    disabled: bool = False

    def may(self, role: Role) -> bool:
        """Tells whether the person has this role, or a higher one."""
        return list(ROLES).index(self.role) >= list(ROLES).index(role)


@dataclass(frozen=True)
class Token:
    """An API token, without its secret."""

    id: str
    user: str
    name: str
    created_at: datetime


class Key(NamedTuple):
    """What a browser's cookie or a program's token is known by."""

    kind: Literal["login", "token"]
    digest: str


class Credential(NamedTuple):
    """A login or token that nobody has ended, and whose it is."""

    key: Key
    person: Person
    expires_at: datetime | None  # a token never does


def key_of(kind: Literal["login", "token"], secret: str) -> Key:
    """Gives the key of a cookie's or a token's secret."""
    return Key(kind, _digest(secret))


def list_users(archive: Archive) -> list[Person]:
    """Lists everyone by name, the disabled too."""
    with archive.read() as session:
        return [_person(user) for user in session.scalars(select(User).order_by(User.name))]


def add_user(archive: Archive, name: str, password: str, role: Role, by: str | None) -> Person:
    """Adds a user. Only the very first can be added by nobody."""
    name, hashed = _checked_name(name), _hashed(password)
    require_printable(name)
    with archive.write() as session:
        log(session, by or name, "user.added", name, role=role)  # first, for its lock on a central archive
        taken = [other.casefold() for other in session.scalars(select(User.name))]
        if by is None and taken:
            raise InputError(TAKEN)
        if name.casefold() in (*taken, SYSTEM):
            raise InputError(tr("The name {name} is taken.", name=quoted(name)))
        session.add(User(name=name, role=role, password_hash=hashed))
    return Person(name, role)


def change_user(
    archive: Archive,
    name: str,
    by: str,
    *,
    role: Role | None = None,
    disabled: bool | None = None,
    password: str | None = None,
) -> Person:
    """Changes what is given. A new password ends the logins. Nobody is deleted: certificates name them."""
    hashed = None if password is None else _hashed(password)
    with archive.write() as session:
        user = _named(session, name)
        was_admin = user.role == "admin" and not user.disabled
        if role is not None and role != user.role:
            user.role = role
            log(session, by, "user.role-changed", user.name, role=role)
        if disabled is not None and disabled != user.disabled:
            user.disabled = disabled
            log(session, by, "user.disabled" if disabled else "user.enabled", user.name)
        if hashed:
            user.password_hash = hashed
            log(session, by, "user.password-changed", user.name)
        if hashed or disabled:
            session.execute(delete(LoginSession).filter_by(user_id=user.id))
        if was_admin and not session.scalar(select(User.id).filter_by(role="admin", disabled=False)):
            raise InputError(tr("One administrator must remain."))
        return _person(user)


def check_password(archive: Archive, name: str, password: str) -> Person | None:
    """Gives the person whose name and password these are. It takes as long for an unknown name."""
    with archive.read() as session:
        user = _find(session, name)
    try:
        _HASHER.verify(user.password_hash if user else _decoy(), _typed(password))
    except (VerificationError, InvalidHashError):
        return None
    return _person(user) if user and not user.disabled else None


def note_guessing(archive: Archive, name: str, address: str) -> None:
    """Audits failed logins. A name that is nobody's is not kept: it may be a password in the wrong box."""
    with archive.write() as session:
        if user := _find(session, name):
            log(session, SYSTEM, "user.logins-slowed", user.name, address=address)


def log_in(archive: Archive, name: str, address: str, forget: Iterable[Key] = ()) -> str:
    """Stores a login, and gives the secret for its cookie. `forget` names logins that have run out."""
    secret = secrets.token_urlsafe(32)
    with archive.write() as session:
        user = _named(session, name)
        for key in forget:
            session.execute(delete(LoginSession).filter_by(token_hash=key.digest))
        session.add(LoginSession(token_hash=_digest(secret), user_id=user.id, expires_at=now() + LOGIN_LIFE))
        log(session, user.name, "user.logged-in", user.name, address=address)
    return secret


def log_out(archive: Archive, secret: str) -> None:
    """Ends the login that has this secret."""
    with archive.write() as session:
        if login := session.get(LoginSession, _digest(secret)):
            name = session.get_one(User, login.user_id).name
            session.delete(login)
            log(session, name, "user.logged-out", name)


def keep_logged_in(archive: Archive, secret: str) -> None:
    """Gives a login its whole life again."""
    with archive.write() as session:
        if login := session.get(LoginSession, _digest(secret)):
            login.expires_at = now() + LOGIN_LIFE


def credentials(archive: Archive, only: Key | None = None) -> list[Credential]:
    """Lists the logins and tokens that nobody has ended. The caller judges whether a login has run out."""
    logins = select(User, LoginSession.token_hash, LoginSession.expires_at).join(LoginSession)
    tokens = select(User, ApiToken.token_hash).join(ApiToken).where(ApiToken.revoked_at.is_(None))
    if only:
        logins = logins.where(LoginSession.token_hash == only.digest)
        tokens = tokens.where(ApiToken.token_hash == only.digest)
    found: list[Credential] = []
    with archive.read() as session:
        if only is None or only.kind == "login":
            for user, digest, expires_at in session.execute(logins.where(~User.disabled)):
                found.append(Credential(Key("login", digest), _person(user), expires_at))
        if only is None or only.kind == "token":
            for user, digest in session.execute(tokens.where(~User.disabled)):
                found.append(Credential(Key("token", digest), _person(user), None))
    return found


def add_token(archive: Archive, user_name: str, name: str, by: str) -> tuple[Token, str]:
    """Makes a token that acts as a user, and gives it with its secret, which cannot be had again."""
    secret = f"pb_{secrets.token_urlsafe(32)}"
    with archive.write() as session:
        user = _named(session, user_name)
        token = ApiToken(token_hash=_digest(secret), user_id=user.id, name=_checked_name(name))
        session.add(token)
        session.flush()
        log(session, by, "token.added", user.name, name=token.name, id=token.id)
    return Token(token.id, user.name, token.name, token.created_at), secret


def list_tokens(archive: Archive) -> list[Token]:
    """Lists the tokens that have not been revoked, oldest first."""
    query = select(ApiToken.id, User.name, ApiToken.name, ApiToken.created_at).join(User)
    with archive.read() as session:
        rows = session.execute(query.where(ApiToken.revoked_at.is_(None)).order_by(ApiToken.created_at))
        return [Token(*row) for row in rows]


def revoke_token(archive: Archive, token_id: str, by: str) -> None:
    """Ends a token for good."""
    with archive.write() as session:
        token = session.get(ApiToken, token_id) if token_id.isprintable() else None
        if token is None or token.revoked_at:
            raise InputError(tr("There is no token {id}.", id=quoted(token_id)))
        token.revoked_at = now()
        owner = session.get_one(User, token.user_id).name
        log(session, by, "token.revoked", owner, name=token.name, id=token.id)


def _person(user: User) -> Person:
    return Person(user.name, cast(Role, user.role), user.disabled)


def _find(session: Session, name: str) -> User | None:
    wanted = half_width(name).casefold()  # the databases disagree about case beyond ASCII
    return next((user for user in session.scalars(select(User)) if user.name.casefold() == wanted), None)


def _named(session: Session, name: str) -> User:
    if user := _find(session, name):
        return user
    raise InputError(tr("There is no user {name}.", name=quoted(name)))


def _checked_name(name: str) -> str:
    name = half_width(name)
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable() and name.strip(".")) or "/" in name:
        raise InputError(tr("A name has 1 to {most} printable characters, and no slash.", most=LONGEST_NAME))
    return name


def _typed(password: str) -> bytes:
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        words = tr("A password has {least} to {most} characters.")
        raise InputError(words.fill(least=SHORTEST_PASSWORD, most=LONGEST_PASSWORD))
    return _HASHER.hash(_typed(password))


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_bytes())


def _digest(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()
