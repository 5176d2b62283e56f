"""The options that several commands share, and the data folder and archive that they name."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bench.cli.terminal import language, tell
from bench.errors import ProductError
from bench.i18n import Language

if TYPE_CHECKING:
    from bench.archive.archive import Archive


def _set_language(chosen: Language | None) -> Language | None:
    language(chosen)
    return chosen


JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]
_LANG_HELP = "Language. Default: the system's on screen, both in a PDF."
LangOption = Annotated[Language | None, typer.Option("--lang", callback=_set_language, help=_LANG_HELP)]
DataOption = Annotated[
    Path | None, typer.Option("--data", metavar="DIR", envvar="PUMPBENCH_DATA", help="The data folder.")
]
CentralOption = Annotated[
    str | None,
    typer.Option("--central", metavar="URL", help="The central archive: postgresql://USER@HOST/DATABASE."),
]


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
