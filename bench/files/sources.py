"""Where tests and their tables come from: a folder, or the files of one upload."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from bench.errors import input_error
from bench.files.tables.workbook import MAX_WORKBOOK_BYTES
from bench.i18n import tr
from bench.parsing.file_bytes import MB, read_bytes

Source = Callable[[str], tuple[str, bytes]]  # from a table as a test file names it, to its name and content

MAX_UPLOAD_BYTES = 25 * MB  # all files together
_SUFFIXES = (".toml", ".xlsx", ".xlsm", ".xls")


def base_name(written: str) -> str:
    """Gives a path's last part, whichever kind of slash it has."""
    return PureWindowsPath(written).name


def read_in_folder(folder: Path, written: str) -> tuple[str, bytes]:
    """Reads a table as Windows would find it, so that a test made there opens elsewhere."""
    path = folder / written.replace("\\", "/")
    with suppress(OSError, ValueError):
        if not path.exists():
            windows = PureWindowsPath(written)
            # A path from another computer: the table has moved with its test file.
            path = _in_any_case(folder, windows.parts[-1:] if windows.drive else windows.parts) or path
    return str(path), read_bytes(path, MAX_WORKBOOK_BYTES)


def _in_any_case(path: Path, parts: tuple[str, ...]) -> Path | None:
    for part in parts:
        if part == "..":
            path /= part
            continue
        same = [found for found in path.iterdir() if found.name.lower() == part.lower()]
        if len(same) != 1:
            return None
        path = same[0]
    return path


def read_uploaded(files: Mapping[str, bytes], written: str) -> tuple[str, bytes]:
    """Reads a table from an upload, which knows no path: it is whichever file has its name."""
    wanted = base_name(written)
    same = [name for name in files if base_name(name).lower() == wanted.lower()]
    if not same:
        raise input_error(wanted, tr("this table was not uploaded with the test file"))
    if len(same) > 1:
        raise input_error(wanted, tr("two uploaded files have this name"))
    return wanted, files[same[0]]


def possible_tests(folder: Path) -> list[Path]:
    """Lists by name what may be tests, in and below a folder, less hidden files and Excel's lock files.

    A folder that cannot be listed is among them, so that it is reported and the rest go on.
    """
    found: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=lambda error: found.append(Path(error.filename))):
        folders[:] = [name for name in folders if not name.startswith(".")]
        shown = [name for name in names if not name.startswith((".", "~$"))]
        found.extend(Path(parent, name) for name in shown if name.lower().endswith(_SUFFIXES))
    if not found:
        raise input_error(folder, tr("no test file or workbook is in this folder"))
    return sorted(found)
