"""A prediction as a PDF, and as a fragment of a web page. Neither carries a verdict or a grade."""

from bench.i18n import Language
from reports.glossary import TERMS
from reports.markup import environment
from reports.prediction.charts import comparison_chart, curves_chart
from reports.prediction.view import REMARKS, prediction_view
from reports.words import Document

PREDICTION_CSS = (
    ".pb-prediction .pb-standing { padding: .5em 1em; border: 2px dashed #14304f; font-weight: 600 }"
    ".pb-prediction .pb-chart { max-width: 60em }"
)


def render(prediction: Document, language: Language) -> bytes:
    """Makes the prediction's PDF."""
    from reports.pdf.layout import Layout  # a page needs no WeasyPrint

    watermark = TERMS["simulated"] if prediction.get("simulated") else None
    return Layout(_filled("prediction.html", prediction, language), language, watermark).pdf()


def prediction_html(prediction: Document, language: Language) -> str:
    """Writes the fragment, with users' text escaped and no inline style or script."""
    return _filled("prediction_fragment.html", prediction, language)


def _filled(template: str, prediction: Document, language: Language) -> str:
    context = {
        "remarks": REMARKS,
        "serial": prediction.get("serial", ""),
        "shown": prediction_view(prediction),
        "curves": curves_chart(prediction, language) if "curves" in prediction else None,
        "comparison": comparison_chart(prediction, language),
    }
    return environment().get_template(template).render(context, language=language)
