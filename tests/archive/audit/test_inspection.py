import shutil

import pytest

from bench.archive.archive import Archive
from bench.archive.audit.inspection import inspect_archive
from bench.archive.audit.log import WITNESS, log
from bench.archive.audit.trail import trail
from bench.archive.certificates.issuing import approve, correct, reprint
from bench.archive.certificates.lookup import certificate_path
from bench.archive.saved_no_load import save_no_load
from bench.archive.schema import Base
from tests.archive.helpers import name_maker, record, render, run_test, tamper

CUT_SHORT = """
DELETE FROM audit WHERE sequence = 9;
UPDATE origins SET audit_sequence = 8, audit_hash = (SELECT hash FROM audit WHERE sequence = 8);
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    with Archive.open(tmp_path_factory.mktemp("original")) as archive:
        name_maker(archive.folder)
        save_no_load(archive, "M1", record().no_load, model=None, simulated=False, by="technician")
        run_test(archive, "P1", "fail")
        first = approve(archive, run_test(archive, "P2"), "qa", render)
        second = correct(archive, first.number, "chief", "order was missing", render, {"order": "7"})
        reprint(archive, second, "clerk")
        certificate_path(archive, second)
    return archive.folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def problems(folder, expected_hash=None):
    with Archive.open(folder) as archive:
        return {problem.code for problem in inspect_archive(archive, expected_hash).problems}


def test_every_action_is_there_with_who_did_it(folder):
    with Archive.open(folder) as archive:
        entries = [(entry.actor, entry.action) for entry in trail(archive, limit=99).entries]
    assert entries[::-1] == [
        ("pumpbench", "archive.created"),
        ("technician", "no-load.saved"),
        *[("operator", "test.started"), ("operator", "test.finished")] * 2,
        ("qa", "certificate.issued"),
        ("chief", "certificate.issued"),
        ("clerk", "certificate.reprinted"),
    ]
    assert problems(folder) == set()


@pytest.mark.parametrize(
    ("script", "code"),
    [
        ("DELETE FROM audit WHERE sequence = 1", "chain-broken"),
        ("DELETE FROM audit WHERE sequence = 5", "chain-broken"),
        ("DELETE FROM audit WHERE sequence = 9", "entries-lost"),
        ("DELETE FROM audit", "entries-lost"),
        (CUT_SHORT, "entries-lost"),
        ("DELETE FROM audit WHERE action = 'test.finished'", "record-unvouched"),
        ("UPDATE audit SET at = '2001-01-01 00:00:00.000000' WHERE sequence = 3", "entry-changed"),
        ("UPDATE audit SET at = 'never' WHERE sequence = 3", "garbled"),
        ("UPDATE tests SET verdict = 'pass'", "record-changed"),
        ("UPDATE tests SET order_number = NULL", "record-changed"),
        ("UPDATE documents SET result = replace(result, '\"fail\"', '\"pass\"')", "record-changed"),
        ("DELETE FROM tests WHERE serial = 'P1'", "record-changed"),
        ("DELETE FROM documents", "record-changed"),
        ("DELETE FROM points WHERE position = 1", "record-changed"),
        ("DELETE FROM readings", "record-changed"),
        ("INSERT INTO readings SELECT test_id, 2, count, data FROM readings", "record-changed"),
        ("DELETE FROM certificates WHERE revision = 2", "record-changed"),
        ("DELETE FROM certificate_files", "record-changed"),
    ],
)
def test_tampering_shows(folder, script, code):
    tamper(folder, script)
    assert code in problems(folder)


def test_no_column_of_a_kept_record_escapes_its_seal(original, tmp_path):
    kept = (
        "audit tests documents points instrument_uses readings no_load_tests certificates certificate_files"
    )
    for column in (column for name in kept.split() for column in Base.metadata.tables[name].columns):
        folder = shutil.copytree(original, tmp_path / str(column))
        name, kind = f'"{column.name}"', str(column.type)
        changed = {"TEXT": f"coalesce({name}, '') || ' '", "BLOB": "x'00'", "BOOLEAN": f"NOT {name}"}.get(
            kind, f"datetime({name}, '+1 day')" if kind == "DATETIME" else f"coalesce({name}, 0) + 100"
        )
        changed = "'1999-01-01'" if kind == "DATE" else changed
        tamper(folder, f"PRAGMA ignore_check_constraints = ON; UPDATE {column.table} SET {name} = {changed}")
        assert problems(folder), column


def test_later_entries_do_not_hide_that_the_trail_was_cut_short(folder):
    tamper(folder, CUT_SHORT)
    with Archive.open(folder) as archive:
        run_test(archive)
    assert problems(folder) == {"entries-lost"}


def test_deleting_the_noted_hashes_shows_even_after_later_entries(folder):
    (folder / WITNESS).unlink()
    with Archive.open(folder) as archive:
        run_test(archive)
    assert problems(folder) == {"witness-missing"}


def test_a_hash_noted_elsewhere_shows_a_thorough_forgery(folder):
    with Archive.open(folder) as archive:
        noted = inspect_archive(archive).last_hash
    assert problems(folder, noted) == set()
    tamper(folder, CUT_SHORT)
    (folder / WITNESS).write_bytes((folder / WITNESS).read_bytes().rpartition(b"\n")[0])
    assert problems(folder, noted) == {"expected-hash-missing"}


def test_a_changed_copy_of_a_pdf_shows(folder):
    (copy,) = (folder / "certificates").iterdir()
    copy.write_bytes(copy.read_bytes() + b" ")
    assert problems(folder) == {"copy-changed"}


def test_a_crash_or_a_rollback_is_not_taken_for_tampering(folder):
    (folder / WITNESS).write_bytes((folder / WITNESS).read_bytes()[:-20])
    with Archive.open(folder) as archive:
        with pytest.raises(ZeroDivisionError), archive.write() as session:
            log(session, "qa", "never.done")
            _ = 1 / 0
        run_test(archive)
    assert problems(folder) == set()
