"""The certificate: what it may call itself, what it carries, and its pages."""

import hashlib
import json
import re
import string
from collections.abc import Callable, Mapping
from pathlib import Path
from traceback import extract_tb
from typing import Any

import segno
from jinja2 import FunctionLoader, TemplateNotFound, TemplateSyntaxError

from bench.errors import InputError
from bench.i18n import Language, Message, joined, tr, with_commas
from reports.certificate.fitting import SMALLEST_PT, fit, usual_font_pt
from reports.charts.curves import no_load_chart, performance_chart
from reports.glossary import TERMS
from reports.markup import TEMPLATES, environment
from reports.pdf import fonts
from reports.pdf.files import logo_uri, read_file, read_inside
from reports.pdf.layout import Layout
from reports.result.view import view
from reports.rows import Field
from reports.words import Document, Words, one_line

_UNISSUED: Document = {
    "number": None,
    "approved": False,
    "issued_on": None,
    "checked_by": None,
    "approved_by": None,
    "automatic": False,
    "replaces": None,
    "factory": dict.fromkeys(("name", "name_en", "address", "logo", "template")),
}
_MOST_ROWS = 150  # of one table; 2,000 would take a minute and a gigabyte
_CHART_MM, _CHART_UNITS = 82, 430  # its width on paper, and in the SVG
# What a waiting renderer does, a step at a time, so that its first certificate comes quickly.
WARM_UP: tuple[Callable[[], object], ...] = (
    lambda: environment().get_template("certificate.html"),
    lambda: [environment().get_template(name) for name in ("page.html", "parts.html", "certificate.css")],
    lambda: fonts.font_for(string.printable + joined(TERMS.values(), "").say("both"), "warm"),
    lambda: Layout("<table><tr><td><b>0</b></table>", "en", None).pdf(),
)


def render(document: Document, issue: Document | None, language: Language) -> bytes:
    """Makes the PDF/A-3, with the record, the result and the issue details attached. It is not yet signed."""
    details = issue or _UNISSUED
    attachments = _attachments(document, details)
    context = _context(document, issue, language, hashlib.sha256(attachments["result.json"]).hexdigest())
    watermark = _watermark(document, issue)
    stored = json.dumps(document, ensure_ascii=False) if issue else ""
    # A factory's template may have "conforms" written into it, so it never gets a pump that did not pass.
    if details["factory"]["template"] and document["verdict"] == "pass":
        own = Path(details["factory"]["template"])
        folder = own.parent.resolve()
        page = own_page(folder / own.name, context)
        return Layout(page, language, watermark, folder, stored).pdf(attachments)

    def laid_out(font_pt: float, chart_mm: float) -> Layout:
        chart = performance_chart(document, language, _CHART_UNITS, _CHART_UNITS * chart_mm / _CHART_MM)
        template = environment().get_template("certificate.html")
        page = template.render(context, font_pt=font_pt, performance=chart)
        return Layout(page, language, watermark, stored=stored)

    if context["type_test"]:
        return laid_out(usual_font_pt(language), 100).pdf(attachments)
    banners = [with_commas(context["standing"])] if context["standing"] else []
    banners += [context["replaces"]] if context["replaces"] else []
    font_pt, chart_mm = fit(context["result"], language, banners, bool(context["logo"]))
    layout = laid_out(font_pt, chart_mm)
    scale = 0.98 / layout.length_pages  # where the estimate fell a little short
    if layout.pages == 2 and scale * font_pt >= 0.95 * SMALLEST_PT:
        smaller = laid_out(max(SMALLEST_PT, scale * font_pt), scale * chart_mm)
        layout = smaller if smaller.pages == 1 else layout
    return layout.pdf(attachments)


def _attachments(document: Document, issue: Document) -> dict[str, bytes]:
    # Paths on the bench computer are nobody else's business.
    factory = {key: issue["factory"][key] for key in ("name", "name_en", "address")}
    parts = {"record": document["record"], "result": document, "issue": {**issue, "factory": factory}}
    return {
        f"{name}.json": json.dumps(content, ensure_ascii=False, allow_nan=False).encode()
        for name, content in parts.items()
    }


def _watermark(document: Document, issue: Document | None) -> Message | None:
    if document["simulated"]:
        return TERMS["simulated"]
    return TERMS["draft"] if issue and not issue["approved"] else None


def _standing(document: Document, issue: Document | None) -> list[Message]:
    """Says why this is no certificate of conformity. Empty if it is one."""
    causes = [TERMS["simulated_meaning"]] if document["simulated"] else []
    if not issue:
        causes.append(TERMS["unissued_meaning"])
    elif not issue["approved"]:
        causes.append(TERMS["draft_meaning"])
    return [*causes, TERMS["not_certificate"]] if causes or document["verdict"] != "pass" else []


def _context(document: Document, issue: Document | None, language: Language, digest: str) -> dict[str, Any]:
    """Gives the names that a template can use. Those in docs/reference/certificates.md are promised."""
    details, record, shown = issue or _UNISSUED, document["record"], view(document)
    factory, replaced, standing = details["factory"], details["replaces"], _standing(document, issue)
    type_test = record["test_type"] == "type"
    report = TERMS[f"{record['test_type']}_report" if issue else "analysis_report"]
    name = factory["name"] or factory["name_en"]
    serial = document["serial"] if len(document["serial"]) <= 40 else f"{document['serial'][:39]}…"
    footer: list[Words | None] = [details["number"], serial, shown.outcome, *standing[-1:]]
    return {
        "language": language,
        "document": document,
        "result": shown,
        "issue": {key: value for key, value in details.items() if key != "factory"},
        "type_test": type_test,
        "most_rows": _MOST_ROWS,
        "title": report if standing else TERMS["certificate"],
        "subtitle": None if standing else report,
        "standing": standing,
        "maker": name and Message(factory["name_en"] or name, name),
        "address": factory["address"],
        "logo": factory["logo"] and logo_uri(Path(factory["logo"])),
        "replaces": replaced and TERMS["replaces"].fill(**replaced),
        "signatories": _signatories(record, details) if issue or record["operator"] else (),
        "qr": _qr_code(document, details, digest) if details["number"] and details["approved"] else "",
        "performance": performance_chart(document, language, _CHART_UNITS, _CHART_UNITS),
        "no_load": no_load_chart(document, language, _CHART_UNITS, 280),
        "footer": [one_line(part, language) for part in footer if part],
    }


def _signatories(record: Document, issue: Document) -> tuple[Field, ...]:
    approver: Words = TERMS["automatic"] if issue["automatic"] else issue["approved_by"] or ""
    return (
        Field(TERMS["operator"], record["operator"] or ""),
        Field(TERMS["checked_by"], issue["checked_by"] or ""),
        Field(TERMS["approved_by"], approver if issue["approved"] else ""),
    )


def _qr_code(document: Document, issue: Document, digest: str) -> str:
    """Draws five lines of plain text, since a link would die before the pump. The digest is result.json's."""
    verdict = document["verdict"].upper() + (" SIMULATED" if document["simulated"] else "")
    text = "\n".join([issue["number"], document["serial"], verdict, issue["issued_on"] or "", digest[:16]])
    matrix = segno.make_qr(text, error="m", encoding="utf-8").matrix
    runs = ((y, run) for y, row in enumerate(matrix) for run in re.finditer(b"\x01+", bytes(row)))
    modules = "".join(f"M{run.start()} {y}H{run.end()}v1H{run.start()}z" for y, run in runs)
    size = len(matrix) + 4  # with the white of the page around it, a quiet zone
    return f'<svg viewBox="-2 -2 {size} {size}"><path d="{modules}"/></svg>'


def _template_source(own_folder: Path, template: str) -> tuple[str, str, None]:
    """Reads a template for Jinja2: the factory's, or ours if it has none or asks for `pumpbench/`."""
    name = template.removeprefix("pumpbench/")
    shipped = name != template or not (own_folder / name).exists()
    folder = TEMPLATES.resolve() if shipped else own_folder
    if not (folder / name).is_file():
        raise TemplateNotFound(template, f"no template {template}")
    content = read_inside(folder, folder / name)
    try:
        source = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        source = content.decode("gb18030")
    return source, str(folder / name), None


def own_page(template: Path, context: Mapping[str, object]) -> str:
    """Fills in the factory's template. It is read afresh, so an edit shows in the next certificate."""
    read_file(template)  # so that a missing one is refused as any missing file is
    loader = FunctionLoader(lambda name: _template_source(template.parent, name))
    sandbox = environment().overlay(loader=loader, cache_size=0)
    try:
        page = sandbox.get_template(template.name).render(context)
    except InputError:
        raise
    except Exception as error:  # a template is a program, and can fail in any way
        places = [(frame.filename, frame.lineno) for frame in extract_tb(error.__traceback__)]
        own = [place for place in places if Path(place[0]).is_relative_to(template.parent)]
        name, line = own[-1] if own else (str(template), None)
        cause = error.message if isinstance(error, TemplateSyntaxError) else str(error)
        place = tr(", line {line}", line=line) if line else ""
        raise InputError(tr("{file}{line}: {cause}", file=name, line=place, cause=cause)) from error
    if not page.strip():
        raise InputError(tr("{template}: the template prints nothing", template=template))
    return page
