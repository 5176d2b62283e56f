"""Several messages in a row, with each language's own punctuation between them."""

from collections.abc import Iterable
from functools import cache

from bench.i18n.message import Message, as_message, in_each_language, tr_as

Parts = Iterable[Message | str | None]


def joined(parts: Parts, separator: Message | str) -> Message:
    """Puts `separator` between the parts. Those that are None are left out."""
    kept = [as_message(part) for part in parts if part is not None]
    between = as_message(separator)
    return in_each_language(lambda language: between.say(language).join(part.say(language) for part in kept))


@cache
def _between(pair: Message) -> Message:
    # A catalogue holds a pair and not the bare separator, since it cannot hold an empty one.
    return pair.fill(first="", second="")


COMMA = _between(tr_as("clauses", "{first}, {second}"))


def enumerated(parts: Parts) -> Message:
    """Joins names.

    >>> enumerated(["U", "V"]).zh
    'U、V'
    """
    return joined(parts, _between(tr_as("names", "{first}, {second}")))


def either(parts: Parts) -> Message:
    """Joins alternatives with "or"."""
    return joined(parts, _between(tr_as("names", "{first} or {second}")))


def either_symbol(parts: Parts) -> Message:
    """Joins units, keys or file endings with "or". Beside those, Chinese takes spaces too."""
    return joined(parts, tr_as("between symbols", " or "))


def together(parts: Parts) -> Message:
    """Joins names with "and"."""
    return joined(parts, _between(tr_as("names", "{first} and {second}")))


def with_commas(parts: Parts) -> Message:
    """Joins the parts of a sentence with commas."""
    return joined(parts, COMMA)


def with_semicolons(parts: Parts) -> Message:
    """Joins the parts of a sentence with semicolons."""
    return joined(parts, _between(tr_as("clauses", "{first}; {second}")))


def run_on(*parts: Message | str | None) -> Message:
    """Joins sentences or words: with a space in English, and with none in Chinese."""
    return joined(parts, _between(tr_as("sentences", "{first} {second}")))


def sentences(parts: Parts) -> Message:
    """Makes a paragraph of statements that have no full stop."""
    between = _between(tr_as("sentences", "{first}. {second}"))
    return tr_as("sentences", "{words}.", words=joined(parts, between))


def without_full_stop(sentence: Message) -> Message:
    """Readies a sentence to stand inside another."""
    full_stop = sentences([])
    return in_each_language(lambda language: sentence.say(language).rstrip(full_stop.say(language)))


def headed(heading: Message | str, words: Message | str) -> Message:
    """Puts a name or a place, and a colon, before some words."""
    return tr_as("clauses", "{first}: {second}", first=heading, second=words)
