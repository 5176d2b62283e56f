"""The files in a folder that may be tests."""

import os
from pathlib import Path

from bench.errors import input_error
from bench.i18n.message import tr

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
