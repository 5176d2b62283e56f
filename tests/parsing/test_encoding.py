import pytest

from bench.parsing.toml import read_toml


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
