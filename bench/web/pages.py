"""Templates, and the language that they are shown in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.requests import HTTPConnection

from bench.archive.users import ROLES, Person, Role
from bench.i18n import LANGUAGES, Language, Message, as_message, tr, tr_as, tr_n
from bench.web.auth.access import key_of, logins_of
from bench.web.site import site_of
from reports.glossary import TERMS, unit_of
from reports.numbers import plain, significant

_OWN_NAME = tr_as("the name of this language, in itself", "English")


@dataclass(frozen=True)
class Link:
    """An entry of the navigation bar."""

    path: str
    label: Message
    role: Role = "operator"
    station_only: bool = False


def language_of(request: HTTPConnection) -> Language:
    """Gives the language that the browser has chosen with the switch, or else Chinese."""
    chosen = request.cookies.get("pumpbench-language", "")
    return chosen if chosen in LANGUAGES else "zh"


def _own_name(language: Language) -> str:
    """Names a language in itself, or by its code until its catalogue does."""
    name = _OWN_NAME.say(language)
    return language if name == _OWN_NAME.en and language != "en" else name


Lang = Annotated[Language, Depends(language_of)]


def _when(time: datetime | str) -> str:
    time = datetime.fromisoformat(time) if isinstance(time, str) else time
    return time.astimezone().strftime("%Y-%m-%d %H:%M")


@cache
def templates(language: Language) -> Environment:
    """Gives the templates in one language: `tr` gives them strings, and the filter `say` words a message."""

    def say(words: Message | Mapping[str, str] | str) -> str:
        return as_message(words).say(language)

    def said(translate: Callable[..., Message]) -> Callable[..., str]:
        return lambda *message, **values: translate(*message, **values).say(language)

    made = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    made.filters |= {"say": say, "when": _when, "plain": plain, "significant": significant}
    made.globals |= {
        "language": language,
        "language_tag": "zh-CN" if language == "zh" else language.replace("_", "-"),
        "other_languages": {other: _own_name(other) for other in LANGUAGES if other != language},
        **{translate.__name__: said(translate) for translate in (tr, tr_as, tr_n)},
        "terms": TERMS,
        "unit_of": unit_of,
        "roles": ROLES,
    }
    return made


def links_for(request: Request, user: Person | None) -> list[Link]:
    """Lists the entries of the navigation bar that a user may follow."""
    at_station = site_of(request).archive.folder is not None
    links: list[Link] = request.app.state.links
    return [link for link in links if user and user.may(link.role) and (at_station or not link.station_only)]


def page(request: Request, template: str, status: int = 200, /, **context: object) -> HTMLResponse:
    """Renders a page, with the navigation bar and, for whoever may stop them, the benches' strip."""
    site, user, key = site_of(request), getattr(request.state, "user", None), key_of(request)
    shared = {"request": request, "site": site, "user": user, "links": links_for(request, user)}
    shared["glances"] = site.glances() if key and logins_of(request).may_stop(key) else []
    html = templates(language_of(request)).get_template(template).render(shared | context)
    return HTMLResponse(html, status)
