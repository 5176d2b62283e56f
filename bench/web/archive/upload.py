"""Analysing uploaded test files, and storing them as imported."""

from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response, UploadFile
from fastapi.responses import HTMLResponse
from pydantic import Field

from bench.archive.records import store_test
from bench.errors import InputError, input_error
from bench.files.form.writer import form_bytes
from bench.files.loading import LoadedTest, load_upload
from bench.i18n import Message, tr
from bench.model.fields import Frozen
from bench.web.archive.common import fragment, show
from bench.web.auth.access import Operator
from bench.web.downloads import XLSX, gives, named
from bench.web.pages import Lang
from bench.web.site import Site, TheSite
from reports.result.fragment import result_html

api, pages = APIRouter(tags=["files"]), APIRouter()


class Analysed(Frozen):
    """The result of uploaded files, and how they were read."""

    account: tuple[Message, ...] = Field(description="Which column was read as what, and what was ignored.")
    result: dict[str, Any]
    test_id: str | None = Field(description="Null unless it was stored.")


@api.post("/analyse")
def analyse(
    site: TheSite, user: Operator, files: list[UploadFile], store: Annotated[bool, Form()] = False
) -> Analysed:
    """Analyse one Excel form, or one TOML file with its tables. `store` keeps it, marked as imported."""
    loaded = _load(site, files)
    result = loaded.evaluate()
    test_id = store_test(site.archive, result, user.name) if store else None
    return Analysed(account=loaded.account, result=result.model_dump(mode="json"), test_id=test_id)


@api.get("/form.xlsx", **gives(XLSX))
def blank_form(site: TheSite) -> Response:
    """The blank Excel form for one test."""
    return Response(form_bytes(site.catalogue()), media_type=XLSX, headers=named("pump-test.xlsx"))


def _load(site: Site, files: list[UploadFile]) -> LoadedTest:
    contents: dict[str, bytes] = {}
    for file in files:
        if file.filename in contents:
            raise input_error(file.filename, tr("two uploaded files have this name"))
        contents[file.filename or ""] = file.file.read()
    return load_upload(contents, site.catalogue())


@pages.get("/upload")
def upload_page(request: Request) -> HTMLResponse:
    """Shows the form that takes a test's files."""
    return show(request, "upload.html")


@pages.post("/upload")
def analysed(request: Request, site: TheSite, files: list[UploadFile], language: Lang) -> dict[str, str]:
    """Shows how the files were read, and their result. It stores nothing."""
    loaded = _load(site, files)
    try:
        html = result_html(loaded.evaluate().model_dump(mode="json"), language)
    except InputError as error:  # how the columns were read often explains an impossible reading
        return fragment(request, "analysed.html", account=loaded.account, result=None, error=error.text)
    return fragment(request, "analysed.html", account=loaded.account, result=html)
