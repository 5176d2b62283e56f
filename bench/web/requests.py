"""What a request's JSON is read into, and how a request is refused."""

from typing import Literal

from fastapi.responses import JSONResponse
from pydantic import BaseModel

from bench.errors import InputError
from bench.i18n import Message
from bench.model.fields import Frozen


class Body(Frozen, defer_build=False):
    """A request's JSON. It is built at import: built at first use, FastAPI makes pydantic warn."""


class HttpError(InputError):
    """A refusal with a status of its own. Any other InputError is 400, and a BenchError 503."""

    def __init__(self, status: Literal[400, 401, 403, 404, 409, 413, 429], text: Message) -> None:
        super().__init__(text)
        self.status = status


class Problem(BaseModel):
    """Why a request was refused, in words for people."""

    error: Message


def problem(status: int, text: Message) -> JSONResponse:
    """Answers with a `Problem`."""
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    words = text.with_code("").map(lambda words: words.encode(errors="replace").decode())
    return JSONResponse({"error": words.as_json()}, status, headers)
