"""A small archive made through the product, in which something has happened to most of the pumps."""

import csv
import io
from contextlib import contextmanager
from datetime import datetime, timedelta, timezone
from types import SimpleNamespace

from bench.archive.archive import Archive
from bench.archive.certificates.issuing import approve, correct
from bench.archive.push import push
from bench.archive.readings import pack, store_batch
from bench.archive.records import add_point, finish_test, interrupt_test, start_test, store_test
from bench.grading.evaluate import evaluate
from bench.i18n import Message
from bench.model.record import Instrument
from tests.archive.helpers import before_points, name_maker, readings, record, render, run_test
from tests.postgres import new_database
from tests.records import axial_test

CHINA = timezone(timedelta(hours=8))
AWKWARD = '=1+1/<b>"泵"'
SPARE_METER = Instrument(name="流量计", model="MAG 6000", serial="F-78", quantities=("flow",))


def on(day, hour=9):
    return datetime(2026, 3, day, hour, tzinfo=CHINA)


def tell_story(archive):
    """Gives each test's id. The certificates are B1-000001 to B1-000005."""
    name_maker(archive.folder, 'number_prefix = "B1"')
    ids, order = SimpleNamespace(), {"order": "PO-1", "customer": "黄河灌区"}
    ids.plain = run_test(archive, "00123", tested_at=on(2, 0), motor_serial="M-9", **order)
    ids.faulted = run_test(archive, "QJ-2", "incomplete", tested_at=on(3), **order)
    ids.failed = run_test(archive, "QJ-2", "fail", tested_at=on(3, 10), **order)

    made = record("QJ-2", tested_at=on(4), operator="night shift", **order)
    ids.retested = start_test(archive, before_points(made))
    add_point(archive, ids.retested, 0, made.load.points[0].model_copy(update={"flow_m3h": 48.25}))
    for position, point in enumerate(made.load.points):
        add_point(archive, ids.retested, position, point)
    with archive.write() as session:
        lost = readings(1, 250)[0]._replace(quantity="speed", value=None, quality="timeout")
        store_batch(session, ids.retested, 251, pack([*readings(250), lost]))
    finish_test(archive, ids.retested, evaluate(made))

    ids.corrected = run_test(archive, "QJ-TYPO", tested_at=on(5), instruments=(SPARE_METER,), **order)
    ids.draft = run_test(archive, "QJ-4", tested_at=on(6, 23), instruments=(SPARE_METER,), **order)
    ids.awkward = run_test(archive, AWKWARD, tested_at=on(7), order="PO-11")
    ids.simulated = run_test(archive, "SIM-1", "fail", tested_at=on(8), simulated=True, order="PO-1")
    model_test = axial_test(serial="ZQ-1", imported=True, tested_at=on(9).isoformat())
    ids.imported = store_test(archive, evaluate(model_test), "qa")
    for test_id in (ids.plain, ids.retested, ids.corrected, ids.awkward):
        approve(archive, test_id, "qa", render)
    correct(archive, "B1-000003", "qa", "Scanned wrongly", render, {"serial": "QJ-3"})
    return ids


def add_interrupted(archive):
    made = record("QJ-9", tested_at=on(10))
    test_id = start_test(archive, before_points(made))
    add_point(archive, test_id, 0, made.load.points[0])
    interrupt_test(archive, test_id, Message("Stopped.", "已停止。"))
    return test_id


@contextmanager
def told(folder, postgres_server=None):
    """The station's archive or, given a server, the central one that it was pushed to."""
    with Archive.open(folder) as station:
        ids = tell_story(station)
        if postgres_server is None:
            yield station, ids
            return
        with Archive.open_central(new_database(postgres_server)) as central:
            push(station, central)
            yield central, ids


def names(ids, tests):
    """The names by which the story knows these tests."""
    name_of = {test_id: name for name, test_id in vars(ids).items()}
    return " ".join(name_of[test.id] for test in tests)


def table(data):
    """The rows of an exported CSV file."""
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))
