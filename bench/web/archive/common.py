"""What the archive's pages and API share: the test that a path names, and what their templates call."""

from typing import Annotated
from urllib.parse import urlencode

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse

from bench.archive.audit.trail import action_words
from bench.archive.search.history import point_columns
from bench.archive.search.listing import TestSummary, get_listed
from bench.archive.wording import WORDS, marks, reason_label, standing
from bench.errors import InputError
from bench.web.pages import page
from bench.web.refusals import HttpError
from bench.web.site import TheSite
from reports.numbers import fixed


def _the_test(site: TheSite, test_id: str) -> TestSummary:
    try:
        return get_listed(site.archive, test_id)
    except InputError as error:
        raise HttpError(404, error.text) from None


TheTest = Annotated[TestSummary, Depends(_the_test)]


def address(path: str, **query: object) -> str:
    """
    >>> address("/pump", serial="A/1 泵", after=None)
    '/pump?serial=A%2F1+%E6%B3%B5'
    """
    given = {key: value for key, value in query.items() if value not in (None, "") and value is not False}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


_CALLED = (address, marks, reason_label, point_columns, action_words, fixed, standing)
_IN_TEMPLATES: dict[str, object] = {"words": WORDS, "error": None, **{one.__name__: one for one in _CALLED}}


def show(request: Request, template: str, /, **context: object) -> HTMLResponse:
    return page(
        request, f"archive/{template}", 400 if context.get("error") else 200, **_IN_TEMPLATES | context
    )


def fragment(request: Request, template: str, /, **context: object) -> dict[str, str]:
    """The answer to an upload, which the page puts under its form. So the chosen files stay chosen."""
    return {"html": bytes(show(request, template, **context).body).decode()}
