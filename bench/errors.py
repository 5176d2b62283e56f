"""Errors that a user can act on. Each names its place and cause, and is never shown as a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from bench.i18n import Message, either_symbol, headed, tr
from bench.user_text import printable


class ProductError(Exception):
    """Something the user can act on. It is shown as its text, never as a traceback."""

    def __init__(self, en: Message | str, zh: str | None = None) -> None:
        """Takes a message or, as programs may give it, its English and its Chinese."""
        self.text = en.with_code("") if isinstance(en, Message) else Message(en, zh)
        super().__init__(self.text.en, self.text.zh)

    def __str__(self) -> str:
        return self.text.en


class InputError(ProductError):
    """Input that is unreadable, ambiguous or impossible."""


class BenchError(ProductError):
    """The bench, the disk or the printer let us down. It says nothing about the pump."""


class ImpossibleReading(InputError):
    """One point defies physics. Whoever knows where the point came from can name the row."""

    def __init__(self, table: Literal["load", "no_load"], index: int, cause: Message) -> None:
        if table == "load":
            super().__init__(tr("load point {index}: {cause}", index=index + 1, cause=cause))
        else:
            super().__init__(tr("no-load point {index}: {cause}", index=index + 1, cause=cause))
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
        raise BenchError(tr("Cannot use {name}: {cause}.", name=name, cause=cause)) from None


def input_error(place: object, cause: Message) -> InputError:
    """Makes an error that names its place, which is a message or a file's name."""
    return InputError(headed(place if isinstance(place, Message) else printable(place), cause))


def require_suffix(path: Path, *suffixes: str) -> None:
    """Refuses to write a file with another ending, so that a slip overwrites no database and no table."""
    if path.suffix.lower() not in suffixes:
        endings = either_symbol(suffixes)
        raise input_error(path, tr("the name must end in {endings}", endings=endings))
