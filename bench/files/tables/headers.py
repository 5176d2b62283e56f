"""What one column's header means. The words are in vocabulary.toml, and the units in units.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

PRESSURES = frozenset({"outlet_pressure", "inlet_pressure"})
POWERS = frozenset({"input_power", "shaft_power"})
_ELECTRICAL = frozenset({"voltage", "current", "input_power"})


@dataclass(frozen=True)
class Unit:
    """A row of units.toml."""

    symbol: str
    factor: float  # to the unit of the record
    spellings: tuple[str, ...]
    suffixed: tuple[str, ...] = ()
    absolute: bool = False


@dataclass(frozen=True)
class _Word:
    """A row of vocabulary.toml."""

    allows: frozenset[str]
    names: bool  # it can stand alone; "outlet" cannot
    mark: str


@dataclass(frozen=True)
class Meaning:
    """What a header says that its column holds."""

    quantities: frozenset[str]  # more than one where the header leaves it open
    unit: Unit | None = None
    part: str = ""  # one phase, or one wattmeter
    marks: frozenset[str] = frozenset()
    in_words: bool = False  # and not by a symbol alone
    unknown: str = ""  # what stands where the unit should


def _data(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))


def _units(rows: dict[str, Any]) -> list[Unit]:
    return [
        Unit(symbol, row["factor"], tuple(row["spellings"].split()), tuple(row.get("suffixed", "").split()))
        for symbol, row in rows.items()
    ]


def _by_spelling(units: list[Unit]) -> dict[str, Unit]:
    suffixed = [
        Unit(unit.symbol, unit.factor, tuple(word + end for word in unit.suffixed), absolute=end == "a")
        for unit in units
        for end in "ga"
    ]
    return {spelling: unit for unit in units + suffixed for spelling in unit.spellings}


def _words(rows: list[dict[str, str]], names: bool) -> dict[str, _Word]:
    return {
        spelling: _Word(frozenset(row.get("allows", "").split()) or _ANY, names, row.get("mark", ""))
        for row in rows
        for spelling in row["spellings"].split()
    }


# Each quantity's units, the record's own first.
UNITS = {quantity: _units(rows) for names, rows in _data("units.toml").items() for quantity in names.split()}
_ANY = frozenset(UNITS)
_BY_SPELLING = {quantity: _by_spelling(units) for quantity, units in UNITS.items()}
# The quantities that each spelling is a unit of.
_SPELLINGS = {
    spelling: frozenset(quantity for quantity, others in _BY_SPELLING.items() if spelling in others)
    for units in _BY_SPELLING.values()
    for spelling in units
}
_VOCABULARY = _data("vocabulary.toml")
BLANKS = frozenset(_VOCABULARY["blanks"])
PATTERNS = {name: re.compile(str(text)) for name, text in _VOCABULARY["patterns"].items()}
_WORDS = _words(_VOCABULARY["names"], names=True) | _words(_VOCABULARY["modifiers"], names=False)
_SYMBOLS = _words(_VOCABULARY["symbols"], names=True)
_SIMPLER_FORMS = str.maketrans(_VOCABULARY["traditional"], _VOCABULARY["simplified"])

_LONGEST = 100
_MOST_TOKENS = 12
_RUN = re.compile(r"[a-z0-9]+|[\u3400-\u9fff]+|[^\W_]+|%|°")
_IN = re.compile(r"\bin ?(?=[(\[])")  # as in "pressure in (bar)", but not "pressure in bar"
_CAMEL = re.compile(r"(?<=[a-z]{3})(?=[A-Z])")
# Words that may be run together with the next one. A short English word could be the start of any other.
_JOINABLE = [word for word in _WORDS if len(word) > 3 or not word.isascii()]
_WORD = re.compile("|".join(sorted(_JOINABLE, key=len, reverse=True)))


def _plain(header: str) -> str:
    text = unicodedata.normalize("NFKC", header.translate(_SIMPLER_FORMS))
    return _CAMEL.sub(" ", text).lower().replace("^", "").replace("\u200b", "")


def squashed(header: str) -> str:
    """Gives a header as it is compared: in lower case, with no space or punctuation.

    >>> squashed("流量（m³/h）")
    '流量m3h'
    """
    return "".join(_RUN.findall(_plain(header)))


def is_unit_or_part(text: str) -> bool:
    """Tells whether a cell holds just a unit, a phase or a wattmeter's number."""
    word = PATTERNS["unit_label"].sub("", squashed(text))
    return word in _SPELLINGS or bool(PATTERNS["part"].fullmatch(PATTERNS["part_label"].sub("", word)))


def _tokens(header: str) -> list[str]:
    """Cuts a header into words, also where no space parts them."""
    tokens = []
    for found in _RUN.finditer(_IN.sub("into ", _plain(header))):
        run = found[0]
        while run not in _WORDS and run not in _SPELLINGS and (word := _WORD.match(run)):
            tokens.append(word[0])
            run = run[word.end() :]
        tokens += [run] if run else []
    return tokens


def _name(tokens: list[str], allowed: frozenset[str]) -> Meaning | None:
    """Reads tokens that hold no unit as a name for one of the `allowed` quantities."""
    words = [_WORDS[token] for token in tokens if token in _WORDS]
    quantities = allowed.intersection(*(word.allows for word in words))
    marks, in_words = {word.mark for word in words}, any(word.names for word in words)
    # A unit can finish what a word begins, as in "inlet (kPa)"; metres could be a height or a bore.
    begun = any(len(word.allows) <= 3 and word.mark in ("", "output") for word in words)
    named, parts = in_words or (begun and "head" not in allowed), []
    for token in tokens:
        if token in _WORDS:
            continue
        symbol, of_letter = _SYMBOLS.get(token), _VOCABULARY["symbols_with_part"].get(token[0])
        if symbol and quantities & symbol.allows:
            quantities, named = quantities & symbol.allows, True
            marks.add(symbol.mark)
        elif of_letter in quantities and PATTERNS["part"].fullmatch(token[1:]):
            quantities, named = frozenset({of_letter}), True
            parts.append(token[1:])
        elif token in ("p0", "p1", "p2", "pa") and in_words and len(quantities) == 1:
            pass  # the writer's own numbering, beside words that are clear
        elif quantities & _ELECTRICAL and (PATTERNS["part"].fullmatch(token) or token in ("n", "ln")):
            quantities &= _ELECTRICAL
            parts.append(token)
        else:
            return None
    if not (named and quantities):
        return None
    return Meaning(quantities, None, "".join(dict.fromkeys(parts)), frozenset(marks), in_words)


def _spans(tokens: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Gives each run of tokens that spells a unit, longest and last first, with the tokens that remain."""
    for length in range(min(4, len(tokens)), 0, -1):
        for start in range(len(tokens) - length, -1, -1):
            if (spelling := "".join(tokens[start : start + length])) in _SPELLINGS:
                yield spelling, tokens[:start] + tokens[start + length :]


def _with_unit(tokens: list[str]) -> Meaning | None:
    """Reads the tokens as a name and a unit that fits it."""
    for spelling, rest in _spans(tokens):
        allowed = _SPELLINGS[spelling]
        if not rest and spelling in _VOCABULARY["units_alone"]:
            meaning: Meaning | None = Meaning(frozenset({_VOCABULARY["units_alone"][spelling]}))
        else:
            meaning = _name(rest, allowed)
        if meaning:
            unit = _BY_SPELLING[min(meaning.quantities)][spelling]
            marks = meaning.marks | {"absolute"} if unit.absolute else meaning.marks
            return replace(meaning, unit=unit, marks=marks)
    return None


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning | None:
    """Reads a header. None if it names no quantity.

    >>> meaning = meaning_of("出口壓力（MPa）")
    >>> set(meaning.quantities), meaning.unit.symbol
    ({'outlet_pressure'}, 'MPa')
    """
    tokens = _tokens(header) if len(header) <= _LONGEST else []
    if not 0 < len(tokens) <= _MOST_TOKENS:
        return None
    if meaning := _with_unit(tokens) or _name(tokens, _ANY):
        return meaning
    # A known name and then something else: perhaps a unit that we do not know.
    for end in range(len(tokens) - 1, 0, -1):
        meaning = _name(tokens[:end], _ANY)
        if meaning and (meaning.in_words or meaning.marks & {"p1", "p2"}):
            return replace(meaning, unknown=" ".join(tokens[end:]))
    return None
