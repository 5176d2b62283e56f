"""The tables of further steps. The record describes each one, so nothing here knows any step."""

from bench.i18n.message import as_message
from reports.numbers import decimals_for, fixed
from reports.rows import Column, Table
from reports.words import Document


def step_tables(document: Document) -> tuple[Table, ...]:
    """Gives the table of each step that has rows. A record of release 1.0.0 has none."""
    return tuple(
        Table(as_message(table["title"]), tuple(_column(column, table) for column in table["columns"]))
        for table in document["record"].get("tables", ())
        if table["rows"]
    )


def _column(column: Document, table: Document) -> Column:
    values = [row.get(column["key"]) for row in table["rows"]]
    decimals = decimals_for(values)
    cells = tuple(fixed(value, decimals) for value in values)
    return Column(column["key"], as_message(column["label"]), column["unit"], cells)
