"""`pumpbench user ...`: whoever can open the archive can manage its users, so no login is asked for."""

import sys
from typing import Annotated, Literal

import typer

from bench.cli.options import CentralOption, DataOption, LangOption, open_archive
from bench.cli.terminal import language, out, say, tell
from bench.errors import InputError
from bench.i18n import tr

commands = typer.Typer()
user = typer.Typer(no_args_is_help=True)
commands.add_typer(user, name="user", help="Add users, reset a password, make and revoke API tokens.")
Name = Annotated[str, typer.Argument(metavar="NAME")]
_BY = "command line"


@user.command("add")
def add(
    name: Name,
    role: Annotated[
        Literal["operator", "qa", "admin"] | None,
        typer.Option(help="Default: admin for the first user, then operator."),
    ] = None,
    central: CentralOption = None,
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    from bench.archive.users import ROLES, add_user, list_users

    with open_archive(data, central, create=True) as archive:
        role = role or ("operator" if list_users(archive) else "admin")
        name = add_user(archive, name, _password(), role, _BY).name
    say(tr("Added {name} ({role}).", name=name, role=ROLES[role]))


@user.command("password")
def password(
    name: Name, central: CentralOption = None, data: DataOption = None, lang: LangOption = None
) -> None:
    """Set a new password, and end the user's logins."""
    from bench.archive.users import change_user

    with open_archive(data, central) as archive:
        change_user(archive, name, _BY)  # refuses an unknown name before the password is typed
        name = change_user(archive, name, _BY, password=_password()).name
    say(tr("{name} has a new password.", name=name))


@user.command("token")
def token(
    name: Name,
    purpose: Annotated[str, typer.Option("--name", metavar="TEXT", help="What it is for.")] = "API",
    central: CentralOption = None,
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Print a new API token that acts as this user."""
    from bench.archive.users import add_token

    with open_archive(data, central) as archive:
        made, secret = add_token(archive, name, purpose, _BY)
    tell(tr("Token {id}. It is shown only now:", id=made.id))
    print(secret)


@user.command("revoke")
def revoke(
    token_id: Annotated[str, typer.Argument(metavar="ID")],
    central: CentralOption = None,
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Revoke an API token, by the id that `user list` shows."""
    from bench.archive.users import revoke_token

    with open_archive(data, central) as archive:
        revoke_token(archive, token_id, _BY)
    say(tr("The token is revoked."))


@user.command("list")
def list_all(central: CentralOption = None, data: DataOption = None, lang: LangOption = None) -> None:
    """List the users and their tokens."""
    from bench.archive.users import DISABLED, ROLES, list_tokens, list_users

    with open_archive(data, central) as archive:
        people, tokens = list_users(archive), list_tokens(archive)
    for person in people:
        standing = DISABLED if person.disabled else ROLES[person.role]
        out.print(f"{person.name} ({standing.say(language())})", soft_wrap=True)
        for one in (one for one in tokens if one.user == person.name):
            out.print(f"  {one.id}  {one.created_at.astimezone():%Y-%m-%d}  {one.name}", soft_wrap=True)


def _password() -> str:
    if sys.stdin.isatty():
        asked, again = tr("Password").say(language()), tr("Again").say(language())
        return str(typer.prompt(asked, hide_input=True, confirmation_prompt=again, err=True))
    try:
        return sys.stdin.readline(1000).rstrip("\r\n").removeprefix("\ufeff")
    except UnicodeDecodeError:
        raise InputError(tr("The password is not readable text.")) from None
