"""Words in both languages, and the error that carries them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from bench.i18n.catalogue import Language
from bench.i18n.joining import COMMA, joined
from bench.i18n.message import Message

Document = Mapping[str, Any]  # the result, or one of its parts, as JSON

# Controls could drive a terminal, and the marks of direction could reorder a number beside them.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u200b-\u200f\u2028-\u202e\u2060-\u2069\ufeff\ud800-\udfff]")


Words = Message | str  # a plain string is the same in both languages: a number, a name


def lines(words: Words, language: Language) -> tuple[str, ...]:
    """One line for each language that is asked for and differs, Chinese first."""
    if isinstance(words, str):
        chosen = [words]
    else:
        chosen = [words.zh, words.en] if language == "both" else [words.say(language)]
    return tuple(_UNSEEN.sub(" ", line) for line in dict.fromkeys(chosen))


def say(words: Words, language: Language) -> str:
    """
    >>> from bench.i18n.message import tr
    >>> say(tr("Head"), "both")
    '扬程 / Head'
    """
    return " / ".join(lines(words, language))


def width(words: Words) -> int:
    """Of the Chinese wording, in the widths of a digit."""
    return sum(2 if ord(character) > 0x2E7F else 1 for character in say(words, "zh"))


def in_a_row(parts: Iterable[Words | None], separator: Words = COMMA) -> Words:
    """Joins the parts that exist. Plain strings give a plain string, which is the same in every language."""
    kept = [part for part in parts if part]
    row = joined(kept, separator)
    return row.en if all(isinstance(part, str) for part in kept) else row


class ReportError(Exception):
    """A document cannot be made as it should be. `bad_input` if the cause is in what the user supplied."""

    def __init__(self, text: Message, bad_input: bool = False) -> None:
        super().__init__(text.en)
        self.text, self.bad_input = text, bad_input
