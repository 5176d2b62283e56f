"""Electrical columns that can mean two things. Physics or the nameplate decides, or the file is refused."""

import math

from bench.errors import input_error
from bench.files.tables.columns import Column, two_candidates
from bench.files.tables.layout import Block
from bench.files.tables.vocabulary import POWERS
from bench.i18n.message import Message, tr
from bench.model.motor import Motor
from bench.model.quantities import name_of

Values = dict[int, list[float]]  # by column, in the record's units

_SQRT3 = math.sqrt(3)
_AGREEMENT = 0.02  # between a mean or total and its parts, which were rounded apart


def combine(
    block: Block, rows: list[int], columns: list[Column], values: Values
) -> tuple[list[Column], list[float]]:
    """One quantity from one column, three phases or two wattmeters. Returns the columns used too."""
    seen: dict[str, Column] = {}
    for column in columns:
        if seen.setdefault(column.meaning.part, column) is not column:
            raise two_candidates(block, seen[column.meaning.part], column)
    whole = seen.pop("", None)
    parts, quantity = list(seen.values()), columns[0].quantity
    if not parts or (not whole and set(seen) == {"1"} and quantity != "input_power"):  # I1: the stator's
        return columns, values[columns[0].index]
    if len(parts) != 3 and not (quantity == "input_power" and set(seen) == {"1", "2"}):
        if whole:
            return [whole], values[whole.index]
        name = name_of(quantity)
        raise input_error(
            block.sheet.place(block.top, parts[0].index, parts[0].header),
            Message(
                (
                    f"{name.en} is given for {len(parts)} phase(s); give all three"
                    + (", two wattmeters or the total" if quantity == "input_power" else " or their mean")
                ),
                (
                    f"{name.zh}给出了 {len(parts)} 相；请给出三相的值"
                    + ("、两表法读数或总功率" if quantity == "input_power" else "或其平均值")
                ),
            ),
        )
    divisor = 1 if quantity == "input_power" else 3
    combined = [math.fsum(row) / divisor for row in zip(*(values[part.index] for part in parts), strict=True)]
    if whole:
        for row, stated, computed in zip(rows, values[whole.index], combined, strict=True):
            if not math.isclose(stated, computed, rel_tol=_AGREEMENT):
                labels = ", ".join(part.label for part in parts)
                raise input_error(
                    block.sheet.place(row, whole.index, whole.header),
                    tr(
                        "{stated:g} disagrees with the {computed:g} that columns {labels} give",
                        stated=stated,
                        computed=computed,
                        labels=labels,
                    ),
                )
    return parts, combined


def settle_powers(
    block: Block, columns: list[Column], values: Values, apparent_kva: list[float] | None, no_load: bool
) -> list[Column]:
    """P1 and P2 are input and shaft power, or two wattmeters. A bare "power" is either of the first two."""
    powers = [column for column in columns if column.quantity in POWERS]
    numbered = {
        mark: c for c in powers for mark in c.meaning.marks & {"p1", "p2", "p3"} if not c.meaning.part
    }
    settled = {}
    if {"p1", "p2"} <= numbered.keys():
        first, second = numbered["p1"], numbered["p2"]
        if "shaft_power" in second.meaning.quantities and second.quantity == "shaft_power":
            pass
        elif no_load or "p3" in numbered or _are_wattmeters(block, first, second, values, apparent_kva):
            settled = {c.index: c.meant_as("input_power", mark[1]) for mark, c in numbered.items()}
    for column in powers:
        if column.index in settled or not column.meaning.quantities >= POWERS or no_load:
            continue
        if "p2" in column.meaning.marks:
            settled[column.index] = column.meant_as("shaft_power")
        elif apparent_kva is None or "pump" in column.meaning.marks:
            raise input_error(
                block.sheet.place(block.top, column.index, column.header),
                tr('this may be input power or shaft power; head it "input power" or "shaft power"'),
            )
    return [settled.get(column.index, column) for column in columns]


def _are_wattmeters(
    block: Block, first: Column, second: Column, values: Values, apparent_kva: list[float] | None
) -> bool:
    pairs = list(zip(values[first.index], values[second.index], strict=True))
    if "shaft_power" not in second.meaning.quantities or any(min(pair) < 0 for pair in pairs):
        return True
    if apparent_kva:
        # Two wattmeters give active power as their sum, and reactive power as √3 times their difference.
        implied = [math.hypot(one + two, _SQRT3 * (one - two)) for one, two in pairs]
        if all(math.isclose(*pair, rel_tol=0.05) for pair in zip(implied, apparent_kva, strict=True)):
            return True
        if any(one + two > kva for (one, two), kva in zip(pairs, apparent_kva, strict=True)):
            return False
    raise input_error(
        block.sheet.place(block.top),
        tr(
            "columns {first} and {second} may be two wattmeters, or input and shaft power; "
            'head them W1 and W2, or "input power" and "shaft power"',
            first=first.label,
            second=second.label,
        ),
    )


def line_voltages(
    block: Block, column: Column, volts: list[float], motor: Motor | None, account: list[Message]
) -> list[float]:
    """ "Ua" is written for both kinds of voltage, and a delta's phase voltage is its line voltage."""
    part, marks = column.meaning.part, column.meaning.marks
    to_neutral = part.endswith("n")
    between_lines = "line" in marks or len(part.replace("l", "")) == 2
    if (motor and motor.phases == 1) or not (
        to_neutral or (not between_lines and (part or "phase" in marks))
    ):
        return volts
    ratio = max(volts) / motor.voltage_v if motor else None
    if to_neutral or (ratio and 0.9 <= ratio * _SQRT3 <= 1.35):
        account.append(tr("voltage is phase to neutral, and was multiplied by √3"))
        return [value * _SQRT3 for value in volts]
    if "phase" in marks and not (ratio and ratio > 0.8):
        raise input_error(
            block.sheet.place(block.top, column.index, column.header),
            tr(
                "the rated voltage does not tell whether this is line or phase voltage; "
                'head it "line voltage" or Uan'
            ),
        )
    return volts


def check_line_current(block: Block, column: Column, motor: Motor | None) -> None:
    if motor and motor.connection == "delta" and "phase" in column.meaning.marks and not column.meaning.part:
        raise input_error(
            block.sheet.place(block.top, column.index, column.header),
            tr('in a delta winding, phase current is not line current; give the "line current"'),
        )
