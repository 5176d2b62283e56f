import re
import shutil

import pytest

from bench.errors import InputError
from bench.paths import shipped
from bench.settings.factory import Factory, load_factory


def test_the_shipped_file_states_every_default(tmp_path):
    shutil.copy(shipped("config") / "factory.toml", tmp_path)
    assert load_factory(tmp_path) == load_factory(tmp_path / "absent") == Factory()

    text = (tmp_path / "factory.toml").read_text(encoding="utf-8")
    (tmp_path / "factory.toml").write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", text), encoding="gbk")
    factory = load_factory(tmp_path)
    assert factory.model_fields_set == set(Factory.model_fields)
    assert (factory.name, factory.logo) == ("示例泵业有限公司", tmp_path / "logo.png")
    assert "PASSWORD" not in repr(factory)


@pytest.mark.parametrize("prefix", ["", "../x", "a b", "SIM", "sim-1", "-x", "x" * 21, "A\\n"])
def test_a_bad_prefix_is_refused(tmp_path, prefix):
    (tmp_path / "factory.toml").write_text(f'number_prefix = "{prefix}"', encoding="utf-8")
    with pytest.raises(InputError, match=r"factory\.toml.*number_prefix"):
        load_factory(tmp_path)


@pytest.mark.parametrize(
    "line",
    [
        'central = "postgresql://bench:hush@host/db',
        "central = postgresql://bench:hush@host/db",
        "central ＝ “bench:hush@host/db”",
        'central = "mysql://bench:hush@host/db"',
        'central = "postgresql://bench:hush@host:port/db"',
        'central = "postgresql://bench:a@hush@host/db"',
        'central = ["bench:hush@host/db"]',
        'centrl = "postgresql://bench:hush@host/db"',
        'centrl = "postgresql://bench:hush@host/db',
        'language = "postgresql://bench:hush@host/db"',
    ],
)
def test_no_mistake_shows_the_password(tmp_path, line):
    (tmp_path / "factory.toml").write_text(line, encoding="utf-8")
    with pytest.raises(InputError, match=r"factory\.toml") as refused:
        load_factory(tmp_path)
    assert "hush" not in refused.value.text.say("both")
