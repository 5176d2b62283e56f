"""Saving a file so that afterwards it is whole: the new one, or the one that was there."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from bench.errors import BenchError, InputError
from bench.i18n import tr
from bench.user_text import printable

_WRONG_PLACE = (errno.ENOTDIR, errno.EEXIST, errno.ENOENT, errno.EINVAL, errno.ENAMETOOLONG)


def save(path: Path, content: bytes, mode: int = 0o666) -> None:
    """Saves some bytes whole, and makes the folder if need be."""
    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path, mode) as file:
        file.write(content)


@contextmanager
def replacing(path: Path, mode: int = 0o666) -> Iterator[IO[bytes]]:
    """Opens a file that replaces `path` when the block ends. It is never more open than `mode` allows."""
    partial = path.parent / f".{os.urandom(8).hex()}.part"
    try:
        with _explained(path):
            with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            _replace_patiently(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        words = tr("{file}: cannot be written ({cause}). Check the folder, and close the file if it is open.")
        # Windows calls a folder "access denied", and a name with ? or * in it an invalid argument.
        wrong_place = error.errno in _WRONG_PLACE or os.path.isdir(path)  # noqa: PTH112  (never raises)
        kind = InputError if wrong_place else BenchError
        raise kind(words.fill(file=printable(path), cause=error.strerror or error)) from error


def _replace_patiently(new: Path, path: Path) -> None:
    """Tries for a second: Windows moves no open file, and a virus scanner opens each new one."""
    for pause_s in (0.02, 0.08, 0.3, 0.6):
        with suppress(PermissionError):
            new.replace(path)
            return
        time.sleep(pause_s)
    new.replace(path)
