"""PDF faults from the field. Crashes and missing libraries are in tests/test_printing.py."""

import subprocess
from io import BytesIO

import pytest
import weasyprint
from babel.messages.extract import extract_from_dir
from fontTools.pens.areaPen import AreaPen
from fontTools.ttLib import TTFont
from PIL import Image, ImageStat
from pylopdf_fonts_zh_cn import sans_path

from bench.errors import BenchError, InputError
from bench.i18n.message import tr
from reports.certificate.document import render
from reports.glossary import TERMS
from reports.pdf.fonts import font_for, require_glyphs
from reports.pdf.layout import Layout
from tests.i18n.messages import KEYWORDS, READERS, ROOT
from tests.records import well_routine
from tests.reports.papers import details, document_of, pages_of, says


def test_chinese_is_set_in_the_bundled_font_in_body_chart_and_footer():
    pdf = render(document_of(well_routine()), details(), "zh")
    listing = subprocess.run(["pdffonts", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
    fonts = [line.split() for line in listing.splitlines()[2:]]
    assert {font[0].partition("+")[2] for font in fonts} == {"Pumpbench-Sans", "Pumpbench-Strong"}
    assert {font[-5] for font in fonts} == {"yes"}  # embedded
    assert says(pages_of(pdf)[0], "检验项目", "轴功率 (kW)", "第 1 页 共 1 页")


def test_the_cut_font_has_the_shapes_of_the_whole_one_and_a_reader_draws_them():
    def area(font):
        glyphs, pen = font.getGlyphSet(), AreaPen()
        glyphs[font.getBestCmap()[ord("泵")]].draw(pen)
        return pen.value

    def ink(page):
        pdf = Layout(f'<p style="font-size: 300pt; margin: 0">{page}</p>', "zh", None).pdf()
        done = subprocess.run(["pdftoppm", "-r", "20", "-gray"], input=pdf, capture_output=True, check=True)
        picture = Image.open(BytesIO(done.stdout))
        return (1 - ImageStat.Stat(picture).mean[0] / 255) * 595.3 * 841.9 / 0.3**2  # in font units

    whole = area(TTFont(sans_path(), lazy=True))
    assert area(TTFont(BytesIO(font_for("泵", "Test")))) == pytest.approx(whole, rel=1e-3)
    assert ink("泵") == pytest.approx(whole, rel=0.1)
    assert 1.2 * whole < ink("<b>泵</b>") < 1.7 * whole


def test_the_font_has_every_label():
    labels = [
        tr(english) for _, _, english, _, _ in extract_from_dir(ROOT / "reports", READERS, None, KEYWORDS)
    ]
    require_glyphs("".join(label.say("both") for label in [*TERMS.values(), *labels]))
    with pytest.raises(InputError):
        require_glyphs("\ue000")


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
