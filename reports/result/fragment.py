"""A result as a fragment of a web page."""

from bench.i18n import Language
from reports.charts.curves import no_load_chart, performance_chart
from reports.markup import TEMPLATES, environment
from reports.result.view import view
from reports.words import Document

RESULT_CSS = (TEMPLATES / "result.css").read_text(encoding="utf-8")


def result_html(document: Document, language: Language) -> str:
    """Writes all of the result, with users' text escaped and no inline style or script."""
    template = environment().get_template("result.html")
    return template.render(
        language=language,
        document=document,
        result=view(document),
        performance=performance_chart(document, language),
        no_load=no_load_chart(document, language),
    )
