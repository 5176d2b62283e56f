"""What one column's header means."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from bench.files.tables.units import BY_SPELLING, SPELLINGS, Unit
from bench.files.tables.vocabulary import ANY, ELECTRICAL, SIMPLER_FORMS, SYMBOLS, WORDS

_LONGEST = 100
_MOST_TOKENS = 12
_RUN = re.compile(r"[a-z0-9]+|[\u3400-\u9fff]+|[^\W_]+|%|°")
_IN = re.compile(r"\bin ?(?=[(\[])")  # as in "pressure in (bar)", but not "pressure in bar"
_CAMEL = re.compile(r"(?<=[a-z]{3})(?=[A-Z])")
_WORD = re.compile(
    "|".join(sorted((word for word in WORDS if len(word) > 3 or not word.isascii()), key=len, reverse=True))
)
_PHASE = r"(?:l?[123]|[abcuvwrst]|l?[123]l?[123n]|[abc][abcn]|[uvw][uvwn]|rs|st|tr)"
_PART = re.compile(_PHASE)
_SYMBOL_WITH_PART = re.compile(rf"([uviw])({_PHASE})")
_OF_SYMBOL = {"u": "voltage", "v": "voltage", "i": "current", "w": "input_power"}
_UNIT_NAMES_IT = {"rpm": "speed", "rmin": "speed", "gpm": "flow", "volts": "voltage", "amps": "current"}


@dataclass(frozen=True)
class Meaning:
    quantities: frozenset[str]  # more than one where the header leaves it open
    unit: Unit | None = None
    part: str = ""  # one phase, or one wattmeter
    marks: frozenset[str] = frozenset()
    in_words: bool = False  # and not by a symbol alone
    unknown: str = ""  # what stands where the unit should


def _plain(header: str) -> str:
    text = unicodedata.normalize("NFKC", header.translate(SIMPLER_FORMS))
    return _CAMEL.sub(" ", text).lower().replace("^", "").replace("\u200b", "")


def squashed(header: str) -> str:
    """
    >>> squashed("流量（m³/h）")
    '流量m3h'
    """
    return "".join(_RUN.findall(_plain(header)))


def is_unit_or_part(text: str) -> bool:
    word = squashed(text).removeprefix("单位").removeprefix("unit")
    return word in SPELLINGS or bool(_PART.fullmatch(word.removesuffix("相").removeprefix("phase")))


def _tokens(header: str) -> list[str]:
    tokens = []
    for found in _RUN.finditer(_IN.sub("into ", _plain(header))):
        run = found[0]
        while run not in WORDS and run not in SPELLINGS and (word := _WORD.match(run)):
            tokens.append(word[0])
            run = run[word.end() :]
        tokens += [run] if run else []
    return tokens


def _name(tokens: list[str], allowed: frozenset[str]) -> Meaning | None:
    words = [WORDS[token] for token in tokens if token in WORDS]
    quantities = allowed.intersection(*(word.allows for word in words))
    marks, in_words = {word.mark for word in words}, any(word.names for word in words)
    # A unit can finish what a word begins, as in "inlet (kPa)"; metres could be a height or a bore.
    begun = any(len(word.allows) <= 3 and word.mark in ("", "output") for word in words)
    named, parts = in_words or (begun and "head" not in allowed), []
    for token in tokens:
        if token in WORDS:
            continue
        symbol, both = SYMBOLS.get(token), _SYMBOL_WITH_PART.fullmatch(token)
        if symbol and quantities & symbol.allows:
            quantities, named = quantities & symbol.allows, True
            marks.add(symbol.mark)
        elif both and _OF_SYMBOL[both[1]] in quantities:
            quantities, named = frozenset({_OF_SYMBOL[both[1]]}), True
            parts.append(both[2])
        elif token in ("p0", "p1", "p2", "pa") and in_words and len(quantities) == 1:
            pass  # the writer's own numbering, beside words that are clear
        elif quantities & ELECTRICAL and (_PART.fullmatch(token) or token in ("n", "ln")):
            quantities &= ELECTRICAL
            parts.append(token)
        else:
            return None
    if not (named and quantities):
        return None
    return Meaning(quantities, None, "".join(dict.fromkeys(parts)), frozenset(marks), in_words)


def _spans(tokens: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Each run of tokens that spells a unit, longest and last first, with the tokens that remain."""
    for length in range(min(4, len(tokens)), 0, -1):
        for start in range(len(tokens) - length, -1, -1):
            if (spelling := "".join(tokens[start : start + length])) in SPELLINGS:
                yield spelling, tokens[:start] + tokens[start + length :]


def _with_unit(tokens: list[str]) -> Meaning | None:
    for spelling, rest in _spans(tokens):
        allowed = SPELLINGS[spelling]
        if not rest and spelling in _UNIT_NAMES_IT:
            meaning: Meaning | None = Meaning(frozenset({_UNIT_NAMES_IT[spelling]}))
        else:
            meaning = _name(rest, allowed)
        if meaning:
            unit = BY_SPELLING[min(meaning.quantities)][spelling]
            return replace(meaning, unit=unit, marks=meaning.marks | {"absolute" * unit.absolute})
    return None


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning | None:
    """
    >>> meaning = meaning_of("出口壓力（MPa）")
    >>> set(meaning.quantities), meaning.unit.symbol
    ({'outlet_pressure'}, 'MPa')
    """
    tokens = _tokens(header) if len(header) <= _LONGEST else []
    if not 0 < len(tokens) <= _MOST_TOKENS:
        return None
    if meaning := _with_unit(tokens) or _name(tokens, ANY):
        return meaning
    # A known name and then something else: perhaps a unit that we do not know.
    for end in range(len(tokens) - 1, 0, -1):
        meaning = _name(tokens[:end], ANY)
        if meaning and (meaning.in_words or meaning.marks & {"p1", "p2"}):
            return replace(meaning, unknown=" ".join(tokens[end:]))
    return None
