import unicodedata
from io import BytesIO

import fontpkg_noto_sans
import pytest
from fontTools.pens.areaPen import AreaPen
from fontTools.ttLib import TTFont

from bench.errors import InputError
from bench.printing import require_printable, require_printable_in
from reports.certificate.document import render
from reports.pdf.fonts import font_for, missing_characters
from reports.pdf.layout import Layout
from tests.records import well_routine
from tests.reports.papers import details, document_of, pages_of, says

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
