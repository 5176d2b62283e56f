"""Answers that are files."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Depends, Query, Request, Response
from fastapi.responses import StreamingResponse

from bench.archive.database import plain_errors
from bench.files.export import Export, Format, csv_chunks, write_export
from bench.i18n import Language
from bench.web.pages import language_of

CSV, PDF, ZIP = "text/csv", "application/pdf", "application/zip"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def _file_language(
    request: Request, lang: Annotated[Language | None, Query(description="Default: zh.")] = None
) -> Language:
    return lang or language_of(request)


FileLanguage = Annotated[Language, Depends(_file_language)]


def gives(*media_types: str) -> dict[str, Any]:
    """Gives the arguments of a route that answers with a file."""
    return {"response_class": Response, "responses": {200: {"content": {kind: {} for kind in media_types}}}}


def named(name: str, disposition: str = "attachment") -> dict[str, str]:
    """Gives the header that names a download. `name` must be made of safe names."""
    plain = name.encode("ascii", "replace").decode().replace("?", "_")
    return {"Content-Disposition": f"{disposition}; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}"}


def pdf_response(pdf: bytes, name: str) -> Response:
    """Answers with a PDF, which the browser shows."""
    return Response(pdf, media_type=PDF, headers=named(f"{name}.pdf", "inline"))


def export_response(export: Export, file_format: Format, name: str) -> Response:
    """Answers with a table. CSV is streamed, and Excel is written to a temporary file first."""
    headers = named(f"{name}.{file_format}")
    if file_format == "csv":
        return StreamingResponse(csv_chunks(export), media_type=CSV, headers=headers)
    with ExitStack() as stack, plain_errors(tempfile.gettempdir()):
        file = stack.enter_context(tempfile.TemporaryFile())
        write_export(export, file_format, file)
        headers["Content-Length"] = str(file.tell())
        kept = stack.pop_all()

    def chunks() -> Iterator[bytes]:
        with kept:
            file.seek(0)
            yield from iter(lambda: file.read(1 << 16), b"")

    return StreamingResponse(chunks(), media_type=XLSX, headers=headers)
