"""Rounding for display. It never changes which side of a limit a value is on."""

import math
from collections.abc import Iterable
from decimal import Decimal

ABSENT = "–"


def fixed(value: float | None, decimals: int, sign: bool = False) -> str:
    """Rounds the decimal value once, with a tie going to the even digit (GB/T 8170).

    >>> fixed(-0.001, 2), fixed(None, 2), fixed(0.15, 2, sign=True)
    ('0.00', '–', '+0.15')
    >>> fixed(10.915, 2), fixed(10.655, 2), fixed(10.925, 2)
    ('10.92', '10.66', '10.92')
    """
    if value is None:
        return ABSENT
    # Fourteen figures drop what binary fractions add to a reading such as 10.915.
    return f"{Decimal(f'{value:.14g}'):{'+' if sign else ''}z.{decimals}f}"


def plain(value: float | None) -> str:
    """Writes a declared value as it was given, without rounding it."""
    return ABSENT if value is None else f"{value:z.10g}"


def decimals_for(values: Iterable[float | None], figures: int = 4) -> int:
    """Gives the decimals that show the largest of a column to its significant figures.

    >>> decimals_for([0.0, 63.2]), decimals_for([11520.0]), decimals_for([0.75])
    (2, 0, 3)
    """
    largest = max((abs(value) for value in values if value is not None), default=0.0)
    return max(0, figures - len(str(int(largest))))


def significant(value: float | None, figures: int = 4) -> str:
    """Rounds to significant figures, but drops no digit before the decimal point.

    >>> significant(0.020314), significant(11520.4)
    ('0.02031', '11520')
    """
    leading_zeros = -math.floor(math.log10(abs(value))) if value and abs(value) < 1 else 0
    return fixed(value, decimals_for([value], figures) + min(leading_zeros, 6))


def decimals_apart(value: float | None, limits: Iterable[float | None], least: int) -> int:
    """Gives the fewest decimals at which the value does not round onto a limit that it differs from.

    >>> decimals_apart(70.2996, [70.3], 2)
    4
    """
    if value is None:
        return least
    # Grading takes a difference in the last binary digits for none, and so must its display.
    others = [limit for limit in limits if limit is not None and abs(value - limit) > 1e-9 * abs(limit)]
    decimals = least
    while any(fixed(value, decimals) == fixed(limit, decimals) for limit in others):
        decimals += 1
    return decimals


def span(low: str, high: str) -> str:
    """Writes the range between two limits that are rounded already.

    >>> span("1", "2"), span("1", ABSENT), span(ABSENT, ABSENT)
    ('1 – 2', '≥ 1', '–')
    """
    if low == ABSENT:
        return ABSENT if high == ABSENT else f"≤ {high}"
    return f"≥ {low}" if high == ABSENT else f"{low} – {high}"


def trimmed(number: str) -> str:
    """Drops the zeros that end a decimal fraction."""
    return number.rstrip("0").rstrip(".") if "." in number else number
