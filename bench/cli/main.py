"""The `pumpbench` command. Commands import their heavy libraries when they run, so help is quick."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from bench.cli.help import ByJob
from bench.cli.terminal import Exit, exit_of, tell
from bench.errors import ProductError
from bench.i18n import tr

_MODULES = """analyse certificates commission demo find grade keep read scale_up
    serve simulate survey users verify"""

app = typer.Typer(cls=ByJob, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for name in _MODULES.split():
    app.add_typer(import_module(f"bench.cli.commands.{name}").commands)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("pumpbench", version("pumpbench"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Test submersible pumps, from instruments to certificate."""


def main() -> None:
    """Runs the command, and shows any error as a message with its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Western code page has no Chinese
    try:
        app(prog_name="pumpbench")
    except ProductError as error:
        tell(error.text, "red")
        sys.exit(exit_of(error))
    except Exception as error:
        if os.environ.get("PUMPBENCH_DEBUG"):
            raise
        cause = tr("Internal error: {error!r}. Set PUMPBENCH_DEBUG=1 for a traceback to report.", error=error)
        tell(cause, "red")
        sys.exit(Exit.INCOMPLETE)
