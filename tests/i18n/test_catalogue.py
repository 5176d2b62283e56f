"""Every message has its Chinese, and each catalogue keeps the placeholders."""

import ast
import re
from string import Formatter

import pytest

from tests.i18n.messages import KEYWORDS, LOCALE, PACKAGES, ROOT, compiled, extracted, read

CHINESE = re.compile("[\u4e00-\u9fff]+")
# Words that are read from users, and the title of a paper.
NO_MESSAGES = {"是", "否", "年", "月", "日", "年月日", "水泵及泵装置效率换算方法"}
CATALOGUES = sorted(LOCALE.glob("*.po"))
each_catalogue = pytest.mark.parametrize("path", CATALOGUES, ids=lambda path: path.name)


def forms(words):
    return [words] if isinstance(words, str) else list(words)


def keys(catalogue):
    return {(message.context, forms(message.id)[0]) for message in catalogue if message.id}


def placeholders(words):
    return {field[1:] for field in Formatter().parse(words) if field[1] is not None}


def source_files(pattern):
    return [path for package in PACKAGES for path in sorted((ROOT / package).rglob(pattern))]


@each_catalogue
def test_a_catalogue_lists_just_the_messages_of_the_source(path):
    assert keys(read(path)) == keys(extracted()), "run ./run messages"


def test_chinese_lacks_no_message():
    messages = [message for message in read(LOCALE / "zh.po") if message.id]
    assert len(messages) > 1000
    assert [message.id for message in messages if message.fuzzy or not all(forms(message.string))] == []


@each_catalogue
def test_a_translation_has_the_placeholders_of_its_english(path):
    for message in (message for message in read(path) if message.id):
        for words in filter(None, forms(message.string)):
            assert placeholders(words) == placeholders(forms(message.id)[-1]), words


@each_catalogue
def test_a_catalogue_is_compiled(path):
    assert path.with_suffix(".mo").read_bytes() == compiled(read(path)), "run ./run messages"


def test_a_call_gives_a_value_for_each_placeholder():
    nodes = (node for path in source_files("*.py") for node in ast.walk(ast.parse(path.read_bytes())))
    checked = 0
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        translated = call.func.value if getattr(call.func, "attr", None) == "fill" else call
        if getattr(getattr(translated, "func", None), "id", None) in KEYWORDS:
            given = {keyword.arg for keyword in call.keywords} - {"code"}
            english = [each.value for each in translated.args[:2] if isinstance(each, ast.Constant)]
            if english and given and None not in given:  # with no value at all, it is filled later
                wanted = {name for name, _, _ in placeholders(english[-1])}
                assert wanted - {"count"} == given - {"count"}, english
                checked += 1
    assert checked > 300


def test_no_template_holds_chinese():
    pages = [path for pattern in ("*.html", "*.js", "*.css") for path in source_files(pattern)]
    assert len(pages) > 30
    assert [path.name for path in pages if CHINESE.search(path.read_text(encoding="utf-8"))] == []


def test_no_message_in_the_code_holds_chinese():
    found = set()
    for path in source_files("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        strings = (node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
        found |= {word for string in strings for word in CHINESE.findall(str(string))}
    assert found - NO_MESSAGES == set()
