"""An open archive: a station's data folder, or the central PostgreSQL."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout
from sqlalchemy import Engine, func, select, text
from sqlalchemy.orm import Session

from bench.archive import database, migrate
from bench.archive.audit.log import SYSTEM, WITNESS, WITNESS_TITLE, as_json, log, reason_details, witness
from bench.archive.backup import branching
from bench.archive.backup.zip_file import BACKUPS, write_backup
from bench.archive.database import DATABASE, plain_errors
from bench.archive.schema import REVISION, Origin, Progress, PumpTest
from bench.errors import BenchError, InputError
from bench.i18n import Message, tr
from bench.settings.factory import central_url

_STOPPED = tr("The program stopped during the test.")
_TAKEN = tr(
    "Another pumpbench is running on the data folder {folder}. Stop it, or choose another folder with --data."
)
_STATION_ONLY = tr("This cannot be done in the central archive. Do it at the station that tested the pump.")
_DAEMON_LOCK = "daemon.lock"
_MIGRATION_LOCK = 0x70756D70  # any number, the same at every station


def take_daemon_lock(folder: Path) -> AbstractContextManager[object]:
    """Takes the lock that a folder's one daemon holds, for a `with` block. A process that dies frees it."""
    try:  # another command may hold it for an instant
        return FileLock(folder / _DAEMON_LOCK, thread_local=False).acquire(timeout=2)
    except Timeout:
        raise BenchError(_TAKEN.fill(folder=folder)) from None


def mark_interrupted(session: Session, test: PumpTest, reason: Message) -> None:
    """Notes that a test stopped early, and why."""
    test.state = "interrupted"
    if saved := session.get(Progress, test.id):  # unless a damaged page has taken it
        saved.reason = as_json(reason.as_json())
    log(session, SYSTEM, "test.interrupted", test.id, **reason_details(reason))


class Archive:
    """An open archive, safe to share between threads. Many processes may open one; one may `claim` it."""

    def __init__(self, engine: Engine, place: str, folder: Path | None) -> None:
        self.engine, self.place, self.folder = engine, place, folder
        self._writer = engine.execution_options(writing=True)
        self._reader = database.reading_engine(folder / DATABASE) if folder else engine
        # SQLite's own waiting sleeps and polls, which would let one busy thread starve the others.
        self._turn = threading.Lock()
        self._claiming = threading.Lock()
        self._claim: ExitStack | None = None  # holds the daemon's lock
        self._history_confirmed = folder is None

    @staticmethod
    def exists(folder: Path) -> bool:
        """Says whether a folder has a database."""
        return (folder / DATABASE).is_file()

    @classmethod
    def open(cls, folder: Path, create: bool = True) -> Self:
        """Opens a data folder. It migrates an older one, and notices a rollback or a dead daemon."""
        folder = folder.absolute()
        with plain_errors(str(folder)):
            if not create and not cls.exists(folder):
                words = tr("There is no archive in {folder}. Name the data folder with --data.")
                raise InputError(words.fill(folder=folder))
            if folder.is_file():
                raise InputError(tr("{folder} is a file, not a data folder.", folder=folder))
            folder.mkdir(parents=True, exist_ok=True)
        archive = cls.as_it_is(folder)
        with archive._closed_on_error():
            if not cls.exists(folder) or archive._revision() != REVISION:
                with FileLock(folder / "migrate.lock"):
                    archive._migrate_folder(folder)
            database.keep_private(folder / DATABASE)
            archive._notice_rollback(folder)
            archive._notice_dead_daemon(folder)
        return archive

    @classmethod
    def as_it_is(cls, folder: Path) -> Self:
        """Opens a data folder without migrating it, or marking any test as interrupted."""
        return cls(database.sqlite_engine(folder / DATABASE), str(folder), folder)

    @classmethod
    def open_central(cls, address: str, create: bool = True) -> Self:
        """Opens the central PostgreSQL, and migrates it if it is older."""
        url = central_url(address)
        archive = cls(database.postgres_engine(url), database.shown(url), None)
        with archive._closed_on_error():
            revision = archive._revision()
            if revision is None and not create:
                raise InputError(tr("Nothing has been pushed to {place}.", place=archive.place))
            if revision != REVISION:
                archive._migrate_central()
        return archive

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def disconnect(self) -> None:
        """Closes the idle connections. The next use makes a new one."""
        self.engine.dispose()
        self._reader.dispose()

    def close(self) -> None:
        """Closes the connections, and gives up any claim."""
        self.disconnect()
        if self._claim:
            self._claim.close()
            self._claim = None

    @contextmanager
    def read(self) -> Iterator[Session]:
        """Gives a session that never waits for a writer, and keeps none waiting."""
        with plain_errors(self.place, not self.folder), Session(self._reader) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """Gives one transaction, on disk when the block ends. Keep it short: the recorder waits."""
        if not self._history_confirmed:
            self.confirm_history()
        with self._transaction() as session:
            yield session

    def confirm_history(self) -> None:
        """Gives the folder a new id if it was rolled back or copied. Nothing is written before this."""
        folder = self.station_folder()
        with self._transaction() as session:
            if branching.branch_if_in_doubt(session, folder):
                session.commit()
                witness(session, folder)
                with suppress(BenchError):  # then no certificate can be issued, but tests go on
                    branching.keep_identity(session, folder)
        self._history_confirmed = True

    @contextmanager
    def _transaction(self, migrating: bool = False) -> Iterator[Session]:
        engine = self._writer.execution_options(migrating=True) if migrating else self._writer
        with (
            plain_errors(self.place, not self.folder),
            self._turn_to_write(self.folder) if self.folder else nullcontext(),
            Session(engine, expire_on_commit=False) as session,
        ):
            yield session
            session.commit()
            if self.folder:
                witness(session, self.folder)

    @contextmanager
    def _turn_to_write(self, folder: Path) -> Iterator[None]:
        """Waits for the turn to write: among threads, then among processes.

        SQLite's own lock ends before the checkpoint that follows a commit. Up to 3.51.2, another commit at
        that moment can corrupt the database (sqlite.org/wal.html, "The WAL-Reset Bug").
        """
        if not self._turn.acquire(timeout=2 * database.LOCK_WAIT_S):
            raise database.locked(self.place)
        try:
            try:
                held = FileLock(folder / "write.lock").acquire(database.LOCK_WAIT_S, poll_interval=0.002)
            except Timeout:
                raise database.locked(self.place) from None
            with held:
                yield
        finally:
            self._turn.release()

    def log(self, actor: str, action: str, subject: str = "", /, **details: object) -> None:
        """Writes one audit entry, in a transaction of its own."""
        with self.write() as session:
            log(session, actor, action, subject, **details)

    def require_writable(self) -> None:
        """Raises if the data folder's disk takes no write. It writes a page of the database as it was."""
        with self.write() as session:
            version = session.scalar(text("PRAGMA user_version"))
            session.execute(text(f"PRAGMA user_version = {version}"))

    def log_handout(self, actor: str, action: str, subject: str, /, **details: object) -> None:
        """Audits that something was handed out. A read-only disk takes no entry, and can still be read."""
        if self.folder is None or os.access(self.folder, os.W_OK):
            self.log(actor, action, subject, **details)

    def station_folder(self) -> Path:
        """Gives the data folder, or refuses what the central archive cannot do."""
        if self.folder is None:
            raise InputError(_STATION_ONLY)
        return self.folder

    def claim(self) -> None:
        """Makes this the folder's one daemon until it is closed."""
        folder = self.station_folder()
        with self._claiming, plain_errors(self.place), ExitStack() as held:
            if self._claim is None:
                held.enter_context(take_daemon_lock(folder))
                self._interrupt_running()
                self._claim = held.pop_all()

    @contextmanager
    def _closed_on_error(self) -> Iterator[None]:
        try:
            with plain_errors(self.place):
                yield
        except BaseException:
            self.close()
            raise

    def _revision(self) -> str | None:
        with self.read() as session:
            revision = migrate.revision_of(session.connection(), self.place)
        if revision and revision != REVISION:
            migrate.refuse_if_newer(revision, self.place)
        return revision

    def _migrate_folder(self, folder: Path) -> None:
        revision = self._revision()  # another process may have done it meanwhile
        if revision == REVISION:
            return
        with take_daemon_lock(folder):
            used = revision is None and branching.was_used(folder)
            if revision:
                write_backup(folder, folder / BACKUPS)
            else:
                use_wal(folder)
                # Appending: if a database was deleted, its hashes stay to say so.
                with (folder / WITNESS).open("a", encoding="utf-8") as file:
                    file.write(f"\n{WITNESS_TITLE}" if file.tell() else WITNESS_TITLE)
            with self._transaction(migrating=True) as session:
                migrate.upgrade(session.connection())
                if revision:  # before the migration's own entry hides a rollback
                    branching.branch_if_in_doubt(session, folder)
                _log_upgrade(session, revision)
                if used:
                    branching.branch(session, folder, "begun-again")
            with self._transaction() as session:
                branching.keep_identity(session, folder)

    def _migrate_central(self) -> None:
        with self.write() as session:
            session.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            revision = migrate.revision_of(session.connection(), self.place)
            if revision == REVISION:
                return
            if revision:
                migrate.copy_tables(session.connection(), f"schema_{revision}")
            migrate.upgrade(session.connection())
            _log_upgrade(session, revision)

    def _notice_rollback(self, folder: Path) -> None:
        """Branches now if the database was rolled back, so that lists name the failures that it lost."""
        with suppress(BenchError):  # a bad disk must keep nobody from reading
            with self.read() as session:
                behind = branching.is_behind(session, folder)
            if behind:
                self.confirm_history()

    def _notice_dead_daemon(self, folder: Path) -> None:
        # Either it is alive, or the disk is bad, which must not keep anyone from reading or backing up.
        with suppress(Timeout, BenchError, OSError):
            with self.read() as session:
                running = session.scalar(select(PumpTest.id).where(PumpTest.state == "running").limit(1))
            if running:
                with FileLock(folder / _DAEMON_LOCK).acquire(timeout=0):
                    self._interrupt_running()

    def _interrupt_running(self) -> None:
        with self.write() as session:
            for test in session.scalars(select(PumpTest).where(PumpTest.state == "running")).all():
                mark_interrupted(session, test, _STOPPED)


def use_wal(folder: Path) -> None:
    """Puts a folder's database into write-ahead mode. A new one is readable by its owner alone."""
    if not (folder / DATABASE).exists():
        (folder / DATABASE).touch(0o600)  # SQLite gives its other files the same mode
    with closing(sqlite3.connect(folder / DATABASE, timeout=database.LOCK_WAIT_S)) as connection:
        connection.execute("PRAGMA journal_mode=WAL")


def _log_upgrade(session: Session, revision: str | None) -> None:
    if revision is None:
        session.add(Origin(is_local=True, audit_sequence=0, audit_hash=""))
    log(session, SYSTEM, "archive.migrated" if revision else "archive.created", schema=REVISION)
