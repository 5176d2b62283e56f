"""The shapes that a view is made of. Everything in them is already worded and rounded."""

from dataclasses import dataclass

from bench.i18n import Message
from reports.words import Words, width


@dataclass(frozen=True)
class Field:
    """A label with its value."""

    label: Words
    value: Words


@dataclass(frozen=True)
class Column:
    """One column of a table. `key` lets a display pick it out."""

    key: str
    label: Message
    unit: str
    cells: tuple[Words, ...]


@dataclass(frozen=True)
class Table:
    """Columns of equal length, under a title."""

    title: Message
    columns: tuple[Column, ...]

    @property
    def rows(self) -> list[tuple[Words, ...]]:
        """The cells, row by row."""
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def shares_pct(self) -> list[float]:
        """Widths for the columns, by their longest text. One long name does not squeeze out the dates."""
        widths = [2 + min(21, max(8, *(width(cell) for cell in column.cells))) for column in self.columns]
        return [round(100 * one / sum(widths), 1) for one in widths]


@dataclass(frozen=True)
class Criterion:
    """One value against its limits. `passed` is None if it could not be judged."""

    label: Message
    value: Words
    limit: Words
    unit: str
    passed: bool | None
    outcome: Message
    marginal: bool


@dataclass(frozen=True)
class Check:
    """What one standard, or the routine checks, made of the pump."""

    name: str
    title: Message
    status: str
    outcome: Message
    deciding: bool
    marginal: bool
    explanation: Message | None  # where neither the criteria nor the verdict's reasons say it already
    criteria: tuple[Criterion, ...]
    details: tuple[Field, ...]


@dataclass(frozen=True)
class Notes:
    """The result's hints, departures or warnings."""

    name: str
    title: Message
    items: tuple[Words, ...]


def fields(*pairs: tuple[Words, Words | None]) -> tuple[Field, ...]:
    """Makes a field of each label that has a value."""
    return tuple(Field(label, value) for label, value in pairs if value)
