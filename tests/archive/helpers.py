"""Tests to store, and ways to get at a database behind the product's back."""

import json
import shutil
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict
from datetime import UTC, datetime, timedelta

import time_machine

from bench.archive.readings import StoredReading, pack, store_batch
from bench.archive.records import add_point, finish_test, start_test
from bench.archive.statistics import control as control
from bench.archive.users import credentials, key_of
from bench.grading.evaluate import evaluate
from bench.i18n import Message
from bench.model.record import Instrument, Load, Record
from tests.records import full_routine, well_routine

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)
METER = Instrument(name="流量计", model="MAG 6000", serial="F-77", quantities=("flow",))


def name_maker(folder, *settings):
    """Writes a factory.toml with which real passes can be approved."""
    lines = ['name = "示例泵业"', 'address = "工业大道 18 号"', *settings]
    (folder / "factory.toml").write_text("\n".join(lines), encoding="utf-8")


def record(serial="P1", verdict="pass", base=well_routine, **changes):
    made = base()
    if verdict == "fail":
        changes["pump"] = made.pump.model_copy(update={"head_m": made.pump.head_m * 1.25})
    if verdict == "incomplete":
        changes["fault"] = Message("The flow meter fell silent.", "流量计无响应。")
    usual = {"operator": "operator", "bench": "B1", "instruments": (METER,), "tested_at": None}
    return made.model_copy(update=usual | {"serial": serial, "simulated": False, "imported": False} | changes)


def before_points(made):
    return made.model_copy(update={"load": Load(), "fault": None})


def readings(count, first=0):
    """Each one's value is its number, so that a lost or doubled one shows."""
    return [
        StoredReading(NOON + timedelta(milliseconds=n), "meter", "flow", float(n), "m3/h", "good")
        for n in range(first, first + count)
    ]


def run_test(archive, serial="P1", verdict="pass", **changes):
    made = record(serial, verdict, **changes)
    test_id = start_test(archive, before_points(made))
    for position, point in enumerate(made.load.points):
        add_point(archive, test_id, position, point)
    with archive.write() as session:
        store_batch(session, test_id, 50, pack(readings(50)))
    result = evaluate(made)
    assert result.verdict == verdict
    finish_test(archive, test_id, result)
    return test_id


def render(document, issue, language, key):
    """Quick, and like the real one never twice the same. The commands' tests use the real one."""
    printed = {"document": document, "issue": asdict(issue), "language": language, "at": time.time_ns()}
    return json.dumps(printed, default=str).encode()


def tamper(folder, script):
    """As someone would who has the file and an SQLite shell."""
    with closing(sqlite3.connect(folder / "pumpbench.db")) as database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f"DROP TRIGGER {name}")
        database.executescript(script)


def clock_off(**shift):
    """The wall clock is wrong by this much, in the block that this begins."""
    return time_machine.travel(datetime.now(UTC) + timedelta(**shift))


def put_back(copy, folder):
    """As someone would who keeps copies of the database file alone. The archive must be closed."""
    shutil.copyfile(copy, folder / "pumpbench.db")


def signing_render(document, issue, language, key):
    """A real signed PDF with the real attachments, and one word on its page."""
    from reports.certificate.document import _attachments  # slow to load
    from reports.pdf.layout import Layout
    from reports.pdf.signature import signed

    issued = json.loads(json.dumps(asdict(issue), default=str))
    pdf = Layout("<p>0</p>", "en", None).pdf(_attachments(document, issued))
    with ThreadPoolExecutor(1) as pool:  # pyHanko needs an event loop, and Playwright may hold this thread's
        return pool.submit(signed, pdf, key).result()


def owner_of_token(archive, secret):
    return next((one.person for one in credentials(archive, key_of("token", secret))), None)


class AsRelease1:
    """A result that is stored as release 1.0.0 wrote it: with its defaults, and none of the later keys."""

    def __init__(self, record):
        stated = record.model_dump(mode="json", exclude_unset=True)
        stated["pump"] = {"small_pump_rule": True, "decided_by": ["acceptance", "gb19762"]} | stated["pump"]
        self._result = evaluate(Record.model_validate(stated | {"imported": True}), 1)

    def __getattr__(self, name):
        return getattr(self._result, name)

    def model_dump_json(self):
        return self._result.model_dump_json(exclude={"record": {"pump": {"product_standard"}}})


def own_check(name, value, **limits):
    label = {"en": "Paint <thickness>", "zh": "漆膜厚度"}
    return evaluate(full_routine(checks=[{"name": name, "label": label, "value": value, **limits}]))


def under_a_new_standard(status, criteria=()):
    """A result as a later release might make it, with one more check, which decides."""
    sound = evaluate(full_routine())
    reason = Message("Under its minimum.", "低于限定值。", f"gb99-{status}")
    changes = {"name": "gb99", "title": Message("GB 99"), "status": status, "deciding": True}
    check = sound.checks[0].model_copy(update=changes | {"reason": reason, "criteria": criteria})
    verdict = {"pass": "pass", "fail": "fail", "undetermined": "incomplete"}[status]
    return sound.model_copy(
        update={"checks": (*sound.checks, check), "verdict": verdict, "reasons": (reason,)}
    )
