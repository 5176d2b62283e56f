"""A factory's own files: its logo, and what its template uses."""

import base64
import re
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from xml.etree import ElementTree

from bench.i18n.message import Message
from reports.charts.chart import FONT_FAMILY
from reports.words import ReportError

_LARGEST_MB = 20
_LOGO_PIXELS = (750, 150)  # over 450 dpi at the size that it is printed
_USABLE = ".html .htm .j2 .jinja .css .svg .png .jpg .jpeg .gif .webp .otf .ttf .woff .woff2"


def _refusal(place: object, en: str, zh: str) -> ReportError:
    return ReportError(Message((f"{place}: {en}"), (f"{place}：{zh}")), bad_input=True)


def read_file(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise _refusal(path, "no such file", "文件不存在")
        if path.stat().st_size > _LARGEST_MB * 1e6:
            raise _refusal(path, f"larger than {_LARGEST_MB} MB", f"超过 {_LARGEST_MB} MB")
        return path.read_bytes()
    except OSError as error:
        raise _refusal(path, f"cannot be read ({error.strerror})", f"无法读取（{error.strerror}）") from error


def read_inside(folder: Path, path: Path) -> bytes:
    if not path.resolve().is_relative_to(folder):
        raise _refusal(path, "lies outside the template's folder", "不在模板所在的文件夹中")
    # The folder may be the data folder, which also holds the archive and the keys.
    if path.resolve().suffix.lower() not in _USABLE.split():
        raise _refusal(path, f"a template may only use {_USABLE}", f"模板只能使用 {_USABLE}")
    return read_file(path)


def words_in_logos(page: str) -> str:
    """The text that the page's SVG pictures hold, for which the font needs glyphs too."""
    words = []
    for encoded in re.findall(r"data:image/svg\+xml;base64,([\w+/=]+)", page):
        with suppress(ElementTree.ParseError, ValueError, LookupError):  # WeasyPrint will complain
            drawing = ElementTree.fromstring(base64.b64decode(encoded))
            words += ["".join(part.itertext()) for part in _text_parts(drawing)]
    return " ".join(words)


def _text_parts(drawing: ElementTree.Element) -> list[ElementTree.Element]:
    return [*drawing.findall(".//{*}text"), *drawing.findall(".//{*}tspan")]


def _in_our_font(drawing: ElementTree.Element) -> bytes | None:
    """None if it has no text. The font that it names may not be on this computer, or not ours to embed."""
    parts = _text_parts(drawing)
    for part in parts:
        part.set("style", f"{part.get('style', '')};font-family:{FONT_FAMILY} !important")
    return ElementTree.tostring(drawing) if parts else None


def logo_uri(path: Path) -> str:
    """The logo, made small enough to go into every certificate."""
    from PIL import Image, ImageOps

    content, kind = read_file(path), "svg+xml"
    no_picture = _refusal(path, "not a PNG, JPEG or SVG picture", "不是 PNG、JPEG 或 SVG 图片")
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
