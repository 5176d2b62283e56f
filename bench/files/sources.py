"""Where a test file's tables come from: the folder that it lies in, or the files uploaded with it."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Protocol

from bench.errors import input_error
from bench.files.tables.sheet import MAX_WORKBOOK_BYTES
from bench.i18n.message import tr
from bench.parsing.file_bytes import MB, read_bytes

MAX_UPLOAD_BYTES = 25 * MB  # all files together


class Source(Protocol):
    def read(self, written: str) -> tuple[str, bytes]:
        """The name to show, and the content."""


def base_name(written: str) -> str:
    return PureWindowsPath(written).name  # which takes both kinds of slash


@dataclass(frozen=True)
class Folder:
    """Finds what Windows would find, so that a test made there still opens elsewhere."""

    path: Path

    def read(self, written: str) -> tuple[str, bytes]:
        path = self.path / written.replace("\\", "/")
        with suppress(OSError, ValueError):
            if not path.exists():
                windows = PureWindowsPath(written)
                # A path from another computer: the table has moved with its test file.
                path = self._in_any_case(windows.parts[-1:] if windows.drive else windows.parts) or path
        return str(path), read_bytes(path, MAX_WORKBOOK_BYTES)

    def _in_any_case(self, parts: tuple[str, ...]) -> Path | None:
        path = self.path
        for part in parts:
            same = (
                [path / part]
                if part == ".."
                else [p for p in path.iterdir() if p.name.lower() == part.lower()]
            )
            if len(same) != 1:
                return None
            path = same[0]
        return path


@dataclass(frozen=True)
class Uploads:
    """Knows no path: a table is whichever uploaded file has its name."""

    files: Mapping[str, bytes]

    def read(self, written: str) -> tuple[str, bytes]:
        wanted = base_name(written)
        same = [name for name in self.files if base_name(name).lower() == wanted.lower()]
        if not same:
            raise input_error(wanted, tr("this table was not uploaded with the test file"))
        if len(same) > 1:
            raise input_error(wanted, tr("two uploaded files have this name"))
        return wanted, self.files[same[0]]


_SUFFIXES = (".toml", ".xlsx", ".xlsm", ".xls")


def possible_tests(folder: Path) -> list[Path]:
    """In every folder below too, in order of name. Hidden files and Excel's lock files are left out.

    A folder that cannot be listed is among them, so that it is reported and the rest go on.
    """
    found: list[Path] = []
    errors: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=errors.append):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [
            Path(parent, name)
            for name in names
            if name.lower().endswith(_SUFFIXES) and not name.startswith((".", "~$"))
        ]
    found += [Path(error.filename) for error in errors]
    if not found:
        raise input_error(folder, tr("no test file or workbook is in this folder"))
    return sorted(found)
