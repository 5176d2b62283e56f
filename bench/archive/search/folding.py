"""Finding text in any case and any script, which neither database does by itself.

The stored text is left alone. Instead each letter that was typed stands for all of its spellings.
"""

import re
import unicodedata
from collections import defaultdict
from functools import cache

_CASED_END = 0x1F000  # no later character has a case
_GREEK_ACCENTS = re.compile("(?<=[α-ω])[\u0300-\u036f]+")
_LETTER = re.compile("ss|.[\u0300-\u036f]*", re.DOTALL)


def fold(text: str) -> str:
    """Gives the one form of a text's cases. Turkish has two more i's, and Greek capitals drop their accents.

    >>> fold("İSTANBUL Işık") == fold("istanbul IŞIK"), fold("ΑΘΗΝΑΣ") == fold("Αθήνας"), fold("Straße")
    (True, True, 'strasse')
    """
    lower = unicodedata.normalize("NFD", text).casefold().replace("i\u0307", "i").replace("ı", "i")
    return unicodedata.normalize("NFC", _GREEK_ACCENTS.sub("", lower))


def spellings_of_letters(text: str) -> list[list[str]]:
    """Gives, for each letter, all that may be stored for it, composed or not.

    >>> spellings_of_letters("k-Ж")
    [['K', 'k'], ['-'], ['Ж', 'ж']]
    """
    found = []
    for letter in _LETTER.findall(fold(text)):
        cases = {letter, letter.upper(), letter.title(), *_cased().get(letter, ())}
        found.append(sorted(cases | {unicodedata.normalize("NFD", one) for one in cases}))
    return found


@cache
def _cased() -> dict[str, list[str]]:
    """Groups the letters that fold alike, without signs that only look like letters, as the kelvin sign."""
    letters = defaultdict(list)
    for one in map(chr, range(_CASED_END)):
        if (one.islower() or one.isupper()) and unicodedata.is_normalized("NFKC", one):
            letters[fold(one)].append(one)
    return letters
