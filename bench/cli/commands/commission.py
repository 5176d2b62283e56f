"""Setting up a bench: `init` and `check`."""

from pathlib import Path
from typing import Annotated

import typer

from bench.cli.commands.read import StationOption
from bench.cli.options import DataOption, LangOption, data_folder
from bench.cli.terminal import Exit, say
from bench.errors import input_error
from bench.i18n import Message, headed, joined, tr
from bench.paths import shipped
from bench.user_text import printable

commands = typer.Typer()

_STARTERS = ("station.toml", "catalogue.toml", "factory.toml")
_LEVELS = {"ok": (tr("ok  "), None), "note": (tr("note"), "yellow"), "problem": (tr("FIX "), "red")}


@commands.command("init")
def init(
    folder: Annotated[Path | None, typer.Argument(help="Default: the data folder.")] = None,
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Write a station, a catalogue and factory settings to start from."""
    target = folder or data_folder(data)
    for name in _STARTERS:
        shown = printable(target / name)
        try:
            target.mkdir(parents=True, exist_ok=True)
            written = _create(target / name, (shipped("config") / name).read_bytes())
        except OSError as error:
            raise input_error(shown, tr("cannot be written ({strerror})", strerror=error.strerror)) from None
        kept = tr("Kept {shown}, which was there", shown=shown)
        say(tr("Wrote {shown}", shown=shown) if written else kept)
    command = "pumpbench check" + (f' --data "{printable(target)}"' if folder or data else "")
    say(tr("Edit them, then run: {command}", command=command))


def _create(path: Path, content: bytes) -> bool:
    """Writes a new file. Gives False if there is one already."""
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except OSError:
        path.unlink()  # half a file would be kept next time
        raise
    return True


@commands.command("check")
def check(
    station: StationOption = None,
    print_page: Annotated[bool, typer.Option("--print", help="Send the test page to the printer.")] = False,
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Check the files, every port and instrument, and printing."""
    from bench.cli.commands.findings import findings

    shown: set[tuple[str, Message]] = set()  # several parts may meet one broken file
    problems, bad_input = 0, False
    for finding in findings(data_folder(data), station, print_page):
        subject, text = finding.subject, finding.text.with_code("")
        bad_input |= finding.bad_input
        if (subject, text) not in shown:
            shown.add((subject, text))
            problems += finding.level == "problem"
            level, style = _LEVELS[finding.level]
            say(joined([level, headed(subject, text) if subject else text], "  "), style)
    if problems:
        say(tr("Things to fix: {problems}.", problems=problems), "bold red")
        raise typer.Exit(Exit.BAD_INPUT if bad_input else Exit.INCOMPLETE)
    say(tr("All is well. Compare each value with its instrument's own display."), "bold green")
