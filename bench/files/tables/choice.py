"""Which of a file's tables is the one that is wanted."""

from collections.abc import Mapping

from bench.errors import input_error
from bench.files.tables.columns import Column, candidates, mapped_indexes
from bench.files.tables.headers import Meaning
from bench.files.tables.layout import Block, HeaderSearch, Heading
from bench.files.tables.numbers import is_number
from bench.files.tables.sheet import Sheet
from bench.i18n.message import Message, tr
from bench.user_text import quoted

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
