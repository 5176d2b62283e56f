"""Copying every row that can still be read out of a damaged database into a sound one."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from bench.archive.database import connect_to_read, read_leniently
from bench.archive.schema import REVISION

_MOST_MISSES = 20_000  # rows tried one by one, before the gap is leapt
_LAST_ROWID = 2**62


def salvage(database: Path, copy: Path) -> list[str]:
    """Copies what can be read, builds the indexes anew, and gives the tables that have lost rows."""
    with closing(connect_to_read(database)) as source, closing(sqlite3.connect(copy)) as target:
        read_leniently(source)
        source.execute("BEGIN")
        query = "SELECT type, name, sql FROM sqlite_master WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite%'"
        schema = source.execute(query).fetchall()
        for _, _, sql in sorted(schema, key=lambda part: part[0] != "table"):
            target.execute(sql)
        lossy = [name for kind, name, _ in schema if kind == "table" and not _copy_rows(source, target, name)]
        _mend(target)
        target.commit()
    return lossy


def _copy_rows(source: sqlite3.Connection, target: sqlite3.Connection, table: str) -> bool:
    """Copies a table's readable rows, and tells whether those were all."""
    whole, name = True, '"' + table.replace('"', '""') + '"'
    for row in _rows(source, name):
        if row is None:
            whole = False
            continue
        try:
            target.execute(f"INSERT INTO {name} VALUES ({', '.join('?' * len(row))})", row)
        except sqlite3.IntegrityError:  # garbled within its page
            whole = False
    return whole


def _rows(source: sqlite3.Connection, table: str) -> Iterator[tuple[Any, ...] | None]:
    """Gives each row, or None for a lost one. Singly, since a cursor that meets damage loses its last row."""
    rowid, misses = 0, 0
    while rowid < _LAST_ROWID:
        try:
            found = source.execute(f"SELECT min(rowid) FROM {table} NOT INDEXED WHERE rowid >= ?", (rowid,))
            if (following := found.fetchone()[0]) is None:
                return
            rowid, misses = max(rowid, following), 0
            row = source.execute(f"SELECT * FROM {table} WHERE rowid = ?", (rowid,)).fetchone()
        except sqlite3.DatabaseError:
            row, misses = None, misses + 1
        yield row
        rowid += 1 if misses < _MOST_MISSES else rowid // 8


def _mend(target: sqlite3.Connection) -> None:
    """Fills in the two small tables without which nothing opens. Both follow from the rest."""
    target.execute(
        "INSERT INTO alembic_version SELECT ? WHERE NOT EXISTS (SELECT 1 FROM alembic_version)", (REVISION,)
    )
    with suppress(sqlite3.IntegrityError):
        target.execute(
            """INSERT INTO origins (id, created_at, is_local, audit_sequence, audit_hash)
            SELECT origin_id, at, sequence = (SELECT max(sequence) FROM audit), max(sequence), hash FROM audit
            WHERE origin_id NOT IN (SELECT id FROM origins) GROUP BY origin_id"""
        )
