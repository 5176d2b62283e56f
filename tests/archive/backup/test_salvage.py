"""What can still be read can be searched, audited and backed up."""

import os
import shutil
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing
from zipfile import ZipFile

import pytest

from bench.archive.archive import Archive
from bench.archive.audit.inspection import inspect_archive
from bench.archive.audit.log import FAILED, WITNESS
from bench.archive.backup.making import make_backup, restore
from bench.archive.certificates.issuing import approve
from bench.archive.certificates.lookup import find_test
from bench.archive.records import start_test
from bench.archive.search.filters import Filter
from bench.archive.search.listing import search
from bench.errors import InputError
from tests.archive.helpers import before_points, name_maker, record, render, run_test, tamper


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    with Archive.open(tmp_path_factory.mktemp("original")) as archive:
        name_maker(archive.folder, 'number_prefix = "B1"')
        approve(archive, run_test(archive, order="PO"), "qa", render)
        for number in range(2, 6):
            run_test(archive, f"P{number}")
        run_test(archive, "P2", "fail")
    return archive.folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "data")


def wipe(folder, name, leaf=None):
    """Zeroes the root page of a table or index, or one of the pages that the root points to."""
    with closing(sqlite3.connect(folder / "pumpbench.db")) as database:
        (page,) = database.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (name,)).fetchone()
    with (folder / "pumpbench.db").open("r+b") as file:
        file.seek((page - 1) * 4096)
        root = file.read(4096)
        if leaf is not None:
            assert root[0] == 5  # an inner page: sqlite.org/fileformat.html, section 1.6
            cell = int.from_bytes(root[12 + 2 * leaf : 14 + 2 * leaf])
            page = int.from_bytes(root[cell : cell + 4])
        file.seek((page - 1) * 4096)
        file.write(bytes(4096))


def saved(folder, tmp_path):
    with Archive.as_it_is(folder) as archive:
        return make_backup(archive, tmp_path / "b.zip", "qa")


def without_privileges(*arguments):
    """Runs a command. Root would write to a read-only folder, so it gives up that right first."""
    drop = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] * (os.geteuid() == 0)
    command = [*drop, sys.executable, "-m", "bench", *map(str, arguments), "--lang", "en"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert "Traceback" not in done.stderr and "Internal error" not in done.stderr
    return done


@pytest.mark.parametrize("part", ["ix_tests_serial", "ix_audit_subject", "idle_readings", "origins", "tests"])
def test_audit_finds_damage_anywhere(folder, part):
    wipe(folder, part)
    with Archive.open(folder) as archive:
        assert inspect_archive(archive).problems[0].code == "damaged"


@pytest.mark.parametrize(
    "part", ["ix_tests_serial", "sqlite_autoindex_documents_1", "origins", "alembic_version"]
)
def test_a_restore_cures_damage_that_cost_no_record(folder, tmp_path, part):
    wipe(folder, part)
    backup = saved(folder, tmp_path)
    assert backup.damage and set(backup.lacking) <= {part}
    restored = restore(backup.path, tmp_path / "new", "qa")
    assert (restored.tests, restored.inspection.problems) == (6, ())
    with Archive.open(tmp_path / "new") as archive:
        assert approve(archive, find_test(archive, "P3").id, "qa", render).number.endswith("-000002")


def test_a_lost_page_costs_only_its_own_rows(folder, tmp_path, pumpbench):
    wipe(folder, "documents", leaf=1)
    done = pumpbench("backup", "b.zip")
    assert done.returncode == 3 and "is damaged" in done.stderr and "documents" in done.stderr
    with ZipFile(tmp_path / "b.zip") as zipped:
        assert zipped.read("pumpbench.db-damaged/pumpbench.db") == (folder / "pumpbench.db").read_bytes()
    restored = restore(tmp_path / "b.zip", tmp_path / "new", "qa")
    assert [problem.code for problem in restored.inspection.problems] == ["record-changed"]
    assert "P2" in restored.inspection.problems[0].en


def test_garbled_text_does_not_stop_a_restore(folder, tmp_path):
    tamper(folder, "UPDATE documents SET result = CAST(x'7bff' AS TEXT) WHERE rowid = 1")
    restored = restore(saved(folder, tmp_path).path, tmp_path / "new", "qa")
    assert [problem.code for problem in restored.inspection.problems] == ["record-changed"]


def test_a_running_test_whose_progress_is_lost_does_not_stop_a_restore(folder, tmp_path):
    with Archive.open(folder) as archive:
        start_test(archive, before_points(record("CUT-OFF")))
    wipe(folder, "progress")
    assert restore(saved(folder, tmp_path).path, tmp_path / "new", "qa").tests == 7


@pytest.mark.parametrize("noted", [True, False], ids=["today", "release 1.0.0"])
def test_a_failure_whose_row_is_lost_still_refutes(folder, tmp_path, noted):
    tamper(folder, "DELETE FROM tests WHERE verdict = 'fail'")
    if not noted:
        lines = (folder / WITNESS).read_text(encoding="utf-8").split("\n")
        (folder / WITNESS).write_text(
            "\n".join(line for line in lines if not line.startswith(FAILED)), encoding="utf-8"
        )
    restore(saved(folder, tmp_path).path, tmp_path / "new", "qa")
    with Archive.open(tmp_path / "new") as archive:
        assert [test.serial for test in search(archive, Filter()).tests if test.later_failure] == ["P2"]


def test_the_keys_are_saved_even_if_nothing_of_the_database_is_left(folder, tmp_path):
    with (folder / "pumpbench.db").open("r+b") as file:
        file.write(bytes(4096))
    backup = saved(folder, tmp_path)
    assert backup.lacking == ("pumpbench.db",)
    with ZipFile(backup.path) as zipped:
        assert {"keys/bench.pem", "factory.toml", "pumpbench.db-damaged/pumpbench.db"} <= {*zipped.namelist()}
    with pytest.raises(InputError, match="damaged"):
        restore(backup.path, tmp_path / "new", "qa")


def test_an_unreadable_file_costs_only_itself(folder, tmp_path):
    (folder / "keys" / "bench.pem").chmod(0)
    done = without_privileges("backup", tmp_path / "b.zip", "--data", folder)
    assert done.returncode == 3 and "backup: keys/bench.pem" in done.stderr
    assert "key cannot be used" in done.stderr and "holds the signing key" not in done.stderr
    assert restore(tmp_path / "b.zip", tmp_path / "new", "qa").tests == 6


@pytest.mark.parametrize("left", [(), ("-wal",), ("-wal", "-shm")], ids=["closed", "log", "log and index"])
def test_a_read_only_archive_is_read_whole(folder, tmp_path, left):
    disk = tmp_path / "只读 100%?#"
    with Archive.open(folder) as archive:
        run_test(archive, "LAST")
        start_test(archive, before_points(record("CUT-OFF")))
        if not left:
            archive.close()
        ignored = [f"*{suffix}" for suffix in ("-wal", "-shm") if suffix not in left]
        shutil.copytree(folder, disk, ignore=shutil.ignore_patterns(*ignored))
    before = {path: path.read_bytes() for path in disk.rglob("*") if path.is_file()}
    for path in (disk, *disk.rglob("*")):
        path.chmod(0o500 if path.is_dir() else 0o400)

    commands = [("find", "LAST"), ("backup", tmp_path / "b.zip")]
    if not left:
        commands += [
            ("audit",),
            ("reprint", "B1-000001", "--pdf", tmp_path / "a.pdf"),
            ("batch", "PO", tmp_path / "o.zip"),
        ]
        refused = without_privileges("approve", "P3", "--by", "qa", "--data", disk)
        assert refused.returncode == 3 and "Permission denied" in refused.stderr
    for command in commands:
        done = without_privileges(*command, "--data", disk)
        assert done.returncode == 0, done.stderr
        assert command[0] != "find" or "LAST" in done.stdout
    restored = restore(tmp_path / "b.zip", tmp_path / "new", "qa")
    assert (restored.tests, restored.inspection.problems) == (8, ())
    assert before == {path: path.read_bytes() for path in disk.rglob("*") if path.is_file()}


@pytest.mark.parametrize(("before", "after"), [(None, 0o600), (0o644, 0o600), (0o664, 0o660)])
def test_others_cannot_read_the_database(folder, before, after):
    if before is None:
        shutil.rmtree(folder)
    else:
        (folder / "pumpbench.db").chmod(before)
    with Archive.open(folder) as archive:
        run_test(archive)
        assert [stat.S_IMODE(path.stat().st_mode) for path in folder.glob("pumpbench.db*")] == [after] * 3
