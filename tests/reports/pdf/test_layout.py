import pytest
import weasyprint

from bench.errors import BenchError, InputError
from reports.certificate.document import render
from reports.pdf.layout import Layout
from tests.records import well_routine
from tests.reports.papers import document_of


def test_a_missing_glyph_is_an_error_that_names_the_character():
    with pytest.raises(InputError, match=r"U\+1F600.*ACME 😀"):
        render(document_of(well_routine(customer="ACME 😀")), None, "en")


def test_so_is_one_that_a_style_sheet_writes_into_a_footer():
    with pytest.raises(InputError, match=r"U\+10FFF0"):
        Layout('<style>@page { @bottom-left { content: "\\10FFF0" } }</style>', "en", None).pdf()


def test_a_bundled_font_that_is_ignored_is_an_error(monkeypatch):
    monkeypatch.setattr(weasyprint.text.fonts.FontConfiguration, "add_font_face", lambda *_: None)
    with pytest.raises(BenchError, match="instead of the bundled font"):
        Layout("<p>Pump</p>", "en", None).pdf()


def test_a_chart_that_is_dropped_is_an_error():
    with pytest.raises(BenchError, match="could not be drawn"):
        Layout(
            '<svg width="90" height="90"><path d="M1 1L5 5" transform="matrix(1 2 3 4 5 6 7 8)"/></svg>',
            "en",
            None,
        ).pdf()
