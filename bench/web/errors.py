"""Every error becomes words: JSON under /api, and a page elsewhere."""

from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from bench.errors import InputError, ProductError
from bench.i18n import Message, tr, tr_as
from bench.parsing.validation import validate
from bench.user_text import printable
from bench.web.auth.access import key_of, logins_of
from bench.web.pages import page
from bench.web.requests import HttpError, problem

_BY_STATUS = {
    404: tr("There is nothing at this address."),
    405: tr("This address does not take that method."),
}
_UNREADABLE = tr("The request cannot be read.")
_INTERNAL = tr("Internal error. The daemon's log has the details.")


async def _answer(request: Request, status: int, text: Message) -> Response:
    if request.url.path.startswith("/api/") or request.method != "GET":
        return problem(status, text)
    if status == 401:
        here = request.url.path + (f"?{request.url.query}" if request.url.query else "")
        return RedirectResponse("/login" + (f"?{urlencode({'next': here})}" if here != "/" else ""), 303)
    if key := key_of(request):  # from memory: the error may be the database's, and the page must offer Stop
        request.state.user = logins_of(request).in_force(key)
    return await run_in_threadpool(page, request, "error.html", status, error=text)


def _invalid(request: Request, error: RequestValidationError) -> Message:
    first = error.errors()[0]
    if first["type"] == "json_invalid":
        return tr("The request is not valid JSON.")
    body = getattr(request.scope.get("route"), "body_field", None)
    model = body.field_info.annotation if body else None
    if isinstance(error.body, dict) and isinstance(model, type) and issubclass(model, BaseModel):
        try:
            validate(model, error.body, "")  # for its wording, in each language
        except InputError as worded:
            return worded.text
    if first["loc"] == ("body",):
        return tr("Send a JSON object, with Content-Type: application/json.")
    place = printable(".".join(map(str, first["loc"][1:] or first["loc"])))[:80]
    return tr_as("a request's wrong value", "{key}: {cause}", key=place, cause=first["msg"])


async def _handle(request: Request, error: Exception) -> Response:
    if isinstance(error, HttpError):
        return await _answer(request, error.status, error.text)
    if isinstance(error, ProductError):
        return await _answer(request, 400 if isinstance(error, InputError) else 503, error.text)
    if isinstance(error, RequestValidationError):
        return await _answer(request, 400, _invalid(request, error))
    if isinstance(error, HTTPException):
        detail: object = error.detail
        text = detail if isinstance(detail, Message) else _BY_STATUS.get(error.status_code, _UNREADABLE)
        return await _answer(request, error.status_code, text)
    return await _answer(request, 500, _INTERNAL)


def handle_errors(app: FastAPI) -> None:
    """Makes an app answer every error in words."""
    for kind in (ProductError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _handle)
