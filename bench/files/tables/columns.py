"""Which column gives which quantity."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from bench.errors import InputError, input_error
from bench.files.tables.headers import POWERS, PRESSURES, Meaning, meaning_of, squashed, units_of
from bench.files.tables.layout import Block, HeaderSearch, Heading
from bench.files.tables.sheet import Sheet, is_number, letters
from bench.i18n.message import Message, tr
from bench.model.quantities import name_of
from bench.user_text import quoted

IGNORE = "ignore"
# Any one of a group will do, so trouble with the header of another is no error.
_GROUPS = ({"head", "outlet_pressure"}, {"speed", "slip"}, {*POWERS, "torque"})


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    meaning: Meaning
    by_hand: bool = False

    @property
    def quantity(self) -> str:
        """The likelier where two are open: a lone pressure is the outlet's, and "n" is speed."""
        for likely in ("speed", "frequency", "outlet_pressure", "input_power"):
            if likely in self.meaning.quantities:
                return likely
        return min(self.meaning.quantities)

    @property
    def label(self) -> str:
        return f"{letters(self.index)} {quoted(self.header)}" if self.header else letters(self.index)

    def meant_as(self, quantity: str, part: str = "") -> "Column":
        return replace(self, meaning=replace(self.meaning, quantities=frozenset({quantity}), part=part))


def parse_mapping(columns: Mapping[str, str], place: str) -> dict[str, Meaning | None]:
    """The test file's own `columns`: a header or a column's letter, and what it holds."""
    mapped = {}
    for header, target in columns.items():
        meaning = meaning_of(target)
        if target.lower() != IGNORE and not (meaning and meaning.unit):
            raise input_error(
                f"{place}.{quoted(header)}",
                tr(
                    '{target} is not a quantity with its unit, such as "outlet_pressure_kpa", nor "ignore"',
                    target=quoted(target),
                ),
            )
        mapped[header] = meaning
    return mapped


def mapped_indexes(block: Block, key: str) -> list[int]:
    wanted = squashed(key)
    by_header = [
        h.column for h in block.headings if wanted and wanted in map(squashed, (h.text, *h.texts[:1]))
    ]
    return by_header or [h.column for h in block.headings if letters(h.column) == key]


def candidates(block: Block, mapped: Mapping[str, Meaning | None]) -> list[Column]:
    """Every column that may hold a reading. One mapped by hand displaces any other for its quantity."""
    by_hand = {index: meaning for key, meaning in mapped.items() for index in mapped_indexes(block, key)}
    columns = [
        Column(heading.column, heading.text, meaning, heading.column in by_hand)
        for heading in block.headings
        if (meaning := by_hand.get(heading.column, _of_heading(heading)))
    ]
    taken = {(column.quantity, column.meaning.part) for column in columns if column.by_hand}
    return [
        column
        for column in columns
        if column.by_hand or not taken & {(column.quantity, column.meaning.part), (column.quantity, "")}
    ]


def _of_heading(heading: Heading) -> Meaning | None:
    meaning = heading.meaning
    if meaning is None or (not meaning.unit and not meaning.in_words and meaning.quantities == {"torque"}):
        return None  # a bare T is a temperature or a time
    if "output" in meaning.marks and "motor" not in meaning.marks and "shaft_power" in meaning.quantities:
        return meaning if "brake" in heading.text.lower() or "轴" in heading.text else None  # hydraulic power
    if "pump" in meaning.marks and "input_power" in meaning.quantities:
        return replace(meaning, quantities=POWERS)  # standards call shaft power the pump's input
    return meaning


def without_unreadable(block: Block, columns: list[Column]) -> list[Column]:
    """Drops a column whose unit is unknown or absent, provided that another gives its quantity."""
    given = {column.quantity for column in columns if not column.meaning.unknown}
    with_unit = {column.quantity for column in columns if column.meaning.unit}
    kept = []
    for column in columns:
        meaning = column.meaning
        group = next((group for group in _GROUPS if column.quantity in group), {column.quantity})
        if meaning.unknown:
            if not group & given:
                raise _unit_refusal(block, column)
        elif meaning.unit:
            kept.append(column)
        elif column.quantity == "slip" or (not meaning.in_words and column.quantity in with_unit):
            if not group & (given - {"slip"}):
                raise _unit_refusal(block, column)
        elif column.quantity in PRESSURES | POWERS | {"torque"}:
            raise _unit_refusal(block, column)
        else:
            kept.append(column)
    return kept


def _unit_refusal(block: Block, column: Column) -> InputError:
    return missing_unit(block.sheet.place(block.top, column.index, column.header), column)


def missing_unit(place: Message, column: Column) -> InputError:
    known = ", ".join(unit.symbol for unit in units_of(column.quantity)[:8])
    name, unknown = name_of(column.quantity), quoted(column.meaning.unknown)
    if column.meaning.quantities & PRESSURES and column.meaning.quantities & POWERS:
        name, known = tr("pressure or power"), "kPa, MPa, bar, kW, W"
    if column.meaning.unknown:
        return input_error(
            place,
            tr(
                "{unknown} is not a known unit of {name}; known are {known}",
                unknown=unknown,
                name=name,
                known=known,
            ),
        )
    return input_error(
        place, tr("{name} has no unit; add one to the header: {known}", name=name, known=known)
    )


def two_candidates(block: Block, first: Column, second: Column) -> InputError:
    name = name_of(first.quantity)
    return input_error(
        block.sheet.place(block.top),
        tr(
            "columns {first} and {second} are two candidates for {name}; rename or remove one, "
            "or map them under `columns` in the test file",
            first=first.label,
            second=second.label,
            name=name,
        ),
    )


Mapped = Mapping[str, Meaning | None]

_BLANKS = ("", "-", "/", "—", "－", "／")  # struck out on a printed form


def is_blank(block: Block, column: Column, rows: list[int]) -> bool:
    return all(block.sheet.cell(row, column.index) in _BLANKS for row in rows)


def _quantities(block: Block, mapped: Mapped) -> set[str]:
    """Those that have a number other than zero, since a no-load test may be written on a load test's form."""
    return {
        column.quantity
        for column in candidates(block, mapped)
        if any(
            is_number(cell := block.sheet.cell(row, column.index)) and cell not in (0, "0")
            for row in block.rows
        )
    }


def _rank(quantities: set[str], no_load: bool) -> int:
    """2 for a whole table of the wanted kind, 1 for part of one."""
    hydraulic = quantities & {"flow", "outlet_pressure", "head"}
    if no_load:
        return 0 if hydraulic or not quantities else 1 + (quantities >= {"voltage", "current", "input_power"})
    whole = (
        "flow" in hydraulic and len(hydraulic) > 1 and quantities & {"input_power", "shaft_power", "torque"}
    )
    return 2 if whole else int(bool(hydraulic))


def choose_block(sheets: list[Sheet], mapped: Mapped, no_load: bool, account: list[Message]) -> Block:
    search = HeaderSearch(sheets[0].file, mapped)
    blocks = [block for sheet in sheets for block in search.blocks(sheet)]
    if not blocks and mapped and len(sheets) == 1:
        blocks = [_without_header(sheets[0])]
    where = sheets[0].place() if len(sheets) == 1 else sheets[0].file
    if not blocks:
        if not any(cell != "" for sheet in sheets for row in sheet.rows for cell in row):
            raise input_error(where, tr("the table is empty"))
        raise input_error(
            where,
            tr(
                "no header row was found; each column needs a quantity and its unit, "
                'such as "flow (m³/h)", or a line under `columns` in the test file'
            ),
        )
    for key in mapped:
        blocks = [block for block in blocks if mapped_indexes(block, key)]
        if not blocks:
            raise input_error(where, tr("no column is headed {key}", key=quoted(key)))
    found = [_quantities(block, mapped) for block in blocks]
    ranks = [_rank(quantities, no_load) for quantities in found]
    best = [block for block, rank in zip(blocks, ranks, strict=True) if rank == max(ranks)]
    if no_load and not max(ranks) and any(found):
        raise input_error(where, tr("this holds load points, not no-load readings"))
    chosen = best[0]
    below = [block for block in blocks if block.sheet is chosen.sheet and block.top > chosen.top]
    rivals = best[1:] * bool(max(ranks)) + [block for block in below if _goes_on(chosen, block, mapped)]
    rivals = [block for block in rivals if _rank(_quantities(block, mapped), not no_load) < 2]
    if rivals:
        other = rivals[0].sheet.place(rivals[0].top)
        raise input_error(
            chosen.sheet.place(chosen.top),
            tr(
                "a second table of the same kind starts at {other}; keep one, "
                "or name its `sheet` in the test file",
                other=other,
            ),
        )
    for block, quantities in zip(blocks, found, strict=True):
        if quantities and block is not chosen and _rank(quantities, not no_load) < 2:
            other = block.sheet.place(block.top)
            account.append(tr("the table at {other} was not read", other=other))
    return chosen


def _goes_on(table: Block, below: Block, mapped: Mapped) -> bool:
    """Rows of the same shape under a second header may well be the rest of the test."""
    indexes = [
        column.index for column in candidates(table, mapped) if not is_blank(table, column, table.rows)
    ]
    return bool(indexes) and any(
        all(is_number(below.sheet.cell(row, i)) for i in indexes) for row in below.rows
    )


def _without_header(sheet: Sheet) -> Block:
    width = max(map(len, sheet.rows), default=0)
    return Block(
        sheet, 0, tuple(Heading(column, (), None) for column in range(width)), list(range(len(sheet.rows)))
    )
