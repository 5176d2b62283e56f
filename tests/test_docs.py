"""The docs' commands run, their links lead somewhere, and they leave no command or dependency out."""

import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from typer.main import get_command

from bench.cli.main import app
from tests.test_dependencies import declared
from tests.waiting import until

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("README*.md"), *(ROOT / "docs").rglob("*.md")])
EXTENSIONS = sorted((ROOT / "docs/development").glob("adding-*.md"))  # test_extending runs their examples


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def each_page(having=None):
    pages = [page for page in PAGES if having is None or (blocks(page, having) and page not in EXTENSIONS)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def run(command, folder):
    environment = {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PUMPBENCH_DATA": str(folder / "data"),
    }
    if not (folder / "config").exists():
        (folder / "config").symlink_to(ROOT / "config")
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | environment,
        input="",
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def shell(script, folder):
    return run(["bash", "-exo", "pipefail", "-c", script], folder)


@each_page("sh")
def test_shell_blocks_run(page, tmp_path):
    shell("".join(blocks(page, "sh")), tmp_path)


@each_page("python")
def test_python_blocks_run(page, tmp_path):
    run([sys.executable, "-c", "".join(blocks(page, "python"))], tmp_path)


@each_page("text")
def test_commands_that_need_a_real_bench_at_least_parse(page):
    for line in "".join(blocks(page, "text")).splitlines():
        if line.startswith("pumpbench "):
            words = shlex.split(re.sub(r"[\[\]]", "", re.split(r"\s{2,}| [#&|>]", line)[0]))
            command = get_command(app)
            while hasattr(command, "commands"):
                words.pop(0)
                command = command.commands[words[0]]
            command.make_context(words[0], words[1:])


def test_the_curl_walk_through(tmp_path):
    lines = "".join(
        block for block in blocks(ROOT / "docs/reference/web.md", "text") if "api " in block
    ).splitlines()
    start, look, answer, result, certificate = (line for line in lines if line.startswith("api "))
    serve = [sys.executable, "-m", "bench", "serve", "--simulate", "--data", "trial", "--port", "0"]
    with subprocess.Popen(serve, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            url = re.search(r"http://[\d.:]+", daemon.stdout.readline())[0]
            token = shell("\n".join([*lines[:2], "echo $TOKEN"]), tmp_path).split()[-1]
            prelude = f"TOKEN={token}\n{lines[2].replace('http://127.0.0.1:8000', url)}\n"

            def api(line):
                return json.loads(shell(prelude + line, tmp_path) or "{}")

            test_id = api(start)["test_id"]
            prompt = until(lambda: api(look)["prompt"])
            assert "error" not in api(answer.replace("PROMPT_ID", str(prompt["id"])))
            api("api benches/SIM-1/stop -X POST")
            until(lambda: api(look)["interrupted"])
            api(f"""api benches/SIM-1/close -d '{{"test_id": "{test_id}"}}'""")
            assert "incomplete" in str(api(result.replace("TEST_ID", test_id)))
            api(certificate.replace("TEST_ID", test_id))
        finally:
            daemon.terminate()
    assert (tmp_path / "certificate.pdf").read_bytes().startswith(b"%PDF")


@each_page("toml")
def test_toml_blocks_parse(page):
    assert all(tomllib.loads(block) for block in blocks(page, "toml"))


@each_page()
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r'(?:\]\(|src=")(?!https?:)([^)#"]*)#?([^)"]*)[)"]', text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_nothing_is_left_out():
    def read(name):
        return (ROOT / name).read_text(encoding="utf-8")

    assert [
        name for name in get_command(app).commands if f"`{name}" not in read("docs/reference/commands.md")
    ] == []
    assert [name for name in declared() if name not in read("docs/reference/licences.md")] == []
    manual = [page.relative_to(ROOT).as_posix() for page in PAGES if page.parent != ROOT]
    for readme in ("README.md", "README.zh.md"):
        assert [page for page in manual if page not in read(readme) and "/adding-" not in page] == []


@pytest.mark.parametrize("name", ["architecture.md", "glossary.md"])
def test_the_paths_and_names_that_a_newcomer_is_given_exist(name):
    text = (ROOT / "docs/development" / name).read_text(encoding="utf-8")
    paths = re.findall(r"`((?:bench|drivers|reports|config|tests)/[\w/.]*)`", text)
    assert [path for path in paths if not (ROOT / path).exists()] == []
    files = (path for package in ("bench", "drivers", "reports") for path in (ROOT / package).rglob("*.py"))
    words = {word for path in files for word in re.findall(r"\w+", path.read_text(encoding="utf-8"))}
    names = re.findall(r"`([A-Z]\w+|[a-z]+_\w+)`", text)
    assert names
    assert set(names) - words == set()
