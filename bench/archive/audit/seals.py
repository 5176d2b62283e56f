"""Digests of finished tests and issued certificates, which the audit trail vouches for.

Old records must give the same digest for ever. The columns are therefore named here, and one added by a
later release stays out.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from bench.archive.audit.log import as_json, digest
from bench.archive.schema import Base

_COLUMNS = {
    "tests": "id origin_id state model operator bench test_type simulated imported tested_at tested_on "
    "finished_at retest_of first_attempt verdict marginal reason_codes method head_m head_low_m head_high_m "
    "flow_m3h efficiency_pct efficiency_limit_pct power_kw power_limit_kw gb19762_grade gb32030_grade",
    "documents": "result",
    "points": "kind position attempt taken_at point",
    "instrument_uses": "position name model serial tested_on",
    "readings": "sequence count data",
    "certificates": "id origin_id test_id revision series sequence number kind language issued_at "
    "approved_by replaces_id reason amendments sha256",
    "certificate_files": "pdf",
    "no_load_tests": "id motor_serial version model simulated saved_at saved_by no_load",
}
# For each action that seals something: the tables that hold it, and their column with the subject's id.
SEALED = {
    "test.finished": {"tests": "id"}
    | dict.fromkeys(("documents", "points", "instrument_uses", "readings"), "test_id"),
    "certificate.issued": {"certificates": "id", "certificate_files": "certificate_id"},
    "no-load.saved": {"no_load_tests": "id"},
}


def seal(session: Session, action: str, subject: str) -> str:
    """Computes the digest of all the rows that an action seals."""
    session.flush()
    return digest(_parts(session, action, subject))


def _parts(session: Session, action: str, subject: str) -> Iterator[str | bytes]:
    for name, key in SEALED[action].items():
        yield name
        table = Base.metadata.tables[name]
        query = select(*(table.c[column] for column in _COLUMNS[name].split())).where(table.c[key] == subject)
        for row in session.execute(query.order_by(*table.primary_key)):
            yield from map(_spelled, row)


def _spelled(value: Any) -> str | bytes:
    if isinstance(value, bytes):
        return value
    if isinstance(value, float):
        return (value + 0.0).hex()  # SQLite drops the sign of zero
    return as_json(value.isoformat() if isinstance(value, date) else value)
