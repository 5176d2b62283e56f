"""What every command shares: exit statuses, options, the language, the two output streams and the archive."""

import getpass
import json
import locale
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console

from bench.errors import InputError, ProductError
from bench.i18n.catalogue import LANGUAGES, Language
from bench.i18n.message import Message

if TYPE_CHECKING:
    from rich.progress import Progress

    from bench.archive.archive import Archive


class Exit(IntEnum):
    """The exit statuses."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    INCOMPLETE = 3


EXIT_OF_VERDICT = {"pass": Exit.DONE, "fail": Exit.FAILED, "incomplete": Exit.INCOMPLETE}

JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]
LangOption = Annotated[
    Language | None, typer.Option("--lang", help="Language. Default: the system's on screen, both in a PDF.")
]
DataOption = Annotated[
    Path | None, typer.Option("--data", metavar="DIR", envvar="PUMPBENCH_DATA", help="The data folder.")
]
CentralOption = Annotated[
    str | None,
    typer.Option("--central", metavar="URL", help="The central archive: postgresql://USER@HOST/DATABASE."),
]

# Markup is off, because users' text may hold square brackets.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)
_chosen: list[Language] = []


def exit_of(error: ProductError) -> Exit:
    """Gives the exit status for an error."""
    return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.INCOMPLETE


def language(chosen: Language | None = None) -> Language:
    """Gives the language on screen. A command passes its `--lang` once, and errors follow it too."""
    if chosen:
        _chosen[:] = [chosen]
    if _chosen:
        return _chosen[0]
    names = (os.environ.get(name) for name in ("PUMPBENCH_LANG", "LC_ALL", "LC_MESSAGES", "LANG"))
    name = next(filter(None, names), None) or locale.getlocale()[0] or ""
    name = name.lower().replace("chinese", "zh")  # as Windows calls it
    return max((one for one in LANGUAGES if name.startswith(one.lower())), key=len, default="en")


def say(text: Message, style: str | None = None) -> None:
    """Prints a command's answer, on standard output."""
    out.print(text.say(language()), style=style, soft_wrap=True)


def tell(text: Message, style: str | None = None) -> None:
    """Prints progress or a complaint, on standard error."""
    err.print(text.say(language()), style=style, soft_wrap=True)


def print_json(document: object, indent: int | None = 2) -> None:
    """Prints a document as JSON, on standard output."""
    # A pipe may be read in any code page, and ASCII is the same in all of them.
    escaped = not out.is_terminal
    text = json.dumps(document, indent=indent, ensure_ascii=escaped, allow_nan=False, default=Message.as_json)
    print(text, flush=True)


def data_folder(chosen: Path | None) -> Path:
    """Gives the folder that `--data` names, or else the user's own."""
    from platformdirs import user_data_path

    return chosen or user_data_path("pumpbench", appauthor=False)


def simulated_data_folder(chosen: Path | None) -> Path:
    """Gives the folder for simulated tests. The default one is kept for a real bench."""
    from bench.procedures.simulation import simulation_folder

    return simulation_folder(chosen) if chosen else data_folder(None) / "simulated"


def open_archive(data: Path | None, central: str | None = None, create: bool = False) -> "Archive":
    """Opens the data folder's archive, or the central one if its URL is given."""
    from bench.archive.archive import Archive

    if central is None:
        return Archive.open(data_folder(data), create)
    return Archive.open_central(central, create)


@contextmanager
def telling_notices(archive: "Archive") -> Iterator[None]:
    """Afterwards, tells what has happened to the archive or its key that QA has not marked as read."""
    from bench.archive.readiness import unread_notices

    try:
        yield
    finally:
        if archive.folder:
            with suppress(ProductError, ValueError, TypeError), archive.read() as session:
                for notice in unread_notices(session):
                    tell(notice, "yellow")


def system_user() -> str:
    """Gives the name under which the user is logged in to the computer."""
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # a service account may have no name
        return "unknown"


def progress(counted: bool = False) -> "Progress":
    """Makes a progress bar, which shows only on a terminal. `counted` adds "3/10"."""
    from rich.progress import MofNCompleteColumn, Progress

    columns = list(Progress.get_default_columns())
    if counted:
        columns.append(MofNCompleteColumn())
    return Progress(*columns, console=err, transient=True, disable=not err.is_terminal)
