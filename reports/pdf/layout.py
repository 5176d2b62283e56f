"""HTML to PDF/A-3 with WeasyPrint, which only logs what it leaves out. Here each such loss is an error."""

import html
import logging
import re
import sys
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

from bench.errors import BenchError
from bench.i18n import Language, Message, tr
from reports.charts.chart import FONT_FAMILY
from reports.glossary import TERMS
from reports.pdf.files import words_in_logos
from reports.pdf.fonts import font_for, missing_characters, missing_glyph, require_glyphs
from reports.words import leading_language, lines

_PANGO_FIXES = {
    "linux": "sudo apt install libpango-1.0-0 libpangoft2-1.0-0 (Fedora: sudo dnf install pango)",
    "darwin": "brew install pango",
    "win32": "MSYS2 (msys2.org): pacman -S mingw-w64-ucrt-x86_64-pango",
}
# What each attachment is to the pages, in PDF/A-3's words.
_RELATIONSHIPS = {"record.json": "Source", "result.json": "Data", "issue.json": "Supplement"}
_BOLD_FAMILY = "Pumpbench Strong"
_BOLD_TEXT = re.compile(r"<(b|strong|h[1-3])\b[^>]*>(.*?)</\1>", re.DOTALL)
_NOT_TEXT = re.compile(r"<!--.*?-->|<style\b.*?</style>|<[^>]*>", re.DOTALL)
_BASE_CSS = f"""@font-face {{ font-family: "{FONT_FAMILY}"; src: url(font:regular) }}
    @font-face {{ font-family: "{_BOLD_FAMILY}"; src: url(font:strong) }}
    html {{ font-family: "{FONT_FAMILY}" }}
    @page {{ size: A4; font-family: "{FONT_FAMILY}" }}
    b, strong, h1, h2, h3 {{ font-family: "{_BOLD_FAMILY}", "{FONT_FAMILY}" }}
    b, strong, h1, h2, h3, h4, th, i, em {{ font-weight: normal; font-style: normal }}"""


try:
    import weasyprint
except OSError as error:
    fix = _PANGO_FIXES.get(sys.platform, _PANGO_FIXES["linux"])
    cause = tr("Making a PDF needs the Pango library, which cannot be loaded. Install it with {fix}")
    raise BenchError(cause.fill(fix=fix)) from error

from reports.pdf.fetching import Fetcher  # noqa: E402  (it needs WeasyPrint)


class Layout:
    """A document laid out in pages. It can read files in `folder` and nothing else.

    `stored` is text that can no longer be mended. What the fonts lack of it is spelt out, as [U+1F600].
    """

    def __init__(
        self,
        page: str,
        language: Language,
        watermark: Message | None,
        folder: Path | None = None,
        stored: str = "",
    ):
        page = unicodedata.normalize("NFC", page + _watermark(watermark, language))
        page = page.translate({ord(one): f"[U+{ord(one):04X}]" for one in missing_characters(stored)})
        text = html.unescape(_NOT_TEXT.sub(" ", page)) + words_in_logos(page)
        require_glyphs(text)
        bold = html.unescape(_NOT_TEXT.sub("", "".join(inner for _, inner in _BOLD_TEXT.findall(page))))
        from_css = "0123456789/.•–" + "".join(TERMS["page"].as_json().values())  # counters and bullets
        regular, strong = font_for(text + from_css, FONT_FAMILY), font_for(bold, _BOLD_FAMILY, bold=True)
        self._fetcher = Fetcher(folder, {"font:regular": regular, "font:strong": strong})
        with self._nothing_lost():
            configuration = weasyprint.text.fonts.FontConfiguration()
            style = weasyprint.CSS(string=_BASE_CSS, font_config=configuration, url_fetcher=self._fetcher)
            base_url = folder and f"{folder.as_uri()}/"
            source = weasyprint.HTML(string=page, base_url=base_url, url_fetcher=self._fetcher)
            self._document = source.render(font_config=configuration, stylesheets=[style])
        leading = leading_language(language)
        self._document.metadata.lang = "zh-Hans" if leading == "zh" else leading.replace("_", "-")
        self._own_fonts = folder is not None
        self.pages = len(self._document.pages)

    @property
    def length_pages(self) -> float:
        """How much paper the content takes, with the last page counted as far as it is filled."""
        last = self._document.pages[-1]._page_box
        return float(self.pages - 1 + last.children[0].height / last.height)

    def pdf(self, attachments: Mapping[str, bytes] | None = None) -> bytes:
        """Writes the pages as PDF/A-3b, with these files attached."""
        now = datetime.now(UTC)
        metadata = self._document.metadata
        metadata.created = metadata.modified = now.strftime("%Y-%m-%dT%H:%M:%SZ")
        metadata.generator = "pumpbench"
        metadata.attachments = [
            weasyprint.Attachment(
                string=content, name=name, relationship=_RELATIONSHIPS[name], created=now, modified=now
            )
            for name, content in (attachments or {}).items()
        ]
        with self._nothing_lost():
            # Ours are small already. A factory's template may bring a large font, which needs trimming.
            pdf: bytes = self._document.write_pdf(
                pdf_variant="pdf/a-3b", full_fonts=not self._own_fonts, finisher=_conform
            )
        if not self._own_fonts:
            _require_our_fonts(self._document.fonts.values())
        return pdf

    @contextmanager
    def _nothing_lost(self) -> Iterator[None]:
        """Raises what WeasyPrint only logged, or swallowed, while the block ran."""
        log = BufferingHandler(capacity=sys.maxsize)
        log.setLevel(logging.WARNING)
        logger = logging.getLogger("weasyprint")
        logger.addHandler(log)
        try:
            yield
        finally:
            logger.removeHandler(log)
        if self._fetcher.refusal:
            raise self._fetcher.refusal
        for record in log.buffer:
            message = record.getMessage()[:300]
            if missing := re.search(r"\.notdef.*\(U\+([0-9A-F]+)\)", message):
                raise missing_glyph(chr(int(missing[1], 16)))
            if record.levelno >= logging.ERROR or message.startswith("Font-face"):
                raise BenchError(tr("Part of the document could not be drawn: {message}", message=message))


def _conform(_: object, pdf: Any) -> None:
    """Mends what WeasyPrint writes against PDF/A."""
    if listed := pdf.catalog.get("AF"):  # it names each attachment twice
        listed[:] = dict.fromkeys(listed)
    for part in pdf.objects:  # and asks viewers to smooth pictures, also those inside an SVG
        if "Interpolate" in getattr(part, "extra", ()):
            part.extra["Interpolate"] = "false"


def _require_our_fonts(fonts: Any) -> None:
    """Refuses a font of the computer's, which Pango quietly takes where it ignores a bundled one."""
    if foreign := [font.family for font in fonts if b"Pumpbench" not in font.file_content[:8192]]:
        cause = tr("The PDF was set in {family} instead of the bundled font. Update Pango and Fontconfig.")
        raise BenchError(cause.fill(family=foreign[0]))


def _watermark(words: Message | None, language: Language) -> str:
    """Gives the HTML of a faint mark over every page. It is added after the template has had its say."""
    if not words:
        return ""
    style = (
        "position:fixed;display:block;visibility:visible;opacity:1;z-index:999;top:110mm;left:-30mm;right:-30mm;"
        f"text-align:center;transform:rotate(-35deg);font:62pt/1.15 '{FONT_FAMILY}';letter-spacing:6pt;"
        "color:rgba(0,0,0,.11);"
    ).replace(";", " !important;")
    return f'<div style="{style}">{"<br>".join(map(html.escape, lines(words, language)))}</div>'
