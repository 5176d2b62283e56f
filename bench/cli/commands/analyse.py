"""`analyse` and `template`: tests that were recorded in files."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from bench.cli.options import DataOption, JsonOption, LangOption, data_folder
from bench.cli.terminal import say
from bench.errors import InputError, require_suffix
from bench.i18n import tr

commands = typer.Typer()


@commands.command("analyse")
def analyse(
    test: Annotated[
        Path,
        typer.Argument(
            metavar="TEST", help="A test file (TOML), a filled-in Excel form, or a folder of them."
        ),
    ],
    as_json: JsonOption = False,
    pdf: Annotated[
        Path | None,
        typer.Option("--pdf", metavar="FILE", help="Write a report. For a folder of tests, a folder."),
    ] = None,
    store: Annotated[
        bool, typer.Option("--store", help="Keep the test in the archive, marked as imported.")
    ] = False,
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Analyse readings from files."""
    from bench.printing import Renderer

    if pdf and pdf.suffix.lower() != ".pdf" and os.path.isfile(pdf):  # noqa: PTH113 (it never raises)
        raise InputError(tr("{pdf} is not a PDF, and would be overwritten", pdf=pdf))
    with ExitStack() as stack:
        renderer = stack.enter_context(Renderer()) if pdf else None  # it loads while we do
        from bench.cli.commands.analysis_run import AnalysisRun

        run = AnalysisRun(stack, data_folder(data), renderer, lang or "both", store, as_json)
        status = run.folder(test, pdf) if os.path.isdir(test) else run.one(test, pdf)  # noqa: PTH112
    raise typer.Exit(status)


@commands.command("template")
def template(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write it.")] = Path("pump-test.xlsx"),
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Write a blank Excel form for one whole test."""
    from bench.files.form.writer import form_bytes
    from bench.settings.catalogue import catalogue_path, load_catalogue

    require_suffix(file, ".xlsx")
    form = form_bytes(load_catalogue(catalogue_path(data_folder(data))))
    try:
        with file.open("xb") as target:  # it may be a form that was filled in
            target.write(form)
    except FileExistsError:
        raise InputError(tr("{file} exists already; give another name", file=file)) from None
    except OSError as error:
        raise InputError(tr("{file} cannot be written ({cause})", file=file, cause=error.strerror)) from None
    say(tr('Wrote {file}. Fill it in, then run: pumpbench analyse "{file}"', file=file))
