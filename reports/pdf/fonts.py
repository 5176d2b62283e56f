"""Small fonts that hold one document's characters, cut from Noto Sans SC and Noto Sans.

Trimming the 8 MB font takes WeasyPrint seconds where libharfbuzz-subset is missing. Copying a few hundred
outlines into a new font takes a fraction of that anywhere, and a warm renderer has them cached. The package
has one weight, so the bold is made here by thickening the outlines.
"""

import math
import unicodedata
from collections.abc import Iterable
from functools import cache, cached_property
from io import BytesIO
from pathlib import Path
from typing import Any

import fontpkg_noto_sans
from fontTools.fontBuilder import FontBuilder
from fontTools.misc.psCharStrings import T2CharString
from fontTools.pens.basePen import BasePen
from fontTools.pens.recordingPen import DecomposingRecordingPen
from fontTools.pens.reverseContourPen import ReverseContourPen
from fontTools.ttLib import TTFont
from pylopdf_fonts_zh_cn import sans_path

from bench.errors import InputError
from bench.i18n import tr

Point = tuple[float, float]
Contour = list[list[Point]]  # segments: one point for a move or a line, three for a curve

_THICKER = 17  # on each side of a stem, in thousandths of the em
# Signs that are a whole em wide in a Chinese font, which tears a formula apart, and the scale for each.
_NARROWED = dict.fromkeys("±×÷≤≥≈√∞→·", 0.76) | dict.fromkeys("°’‘″′", 1.0)
_LOOK_ALIKES = {"⌀": "Ø"}  # neither font has the diameter sign
# Noto Sans SC has the bare Greek and Russian alphabets only, and one word should not mix two designs.
_GREEK_AND_CYRILLIC = range(0x370, 0x530)


class _Typeface:
    def __init__(self, path: Path) -> None:
        self._font = TTFont(BytesIO(path.read_bytes()), lazy=True)
        self.names: dict[int, str] = self._font.getBestCmap()

    @cached_property
    def _glyphs(self) -> Any:
        return self._font.getGlyphSet()

    def outline(self, character: str) -> tuple[list[Contour], int]:
        """Gives a glyph's contours and advance. TrueType's are reversed, or thickening would thin them."""
        glyph, pen = self._glyphs[self.names[ord(character)]], _ContourPen(self._glyphs)
        if "glyf" in self._font:
            parts = DecomposingRecordingPen(self._glyphs)
            glyph.draw(parts)
            parts.replay(ReverseContourPen(pen))
        else:
            glyph.draw(pen)
        return pen.contours, glyph.width


class _ContourPen(BasePen):  # type: ignore[misc]
    """Collects contours. Its base turns quadratic curves into cubic ones."""

    def __init__(self, glyphs: Any) -> None:
        super().__init__(glyphs)
        self.contours: list[Contour] = []

    def _moveTo(self, point: Point) -> None:
        self.contours.append([[point]])

    def _lineTo(self, point: Point) -> None:
        self.contours[-1].append([point])

    def _curveToOne(self, *points: Point) -> None:
        self.contours[-1].append(list(points))


@cache
def _chinese() -> _Typeface:
    return _Typeface(sans_path())


@cache
def _european() -> _Typeface:
    return _Typeface(fontpkg_noto_sans.ROOT / "files" / "NotoSans[wdth,wght].ttf")


def _source(character: str) -> tuple[_Typeface, str] | None:
    """Finds the typeface that draws a character, and the character that it draws for it."""
    similar = _LOOK_ALIKES.get(character) or unicodedata.normalize("NFKC", character)
    for drawn in (character, similar) if len(similar) == 1 else (character,):
        for typeface in (_european, _chinese) if ord(drawn) in _GREEK_AND_CYRILLIC else (_chinese, _european):
            if ord(drawn) in typeface().names:
                return typeface(), drawn
    return None


def missing_characters(text: str) -> list[str]:
    """Lists the characters that would print as a box, or in whatever font the computer has."""
    used = sorted(set(unicodedata.normalize("NFC", text)))
    return [one for one in used if unicodedata.category(one) not in ("Cc", "Cf", "Zs") and not _source(one)]


def require_glyphs(text: str) -> None:
    """Refuses text with a character that the fonts lack."""
    text = unicodedata.normalize("NFC", text)
    for character in missing_characters(text):
        at = text.index(character)
        raise missing_glyph(character, " ".join(text[max(0, at - 12) : at + 12].split()))


def missing_glyph(character: str, context: str = "") -> InputError:
    """Makes the error for a character that the fonts lack. `context` is the text around it."""
    where = tr(", in: {text}", text=context) if context else ""
    cause = tr("The PDF's font has no character {character}{where}. Write it another way.")
    return InputError(cause.fill(character=f"{character} (U+{ord(character):04X})", where=where))


def font_for(characters: Iterable[str], family: str, bold: bool = False) -> bytes:
    """Builds an OpenType font that holds just these characters.

    It bears its CSS name itself, so it is found where Fontconfig fails to rename it (Windows).
    """
    kept = sorted(character for character in {*characters, " "} if _source(character))
    names = {character: f"u{ord(character):04X}" for character in kept}
    glyphs = {".notdef": (500, _compiled([], 500))} | {names[one]: _glyph(one, bold) for one in kept}
    builder = FontBuilder(1000, isTTF=False)
    builder.font.recalcBBoxes = builder.font.recalcTimestamp = False
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(character): name for character, name in names.items()})
    programs = {name: T2CharString(bytecode=program) for name, (_, program) in glyphs.items()}
    postscript_name = family.replace(" ", "")
    builder.setupCFF(postscript_name, {"FontBBox": [-200, -300, 1200, 1100]}, programs, {})
    builder.setupHorizontalMetrics({name: (advance, 0) for name, (advance, _) in glyphs.items()})
    builder.setupHorizontalHeader(ascent=950, descent=-200, advanceWidthMax=1100)
    builder.updateHead(xMin=-200, yMin=-300, xMax=1200, yMax=1100)
    notice = "Outlines from Noto Sans SC and Noto Sans, under the SIL Open Font License 1.1"
    builder.setupNameTable(
        {"familyName": family, "styleName": "Regular", "psName": postscript_name, "copyright": notice},
        mac=False,
    )
    builder.setupOS2(sTypoAscender=950, sTypoDescender=-200, usWinAscent=950, usWinDescent=200, fsType=0)
    builder.setupPost()
    file = BytesIO()
    builder.save(file)
    return file.getvalue()


@cache
def _glyph(character: str, bold: bool) -> tuple[int, bytes]:
    source = _source(character)
    assert source
    contours, advance = source[0].outline(source[1])
    if advance == 1000 and character in _NARROWED:
        contours, advance = _narrowed(contours, _NARROWED[character])
        bold = bold or character in "±≤≥≈"  # scaling thinned them
    if bold:
        contours = [_thickened(contour) for contour in contours]
        advance += 0 if advance in (0, 1000) else _THICKER
    return advance, _compiled(contours, advance)


def _narrowed(contours: list[Contour], scale: float) -> tuple[list[Contour], int]:
    xs = [x for contour in contours for segment in contour for x, _ in segment]
    moved = [
        [[(50 + (x - min(xs)) * scale, 350 + (y - 350) * scale) for x, y in segment] for segment in contour]
        for contour in contours
    ]
    return moved, round(100 + (max(xs) - min(xs)) * scale)


def _thickened(contour: Contour) -> Contour:
    """Moves each point outward along the bisector of its two edges."""
    ring = [point for segment in contour for point in segment]

    def heading(index: int, step: int) -> Point:
        x, y = ring[index]
        for distance in range(1, len(ring)):
            other_x, other_y = ring[(index + step * distance) % len(ring)]
            if length := math.hypot(other_x - x, other_y - y):
                return step * (other_x - x) / length, step * (other_y - y) / length
        return 0.0, 0.0

    def shifted(index: int) -> Point:
        (in_x, in_y), (out_x, out_y) = heading(index, -1), heading(index, 1)
        reach = _THICKER / max(0.5, 1 + in_x * out_x + in_y * out_y)  # a sharp corner grows no spike
        return ring[index][0] + (in_y + out_y) * reach, ring[index][1] - (in_x + out_x) * reach * 0.75

    points = map(shifted, range(len(ring)))
    return [[next(points) for _ in segment] for segment in contour]


def _compiled(contours: list[Contour], advance: int) -> bytes:
    program: list[int | str] = [advance]
    at_x = at_y = 0
    for contour in contours:
        for number, segment in enumerate(contour):
            for x, y in segment:
                program += [round(x) - at_x, round(y) - at_y]
                at_x, at_y = round(x), round(y)
            program.append("rmoveto" if number == 0 else "rlineto" if len(segment) == 1 else "rrcurveto")
    charstring = T2CharString(program=[*program, "endchar"])
    charstring.compile()
    return bytes(charstring.bytecode)
