"""The catalogue of models: anyone may read it, and QA may edit it."""

import threading
from hashlib import sha256

from fastapi import APIRouter, Request, Response
from pydantic import Field

from bench.errors import InputError
from bench.i18n import tr
from bench.parsing.file_bytes import read_bytes
from bench.parsing.toml import MAX_TOML_BYTES, read_toml_text
from bench.settings.catalogue import CATALOGUE_NAME, Model, catalogue_path, save_catalogue
from bench.web.auth.access import Qa
from bench.web.pages import page
from bench.web.requests import Body, HttpError
from bench.web.site import TheSite

api = APIRouter(tags=["catalogue"])
pages = APIRouter()
_saving = threading.Lock()


class CatalogueText(Body):
    """The catalogue as a file."""

    text: str = Field(description="catalogue.toml, whole.")
    version: str = Field(
        description="Of the text that was read. It keeps two editors from undoing each other."
    )


@api.get("/models")
def list_models(site: TheSite) -> list[Model]:
    """The models that can be tested, with the keys of catalogue.toml."""
    return list(site.catalogue().values())


@api.get("/catalogue")
def get_catalogue(site: TheSite) -> CatalogueText:
    """The catalogue's file, with its comments."""
    path = catalogue_path(site.archive.station_folder())
    try:
        text = read_toml_text(path)
    except InputError:  # damaged bytes: show what is left, so that it can be mended
        text = read_bytes(path, MAX_TOML_BYTES).decode(errors="replace").replace("\0", "")
    return CatalogueText(text=text, version=sha256(text.encode()).hexdigest())


@api.put("/catalogue")
def put_catalogue(site: TheSite, user: Qa, body: CatalogueText) -> CatalogueText:
    """Replaces the file, if the text is valid. A running test keeps the model that it began with."""
    with _saving:
        if body.version != get_catalogue(site).version:
            words = tr("The catalogue has changed since you opened it. Copy your edits, and reload.")
            raise HttpError(409, words)
        try:
            before = site.catalogue()
        except InputError:  # it is being mended
            before = {}
        after = save_catalogue(site.archive.station_folder() / CATALOGUE_NAME, body.text)
        saved = get_catalogue(site)
        changed = sorted(name for name in before | after if before.get(name) != after.get(name))
        site.archive.log(user.name, "catalogue.saved", CATALOGUE_NAME, models=changed, sha256=saved.version)
        return saved


@pages.get("/catalogue")
def catalogue_page(request: Request, site: TheSite) -> Response:
    """Shows the models, and the file in an editor."""
    try:
        models, problem = list_models(site), None
    except InputError as error:  # a file broken by hand can still be mended here
        models, problem = [], error.text
    return page(request, "catalogue.html", models=models, problem=problem, file=get_catalogue(site))
