"""Bringing a database up to this release's schema, and the triggers that keep its records as they are."""

import threading
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect, text
from sqlalchemy.schema import CreateSchema

from bench.archive.schema import MENDABLE
from bench.errors import BenchError, InputError
from bench.i18n import tr
from bench.paths import shipped

if TYPE_CHECKING:
    from alembic.config import Config

_alembic_in_use = threading.Lock()  # it keeps its context in a global
_ONLY_ADDED = "audit documents points instrument_uses readings no_load_tests certificates certificate_files"
_REFUSALS = {
    "sqlite": "BEGIN SELECT RAISE(ABORT, 'archived records cannot be changed'); END",
    "postgresql": "EXECUTE FUNCTION refuse_change()",
}


def revision_of(connection: Connection, place: str) -> str | None:
    """Gives the revision of a database's schema, or None for an empty database."""
    tables = inspect(connection).get_table_names()
    if not tables:
        return None
    if not {"alembic_version", "origins"} <= set(tables):
        raise InputError(tr("The database at {place} belongs to another program.", place=place))
    return str(connection.scalar(text("SELECT version_num FROM alembic_version")))


def configuration() -> "Config":
    """Gives Alembic's settings for the migrations that the product ships."""
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(shipped("migrations")).replace("%", "%%"))
    return config


def refuse_if_newer(revision: str, place: str) -> None:
    """Refuses a revision that this release does not know."""
    from alembic.script import ScriptDirectory

    scripts = ScriptDirectory.from_config(configuration()).walk_revisions()
    if revision not in {script.revision for script in scripts}:
        words = tr(
            "The archive at {place} was written by a newer pumpbench (schema {revision}). "
            "Upgrade pumpbench to open it. Nothing was changed."
        )
        raise InputError(words.fill(place=place, revision=revision))


def copy_tables(connection: Connection, schema: str) -> None:
    """Copies every table into a new schema: PostgreSQL's backup before migrating, which needs no pg_dump."""
    quote = connection.dialect.identifier_preparer.quote
    connection.execute(CreateSchema(schema))
    for table in map(quote, inspect(connection).get_table_names()):
        connection.exec_driver_sql(f"CREATE TABLE {quote(schema)}.{table} AS TABLE {table}")


def upgrade(connection: Connection) -> None:
    """Runs the missing migrations in the caller's transaction, and refuses if they orphan any row."""
    from alembic import command

    config = configuration()
    config.attributes["connection"] = connection
    config.attributes["after_each"] = lambda **_: protect(connection)
    orphans = _orphans(connection)
    with _alembic_in_use:
        command.upgrade(config, "head")
    if _orphans(connection) > orphans:
        raise BenchError(tr("The upgrade of the archive would have lost records, and was undone."))


def _orphans(connection: Connection) -> int:
    """Counts the rows whose foreign key leads nowhere. SQLite migrates without enforcing these keys."""
    if connection.dialect.name != "sqlite":
        return 0
    return len(connection.exec_driver_sql("PRAGMA foreign_key_check").all())


def protect(connection: Connection) -> None:
    """Makes all triggers afresh: rebuilding a table drops its own, and a new column is in none."""
    postgres, quote = connection.dialect.name == "postgresql", connection.dialect.identifier_preparer.quote
    columns = (column["name"] for column in inspect(connection).get_columns("tests"))
    fixed = ", ".join(quote(name) for name in columns if name not in MENDABLE.values())
    rules = [("tests", f"UPDATE OF {fixed}", "OLD.state = 'finished'"), ("tests", "DELETE", "1 = 1")]
    events = ("UPDATE", "DELETE", "TRUNCATE") if postgres else ("UPDATE", "DELETE")
    rules += [(table, event, "1 = 1") for table in _ONLY_ADDED.split() for event in events]
    for table, event, when in rules:
        name = f"{table}_no_{event.split(maxsplit=1)[0].lower()}"
        connection.exec_driver_sql(f"DROP TRIGGER IF EXISTS {name}" + (f" ON {table}" if postgres else ""))
        connection.exec_driver_sql(
            f"CREATE TRIGGER {name} BEFORE {event} ON {table} "
            f"FOR EACH {'STATEMENT' if event == 'TRUNCATE' else 'ROW'} WHEN ({when}) "
            + _REFUSALS[connection.dialect.name]
        )
