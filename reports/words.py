"""Words as a report shows them: in one language or two, and without characters that cannot be seen."""

import re
from collections.abc import Mapping
from typing import Any

from bench.i18n import Language, Message, as_message

Document = Mapping[str, Any]  # the result, or one of its parts, as JSON
Words = Message | str  # a plain string is the same in every language: a number, a name

# Controls could drive a terminal, and the marks of direction could reorder a number beside them.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u200b-\u200f\u2028-\u202e\u2060-\u2069\ufeff\ud800-\udfff]")


def visible(text: str) -> str:
    """Puts a space in the place of each control character and mark of direction."""
    return _UNSEEN.sub(" ", text)


def one_line(words: Words, language: Language) -> str:
    """Gives what `Message.say` gives, made safe to show: the words may be a user's."""
    return visible(as_message(words).say(language))


def lines(words: Words, language: Language) -> tuple[str, ...]:
    """Gives one line, or for "both" the Chinese and then the English, if that differs."""
    languages = ("zh", "en") if language == "both" else (language,)
    return tuple(dict.fromkeys(one_line(words, each) for each in languages))


def leading_language(language: Language) -> Language:
    """Gives the language that comes first, which is the one to use where two do not fit."""
    return "zh" if language == "both" else language


def is_wide(character: str) -> bool:
    """Tells whether a character is a whole em wide, as a Chinese one is."""
    return ord(character) > 0x2E7F


def width(words: Words) -> int:
    """Measures the Chinese wording, in widths of a digit."""
    return sum(2 if is_wide(character) else 1 for character in one_line(words, "zh"))
