"""How a request is refused."""

from typing import Literal

from fastapi.responses import JSONResponse
from pydantic import BaseModel

from bench.errors import InputError, ProductError
from bench.i18n.message import Text


class HttpError(InputError):
    """A refusal with a status of its own. Any other InputError is 400, and a BenchError 503."""

    def __init__(self, status: Literal[400, 401, 403, 404, 409, 413, 429], en: str, zh: str) -> None:
        super().__init__(en, zh)
        self.status = status


class Problem(BaseModel):
    """Why a request was refused, in words for people."""

    error: Text


def status_of(error: ProductError) -> int:
    if isinstance(error, HttpError):
        return error.status
    return 400 if isinstance(error, InputError) else 503


def problem(status: int, text: Text) -> JSONResponse:
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    en, zh = (words.encode(errors="replace").decode() for words in (text.en, text.zh))
    return JSONResponse({"error": {"en": en, "zh": zh}}, status, headers)
