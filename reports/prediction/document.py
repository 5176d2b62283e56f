"""A prediction as a PDF, and as a fragment of a web page. Neither carries a verdict or a grade."""

from bench.i18n.catalogue import Language
from reports.glossary import TERMS
from reports.markup import environment
from reports.prediction.charts import comparison_chart, curves_chart
from reports.prediction.view import WORDS, prediction_view
from reports.words import Document

PREDICTION_CSS = (
    ".pb-prediction .pb-standing { padding: .5em 1em; border: 2px dashed #14304f; font-weight: 600 }"
    ".pb-prediction .pb-chart { max-width: 60em }"
)


def render(prediction: Document, language: Language) -> bytes:
    from reports.pdf.layout import pdf_from_template  # a page needs no WeasyPrint

    context = _context(prediction, language) | {
        "watermark": TERMS["simulated"] if prediction.get("simulated") else None,
        "serial": prediction.get("serial", ""),
    }
    return pdf_from_template("prediction.html", context, language)


def prediction_html(prediction: Document, language: Language) -> str:
    """With users' text escaped, and no inline style or script."""
    template = environment().get_template("prediction_fragment.html")
    return template.render(_context(prediction, language), language=language)


def _context(prediction: Document, language: Language) -> dict[str, object]:
    return {
        "words": WORDS,
        "shown": prediction_view(prediction),
        "curves": curves_chart(prediction, language) if "curves" in prediction else None,
        "comparison": comparison_chart(prediction, language),
    }
