"""A full-size pump predicted from an archived test of its model."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse

from bench.analysis.scale_up.inputs import LABELS, REGIMES, Prototype
from bench.analysis.scale_up.predict import predict
from bench.archive.search.exports import file_name
from bench.archive.search.history import document_in_force
from bench.errors import InputError
from bench.i18n import Message, tr
from bench.parsing.validation import Keys, validate
from bench.user_text import printable
from bench.web.archive.common import TheTest, show
from bench.web.downloads import PDF, FileLanguage, gives, pdf_response
from bench.web.pages import Lang
from bench.web.site import TheSite
from reports.prediction.document import prediction_html

api, pages = APIRouter(prefix="/tests/{test_id}", tags=["archive"]), APIRouter(prefix="/tests/{test_id}")
_SCHEMAS = {"flow_regime": {"type": "string", "enum": list(REGIMES)}}
_DOCUMENTED = {
    "parameters": [
        {"name": key, "in": "query", "description": label.en, "schema": _SCHEMAS.get(key, {"type": "number"})}
        for key, label in LABELS.items()
    ]
}


def _typed(request: Request) -> dict[str, str]:
    return {key: text.strip() for key, text in request.query_params.items() if key != "lang" and text.strip()}


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _label(keys: Keys) -> Message:
    key = printable(keys[0], 60) if keys else ""
    return LABELS.get(key, Message(key)) if key else tr("Prototype")


Typed = Annotated[dict[str, str], Depends(_typed)]


@api.get("/prediction", openapi_extra=_DOCUMENTED)
def prediction(site: TheSite, test: TheTest, typed: Typed) -> dict[str, Any]:
    """The prototype by every scale-up method, as `pumpbench scale-up --json` prints it."""
    prototype = validate(Prototype, {key: _number(text) for key, text in typed.items()}, "", _label)
    return predict(document_in_force(site.archive, test.id), prototype)


@api.get("/prediction.pdf", openapi_extra=_DOCUMENTED, **gives(PDF))
def prediction_pdf(site: TheSite, test: TheTest, typed: Typed, language: FileLanguage) -> Response:
    """The prediction as a report."""
    predicted = prediction(site, test, typed)
    function = "reports.prediction.document:render"
    pdf = site.renderer.render_with(function, prediction=predicted, language=language)
    return pdf_response(pdf, file_name(test.simulated, test.serial, "prediction"))


@pages.get("/prediction")
def prediction_page(
    request: Request, site: TheSite, test: TheTest, typed: Typed, language: Lang
) -> HTMLResponse:
    """Shows the form for a prediction and, once that is filled in, the prediction."""
    pump = document_in_force(site.archive, test.id)["record"]["pump"]
    defaults = {key: field.default for key, field in Prototype.model_fields.items()}
    defaults["model_diameter_mm"] = pump.get("impeller_diameter_mm")
    defaults["model_inlet_diameter_mm"] = pump.get("impeller_inlet_diameter_mm")
    html = error = None
    try:
        html = prediction_html(prediction(site, test, typed), language) if typed else None
    except InputError as refusal:
        error = refusal.text
    form = {"labels": LABELS, "regimes": REGIMES, "defaults": defaults, "typed": typed}
    return show(request, "prediction.html", test=test, prediction=html, error=error, **form)
