"""Changing the schema loses no record, and none of the triggers that protect them."""

import shutil
import sqlite3
from contextlib import closing
from zipfile import ZipFile

import pytest
from sqlalchemy import inspect, text

from bench.archive import migrate
from bench.archive.archive import Archive
from bench.archive.audit.inspection import inspect_archive
from bench.archive.backup.making import restore
from bench.archive.push import push
from bench.archive.schema import REVISION, Base
from bench.errors import BenchError
from bench.paths import shipped
from tests.archive.helpers import run_test
from tests.archive.make_old_archive import OLD

KEPT = [
    "tests",
    "documents",
    "points",
    "readings",
    "instrument_uses",
    "no_load_tests",
    "certificates",
    "certificate_files",
    "audit",
]
MENDABLE = {"serial", "motor_serial", "customer", "order_number"}


def assert_protected(archive):
    """Tries to change every column and to remove rows, behind the product's back."""
    statements = []
    with archive.read() as session:
        for table in KEPT:
            names = {column["name"] for column in inspect(session.connection()).get_columns(table)}
            names -= MENDABLE if table == "tests" else set()
            statements += [f'UPDATE {table} SET "{name}" = "{name}"' for name in names]
            wholesale = (
                f"REPLACE INTO {table} SELECT * FROM {table}"
                if archive.folder
                else f"TRUNCATE {table} CASCADE"
            )
            statements += [f"DELETE FROM {table}", wholesale]
    for statement in statements:
        with pytest.raises(BenchError, match="cannot be changed"), archive.write() as session:
            session.execute(text(statement))
    with pytest.raises(BenchError, match=r"(?i)foreign key"), archive.write() as session:
        session.execute(text("INSERT INTO documents (test_id, result) VALUES ('none', '')"))


@pytest.fixture(params=["sqlite", "postgresql"])
def open_old(request, tmp_path):
    """Opens what release 1.0.0 stored, at its station or pushed to a central archive."""
    with ZipFile(OLD / "1.0.0.zip") as zipped:
        zipped.extractall(tmp_path / "old")
    if request.param == "sqlite":
        return lambda: Archive.open(tmp_path / "old")
    url = request.getfixturevalue("postgres_url")
    with Archive.open(tmp_path / "old") as station, Archive.open_central(url) as central:
        push(station, central)
    return lambda: Archive.open_central(url)


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    def install(*lines):
        migrations = tmp_path / "migrations"
        shutil.copytree(shipped("migrations"), migrations, dirs_exist_ok=True)
        head = "import sqlalchemy as sa\nfrom alembic import op\n"
        head += f"revision, down_revision = 'next', {REVISION!r}\ndef upgrade():\n"
        body = "".join(f"    {line}\n" for line in lines)
        (migrations / "versions/next.py").write_text(head + body, encoding="utf-8")
        monkeypatch.setattr(migrate, "shipped", lambda _: migrations)
        monkeypatch.setattr("bench.archive.archive.REVISION", "next")

    return install


def test_a_migration_can_lose_nothing(archive, next_release, tmp_path):
    test_id = run_test(archive)
    next_release('op.execute("ALTER TABLE tests ADD COLUMN colour TEXT")', 'op.execute("nonsense")')
    with pytest.raises(BenchError, match="Another pumpbench is running"):
        Archive.open(archive.folder)
    archive.close()
    with pytest.raises(BenchError, match="nonsense"):
        Archive.open(archive.folder)

    next_release('op.execute("ALTER TABLE tests ADD COLUMN colour TEXT")')
    with Archive.open(archive.folder) as migrated:
        assert inspect_archive(migrated).problems == ()
    backup = max((archive.folder / "backups").iterdir())
    with ZipFile(backup) as zipped, closing(sqlite3.connect(zipped.extract("pumpbench.db", tmp_path))) as old:
        assert old.execute("SELECT version_num, id FROM alembic_version, tests").fetchall() == [
            (REVISION, test_id)
        ]
    assert restore(backup, tmp_path / "new", "qa").inspection.problems == ()


def test_migrating_the_central_archive_copies_its_tables_first(archive, next_release, postgres_url):
    test_id = run_test(archive)
    with Archive.open_central(postgres_url) as central:
        push(archive, central)
    next_release('op.execute("ALTER TABLE tests DROP COLUMN customer")')
    with Archive.open_central(postgres_url) as central, central.read() as session:
        assert session.execute(text(f"SELECT id, customer FROM schema_{REVISION}.tests")).one()[0] == test_id
        assert session.scalar(text("SELECT version_num FROM alembic_version")) == "next"


def test_an_old_archive_is_protected_after_all_migrations(open_old):
    with open_old() as archive:
        assert_protected(archive)


def test_a_new_archive_has_the_triggers_of_an_old_one(archive, tmp_path):
    with ZipFile(OLD / "1.0.0.zip") as zipped:
        zipped.extractall(tmp_path / "old")
    triggers = text("SELECT name, replace(sql, '\"', '') FROM sqlite_master WHERE type = 'trigger'")
    with Archive.open(tmp_path / "old") as old, old.read() as then, archive.read() as now:
        assert set(now.execute(triggers)) == set(then.execute(triggers)) != set()


def test_rebuilding_every_table_loses_nothing(open_old, next_release):
    def indexes(archive):
        with archive.read() as session:
            found = inspect(session.connection()).get_multi_indexes().values()
            return {(index["name"], bool(index["unique"])) for table in found for index in table}

    with open_old() as archive:
        before = indexes(archive)
    next_release(
        'recreate = "always" if op.get_bind().dialect.name == "sqlite" else "auto"',
        f"for table in {list(Base.metadata.tables)}:",
        "    with op.batch_alter_table(table, recreate=recreate) as batch:",
        '        batch.add_column(sa.Column("colour", sa.Text))',
    )
    with open_old() as archive:
        assert indexes(archive) == before
        assert inspect_archive(archive).problems == ()
        assert_protected(archive)


def test_a_migration_that_orphans_rows_is_undone(archive, next_release):
    run_test(archive)
    archive.close()
    next_release('op.execute("DELETE FROM origins")')
    with pytest.raises(BenchError, match="was undone"):
        Archive.open(archive.folder)
    with Archive.as_it_is(archive.folder) as untouched:
        assert inspect_archive(untouched).problems == ()
