"""What the archive's pages and API share: the test that a path names, and what their templates call."""

from typing import Annotated
from urllib.parse import urlencode

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse

from bench.archive.audit.trail import action_words
from bench.archive.certificates.lookup import STATUSES, shown_status
from bench.archive.search.history import point_columns
from bench.archive.search.listing import HEADINGS, TestSummary, get_summary
from bench.errors import InputError
from bench.i18n import with_semicolons
from bench.web.pages import page
from bench.web.requests import HttpError
from bench.web.site import TheSite
from reports.numbers import fixed


def _the_test(site: TheSite, test_id: str) -> TestSummary:
    try:
        return get_summary(site.archive, test_id)
    except InputError as error:
        raise HttpError(404, error.text) from None


TheTest = Annotated[TestSummary, Depends(_the_test)]


def address(path: str, **query: object) -> str:
    """Makes a link with those parts of a query that have a value.

    >>> address("/pump", serial="A/1 泵", after=None)
    '/pump?serial=A%2F1+%E6%B3%B5'
    """
    given = {key: value for key, value in query.items() if value not in (None, "") and value is not False}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


_CALLED = (address, point_columns, action_words, fixed, shown_status, with_semicolons)
_IN_TEMPLATES: dict[str, object] = {"headings": HEADINGS, "statuses": STATUSES, "error": None}
_IN_TEMPLATES |= {function.__name__: function for function in _CALLED}


def show(request: Request, template: str, /, **context: object) -> HTMLResponse:
    """Renders one of the archive's templates. With an `error`, its status is 400."""
    status = 400 if context.get("error") else 200
    return page(request, f"archive/{template}", status, **_IN_TEMPLATES | context)


def fragment(request: Request, template: str, /, **context: object) -> dict[str, str]:
    """Answers an upload with HTML that the page puts under its form, so that the chosen files stay chosen."""
    return {"html": bytes(show(request, template, **context).body).decode()}
