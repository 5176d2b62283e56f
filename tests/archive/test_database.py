import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import func, select, text

from bench.archive.archive import Archive
from bench.archive.database import plain_errors
from bench.archive.schema import Origin
from bench.errors import BenchError, InputError


def test_each_commit_is_synced_to_the_log(tmp_path):
    with Archive.open(tmp_path) as archive, archive.read() as session:
        assert session.scalar(text("PRAGMA journal_mode")) == "wal"
        assert session.scalar(text("PRAGMA synchronous")) == 2


def test_no_writer_starts_during_a_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr("bench.archive.database.LOCK_WAIT_S", 0.05)
    with Archive.open(tmp_path) as first, Archive.open(tmp_path) as second:
        with first.write() as session:
            session.commit()  # SQLite's own lock is free from here on
            with pytest.raises(BenchError, match="locked by another program"), second.write():
                pass
        with second.write() as session:
            assert session.scalar(select(func.count()).select_from(Origin)) == 1


def test_a_sqlite_that_cannot_back_up_is_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 26, 0))
    with pytest.raises(BenchError, match=r"needs 3\.27"):
        Archive.open(tmp_path)


def test_windows_own_words_say_that_a_file_is_in_use():
    with pytest.raises(BenchError, match="另一个程序"), plain_errors("data"):
        raise PermissionError(13, "另一个程序正在使用此文件")


def test_what_is_no_archive_is_left_alone(tmp_path):
    with pytest.raises(InputError, match="no archive in"):
        Archive.open(tmp_path / "mistyped", create=False)
    assert not (tmp_path / "mistyped").exists()

    database = tmp_path / "pumpbench.db"
    with closing(sqlite3.connect(database)) as other:
        other.execute("CREATE TABLE invoices (total)")
    with pytest.raises(InputError, match="another program"):
        Archive.open(tmp_path)
    with pytest.raises(InputError, match="is a file"):
        Archive.open(database)

    database.write_bytes(b"not a database" * 100)
    with pytest.raises(BenchError, match=r"damaged.*restore"):
        Archive.open(tmp_path)
    assert database.read_bytes() == b"not a database" * 100
