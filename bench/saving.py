"""Saving a file so that afterwards it is whole: the new one, or the one that was there."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from bench.errors import BenchError, InputError
from bench.user_text import printable

_WRONG_PLACE = (errno.ENOTDIR, errno.EEXIST, errno.ENOENT, errno.EINVAL, errno.ENAMETOOLONG)


def save(path: Path, content: bytes, mode: int = 0o666) -> None:
    """Makes the folder if need be."""
    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path, mode) as file:
        file.write(content)


@contextmanager
def replacing(path: Path, mode: int = 0o666) -> Iterator[IO[bytes]]:
    """The file is never for a moment readable by more people than `mode` allows."""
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
        name, cause = printable(path), error.strerror or str(error)
        # Windows calls a folder "access denied", and a name with ? or * in it an invalid argument.
        wrong_place = error.errno in _WRONG_PLACE or os.path.isdir(path)  # noqa: PTH112  (never raises)
        raise (InputError if wrong_place else BenchError)(
            f"{name}: cannot be written ({cause}). Check the folder, and close the file if it is open.",
            f"{name}：无法写入（{cause}）。请检查文件夹；若该文件已打开，请先关闭。",
        ) from error


def _replace_patiently(new: Path, path: Path) -> None:
    """Windows moves no file that is open, and a virus scanner opens each new one for a moment."""
    for pause_s in (0.02, 0.08, 0.3, 0.6):
        with suppress(PermissionError):
            new.replace(path)
            return
        time.sleep(pause_s)
    new.replace(path)
