"""Reading a user's file: only an ordinary one, and only up to a size."""

import os
import stat
from pathlib import Path

from bench.errors import input_error

MB = 1024 * 1024


def check_size(name: object, size: int, limit: int) -> None:
    if size > limit:
        raise input_error(
            name,
            f"the file is larger than the limit of {limit // MB} MB",
            f"文件超过 {limit // MB} MB 的上限",
        )


def _without_waiting(path: str, flags: int) -> int:
    return os.open(path, flags | getattr(os, "O_NONBLOCK", 0))  # should it turn into a pipe after the check


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        # Checked before opening: a pipe would wait for ever, and opening a serial port disturbs its line.
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise input_error(path, "this is a folder, not a file", "这是文件夹，不是文件")
        if not stat.S_ISREG(status.st_mode):
            raise input_error(path, "this is a device or a pipe, not a file", "这是设备或管道，不是文件")
        check_size(path, status.st_size, limit)
        with open(path, "rb", opener=_without_waiting) as file:
            data = file.read(limit + 1) or b""
    except (FileNotFoundError, NotADirectoryError):
        raise input_error(path, "no such file", "文件不存在") from None
    except PermissionError:
        raise input_error(
            path,
            "no permission to read it, or another program has locked it",
            "没有读取权限，或文件已被其他程序锁定",
        ) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise input_error(path, f"cannot be read ({cause})", f"无法读取（{cause}）") from None
    check_size(path, len(data), limit)
    return data
