"""Every package that the product imports is declared, as a range, and has a tested version."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions, requires
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OURS = ("bench", "drivers", "reports", "migrations")


def declared():
    return {Requirement(line).name for line in PROJECT["dependencies"]}


def constraints():
    lines = (ROOT / "config/constraints.txt").read_text(encoding="utf-8").splitlines()
    return dict(line.split("==") for line in lines if not line.startswith("#"))


def imported():
    for path in (path for folder in OURS for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_every_imported_package_is_declared():
    owners = packages_distributions()
    modules = set(imported()) - sys.stdlib_module_names - set(OURS)
    needed = {canonicalize_name(owners[module][0]) for module in modules}
    assert "starlette" in needed
    assert needed - declared() == set()


def test_each_range_holds_its_tested_version():
    extras = PROJECT["optional-dependencies"]
    for wanted in map(Requirement, [*PROJECT["dependencies"], *extras["central"], *extras["dev"]]):
        if wanted.name != "pumpbench":
            assert "==" not in str(wanted.specifier)
            assert constraints()[wanted.name] in wanted.specifier, wanted


def test_what_the_dependencies_need_has_a_tested_version_too():
    for name in constraints():
        for need in map(Requirement, requires(name) or ()):
            if not need.marker or need.marker.evaluate({"extra": ""}):
                assert canonicalize_name(need.name) in constraints(), f"{name} needs {need}"
