"""The public functions. Each imports what it needs when called, since every command loads this package."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from bench.errors import InputError
from bench.i18n import Language, tr
from bench.model.choices import Edition, PumpKind, Service

if TYPE_CHECKING:
    from bench.files.loading import LoadedTest


class Test:
    """A test that `load_test` has read. Pass it to `analyse`."""

    __test__ = False  # or pytest would collect it from a user's test module
    _loaded: LoadedTest

    @property
    def serial(self) -> str:
        return self._loaded.record.serial


def load_test(path: str | PathLike[str], *, catalogue: str | PathLike[str] | None = None) -> Test:
    """Reads a test file with its tables, or the Excel form. Raises `InputError`.

    A test that names only its model finds it in `catalogue`, by default the shipped example.
    """
    from bench.files import loading
    from bench.settings.catalogue import catalogue_path, load_catalogue

    models = load_catalogue(Path(catalogue or catalogue_path(None)))
    test = Test()
    test._loaded = loading.load_test(Path(path), models)
    return test


def analyse(test: Test) -> dict[str, Any]:
    """Judges a test, and gives the result as `pumpbench analyse --json` prints it. Raises `InputError`."""
    return test._loaded.evaluate().model_dump(mode="json")


def grade(
    *,
    kind: PumpKind,
    flow_m3h: float,
    head_m: float,
    speed_rpm: float,
    efficiency_pct: float,
    stages: int = 1,
    edition: Edition = "2025",
    service: Service = "clean-water",
) -> dict[str, Any]:
    """Grades one point by GB 19762, as `pumpbench grade --json` prints it. Raises `InputError`.

    >>> point = {"flow_m3h": 64.5, "head_m": 21.5, "speed_rpm": 2960, "efficiency_pct": 80.82}
    >>> grade(kind="single-suction", **point)["grade"]
    1
    """
    from bench.grading.standards.gb19762.grades import grade_point

    return grade_point(
        kind=kind,
        flow_m3h=flow_m3h,
        head_m=head_m,
        speed_rpm=speed_rpm,
        efficiency_pct=efficiency_pct,
        stages=stages,
        edition=edition,
        service=service,
    ).model_dump(mode="json")


def render_certificate(result: Mapping[str, Any], *, language: Language = "both") -> bytes:
    """Makes a PDF of a result, unnumbered and unsigned: only the archive issues certificates.

    Raises `InputError`, or `BenchError` if the renderer cannot run.
    """
    from bench.model.result import Result
    from bench.parsing.validation import validate
    from bench.printing import Renderer

    if language not in get_args(Language):
        raise InputError(tr("language must be zh, en or both"))
    document = validate(Result, dict(result), "result").model_dump(mode="json")
    with Renderer() as renderer:
        return renderer.render(document, language=language)
