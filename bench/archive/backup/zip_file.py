"""A backup: a zip file of the data folder, with a snapshot for its database."""

import os
import shutil
import sqlite3
import zlib
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

from bench.archive.audit.log import WITNESS
from bench.archive.backup.salvage import salvage
from bench.archive.database import DATABASE, plain_errors, require_sound, snapshot
from bench.archive.migrate import refuse_if_newer
from bench.archive.schema import now
from bench.errors import BenchError, input_error
from bench.i18n import Message, tr
from bench.user_text import printable

BACKUPS = "backups"
CERTIFICATES = "certificates"
MAX_FILES = 100_000
SCRATCH = ".pumpbench-"
_DAMAGED = f"{DATABASE}-damaged/"
# The certificates folder holds only copies of what the database has.
_LEFT_OUT = (BACKUPS, CERTIFICATES, WITNESS, DATABASE, f"{DATABASE}-*")
# At any depth. Windows lets nobody read a lock file that is held.
_NEVER_PACKED = (f"{SCRATCH}*", "*.lock", "pumpbench-*.zip")
_BAD_FILE = (BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, sqlite3.Error)


@dataclass(frozen=True)
class Backup:
    """A backup that was written, and what it lacks."""

    path: Path
    damage: Message | None  # to the database, if there was any
    lacking: tuple[str, ...]  # tables that lost rows, and files that could not be read


def write_backup(folder: Path, destination: Path) -> Backup:
    """Writes a backup to a new .zip file, or into a folder. It appears only when it is whole."""
    target = destination.absolute()
    if target.suffix.lower() != ".zip":
        target /= f"pumpbench-{now().astimezone():%Y%m%d-%H%M%S}-{os.urandom(2).hex()}.zip"
    with plain_errors(str(target.parent)):
        if target.exists() or target.parent.is_file():
            taken = target if target.exists() else target.parent
            raise input_error(taken, tr("it exists already, and is never overwritten"))
        target.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=SCRATCH, dir=target.parent, ignore_cleanup_errors=True) as scratch:
            packed = _pack(folder, Path(scratch))
            packed.path.rename(target)
    return replace(packed, path=target)


def unpack_backup(backup: Path, scratch: Path) -> None:
    """Unpacks a backup into a scratch folder. Refuses one that is damaged, too large or too new."""
    try:
        with ZipFile(backup) as zipped:
            members = zipped.infolist()
            if DATABASE not in zipped.namelist() or len(members) > MAX_FILES or any(map(_escapes, members)):
                raise BadZipFile("unexpected contents")
            needed_mb = sum(member.file_size for member in members) / 1e6
            if needed_mb > shutil.disk_usage(scratch).free / 1e6:
                words = tr("The restore needs {size:,.0f} MB, more than is free in {folder}.")
                raise BenchError(words.fill(size=needed_mb, folder=scratch.parent))
            for member in members:
                path = Path(zipped.extract(member, scratch))
                if not member.is_dir():
                    path.chmod(member.external_attr >> 16 & 0o666 | 0o600)  # keys stay private
                    with path.open("r+b") as file:
                        os.fsync(file.fileno())
        revision = _check_database(scratch / DATABASE)
    except _BAD_FILE as error:
        cause = tr("it is damaged, or no pumpbench backup ({cause})", cause=printable(error))
        raise input_error(backup, cause) from None
    refuse_if_newer(revision, str(backup))


def _escapes(member: ZipInfo) -> bool:
    path = PureWindowsPath(member.filename)  # which knows both kinds of slash
    return bool(path.anchor) or ".." in path.parts


def _pack(folder: Path, scratch: Path) -> Backup:
    path = scratch / "backup.zip"
    path.touch(0o600)  # it holds the signing key
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as zipped:
        # First, so that it names no entry that the snapshot lacks.
        lacking = _add_files(zipped, folder, [folder / WITNESS])
        with plain_errors(f"{folder} → {scratch.parent}"):
            damage, lossy = _copy_database(folder / DATABASE, scratch / DATABASE)
        if (scratch / DATABASE).exists():
            zipped.write(scratch / DATABASE, DATABASE)
        if damage:  # as it is, for an expert may get more out of it
            _add_files(zipped, folder, [folder / DATABASE, folder / f"{DATABASE}-wal"], _DAMAGED)
        left_out = [name for name in _LEFT_OUT if not (lossy and name == CERTIFICATES)]
        rest = [top for top in sorted(folder.iterdir()) if not _matches(top, left_out)]
        lacking += lossy + _add_files(zipped, folder, rest)
    with path.open("r+b") as written:
        os.fsync(written.fileno())
        with ZipFile(written) as zipped:
            if zipped.testzip():
                words = tr("The backup in {folder} did not read back as written. Try another disk.")
                raise BenchError(words.fill(folder=scratch.parent))
    return Backup(path, damage, tuple(lacking))


def _copy_database(database: Path, copy: Path) -> tuple[Message | None, list[str]]:
    """Copies or salvages the database. Gives the damage that was met, and the tables that lost rows."""
    try:
        snapshot(database, copy)
        _check_database(copy)
        return None, []
    except sqlite3.DatabaseError as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_BUSY):
            raise
        damage = tr("The database is damaged ({cause}).", cause=printable(error, 100))
    copy.unlink(missing_ok=True)
    try:
        return damage, salvage(database, copy)
    except sqlite3.DatabaseError as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_FULL:
            raise
        copy.unlink(missing_ok=True)
        return damage, [DATABASE]


def _add_files(zipped: ZipFile, folder: Path, paths: Iterable[Path], inside: str = "") -> list[str]:
    """Adds these files and folders. Gives the names of those that cannot be read."""
    unreadable = []
    for path in paths:
        name, inner = path.relative_to(folder).as_posix(), None
        if _matches(path, _NEVER_PACKED):
            continue
        try:
            if path.is_dir():
                inner = [] if path.is_symlink() and path.parent != folder else sorted(path.iterdir())
            elif path.is_file():
                with path.open("rb") as file:  # beforehand, to tell a bad source from a bad destination
                    while file.read(1 << 20):
                        pass
            else:
                continue
        except FileNotFoundError:  # another program's temporary file
            continue
        except OSError:
            unreadable.append(name)
            continue
        if inner is None:
            with suppress(FileNotFoundError):
                zipped.write(path, inside + name)
        else:
            unreadable += _add_files(zipped, folder, inner)
    return unreadable


def _matches(path: Path, patterns: Iterable[str]) -> bool:
    return any(fnmatch(path.name, pattern) for pattern in patterns)


def _check_database(path: Path) -> str:
    """Requires a database to be sound, and gives its schema's revision."""
    with closing(sqlite3.connect(path)) as connection:
        require_sound(connection)
        return str(connection.execute("SELECT max(version_num) FROM alembic_version").fetchone()[0])
