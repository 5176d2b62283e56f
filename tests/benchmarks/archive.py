"""Search and statistics with 10,000 and with 100,000 tests, in SQLite and in PostgreSQL.

The rows are generated: five years of one line, 6 in 10 of one model, 4 % failures and their retests, five
instruments a test with the flow meter changed each year, a certificate for all but the newest 20, and 1 in
200 corrected. Documents, readings and PDFs are left out, since neither query opens their tables.

A search is what the page does: the first 50 tests and a count of up to 1,000. Each time is the median of
7 runs with a warm cache (3 for statistics). The baseline is the same query with 10,000 tests.
"""

import io
import json
import random
import tempfile
import time
import tracemalloc
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from statistics import median
from uuid import UUID

from sqlalchemy import insert

from bench.archive.archive import Archive
from bench.archive.audit.log import local_origin
from bench.archive.schema import AuditEntry, InstrumentUse, IssuedCertificate, PumpTest
from bench.archive.search.exports import export_tests
from bench.archive.search.filters import Filter
from bench.archive.search.listing import search_and_count
from bench.archive.statistics.of_model import Scope, statistics
from bench.files.export import write_export
from tests.archive.rows import row
from tests.benchmarks._figure import Figure
from tests.postgres import new_database, running_postgres

START = datetime(2021, 1, 1, tzinfo=UTC)
MODELS = ["200QJ63-36"] * 12 + [f"175QJ{n}-40" for n in range(8)]
YEAR = {"since": date(2022, 1, 1), "until": date(2022, 12, 31)}
SEARCHES = {
    "newest": {},
    "serial": {"serial": "QJ63-004321"},
    "model": {"model": MODELS[-1]},
    "order": {"order": "PO-00042"},
    "operator": {"operator": "operator-3"},
    "verdict": {"verdict": "fail"},
    "dates": YEAR,
    "model, operator, verdict and dates": {"model": MODELS[0], "operator": "operator-3", "verdict": "fail"}
    | YEAR,
    "instrument and dates": {"instrument": "F-2022", **YEAR},
    "part of a serial": {"text": "j63-00432"},
    "part of an order": {"text": "po-0004"},
    "text that is nowhere": {"text": "nowhere"},
}


def fill(archive, count):
    chance, tables = (
        random.Random(count),
        {t: [] for t in (PumpTest, InstrumentUse, IssuedCertificate, AuditEntry)},
    )
    with archive.read() as session:
        origin = local_origin(session).id
    last = None
    for number in range(count):
        again = last and last["verdict"] != "pass"
        test = last = row(
            origin,
            last["serial"] if again else f"QJ63-{number:06}",
            chance.choices(["pass", "fail", "incomplete"], [95, 4, 1])[0],
            START + timedelta(days=1826) * number / count,
            id=str(UUID(int=chance.getrandbits(128))),
            model=last["model"] if again else chance.choice(MODELS),
            order_number=f"PO-{number // 60:05}",
            customer=f"第 {number // 60 % 90} 灌区水务有限公司",
            operator=f"operator-{chance.randrange(8)}",
            head_m=chance.gauss(36.5, 0.4),
            efficiency_pct=chance.gauss(74, 0.7),
            power_kw=chance.gauss(8.4, 0.1),
        )
        tables[PumpTest].append(test)
        for position, name in enumerate(("flow", "power", "outlet", "speed", "ohmmeter")):
            serial = f"F-{test['tested_on'].year}" if name == "flow" else f"{name}-1"
            use = {"position": position, "name": name, "serial": serial, "tested_on": test["tested_on"]}
            tables[InstrumentUse].append(use | {"test_id": test["id"]})
        if number < count - 20:
            _issue(tables, test, corrected=number % 200 == 0)
    with archive.write() as session:
        for table, rows in tables.items():
            session.execute(insert(table.__table__), rows)
        if not archive.folder:  # as autovacuum would have
            session.connection().exec_driver_sql("ANALYZE")


def _issue(tables, test, corrected):
    replaces = None
    for revision in (1, 2) if corrected else (1,):
        sequence = len(tables[IssuedCertificate]) + 1
        amendments = {"serial": test["serial"]} if replaces else {}
        tables[IssuedCertificate].append(
            {
                "id": f"c{sequence}",
                "origin_id": test["origin_id"],
                "test_id": test["id"],
                "revision": revision,
            }
            | {"series": "real", "sequence": sequence, "number": f"B1-{sequence:06}", "kind": "certificate"}
            | {"language": "both", "issued_at": test["tested_at"], "replaces_id": replaces, "sha256": ""}
            | {"amendments": json.dumps(amendments, separators=(",", ":"))}
        )
        replaces = f"c{sequence}"
    tables[AuditEntry].append(
        {"hash": test["id"], "origin_id": test["origin_id"], "sequence": sequence, "at": test["tested_at"]}
        | {"actor": "operator", "action": "test.finished", "subject": test["id"], "previous_hash": ""}
        | {"details": f'{{"serial":"{test["serial"]}"}}'}
    )


def _ms(work, runs):
    work()
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(1000 * (time.perf_counter() - start))
    return median(times)


def timings(archive):
    def page(wanted):
        found, _ = search_and_count(archive, wanted)
        assert bool(found.tests) != (wanted.text == "nowhere"), wanted

    for name, keys in SEARCHES.items():
        yield f"search by {name}", _ms(lambda keys=keys: page(Filter(**keys)), 7), 50
    yield (
        "statistics of the commonest model",
        _ms(lambda: statistics(archive, Scope(model=MODELS[0])), 3),
        1000,
    )


def _export_peak_mb(archive):
    class Nowhere(io.RawIOBase):
        def write(self, data):
            return len(data)

    tracemalloc.start()
    write_export(export_tests(archive, Filter(operator="operator-3"), "zh"), "csv", Nowhere())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _compare(database, opened):
    measured, peaks = [], []
    for count in (10_000, 100_000):
        with opened(count) as archive:
            fill(archive, count)
            measured.append(list(timings(archive)))
            peaks += [_export_peak_mb(archive)] if archive.folder else []
    for (name, small_ms, _), (_, ms, target_ms) in zip(*measured, strict=True):
        baseline = f"{small_ms:.1f} ms with 10,000 (×{ms / small_ms:.1f})"
        yield Figure(f"{database}, 100,000 tests: {name}", ms, "ms", at_most=target_ms, baseline=baseline)
    if peaks:
        baseline = f"{peaks[0]:.1f} MB for a tenth of the rows"
        yield Figure("Peak memory of a CSV export of 12,500 tests", peaks[1], "MB", baseline=baseline)


def measure():
    with tempfile.TemporaryDirectory() as folder:
        yield from _compare("SQLite", lambda count: Archive.open(Path(folder) / str(count)))
    with running_postgres() as server:
        yield from _compare("PostgreSQL", lambda _: Archive.open_central(new_database(server)))
