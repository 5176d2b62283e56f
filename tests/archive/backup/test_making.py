import os
import sqlite3
from contextlib import closing
from zipfile import ZipFile

import pytest
from sqlalchemy import text

from bench.acquisition.recorder import Recorder
from bench.archive import database
from bench.archive.archive import Archive
from bench.archive.backup.making import back_up, restore
from bench.archive.certificates.issuing import approve
from bench.archive.certificates.lookup import certificate_pdf
from bench.archive.readings import load_readings
from bench.archive.records import get_test, load_document, start_test
from bench.errors import InputError
from tests.archive.helpers import before_points, readings, record, render, run_test, tamper


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_backup_made_during_a_test_restores_everything(archive, tmp_path):
    (archive.folder / "factory.toml").write_text('name = "泵厂"', encoding="utf-8")
    (archive.folder / "profiles").mkdir()
    (archive.folder / "profiles/流量计.toml").write_bytes(b"# own")
    finished = run_test(archive)
    certificate = approve(archive, finished, "qa", render)
    running = start_test(archive, before_points(record("P2")))
    with Recorder(archive) as recorder:
        recorder.begin("B1", running)
        recorder.record("B1", readings(30))
        recorder.flush()
        back_up(archive, archive.folder / "own", "qa")
        backup = back_up(archive, archive.folder / "own", "qa")

    new = tmp_path / "new"
    restored = restore(backup, new, "qa")
    assert (restored.tests, restored.last_number, restored.inspection.problems) == (2, certificate.number, ())
    assert not (new / "own").exists()
    for name in ("factory.toml", "profiles/流量计.toml", "keys/bench.pem"):
        assert (new / name).read_bytes() == (archive.folder / name).read_bytes()
        assert (new / name).stat().st_mode == (archive.folder / name).stat().st_mode
    assert os.name == "nt" or backup.stat().st_mode & 0o077 == 0
    with Archive.open(new) as again:
        assert load_document(again, finished) == load_document(archive, finished)
        assert certificate_pdf(again, certificate) == certificate_pdf(archive, certificate)
        assert get_test(again, running).state == "interrupted"
        assert list(load_readings(again, running)) == readings(30)
        # Both folders go on, and their numbers do not meet.
        here, there = (approve(one, run_test(one, "P3"), "qa", render).number for one in (archive, again))
        assert here != there
        assert here[-6:] == there[-6:] == "000002"
        with again.read() as session:
            assert session.scalar(text("PRAGMA journal_mode")) == "wal"


def test_a_database_that_cannot_be_written_can_still_be_backed_up(archive, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_S", 0.05)
    start_test(archive, before_points(record()))
    archive.close()
    with closing(sqlite3.connect(archive.folder / "pumpbench.db")) as other:
        other.execute("DELETE FROM progress")  # never committed
        with Archive.open(archive.folder) as locked:
            backup = back_up(locked, tmp_path, "qa")
    assert restore(backup, tmp_path / "new", "qa").tests == 1


def test_no_lock_file_is_read_for_a_backup(archive, tmp_path):
    (archive.folder / "keys").mkdir()
    (archive.folder / "keys" / ".lock").touch()
    with ZipFile(back_up(archive, tmp_path / "backups", "qa")) as zipped:
        assert [name for name in zipped.namelist() if "lock" in name] == []


def test_nothing_is_overwritten(archive, tmp_path):
    backup = back_up(archive, tmp_path / "b.zip", "qa")
    (tmp_path / "papers").mkdir()
    (tmp_path / "papers/notes.txt").write_bytes(b"mine")
    archive.close()
    before = contents(tmp_path)
    with pytest.raises(InputError, match="never overwritten"):
        back_up(archive, backup, "qa")
    for taken in (archive.folder, tmp_path / "papers", backup):
        with pytest.raises(InputError, match="overwrites nothing"):
            restore(backup, taken, "qa")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("harm", ["cut", "flipped", "no-database", "not-sqlite", "escaping", "newer"])
def test_a_bad_backup_leaves_room_for_a_good_one(archive, tmp_path, harm):
    good, bad = back_up(archive, tmp_path / "good.zip", "qa"), tmp_path / "bad.zip"
    data = good.read_bytes()
    middle = len(data) // 2
    if harm in ("cut", "flipped"):
        bad.write_bytes(data[:middle] + (b"" if harm == "cut" else b"\xaa\x55" + data[middle + 2 :]))
    elif harm == "newer":
        tamper(archive.folder, "UPDATE alembic_version SET version_num = '9999'")
        back_up(archive, bad, "qa")
    else:
        bad.write_bytes(data if harm == "escaping" else b"")
        name = {"escaping": "../outside", "no-database": "notes.txt", "not-sqlite": "pumpbench.db"}[harm]
        with ZipFile(bad, "a") as zipped:
            zipped.writestr(name, "x" * 999)
    with pytest.raises(InputError, match=r"bad\.zip.*" + ("newer" if harm == "newer" else "damaged")):
        restore(bad, tmp_path / "new", "qa")
    assert not Archive.exists(tmp_path / "new")
    assert restore(good, tmp_path / "new", "qa").inspection.problems == ()


def test_a_restore_does_not_launder_tampering(archive, tmp_path):
    run_test(archive, verdict="fail")
    tamper(archive.folder, "UPDATE tests SET verdict = 'pass'")
    restored = restore(back_up(archive, tmp_path, "qa"), tmp_path / "new", "qa")
    assert [problem.code for problem in restored.inspection.problems] == ["record-changed"]
