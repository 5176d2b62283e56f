"""Our own TOML files, as Notepad saves them and as people type them."""

import re
import tomllib
from pathlib import Path
from typing import Any

from bench.errors import InputError, input_error
from bench.i18n.message import Text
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
    "Invalid value": Text(
        "the value cannot be read; text needs quotes, and true and false are lower case",
        "无法识别该值；文字须加英文引号，true 和 false 须小写",
    ),
    "Cannot overwrite": Text("this key is given twice", "该键重复出现"),
    "Cannot declare": Text("this table is given twice", "该表重复出现"),
    "Expected newline": Text(
        "something follows the value; a number has a decimal point and no unit, and text needs quotes",
        "值的后面有多余内容；数字须用小数点且不带单位，文字须加英文引号",
    ),
    "Expected '='": Text("expected key = value", "应写成 键 = 值"),
    "Illegal character '\\n'": Text("a closing quote is missing", "缺少右引号"),
}


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_toml_text(path), path)


def read_toml_text(path: Path) -> str:
    return decodings(read_bytes(path, MAX_TOML_BYTES), path)[0].text


def parse_toml(text: str, name: object) -> dict[str, Any]:
    check_size(name, len(text), MAX_TOML_BYTES)
    _check_depth(text, name)
    try:
        return tomllib.loads(_TOKEN.sub(_as_meant, text))
    except ValueError as error:
        raise _syntax_error(str(error), text, name) from None


def _as_meant(token: re.Match[str]) -> str:
    r"""In "data\test.csv" a backslash is a backslash, although TOML would read a tab."""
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
    """The parser recurses into brackets, and takes quadratic time over a dotted key."""
    bare = _TOKEN.sub("", text)
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
        if depth > MAX_DEPTH:
            break
    if depth > MAX_DEPTH or _LONG_KEY.search(bare):
        raise input_error(
            name, f"nested deeper than the limit of {MAX_DEPTH}", f"嵌套超过 {MAX_DEPTH} 层的上限"
        )


def _syntax_error(message: str, text: str, name: object) -> InputError:
    position = _POSITION.fullmatch(message)
    if not position:
        return input_error(name, "a number has too many digits", "数字的位数过多")
    lines = text.rstrip("\n").split("\n")
    number = min(int(position[2] or len(lines)), len(lines))
    line = lines[number - 1].strip()
    cause = next(
        (cause for start, cause in _CAUSES.items() if message.startswith(start)),
        Text(printable(position[1]), f"TOML 语法错误（{printable(position[1])}）"),
    )
    if wide := re.search(r"[“”‘’【】。\uff01-\uff5e]", _TOKEN.sub("", line)):
        cause = Text(f"type {wide[0]} in English (half-width) mode", f"请在英文（半角）状态下输入 {wide[0]}")
    place = Text(f"{printable(name)}, line {number}", f"{printable(name)} 第 {number} 行")
    return input_error(place, f"{cause.en}: {quoted(line)}", f"{cause.zh}：{quoted(line)}")
