"""Errors that a user can act on. Each names its place and cause, and is never shown as a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from bench.i18n.message import Text
from bench.user_text import printable


class ProductError(Exception):
    """Something the user can act on. It is shown as its text, never as a traceback."""

    def __init__(self, en: str, zh: str) -> None:
        super().__init__(en, zh)
        self.text = Text(en, zh)

    def __str__(self) -> str:
        return self.text.en


class InputError(ProductError):
    """Input that is unreadable, ambiguous or impossible."""


class BenchError(ProductError):
    """The bench, the disk or the printer let us down. It says nothing about the pump."""


class ImpossibleReading(InputError):
    """One point defies physics. Whoever knows where the point came from can name the row."""

    def __init__(self, table: Literal["load", "no_load"], index: int, cause: Text) -> None:
        en, zh = ("load point", "负载点") if table == "load" else ("no-load point", "空载点")
        super().__init__(f"{en} {index + 1}: {cause.en}", f"{zh} {index + 1}：{cause.zh}")
        self.table, self.index, self.cause = table, index, cause


@contextmanager
def file_errors(place: str) -> Iterator[None]:
    """Turns what the system says about a file into a `BenchError`."""
    try:
        yield
    except OSError as error:
        # On Windows only its own words tell a file that is in use from one that is forbidden.
        cause = error.strerror or str(error)
        name = error.filename or place
        raise BenchError(f"Cannot use {name}: {cause}.", f"无法使用 {name}：{cause}。") from None


def input_error(place: object, en: str, zh: str) -> InputError:
    """`place` is a `Text`, or a file's name."""
    where = place if isinstance(place, Text) else Text(printable(place), printable(place))
    return InputError(f"{where.en}: {en}", f"{where.zh}：{zh}")


def require_suffix(path: Path, *suffixes: str) -> None:
    """Of a file to be written, so that a slip overwrites no database and no table."""
    if path.suffix.lower() not in suffixes:
        raise input_error(
            path, f"the name must end in {' or '.join(suffixes)}", f"文件名须以 {' 或 '.join(suffixes)} 结尾"
        )
