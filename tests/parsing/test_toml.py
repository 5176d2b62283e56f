import json
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.errors import InputError
from bench.parsing.toml import parse_toml


@pytest.mark.parametrize(
    "path",
    [
        r"D:\tests\new.csv",
        r"data\test.csv",
        r"C:\Users\qa\load",
        r".\results",
        r"..\b\t.xlsx",
        r"\\nas\tests\new",
        r"\\.\COM10",
        r"数据\负载.csv",
        "D:\\temp\\",
        r"profiles\test.toml",
    ],
)
def test_a_windows_path_keeps_its_backslashes(path):
    expected = {"a": path, "b": {"c": path, "d": "x"}}
    for spelt in (f'"{path}"', f"'{path}'", json.dumps(path)):
        assert parse_toml(f'a = {spelt}  # "note"\nb = {{ c = {spelt}, d = "x" }}', "a.toml") == expected


@given(st.text("\"'\\#[]{}.,= \r\n\tdé\u3000", max_size=12))
def test_valid_toml_keeps_its_meaning(value):
    text = f'# it\'s "open\na = {json.dumps(value)}\nb = \'\'\'\n\\t "\'\'\'\nc = """x\\ty"""'
    if not value.startswith((".", "\\")):  # which may be a path
        assert parse_toml(text, "a.toml") == tomllib.loads(text)


def test_a_text_instruments_escapes_stay_escapes():
    assert parse_toml(r'end = "\r\n"' + "\n" + r'ask = "FETC?\n"', "a") == {"end": "\r\n", "ask": "FETC?\n"}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("b = “泵”", "type “ in English"),
        ("b ＝ 1", "type ＝ in English"),
        ("b = 1,5", "decimal point"),
        ("b = pump", "text needs quotes"),
        ('b = "pump', "closing quote"),
        ("a = 2", "given twice"),
    ],
)
def test_syntax_errors_name_line_and_cause(line, cause):
    with pytest.raises(InputError, match=rf"^a\.toml, line 2: .*{cause}"):
        parse_toml(f"a = 1\n{line}\n", "a.toml")
