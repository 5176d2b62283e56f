"""The triggers that keep finished and issued records as they are.

SQLite drops a table's triggers when Alembic rebuilds it, and a new column of `tests` is in no trigger. So
all of them are made afresh after each migration.
"""

from sqlalchemy import Connection, inspect

_ONLY_ADDED = "audit documents points instrument_uses readings no_load_tests certificates certificate_files"
_MENDABLE = ("serial", "motor_serial", "customer", "order_number")
_ACTIONS = {
    "sqlite": "BEGIN SELECT RAISE(ABORT, 'archived records cannot be changed'); END",
    "postgresql": "EXECUTE FUNCTION refuse_change()",
}


def protect(connection: Connection) -> None:
    postgres, quote = connection.dialect.name == "postgresql", connection.dialect.identifier_preparer.quote
    columns = (column["name"] for column in inspect(connection).get_columns("tests"))
    fixed = ", ".join(quote(name) for name in columns if name not in _MENDABLE)
    rules = [("tests", f"UPDATE OF {fixed}", "OLD.state = 'finished'"), ("tests", "DELETE", "1 = 1")]
    events = ("UPDATE", "DELETE", "TRUNCATE") if postgres else ("UPDATE", "DELETE")
    rules += [(table, event, "1 = 1") for table in _ONLY_ADDED.split() for event in events]
    for table, event, when in rules:
        name = f"{table}_no_{event.split(maxsplit=1)[0].lower()}"
        connection.exec_driver_sql(f"DROP TRIGGER IF EXISTS {name}" + (f" ON {table}" if postgres else ""))
        connection.exec_driver_sql(
            f"CREATE TRIGGER {name} BEFORE {event} ON {table} "
            f"FOR EACH {'STATEMENT' if event == 'TRUNCATE' else 'ROW'} WHEN ({when}) "
            + _ACTIONS[connection.dialect.name]
        )
