"""How a command speaks: its language, its two output streams and its exit status."""

import json
import locale
import os
from enum import IntEnum
from typing import TYPE_CHECKING

from rich.console import Console

from bench.errors import InputError, ProductError
from bench.i18n import LANGUAGES, Language, Message

if TYPE_CHECKING:
    from rich.progress import Progress


class Exit(IntEnum):
    """The exit statuses."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    INCOMPLETE = 3


EXIT_OF_VERDICT = {"pass": Exit.DONE, "fail": Exit.FAILED, "incomplete": Exit.INCOMPLETE}

# Markup is off, because users' text may hold square brackets.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)
_chosen: list[Language] = []


def exit_of(error: ProductError) -> Exit:
    """Gives the exit status for an error."""
    return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.INCOMPLETE


def language(chosen: Language | None = None) -> Language:
    """Gives the language on screen. The option `--lang` passes its choice once, and errors follow it."""
    if chosen:
        _chosen[:] = [chosen]
    if _chosen:
        return _chosen[0]
    names = (os.environ.get(name) for name in ("PUMPBENCH_LANG", "LC_ALL", "LC_MESSAGES", "LANG"))
    name = next(filter(None, names), None) or locale.getlocale()[0] or ""
    name = name.lower().replace("chinese", "zh")  # as Windows calls it
    return max((one for one in LANGUAGES if name.startswith(one.lower())), key=len, default="en")


def say(text: Message, style: str | None = None) -> None:
    """Prints a command's answer, on standard output."""
    out.print(text.say(language()), style=style, soft_wrap=True)


def tell(text: Message, style: str | None = None) -> None:
    """Prints progress or a complaint, on standard error."""
    err.print(text.say(language()), style=style, soft_wrap=True)


def print_json(document: object, indent: int | None = 2) -> None:
    """Prints a document as JSON, on standard output."""
    # A pipe may be read in any code page, and ASCII is the same in all of them.
    escaped = not out.is_terminal
    text = json.dumps(document, indent=indent, ensure_ascii=escaped, allow_nan=False, default=Message.as_json)
    print(text, flush=True)


def progress(counted: bool = False) -> "Progress":
    """Makes a progress bar, which shows only on a terminal. `counted` adds "3/10"."""
    from rich.progress import MofNCompleteColumn, Progress

    columns = list(Progress.get_default_columns())
    if counted:
        columns.append(MofNCompleteColumn())
    return Progress(*columns, console=err, transient=True, disable=not err.is_terminal)
