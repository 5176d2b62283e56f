"""Which text a file's bytes stand for."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass

from bench.errors import InputError, input_error
from bench.i18n import tr

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le", "UTF-32"),
    (codecs.BOM_UTF32_BE, "utf-32-be", "UTF-32"),
    (codecs.BOM_UTF8, "utf-8", "UTF-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le", "UTF-16"),
    (codecs.BOM_UTF16_BE, "utf-16-be", "UTF-16"),
    (b"\x84\x31\x95\x33", "gb18030", "GB 18030"),
)
_CODE_PAGES = (("gb18030", "GBK"), ("cp1252", "Windows-1252"), ("cp950", "Big5"))
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_WESTERN = re.compile(r"(?<![^\x00-\x7f])[À-ÿ°²³µ·±–—‘’“”€\xa0]{1,2}(?![^\x00-\x7f])")
# A character of three bytes, one that stands alone, or one in a Latin word.
_NO_JUMBLE = re.compile(
    r"[^\x00-\u07ff]|(?<![^\x00-\x7f])[^\x00-\x7f](?![^\x00-\x7f])"
    r"|[A-Za-z][\xc0-\u017f]|[\xc0-\u017f][A-Za-z]"
)
_SAMPLE = 20_000


@dataclass(frozen=True)
class Decoded:
    """One way to read a file's bytes."""

    text: str
    encoding: str

    @property
    def guessed(self) -> bool:
        """Whether the encoding is a code page, which no file declares."""
        return any(self.encoding == name for _, name in _CODE_PAGES)


def _commonness(character: str, codec: str) -> float:
    """Rates a character by its block. Both Chinese code pages keep symbols and common characters apart."""
    code = character.encode(codec, "replace")
    if codec == "cp950":
        if b"\xa1\x40" <= code <= b"\xc6\x7e":
            return 1
        return 0.3 if code >= b"\xc9\x40" else 0
    if len(code) != 2 or code[1] < 0xA1:
        return 0
    if 0xA1 <= code[0] <= 0xA3 or b"\xa6\xa1" <= code <= b"\xa6\xd8" or 0xB0 <= code[0] <= 0xD7:
        return 1
    return 0.6 if 0xD8 <= code[0] <= 0xF7 else 0


def _likelihood(text: str, codec: str) -> float:
    """Rates, from 0 to 1, how much the characters beyond ASCII look like real text."""
    start = next(_NOT_ASCII.finditer(text)).start()
    sample = text[start : start + _SAMPLE]
    characters = _NOT_ASCII.findall(sample)
    if codec == "cp1252":
        return sum(map(len, _WESTERN.findall(sample))) / len(characters)
    return sum(_commonness(character, codec) for character in characters) / len(characters)


def _tidy(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _declared(data: bytes) -> tuple[str, str] | None:
    """Gives the codec and its name, where a mark or the zeros of UTF-16 show them."""
    for mark, codec, name in _MARKS:
        if data.startswith(mark):
            return codec, name
    start = data[:4096].rstrip(b"\x00")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8:  # digits and line ends are half zeros in UTF-16
        return ("utf-16-le" if odd > even else "utf-16-be"), "UTF-16"
    return None


def decodings(data: bytes, name: object) -> list[Decoded]:
    """Gives each way to read the bytes, likeliest first, with Unix line ends. Unicode has only one."""
    codec, encoding = _declared(data) or ("utf-8", "")
    try:
        text = data.decode(codec)
        found = [Decoded(_tidy(text), encoding or "UTF-8")]
        if not encoding and _is_gbk_by_chance(data, text):
            found.insert(0, Decoded(_tidy(data.decode("gb18030")), "GBK"))
    except UnicodeDecodeError as error:
        found = [] if encoding or _is_damaged_utf8(data) else _in_code_pages(data)
        if not found:
            raise _not_text(name, data[: error.start].decode(codec, "replace")) from None
    if "\x00" in found[0].text:
        raise _not_text(name, found[0].text.partition("\x00")[0])
    return found


def _not_text(name: object, good_part: str) -> InputError:
    cause = tr("line {line} is damaged, or is not text in a known encoding; save the file as UTF-8")
    return input_error(name, cause.fill(line=good_part.count("\n") + 1))


def _is_damaged_utf8(data: bytes) -> bool:
    """Recognises UTF-8 with a stray byte, for whose sake a code page would garble all the rest."""
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    return good > 3 * bad


def _is_gbk_by_chance(data: bytes, text: str) -> bool:
    """Recognises the few short Chinese names that are valid UTF-8 too, for a jumble of alphabets."""
    if text.isascii() or _NO_JUMBLE.search(text):
        return False
    return _likelihood(data.decode("gb18030", "replace"), "gb18030") == 1


def _in_code_pages(data: bytes) -> list[Decoded]:
    rated = []
    for codec, encoding in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            text = data.decode(codec)
            rated.append((_likelihood(text, codec), Decoded(_tidy(text), encoding)))
    return [decoded for _, decoded in sorted(rated, key=lambda pair: -pair[0])]
