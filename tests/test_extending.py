"""The example on each page about adding something is made in a copy of the project, and its test is run.

A block that starts with `# PATH` is a new file. A `diff` block that starts with `--- PATH` changes one.
A `sh` block is run, with this Python in the place of `./run`.
"""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.test_docs import EXTENSIONS, ROOT

COPIED = ("bench", "drivers", "reports", "migrations", "config", "tests")


def change(path, diff):
    for hunk in re.split(r"^@@.*\n", diff, flags=re.M):
        lines = [line if line != "\n" else " \n" for line in hunk.splitlines(keepends=True)]
        before = "".join(line[1:] for line in lines if line[0] in " -")
        after = "".join(line[1:] for line in lines if line[0] in " +")
        text = path.read_text(encoding="utf-8")
        assert text.count(before) == 1, f"{path} does not hold this just once:\n{before}"
        path.write_text(text.replace(before, after), encoding="utf-8")


def python(project, *arguments):
    environment = os.environ | {"PYTHONPATH": str(project)}
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=project,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", EXTENSIONS, ids=lambda page: page.stem)
def test_the_example_works(page, tmp_path):
    for folder in COPIED:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    tests = []
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
        first, _, rest = block.partition("\n")
        if kind == "sh":
            assert block.startswith("./run messages")
            python(tmp_path, "-m", "tests.i18n.messages", *block.split()[2:])
        elif kind == "diff":
            change(tmp_path / first.removeprefix("--- "), rest)
        elif name := re.fullmatch(r"# (\S+/\S+)", first):
            (tmp_path / name[1]).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name[1]).write_text(rest, encoding="utf-8")
            tests += [name[1]] if name[1].startswith("tests/") else []
    assert tests, "the page's example has no test"
    python(tmp_path, "-m", "pytest", "-q", *tests)
