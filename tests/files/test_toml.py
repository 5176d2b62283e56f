import json
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.errors import InputError
from bench.model.record import Record
from bench.parsing.toml import parse_toml, read_toml
from bench.parsing.validation import validate
from tests.records import well_type_test


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[
            (encoding, "华北水务 Ω")
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
        ],
        *[
            ("gbk", name)
            for name in ("华北水务", "奖刚窗蔽 Ω", "鑫泓泵业", "水泵", "一号台", "试验台 2", "小泵")
        ],
        ("gbk", "小楼"),  # which is valid UTF-8 too
        ("gb18030", "流量 m³/h 试验"),
        ("big5", "臺灣自來水公司"),
        ("big5", "成功水電行"),  # 功 ends in the byte of a backslash
        *[
            (encoding, name)
            for encoding in ("cp1252", "utf-8")
            for name in ("Müller Größe", "20 °C", "Société")
        ],
        ("utf-8", "Насосы"),
    ],
)
def test_as_notepad_saves_it(tmp_path, encoding, name):
    path = tmp_path / "a.toml"
    path.write_bytes(f'name = "{name}"\r\n[setup]\r\nbaud = 9600\r\n'.encode(encoding))
    assert read_toml(path) == {"name": name, "setup": {"baud": 9600}}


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


@pytest.mark.parametrize(
    ("section", "change", "message"),
    [
        ("pump", {"flow": 63}, 'pump.flow: unknown key; did you mean "flow_m3h"?'),
        (
            "pump",
            {"tolerances": {"head_pc": [1, 2]}},
            'pump.tolerances.head_pc: unknown key; did you mean "head_pct"?',
        ),
        ("pump", {"head_m": -1}, "pump.head_m: must be more than 0, not -1"),
        ("pump", {"head_m": float("nan")}, "pump.head_m: must be a finite number, not nan"),
        ("pump", {"head_m": "36"}, 'pump.head_m: must be a number, without quotes or unit, not "36"'),
        ("pump", {"working_range": [1.2, 0.7]}, "pump.working_range: the lower limit must come first"),
        ("no_load", {"resistance_ohm": [1, -1]}, "no_load.resistance_ohm[2]: must be more than 0, not -1"),
        ("no_load", {"resistance_ohm": -1}, "no_load.resistance_ohm: must be more than 0, not -1"),
    ],
)
def test_validation_names_key_and_cause(section, change, message):
    data = well_type_test().model_dump()
    data[section] |= change
    with pytest.raises(InputError) as caught:
        validate(Record, data, "a.toml")
    assert str(caught.value) == f"a.toml: {message}"
