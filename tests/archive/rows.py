"""Narrow rows written straight into the database, where a test needs many, or exact values."""

from datetime import UTC, datetime, timedelta
from uuid import uuid4

from sqlalchemy import insert

from bench.archive.audit.log import local_origin
from bench.archive.schema import PumpTest

MODEL = "200QJ63-36"
START = datetime(2026, 3, 2, 1, tzinfo=UTC)


def row(origin_id, serial, verdict, tested_at, **columns):
    return (
        {"id": str(uuid4()), "origin_id": origin_id, "state": "finished", "serial": serial, "model": MODEL}
        | {"test_type": "routine", "simulated": False, "imported": False, "first_attempt": True}
        | {"tested_at": tested_at, "tested_on": tested_at.date(), "finished_at": tested_at}
        | {"verdict": verdict, "method": "full", "head_m": 36.5, "head_low_m": 34.2, "head_high_m": 37.8}
        | {"efficiency_pct": 74.0, "efficiency_limit_pct": 70.3, "power_kw": 8.4}
        | {"reason_codes": {"pass": None, "fail": "head-low", "incomplete": "bench-fault"}[verdict]}
        | columns
    )


def add_rows(archive, tests, step=timedelta(hours=1)):
    """Each is a dict of the columns that matter. They are a `step` apart, from START. Gives their ids."""
    with archive.write() as session:
        origin_id = local_origin(session).id
        usual = ({"serial": f"P{n}", "verdict": "pass", "tested_at": START + n * step} for n in range(10**6))
        rows = [row(origin_id, **default | columns) for columns, default in zip(tests, usual, strict=False)]
        session.execute(insert(PumpTest), rows)
    return [each["id"] for each in rows]
