"""Words for people. They stand in English in the code, and a catalogue gives each other language.

A message holds its words in every language, so a stored result reads in any of them without being computed
again, and keeps its words when a catalogue changes.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from bench.i18n.catalogue import CATALOGUES, Language


class Message:
    """The same words in each language. Programs match on `code`, since the wording may change.

    `tr` makes the product's own. Call this class for words that no catalogue holds: a user's, a stored
    result's, or those that are the same in every language.
    """

    __slots__ = ("_words", "code")

    def __init__(self, /, en: str, zh: str | None = None, code: str = "", **others: str) -> None:
        self._words = {"en": en, "zh": en if zh is None else zh, **others}
        self.code = code

    @property
    def en(self) -> str:
        return self._words["en"]

    @property
    def zh(self) -> str:
        return self._words["zh"]

    def say(self, language: Language) -> str:
        """Gives the words in a language, or in English if they were stored without it.

        >>> tr("Head").say("both")
        '扬程 / Head'
        """
        if language == "both":
            return self.en if self.zh == self.en else f"{self.zh} / {self.en}"
        return self._words[language if language in self._words else "en"]

    def fill(self, /, code: str = "", **values: object) -> "Message":
        """Puts values into the placeholders, each message among them in the same language. It may add a code.

        >>> Message("{name} = {value:.1f} m").fill(name=tr("Head"), value=36.04).zh
        '扬程 = 36.0 m'
        """

        def filled(language: Language) -> str:
            said = {key: v.say(language) if isinstance(v, Message) else v for key, v in values.items()}
            return self.say(language).format_map(said)

        return in_each_language(filled, code or self.code)

    def map(self, change: Callable[[str], str]) -> "Message":
        """Makes the same change to the words in each language."""
        return in_each_language(lambda language: change(self.say(language)), self.code)

    def with_code(self, code: str) -> "Message":
        """Gives the same words under another code."""
        return Message(code=code, **self._words)

    def as_json(self) -> dict[str, str]:
        """Gives the words by language, and the code if there is one. `Message(**json)` reads it back."""
        return self._words | ({"code": self.code} if self.code else {})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[str, str, str]:
        return self.en, self.zh, self.code

    def __repr__(self) -> str:
        return f"Message({', '.join(f'{key}={value!r}' for key, value in self.as_json().items())})"

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> Any:
        from bench.i18n.schema import message_schema  # pydantic is slow to load, and `--help` needs none

        return message_schema(coded=False)


def in_each_language(words_in: Callable[[Language], str], code: str = "") -> Message:
    """Makes a message by asking for its words in each language."""
    return Message(code=code, **{language: words_in(language) for language in CATALOGUES})


def as_message(words: Message | Mapping[str, str] | str) -> Message:
    """Takes a message as JSON has it, or a string that is the same in every language."""
    if isinstance(words, Message):
        return words
    return Message(words) if isinstance(words, str) else Message(**words)


@cache  # the English stands in the source, so there is only so much of it
def _looked_up(context: str | None, english: str, code: str) -> Message:
    if context is None:
        return in_each_language(lambda language: CATALOGUES[language].gettext(english), code)
    return in_each_language(lambda language: CATALOGUES[language].pgettext(context, english), code)


def tr(english: str, /, code: str = "", **values: object) -> Message:
    """Translates a message, and fills its placeholders. Given no values, it leaves them for `fill`.

    >>> tr("Grade {number}", number=2).zh
    '2 级'
    """
    message = _looked_up(None, english, code)
    return message.fill(code, **values) if values else message


def tr_as(context: str, english: str, /, code: str = "", **values: object) -> Message:
    """Like `tr`, for English that has two meanings. `context` tells the translator which is meant."""
    message = _looked_up(context, english, code)
    return message.fill(code, **values) if values else message


def tr_n(singular: str, plural: str, count: int, /, code: str = "", **values: object) -> Message:
    """Like `tr`, for words that depend on a count, which fills `{count}`."""
    message = in_each_language(lambda language: CATALOGUES[language].ngettext(singular, plural, count), code)
    return message.fill(code, count=count, **values)
