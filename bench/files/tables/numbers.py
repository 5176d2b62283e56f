"""Numbers as people type them."""

import math
import re
from collections.abc import Iterable
from datetime import date

from bench.errors import InputError, input_error
from bench.files.tables.sheet import Cell
from bench.i18n.message import Message, tr
from bench.user_text import quoted

# Not NFKC, which would make 103 of 10³.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "−–。\u00a0\u202f\u2009\u3000’", "--.    '"
)
_EXPONENT = r"(?:[eE][-+]?[0-9]{1,3})?"
_STYLES = {
    mark: re.compile(
        rf"[-+]? ?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_LONGEST = 40


def _bare(text: str) -> str:
    """Without the apostrophe or ="…" that keeps a number as text in Excel."""
    text = text if text.isascii() else text.translate(_NARROW)
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that can be meant.

    >>> readings("1,234"), readings("1,5")
    ({'.': 1234.0, ',': 1.234}, {',': 1.5})
    """
    if isinstance(cell, float):
        return {".": cell, ",": cell} if math.isfinite(cell) else {}
    if not isinstance(cell, str) or not 0 < len(cell) <= _LONGEST:
        return {}
    text, found = _bare(cell), {}
    for mark, other in (".,", ",."):
        if _STYLES[mark].fullmatch(text):
            value = float(text.replace(other, "").replace(" ", "").replace("'", "").replace(mark, "."))
            if math.isfinite(value):
                found[mark] = value
    return found


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, float)
    text = _bare(cell) if len(cell) <= _LONGEST else ""
    return bool(_STYLES["."].fullmatch(text) or _STYLES[","].fullmatch(text))


def decimal_marks(all_readings: Iterable[dict[str, float]]) -> set[str]:
    """The marks that some number uses beyond doubt."""
    return {next(iter(found)) for found in all_readings if len(found) == 1}


def is_doubtful(found: dict[str, float]) -> bool:
    return len(set(found.values())) > 1


def without_thousands(cell: Cell, found: dict[str, float], marks: set[str]) -> float | None:
    """The value if it is plain, or if the mark in "1,234" is the decimal mark of the numbers about it."""
    written = "," if "," in _bare(str(cell)) else "."
    if not is_doubtful(found):
        return min(found.values())
    return found[written] if marks == {written} or (not marks and written == ".") else None


def with_thousands(found: dict[str, float], marks: set[str], largest: float) -> float | None:
    """1234 for "1,234" among decimal points, unless that dwarfs the largest plain value in its column."""
    value = max(found.values(), key=abs)
    return value if len(marks) == 1 and (not largest or abs(value) <= 10 * largest) else None


def doubtful(place: Message, cell: Cell, found: dict[str, float]) -> InputError:
    low, high = sorted(found.values(), key=abs)
    return input_error(
        place,
        tr(
            "{cell} is ambiguous: it may be {low:g} or {high:g}; use one decimal mark and no thousands mark",
            cell=quoted(cell),
            low=low,
            high=high,
        ),
    )


def not_a_number(place: Message, cell: Cell) -> InputError:
    if cell == "":
        return input_error(place, tr("the cell is empty, but a value is needed"))
    if isinstance(cell, date):
        return input_error(
            place,
            tr(
                "Excel has made this cell a date ({cell:%Y-%m-%d}); format it as a number and type it again",
                cell=cell,
            ),
        )
    if str(cell).startswith("="):
        return input_error(
            place, tr("a formula with no saved result; open the file in Excel and save it again")
        )
    if re.fullmatch(r"#[A-Z/0]+[!?]?", str(cell)):
        return input_error(place, tr("the formula gives the error {cell}", cell=cell))
    return input_error(place, tr("{cell} is not a number", cell=quoted(cell)))
