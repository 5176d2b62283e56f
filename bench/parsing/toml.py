"""Our own TOML files, as Notepad saves them and as people type them."""

import re
import tomllib
from pathlib import Path
from typing import Any

from bench.errors import InputError, input_error
from bench.i18n import headed, tr, tr_as
from bench.parsing.encoding import decodings
from bench.parsing.file_bytes import MB, check_size, read_bytes
from bench.user_text import printable, quoted

MAX_TOML_BYTES = 2 * MB
MAX_DEPTH = 20

# Closing quotes are optional, so that an open string is passed once and not tried again from each character.
_TOKEN = re.compile(
    r'''\#[^\n]*
    | """(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}
    | \'\'\'(?:[^']|'(?!\'\'))*+'{0,5}
    | '[^'\n]*+'?
    | "(?P<folder>[A-Za-z]:[^"\n]*+)(?<=\\)"(?=[ \t]*+(?:[\n\#,\]}]|\Z))
    | "(?P<string>(?:[^"\\\n]|\\[^\n])*+)(?P<closed>")?
    | (?P<space>[\u00a0\u3000\ufeff\u200b])''',
    re.VERBOSE,
)
_ESCAPE = re.compile(r'\\(?:[\\"]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|(?P<control>[btnfr])|(?P<unknown>.|\Z))')
_PATH = re.compile(r"^(?:[A-Za-z]:|\.\.?)\\|^\\\\[\w.$-]+\\\w|\w\.[A-Za-z]{3,4}\Z")
_LONG_KEY = re.compile(rf"(?:^|[=,\[{{])(?:[^.=,\[{{\n]*+\.){{{MAX_DEPTH}}}", re.MULTILINE)
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)
_CAUSES = {
    "Invalid value": tr("the value cannot be read; text needs quotes, and true and false are lower case"),
    "Cannot overwrite": tr("this key is given twice"),
    "Cannot declare": tr("this table is given twice"),
    "Expected newline": tr(
        "something follows the value; a number has a decimal point and no unit, and text needs quotes"
    ),
    "Expected '='": tr("expected key = value"),
    "Illegal character '\\n'": tr("a closing quote is missing"),
}


def read_toml(path: Path) -> dict[str, Any]:
    """Reads a TOML file, in whatever encoding it was saved."""
    return parse_toml(read_toml_text(path), path)


def read_toml_text(path: Path) -> str:
    """Gives a TOML file's text, without parsing it."""
    return decodings(read_bytes(path, MAX_TOML_BYTES), path)[0].text


def parse_toml(text: str, name: object) -> dict[str, Any]:
    """Parses TOML, forgiving wide spaces and Windows paths. An error names `name` and the line."""
    check_size(name, len(text), MAX_TOML_BYTES)
    _check_depth(text, name)
    try:
        return tomllib.loads(_TOKEN.sub(_as_meant, text))
    except ValueError as error:
        raise _syntax_error(str(error), text, name) from None


def _as_meant(token: re.Match[str]) -> str:
    r"""Mends a token. In "data\test.csv" a backslash is meant, although TOML would read a tab."""
    if token["space"]:
        return " "
    content = token["folder"] or token["string"]
    if token["string"] and not token["closed"]:
        return '"'  # an error whatever it holds
    if not content or "\\" not in content:
        return token[0]
    escapes = list(_ESCAPE.finditer(content))
    if any(escape["unknown"] is not None for escape in escapes) or (
        any(escape["control"] for escape in escapes) and _PATH.search(content)
    ):
        return '"' + content.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return token[0]


def _check_depth(text: str, name: object) -> None:
    """Refuses deep nesting: the parser recurses into brackets, and is quadratic in a dotted key."""
    bare = _TOKEN.sub("", text)
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
        if depth > MAX_DEPTH:
            break
    if depth > MAX_DEPTH or _LONG_KEY.search(bare):
        raise input_error(name, tr("nested deeper than the limit of {limit}", limit=MAX_DEPTH))


def _syntax_error(message: str, text: str, name: object) -> InputError:
    position = _POSITION.fullmatch(message)
    if not position:
        return input_error(name, tr("a number has too many digits"))
    lines = text.rstrip("\n").split("\n")
    number = min(int(position[2] or len(lines)), len(lines))
    line = lines[number - 1].strip()
    other = tr_as("error of TOML syntax", "{cause}", cause=printable(position[1]))
    cause = next((cause for start, cause in _CAUSES.items() if message.startswith(start)), other)
    if wide := re.search(r"[“”‘’【】。\uff01-\uff5e]", _TOKEN.sub("", line)):
        cause = tr("type {character} in English (half-width) mode", character=wide[0])
    place = tr("{name}, line {number}", name=printable(name), number=number)
    return input_error(place, headed(cause, quoted(line)))
