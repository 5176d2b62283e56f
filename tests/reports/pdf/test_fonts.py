import subprocess
import unicodedata
from io import BytesIO

import fontpkg_noto_sans
import pytest
from babel.messages.extract import extract_from_dir
from fontTools.pens.areaPen import AreaPen
from fontTools.ttLib import TTFont
from PIL import Image, ImageStat
from pylopdf_fonts_zh_cn import sans_path

from bench.errors import InputError
from bench.i18n import tr
from bench.printing import require_printable, require_printable_in
from reports.certificate.document import render
from reports.glossary import TERMS
from reports.pdf.fonts import font_for, missing_characters, require_glyphs
from reports.pdf.layout import Layout
from tests.i18n.messages import KEYWORDS, READERS, ROOT
from tests.records import well_routine
from tests.reports.papers import details, document_of, pages_of, says


def test_all_chinese_is_set_in_the_bundled_font():
    pdf = render(document_of(well_routine()), details(), "zh")
    listing = subprocess.run(["pdffonts", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
    fonts = [line.split() for line in listing.splitlines()[2:]]
    assert {font[0].partition("+")[2] for font in fonts} == {"Pumpbench-Sans", "Pumpbench-Strong"}
    assert {font[-5] for font in fonts} == {"yes"}  # embedded
    assert says(pages_of(pdf)[0], "检验项目", "轴功率 (kW)", "第 1 页 共 1 页")


def test_the_cut_font_prints_the_whole_ones_shapes():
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


NAMES = [
    "İstanbul Su İşleri",
    "Wodociągi Łódź",
    "Київводоканал",
    "Қазақстан Су",
    "Ύδρευση",
    "Cấp nước Đà Nẵng",
]


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_export_customers_are_printed_however_they_were_typed(form):
    customer = unicodedata.normalize(form, " ".join(NAMES))
    require_printable(customer)
    assert says(pages_of(render(document_of(well_routine(customer=customer)), details(), "en"))[0], *NAMES)


def test_every_letter_of_latin_greek_and_cyrillic_has_a_glyph():
    blocks = (range(0xC0, 0x250), range(0x386, 0x3CF), range(0x400, 0x530), range(0x1E00, 0x1F00))
    assert missing_characters("".join(chr(n) for block in blocks for n in block if chr(n).isalpha())) == []


@pytest.mark.parametrize("letter", "Қşő")  # a plain outline, and two that are composed of parts
def test_a_borrowed_letter_keeps_its_shape_and_its_bold_is_heavier(letter):
    def area(file):
        font = TTFont(file)
        glyphs = font.getGlyphSet()
        pen = AreaPen(glyphs)
        glyphs[font.getBestCmap()[ord(letter)]].draw(pen)
        return abs(pen.value)

    original = area(fontpkg_noto_sans.ROOT / "files" / "NotoSans[wdth,wght].ttf")
    assert area(BytesIO(font_for(letter, "Test"))) == pytest.approx(original, rel=0.01)
    assert area(BytesIO(font_for(letter, "Test", bold=True))) > 1.2 * original


def test_text_that_cannot_be_printed_is_named_with_its_file_and_key():
    with pytest.raises(InputError, match=r"station\.toml, instruments\.2\.model: .*U\+1F527.*MAG 🔧"):
        require_printable_in({"instruments": [{"model": "⌀80"}, {"model": "MAG 🔧"}]}, "station.toml")


def test_such_text_is_spelt_out_if_a_record_already_holds_it():
    pdf = Layout("<p>MAG 🔧80</p>", "en", None, stored='{"model": "MAG 🔧80"}').pdf()
    assert pages_of(pdf) == ["MAG[U+1F527]80"]
