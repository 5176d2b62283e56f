"""Connections to SQLite and PostgreSQL, and their failures in plain words."""

import os
import shutil
import sqlite3
import stat
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DBAPIError

from bench.errors import BenchError, file_errors
from bench.i18n import Message, headed, tr

DATABASE = "pumpbench.db"
LOCK_WAIT_S = 5.0
_OLDEST_SQLITE = (3, 27)  # VACUUM INTO
# What SQLite says when it cannot make its files beside the database.
_NO_ROOM = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL)


def _engine_on(path: Path, **options: Any) -> Engine:
    url = URL.create("sqlite", database=str(path))
    return create_engine(url, max_overflow=-1, hide_parameters=True, **options)


def sqlite_engine(path: Path) -> Engine:
    """Makes the engine that writes a station's database."""
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        found, needed = sqlite3.sqlite_version, ".".join(map(str, _OLDEST_SQLITE))
        words = tr(
            "This Python has SQLite {found}; the archive needs {needed} or later. Install a newer one."
        )
        raise BenchError(words.fill(found=found, needed=needed))
    engine = _engine_on(path, connect_args={"timeout": LOCK_WAIT_S, "isolation_level": None})

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        # FULL: a commit outlives a power cut. Without recursive triggers, REPLACE would slip past ours.
        for pragma in ("synchronous=FULL", "foreign_keys=ON", "recursive_triggers=ON"):
            connection.execute(f"PRAGMA {pragma}")
        connection.execute(f"PRAGMA journal_size_limit={16 << 20}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A reader that turns into a writer fails at once instead of waiting, so writers say so first.
        options = connection.get_execution_options()
        if options.get("migrating"):
            # Rebuilding a table drops it for a moment. `migrate.upgrade` checks the keys afterwards.
            connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
            connection.detach()  # so that no later transaction gets this connection
        connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writing") else "BEGIN")

    return engine


def reading_engine(path: Path) -> Engine:
    """Makes an engine for reading alone, which also works on a disk that is full or read-only."""
    engine = _engine_on(path, creator=lambda: connect_to_read(path))

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        if isinstance(connection.connection.dbapi_connection, _Frozen):
            connection.detach()  # the next reader must see what has been written by then
        connection.exec_driver_sql("BEGIN")

    return engine


class _Frozen(sqlite3.Connection):
    """Sees the database as it was when it connected."""

    copy: TemporaryDirectory[str] | None = None

    def close(self) -> None:
        super().close()
        if self.copy:
            self.copy.cleanup()


def connect_to_read(path: Path) -> sqlite3.Connection:
    """Connects to read. SQLite would make a file beside the database; where it cannot, this does without."""
    options: dict[str, Any] = {"timeout": LOCK_WAIT_S, "isolation_level": None, "check_same_thread": False}
    if not path.exists():
        return sqlite3.connect(":memory:", factory=_Frozen, **options)
    connection: sqlite3.Connection = sqlite3.connect(path, **options)
    try:
        connection.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        connection.close()
        if error.sqlite_errorcode & 0xFF not in _NO_ROOM:
            raise
    else:
        return connection
    log = path.with_name(f"{path.name}-wal")
    if not log.exists() or not log.stat().st_size:
        uri = f"file:{quote(os.fsencode(path.absolute()))}?immutable=1"
        return sqlite3.connect(uri, uri=True, factory=_Frozen, **options)
    # After a crash the latest commits are in the log alone, which only a copy elsewhere can take in.
    copy = TemporaryDirectory(prefix="pumpbench-", ignore_cleanup_errors=True)
    for file in (path, log):
        shutil.copyfile(file, Path(copy.name) / file.name)
    frozen = sqlite3.connect(Path(copy.name) / path.name, factory=_Frozen, **options)
    frozen.copy = copy
    return frozen


def read_leniently(connection: sqlite3.Connection) -> None:
    """Makes a connection read damaged text with marks in it, instead of failing the query."""
    connection.text_factory = lambda stored: stored.decode(errors="replace")


def keep_private(path: Path) -> None:
    """Hides the database, with its password hashes, from others. A group that may write it still may."""
    for file in (path, *(path.with_name(f"{path.name}-{part}") for part in ("wal", "shm"))):
        with suppress(OSError):  # absent, another user's, or on a read-only disk
            mode = stat.S_IMODE(file.stat().st_mode)
            private = mode & (0o770 if mode & stat.S_IWGRP else 0o700)
            if private != mode and os.name != "nt":
                file.chmod(private)


def shown(url: URL) -> str:
    """Names the central archive without its user and password."""
    port = f":{url.port}" if url.port else ""
    return f"{url.host or ''}{port}/{url.database}"


def postgres_engine(url: URL) -> Engine:
    """Makes the engine of the central archive."""
    # A cable that is pulled sends no error. These make both ends give up, and the server free its locks.
    settings = {
        "connect_timeout": "10",
        "keepalives_idle": "15",
        "keepalives_interval": "5",
        "tcp_user_timeout": "30000",
        "options": "-c idle_in_transaction_session_timeout=300000",
        "client_encoding": "utf8",
    }
    url = url.set(drivername="postgresql+psycopg", query=settings | dict(url.query))
    try:
        return create_engine(url, pool_pre_ping=True, max_overflow=20, hide_parameters=True)
    except ImportError:
        words = tr("The central archive needs its driver: pip install 'pumpbench[central]'")
        raise BenchError(words) from None


def locked(place: str) -> BenchError:
    """Makes the error for a database that another program holds."""
    words = tr("The database in {place} is locked by another program. Close that program, then try again.")
    return BenchError(words.fill(place=place))


def damaged(cause: str) -> Message:
    """Says that the database is damaged, and what to do."""
    return tr(
        "The database is damaged ({cause}). `pumpbench backup` saves what can still be read. "
        "Then put that or an earlier backup into a new folder with `pumpbench restore`.",
        cause=cause,
    )


@contextmanager
def plain_errors(place: str, central: bool = False) -> Iterator[None]:
    """Turns what the disk or the database says into a `BenchError`."""
    try:
        with file_errors(place):
            yield
    except DBAPIError as error:
        if isinstance(error.orig, sqlite3.Error) == central:
            raise  # in a push both are open, and this is the other one's
        raise _explain(error.orig or error, place) from None
    except sqlite3.Error as error:
        raise _explain(error, place) from None


def _explain(error: BaseException, place: str) -> BenchError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    cause = str(error).strip().partition("\n")[0]
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return locked(place)
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return BenchError(headed(place, damaged(cause)))
    if code == sqlite3.SQLITE_FULL:
        words = tr("The disk that holds {place} is full. Free some space, then try again.")
    elif code == sqlite3.SQLITE_IOERR:
        words = tr("The disk that holds {place} is full or failing ({cause}).")
    else:
        words = tr("Cannot use the archive at {place}: {cause}")
    return BenchError(words.fill(place=place, cause=cause))


def require_sound(connection: sqlite3.Connection) -> None:
    """Runs SQLite's own check, which also reads the indexes and pages that no seal covers."""
    (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok":
        raise sqlite3.DatabaseError(verdict.removeprefix("*** in database main ***").strip())


def snapshot(database: Path, copy: Path) -> None:
    """Copies a sound database, consistently, into one file. It only reads, so a running test goes on."""
    with closing(connect_to_read(database)) as connection:
        require_sound(connection)
        connection.execute("VACUUM INTO ?", (str(copy),))
    with copy.open("r+b") as file:  # SQLite does not sync this one
        os.fsync(file.fileno())
