import re
import subprocess
import sys

import pytest
from rich.cells import cell_len
from typer.main import get_command
from typer.testing import CliRunner

from bench.cli.main import app
from bench.i18n import tr_as
from tests.i18n.messages import help_texts

COMMANDS = [(), *((name,) for name in get_command(app).commands), ("user", "add")]


@pytest.fixture(autouse=True)
def _no_language_is_chosen(monkeypatch):
    monkeypatch.setattr("bench.cli.terminal._chosen", [])


def run(*arguments, lang="en", **environment):
    environment |= {"PUMPBENCH_LANG": lang, "COLUMNS": "80"}
    return CliRunner().invoke(app, arguments, prog_name="pumpbench", env=environment)


def help_of(*command, **settings):
    done = run(*command, "--help", **settings)
    assert done.exit_code == 0
    return done.output


def test_commands_are_listed_by_job():
    text = help_of()
    places = [text.index(words) for words in ("Try it", " demo ", "Commission", " init ", "Keep", " backup ")]
    assert places == sorted(places)


def test_a_flag_does_not_seem_to_take_a_value():
    for command in ((), ("serve",), ("user", "add")):
        assert "<bool>" not in help_of(*command)


def test_every_help_text_has_chinese():
    texts = help_texts()
    assert {"The data folder.", "What it is for.", "Show this message and exit."} < set(texts)
    assert [text for text in texts if tr_as("help", text).zh == text] == []


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_chinese_help_is_whole_in_80_columns(command):
    text = help_of(*command, lang="zh")
    assert "用法：pumpbench" in text and "─ 选项 ─" in text
    assert not re.search(r"Usage|Options|Arguments|Commands|\[default|\[required|\[env var|\bthe\b|…", text)
    assert max(map(cell_len, text.splitlines())) == 80


def test_the_language_is_chosen_as_for_other_output():
    assert "仪表地址" in help_of("raw", "--lang", "zh")
    assert "仪表地址" in help_of("raw", "--lang=zh")
    assert "仪表地址" in help_of("raw", lang="", LC_ALL="zh_CN.UTF-8")
    assert "仪表地址。 / The" in help_of("raw", "--lang", "both")
    assert help_of("raw", "--lang", "en", lang="zh") == help_of("raw")
    assert not re.search("[\u4e00-\u9fff]", help_of("raw"))


def test_no_command_shows_the_help():
    assert "调试试验台" in run(lang="zh").output
    assert "列出用户" in run("user", lang="zh").output


@pytest.mark.parametrize(
    ("typed", "english", "chinese"),
    [
        ("--", "Missing command.", "缺少命令"),
        ("raw", "Missing argument 'port'.", "缺少参数 'port'"),
        ("grade", "Missing option '--kind'. Choose from:", "缺少选项 '--kind'。可选值"),
        ("grade --kind axial", "Missing option '--flow'.", "缺少选项 '--flow'。"),
        ("rw", "No such command 'rw'. Did you mean 'raw'?", "没有命令 'rw'。是否应为 'raw'"),
        ("user {zz}", "No such command '{zz}'.", "没有命令 '{zz}'。"),
        ("--zzz", "No such option: --zzz", "没有选项 --zzz。"),
        ("raw COM3 --coun 1", "(Possible options: --count)", "是否应为 --count"),
        ("raw COM3 --count", "'--count' requires an argument.", "'--count' 后面须给出值"),
        ("serve --simulate=1", "does not take a value.", "'--simulate' 不带值"),
        ("raw COM3 COM4", "extra argument(s) (COM4)", "多余的参数：COM4"),
        ("raw COM3 --count x", "a valid integer", "'--count' 的值无效：须为整数"),
        ("raw COM3 --timeout x", "a valid number", "须为数字"),
        ("raw COM3 --count 0", "greater than or equal to 1", "不能小于 1"),
        ("raw COM3 --count 126", "less than or equal to 125", "不能大于 125"),
        ("raw COM3 --parity X", "'X' is not one of 'N', 'E', 'O'.", "须为 'N', 'E', 'O' 之一，现为 'X'"),
        ("raw COM3 --lang xx", "'xx' is not one of", "现为 'xx'"),
    ],
)
def test_a_usage_error_is_in_either_language(typed, english, chinese):
    for lang, title, words in (("zh", "─ 错误 ─", chinese), ("en", "─ Error ─", english)):
        done = run(*typed.split(), lang=lang)
        assert done.exit_code == 2
        assert title in done.stderr and words in done.stderr


def test_a_usage_error_points_to_the_help():
    assert "运行 'pumpbench raw --help' 可查看帮助" in run("raw", lang="zh").stderr


def test_help_loads_no_slow_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bench", "raw", "--help", "--lang", "zh"],
        capture_output=True,
        check=True,
    )
    loaded = set(re.findall(rb"\| +(\w+)$", done.stderr, re.M))
    assert b"typer" in loaded
    assert not loaded & {b"numpy", b"pymodbus", b"sqlalchemy", b"babel"}
