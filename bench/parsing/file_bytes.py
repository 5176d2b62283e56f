"""Reading a user's file: only an ordinary one, and only up to a size."""

import os
import stat
from pathlib import Path

from bench.errors import input_error
from bench.i18n import tr

MB = 1024 * 1024


def check_size(name: object, size: int, limit: int) -> None:
    """Refuses a file of more than `limit` bytes."""
    if size > limit:
        raise input_error(name, tr("the file is larger than the limit of {limit} MB", limit=limit // MB))


def _without_waiting(path: str, flags: int) -> int:
    return os.open(path, flags | getattr(os, "O_NONBLOCK", 0))  # should it turn into a pipe after the check


def read_bytes(path: Path, limit: int) -> bytes:
    """Reads an ordinary file of up to `limit` bytes, or says why it cannot."""
    try:
        # Checked before opening: a pipe would wait for ever, and opening a serial port disturbs its line.
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise input_error(path, tr("this is a folder, not a file"))
        if not stat.S_ISREG(status.st_mode):
            raise input_error(path, tr("this is a device or a pipe, not a file"))
        check_size(path, status.st_size, limit)
        with open(path, "rb", opener=_without_waiting) as file:
            data = file.read(limit + 1) or b""
    except (FileNotFoundError, NotADirectoryError):
        raise input_error(path, tr("no such file")) from None
    except PermissionError:
        raise input_error(path, tr("no permission to read it, or another program has locked it")) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise input_error(path, tr("cannot be read ({cause})", cause=cause)) from None
    check_size(path, len(data), limit)
    return data
