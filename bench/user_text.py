"""Users' own text: reading it as it was meant, and showing it safely in a message."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

from bench.i18n import Message, tr


def printable(text: object, limit: int = 300) -> str:
    r"""Makes text short, puts it on one line, and spells out escape sequences.

    >>> printable("a\x1b[2J")
    'a\\x1b[2J'
    """
    whole = str(text)
    shown = "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in whole[:limit])
    return shown + "…" * (len(whole) > limit)


def quoted(text: object) -> str:
    """Puts a user's word in quotes, cut short and made printable."""
    return f'"{printable(text, 60)}"'


def did_you_mean(word: str, known: Iterable[str]) -> Message:
    """Suggests the nearest known word, for the end of a message. It is empty if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    word = word[:120].lower()
    close = get_close_matches(word, by_lower_case, n=1) or [
        name for name in by_lower_case if name.startswith(f"{word}_")
    ]
    if not close:
        return Message("")
    name = quoted(by_lower_case[close[0]])
    return tr("; did you mean {name}?", name=name)


def half_width(text: str) -> str:
    """Gives what was meant, when an input method was left in full-width mode.

    >>> half_width(" ＱＪ６３－１ ")
    'QJ63-1'
    """
    return unicodedata.normalize("NFKC", text).strip()
