"""Words in both languages, and the error that carries them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

Language = Literal["zh", "en", "both"]
Document = Mapping[str, Any]  # the result, or one of its parts, as JSON

# Controls could drive a terminal, and the marks of direction could reorder a number beside them.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u200b-\u200f\u2028-\u202e\u2060-\u2069\ufeff\ud800-\udfff]")


@dataclass(frozen=True)
class Phrase:
    en: str
    zh: str

    @classmethod
    def of(cls, text: Document) -> "Phrase":
        """A text or note of the result document."""
        return cls(text["en"], text["zh"])

    def fill(self, **values: "Words") -> "Phrase":
        return Phrase(
            self.en.format(**{key: say(value, "en") for key, value in values.items()}),
            self.zh.format(**{key: say(value, "zh") for key, value in values.items()}),
        )


Words = Phrase | str  # a plain string is the same in both languages: a number, a name


def lines(words: Words, language: Language) -> tuple[str, ...]:
    """One line for each language that is asked for and differs, Chinese first."""
    if isinstance(words, str):
        chosen = [words]
    else:
        chosen = {"zh": [words.zh], "en": [words.en], "both": [words.zh, words.en]}[language]
    return tuple(_UNSEEN.sub(" ", line) for line in dict.fromkeys(chosen))


def say(words: Words, language: Language) -> str:
    """
    >>> say(Phrase("Head", "扬程"), "both")
    '扬程 / Head'
    """
    return " / ".join(lines(words, language))


def width(words: Words) -> int:
    """Of the Chinese wording, in the widths of a digit."""
    return sum(2 if ord(character) > 0x2E7F else 1 for character in say(words, "zh"))


def joined(parts: Iterable[Words | None], en: str = ", ", zh: str = "，") -> Words:
    """The parts that exist, in a row."""
    kept = [part for part in parts if part]
    if all(isinstance(part, str) for part in kept):
        return en.join(map(str, kept))
    return Phrase(en.join(say(part, "en") for part in kept), zh.join(say(part, "zh") for part in kept))


class ReportError(Exception):
    """A document cannot be made as it should be. `bad_input` if the cause is in what the user supplied."""

    def __init__(self, en: str, zh: str, bad_input: bool = False) -> None:
        super().__init__(en)
        self.en, self.zh, self.bad_input = en, zh, bad_input
