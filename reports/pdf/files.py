"""A factory's own files: its logo, and what its template uses."""

import base64
import re
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from xml.etree import ElementTree

from bench.errors import input_error
from bench.i18n import tr
from reports.charts.chart import FONT_FAMILY

_LARGEST_MB = 20
_LOGO_PIXELS = (750, 150)  # over 450 dpi at the size that it is printed
_USABLE = ".html .htm .j2 .jinja .css .svg .png .jpg .jpeg .gif .webp .otf .ttf .woff .woff2"


def read_file(path: Path) -> bytes:
    """Reads a file, or refuses it by name."""
    try:
        if not path.is_file():
            raise input_error(path, tr("no such file"))
        if path.stat().st_size > _LARGEST_MB * 1e6:
            raise input_error(path, tr("larger than {limit} MB", limit=_LARGEST_MB))
        return path.read_bytes()
    except OSError as error:
        raise input_error(path, tr("cannot be read ({cause})", cause=error.strerror)) from error


def read_inside(folder: Path, path: Path) -> bytes:
    """Reads a file that a template asks for, if it is in the template's folder and of a usable kind."""
    if not path.resolve().is_relative_to(folder):
        raise input_error(path, tr("lies outside the template's folder"))
    # The folder may be the data folder, which also holds the archive and the keys.
    if path.resolve().suffix.lower() not in _USABLE.split():
        raise input_error(path, tr("a template may only use {suffixes}", suffixes=_USABLE))
    return read_file(path)


def words_in_logos(page: str) -> str:
    """Gives the text that the page's SVG pictures hold, for which the font needs glyphs too."""
    words = []
    for encoded in re.findall(r"data:image/svg\+xml;base64,([\w+/=]+)", page):
        with suppress(ElementTree.ParseError, ValueError, LookupError):  # WeasyPrint will complain
            drawing = ElementTree.fromstring(base64.b64decode(encoded))
            words += ["".join(part.itertext()) for part in _text_parts(drawing)]
    return " ".join(words)


def _text_parts(drawing: ElementTree.Element) -> list[ElementTree.Element]:
    return [*drawing.findall(".//{*}text"), *drawing.findall(".//{*}tspan")]


def _in_our_font(drawing: ElementTree.Element) -> bytes | None:
    """Sets a drawing's text, if it has any, in our font. Its own may be absent, or not ours to embed."""
    parts = _text_parts(drawing)
    for part in parts:
        part.set("style", f"{part.get('style', '')};font-family:{FONT_FAMILY} !important")
    return ElementTree.tostring(drawing) if parts else None


def logo_uri(path: Path) -> str:
    """Gives the logo as a data address, made small enough to go into every certificate."""
    from PIL import Image, ImageOps

    content, kind = read_file(path), "svg+xml"
    no_picture = input_error(path, tr("not a PNG, JPEG or SVG picture"))
    if path.suffix.lower() == ".svg":
        try:
            drawing = ElementTree.fromstring(content)
        except (ElementTree.ParseError, ValueError, LookupError) as error:
            raise no_picture from error
        content = _in_our_font(drawing) or content
    else:
        try:
            opened = Image.open(BytesIO(content), formats=("PNG", "JPEG", "GIF", "BMP", "WEBP"))
            opened.draft("RGB", _LOGO_PIXELS)
            image = ImageOps.exif_transpose(opened).convert("RGBA")
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
            raise no_picture from error
        image.thumbnail(_LOGO_PIXELS)
        file = BytesIO()
        on_paper = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
        on_paper.convert("RGB").save(file, "JPEG", quality=92, subsampling=0)
        content, kind = file.getvalue(), "jpeg"
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
