"""Which of a file's tables is the one that is wanted, and which of its columns gives which quantity."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from bench.errors import InputError, input_error
from bench.files.tables import headers
from bench.files.tables.headers import POWERS, PRESSURES, UNITS, Meaning, meaning_of, squashed
from bench.files.tables.layout import Block, HeaderSearch, Heading
from bench.files.tables.sheet import Cell, Sheet, is_number, letters
from bench.i18n import Message, either, tr, with_semicolons
from bench.model.quantities import name_of
from bench.model.record import Setup
from bench.user_text import quoted

Mapped = Mapping[str, Meaning | None]  # the test file's `columns`; None for one that is to be ignored

_NO_LOAD = frozenset({"voltage", "current", "input_power", "frequency"})
_NEEDED_AT_NO_LOAD = (("voltage",), ("current",), ("input_power",))
_NEEDED_UNDER_LOAD = (("flow",), ("outlet_pressure", "head"))
# Any one of a group will do, so trouble with the header of another is no error.
_GROUPS = ({"head", "outlet_pressure"}, {"speed", "slip"}, {*POWERS, "torque"})
_NONE, _PART, _WHOLE = range(3)  # how much a block holds of the wanted kind of table


@dataclass(frozen=True)
class Column:
    """A column that may hold readings."""

    block: Block = field(repr=False)
    index: int
    header: str
    meaning: Meaning
    by_hand: bool = False

    @cached_property
    def quantity(self) -> str:
        """What it holds, or the likelier of two: a lone pressure is the outlet's, and "n" is speed."""
        for likely in ("speed", "frequency", "outlet_pressure", "input_power"):
            if likely in self.meaning.quantities:
                return likely
        return min(self.meaning.quantities)

    @property
    def label(self) -> str:
        """Its letters and its header, for a message."""
        return f"{letters(self.index)} {quoted(self.header)}" if self.header else letters(self.index)

    def place(self, row: int | None = None) -> Message:
        """Names its cell in a row, or else its header."""
        return self.block.sheet.place(self.block.top if row is None else row, self.index, self.header)

    def cells(self, rows: list[int]) -> Iterator[Cell]:
        """Gives its cells in those rows."""
        return (self.block.sheet.cell(row, self.index) for row in rows)

    def is_blank(self, rows: list[int]) -> bool:
        """Tells whether it is empty, or struck out, in all those rows."""
        return all(cell in headers.BLANKS for cell in self.cells(rows))

    def meant_as(self, quantity: str, part: str = "") -> "Column":
        """Gives the column with its meaning settled."""
        return replace(self, meaning=replace(self.meaning, quantities=frozenset({quantity}), part=part))


def parse_mapping(columns: Mapping[str, str], place: str) -> Mapped:
    """Reads the test file's own `columns`: a header or a column's letter, and what it holds."""
    mapped = {}
    for header, target in columns.items():
        meaning = mapped[header] = meaning_of(target)
        if target.lower() != "ignore" and not (meaning and meaning.unit):
            cause = tr(
                '{target} is not a quantity with its unit, such as "outlet_pressure_kpa", nor "ignore"'
            )
            raise input_error(f"{place}.{quoted(header)}", cause.fill(target=quoted(target)))
    return mapped


def choose_block(sheets: list[Sheet], mapped: Mapped, no_load: bool, notes: list[Message]) -> Block:
    """Picks the load or the no-load table. A second one of the same kind is refused."""
    where = sheets[0].place() if len(sheets) == 1 else sheets[0].file
    found = [(block, _quantities(block, mapped)) for block in _blocks(sheets, mapped, where)]
    best = max(_rank(quantities, no_load) for _, quantities in found)
    if no_load and best == _NONE and any(quantities for _, quantities in found):
        raise input_error(where, tr("this holds load points, not no-load readings"))
    chosen = next(block for block, quantities in found if _rank(quantities, no_load) == best)
    # A whole table of the other kind is no rival, and will be read in its turn.
    others = [(one, held) for one, held in found if one is not chosen and _rank(held, not no_load) < _WHOLE]
    rivals = [block for block, held in others if best > _NONE and _rank(held, no_load) == best]
    rivals += [block for block, _ in others if _goes_on(chosen, block, mapped)]
    if rivals:
        cause = tr(
            "a second table of the same kind starts at {place}; "
            "keep one, or name its `sheet` in the test file"
        )
        raise input_error(chosen.place, cause.fill(place=rivals[0].place))
    notes += [tr("the table at {place} was not read", place=block.place) for block, held in others if held]
    return chosen


def _blocks(sheets: list[Sheet], mapped: Mapped, where: object) -> list[Block]:
    """Finds the tables that have every column that is mapped by hand. There is at least one."""
    search = HeaderSearch(sheets[0].file, mapped)
    blocks = [block for sheet in sheets for block in search.blocks(sheet)]
    if not blocks and mapped and len(sheets) == 1:  # with its columns mapped by letter, it needs no header
        rows = sheets[0].rows
        headings = tuple(Heading(column, (), None) for column in range(max(map(len, rows), default=0)))
        blocks = [Block(sheets[0], 0, headings, list(range(len(rows))))]
    if not blocks:
        if not any(cell != "" for sheet in sheets for row in sheet.rows for cell in row):
            raise input_error(where, tr("the table is empty"))
        cause = tr(
            "no header row was found; each column needs a quantity and its unit, "
            'such as "flow (m³/h)", or a line under `columns` in the test file'
        )
        raise input_error(where, cause)
    for key in mapped:
        blocks = [block for block in blocks if _mapped_indexes(block, key)]
        if not blocks:
            raise input_error(where, tr("no column is headed {key}", key=quoted(key)))
    return blocks


def _quantities(block: Block, mapped: Mapped) -> set[str]:
    """Gives a table's quantities, less those all zero: a no-load test may stand on a load test's form."""
    return {
        column.quantity
        for column in candidates(block, mapped)
        if any(is_number(cell) and cell not in (0, "0") for cell in column.cells(block.rows))
    }


def _rank(quantities: set[str], no_load: bool) -> int:
    """Tells how much of a load table, or of a no-load table, these quantities make."""
    hydraulic = quantities & {"flow", "outlet_pressure", "head"}
    if no_load:
        if hydraulic or not quantities:
            return _NONE
        return _WHOLE if quantities >= {"voltage", "current", "input_power"} else _PART
    if "flow" in hydraulic and len(hydraulic) > 1 and quantities & {*POWERS, "torque"}:
        return _WHOLE
    return _PART if hydraulic else _NONE


def _goes_on(table: Block, other: Block, mapped: Mapped) -> bool:
    """Tells whether rows of the same shape stand under a second header. They may be the rest of the test."""
    if other.sheet is not table.sheet or other.top <= table.top:
        return False
    used = [column.index for column in candidates(table, mapped) if not column.is_blank(table.rows)]
    return bool(used) and any(all(is_number(other.sheet.cell(row, i)) for i in used) for row in other.rows)


def _mapped_indexes(block: Block, key: str) -> list[int]:
    """Finds the columns that have `key` for their header, or else for their letters."""
    wanted = squashed(key)
    headed = [h.column for h in block.headings if wanted and wanted in map(squashed, (h.text, *h.texts[:1]))]
    return headed or [h.column for h in block.headings if letters(h.column) == key]


def candidates(block: Block, mapped: Mapped) -> list[Column]:
    """Lists each column that may hold a reading. One mapped by hand displaces any other for its quantity."""
    by_hand = {index: meaning for key, meaning in mapped.items() for index in _mapped_indexes(block, key)}
    columns = [
        Column(block, heading.column, heading.text, meaning, heading.column in by_hand)
        for heading in block.headings
        if (meaning := by_hand.get(heading.column, _of_heading(heading)))
    ]
    taken = {(column.quantity, column.meaning.part) for column in columns if column.by_hand}
    return [c for c in columns if c.by_hand or not taken & {(c.quantity, c.meaning.part), (c.quantity, "")}]


def _of_heading(heading: Heading) -> Meaning | None:
    meaning = heading.meaning
    if meaning is None or (not meaning.unit and not meaning.in_words and meaning.quantities == {"torque"}):
        return None  # a bare T is a temperature or a time
    if "output" in meaning.marks and "motor" not in meaning.marks and "shaft_power" in meaning.quantities:
        return meaning if headers.PATTERNS["shaft"].search(heading.text.lower()) else None  # hydraulic power
    if "pump" in meaning.marks and "input_power" in meaning.quantities:
        return replace(meaning, quantities=POWERS)  # standards call shaft power the pump's input
    return meaning


def for_no_load(found: list[Column]) -> list[Column]:
    """Keeps the electrical columns. With no load, a heading that may be input power is input power."""
    kept = [column for column in found if column.meaning.quantities & _NO_LOAD]
    return [c if c.quantity in _NO_LOAD else c.meant_as("input_power", c.meaning.part) for c in kept]


def choose_columns(
    found: list[Column], rows: list[int], setup: Setup, no_load: bool, notes: list[Message]
) -> list[Column]:
    """Picks the columns to read, from left to right. A table that lacks a needed one is refused."""
    block, columns = found[0].block, [column for column in found if not column.is_blank(rows)]
    if {"head", "outlet_pressure"} <= {column.quantity for column in columns if not column.meaning.unknown}:
        # Old forms carry a head worked out by hand. The readings are better, if the bench is described.
        described = setup.outlet_diameter_mm is not None and setup.gauge_height_m is not None
        unused = {"head"} if described else PRESSURES
        columns = [column for column in columns if column.quantity not in unused]
        source = name_of("outlet_pressure" if described else "head")
        notes.append(tr("both head and pressure are given; {source} was used", source=source))
    columns = _without_unreadable(columns)
    for group in _NEEDED_AT_NO_LOAD if no_load else _NEEDED_UNDER_LOAD:
        if any(column.quantity in group for column in columns):
            continue
        empty = [column for column in found if column.quantity in group]
        if not empty:
            cause = tr("no column gives {name}", name=either(map(name_of, group)))
            others = unused_headers(block, columns)
            unknown = tr("not recognised: {columns}", columns=others) if others else None
            raise input_error(block.place, with_semicolons([cause, unknown]))
        columns.append(empty[0])  # it will be refused at its first cell
    return sorted(columns, key=lambda column: column.index)


def _without_unreadable(columns: list[Column]) -> list[Column]:
    """Drops a column whose unit is unknown or absent, provided that another gives its quantity."""
    given = {column.quantity for column in columns if not column.meaning.unknown}
    with_unit = {column.quantity for column in columns if column.meaning.unit}
    kept = []
    for column in columns:
        meaning = column.meaning
        group = next((group for group in _GROUPS if column.quantity in group), {column.quantity})
        if meaning.unknown:
            if not group & given:
                raise missing_unit(column.place(), column)
        elif meaning.unit:
            kept.append(column)
        elif column.quantity == "slip" or (not meaning.in_words and column.quantity in with_unit):
            if not group & (given - {"slip"}):
                raise missing_unit(column.place(), column)
        elif column.quantity in PRESSURES | POWERS | {"torque"}:
            raise missing_unit(column.place(), column)
        else:
            kept.append(column)
    return kept


def missing_unit(place: Message, column: Column) -> InputError:
    """Makes the error for a unit that is unknown or absent, with some that are known."""
    name, units = name_of(column.quantity), ", ".join(unit.symbol for unit in UNITS[column.quantity][:8])
    if column.meaning.quantities & PRESSURES and column.meaning.quantities & POWERS:
        name, units = tr("pressure or power"), "kPa, MPa, bar, kW, W"
    if column.meaning.unknown:
        cause = tr("{unit} is not a known unit of {name}; known are {units}")
    else:
        cause = tr("{name} has no unit; add one to the header: {units}")
    return input_error(place, cause.fill(unit=quoted(column.meaning.unknown), name=name, units=units))


def unused_headers(block: Block, used: list[Column]) -> str:
    """Lists the letters and headers of the other columns."""
    indexes = {column.index for column in used}
    others = [heading for heading in block.headings if heading.texts and heading.column not in indexes]
    return ", ".join(f"{letters(heading.column)} {quoted(heading.text)}" for heading in others)
