import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import CheckConstraint, func, inspect, make_url, select, text

from bench.archive.archive import Archive
from bench.archive.migrate import configuration
from bench.archive.schema import REVISION, Base, Origin
from bench.errors import InputError


@pytest.fixture(params=["sqlite", "postgres"])
def open_archive(request, tmp_path):
    if request.param == "sqlite":
        return lambda: Archive.open(tmp_path / "数据 100%?#")
    url = request.getfixturevalue("postgres_url")
    return lambda: Archive.open_central(url)


def test_the_migrations_make_what_the_models_say(open_archive):
    with open_archive() as archive, archive.read() as session:
        connection = session.connection()
        optional = {"include_name": lambda name, *_: name != "ix_tests_trigrams"}
        assert compare_metadata(MigrationContext.configure(connection, opts=optional), Base.metadata) == []
        for name, table in Base.metadata.tables.items():  # Alembic compares neither of these
            keys = inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert keys == [column.name for column in table.primary_key]
            checks = {check["name"] for check in inspect(connection).get_check_constraints(name)}
            assert checks == {rule.name for rule in table.constraints if isinstance(rule, CheckConstraint)}


@pytest.mark.parametrize("allowed", [True, False])
def test_the_trigram_index_is_made_only_where_the_extension_is_allowed(postgres_url, allowed):
    url = make_url(postgres_url)
    if not allowed:
        with psycopg.connect(postgres_url, autocommit=True) as owner:
            owner.execute(f"CREATE ROLE {url.database} LOGIN PASSWORD '{url.password}'")
            owner.execute(f"GRANT ALL ON SCHEMA public TO {url.database}")
        url = url.set(username=url.database)
    with (
        Archive.open_central(url.render_as_string(hide_password=False)) as archive,
        archive.read() as session,
    ):
        indexes = session.scalars(text("SELECT indexname FROM pg_indexes WHERE tablename = 'tests'")).all()
    assert "ix_tests_serial" in indexes
    assert ("ix_tests_trigrams" in indexes) == allowed


def test_the_code_knows_the_newest_migration():
    assert ScriptDirectory.from_config(configuration()).get_heads() == [REVISION]


def test_several_may_create_one_archive_at_once(open_archive):
    def count_origins(_):
        with open_archive() as archive, archive.read() as session:
            return session.scalar(select(func.count()).select_from(Origin))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(count_origins, range(4))) == [1] * 4


def test_a_newer_archive_is_refused(open_archive):
    with open_archive() as archive, archive.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match=r"newer pumpbench \(schema 9999\)"):
        open_archive()


def test_opening_a_migrated_folder_does_not_load_alembic(tmp_path):
    Archive.open(tmp_path).close()
    script = (
        "import sys, pathlib; from bench.archive.archive import Archive;"
        "Archive.open(pathlib.Path(sys.argv[1])).close(); sys.exit('alembic' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path], check=False).returncode == 0
