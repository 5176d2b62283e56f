"""Backing up a data folder while it is in use, and restoring it."""

import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import func, select

from bench.archive.archive import Archive, take_daemon_lock, use_wal
from bench.archive.audit.inspection import AuditCheck, inspect_archive
from bench.archive.audit.log import log
from bench.archive.backup.branching import IDENTITY, new_origin, station_mark
from bench.archive.backup.zip_file import SCRATCH, Backup, unpack_backup, write_backup
from bench.archive.certificates.later_failures import note_lost_failures
from bench.archive.certificates.signing import signing_key
from bench.archive.database import DATABASE, plain_errors
from bench.archive.schema import IssuedCertificate, PumpTest
from bench.errors import ProductError, input_error
from bench.i18n import tr
from bench.settings.factory import load_factory
from bench.user_text import printable


@dataclass(frozen=True)
class Restored:
    """What a restored folder holds, and what its check has found."""

    tests: int
    last_number: str | None
    mark: str  # which the numbers hold from now on
    inspection: AuditCheck


def back_up(archive: Archive, destination: Path, by: str) -> Path:
    """Makes a backup, and gives just its path."""
    return make_backup(archive, destination, by).path


def make_backup(archive: Archive, destination: Path, by: str) -> Backup:
    """Saves all that can be read. A full, damaged or read-only disk is when a backup is most wanted."""
    folder = archive.station_folder()
    with suppress(ProductError, OSError):
        _make_first_key(archive, folder)
    archive.disconnect()  # reading a damaged database as a file would undo their locks
    backup = write_backup(folder, destination)
    if not backup.damage:  # writing would add to the damage
        with suppress(ProductError), Archive.open(folder) as opened, opened.write() as session:
            log(session, by, "backup.made", file=printable(backup.path))
    return backup


def _make_first_key(archive: Archive, folder: Path) -> None:
    """Makes the signing key now, or a backup from before the first certificate would lack it."""
    with archive.read() as session:
        issued = session.scalar(select(IssuedCertificate.id).limit(1))
    if not issued and (maker := load_factory(folder).maker):
        signing_key(folder, maker)


def restore(backup: Path, folder: Path, by: str) -> Restored:
    """Restores a backup and checks it. The folder must be new or empty, so that nothing can be lost."""
    if not backup.is_file():
        raise input_error(backup, tr("there is no such file"))
    with plain_errors(str(folder)):
        _require_empty(folder)
        folder.mkdir(parents=True, exist_ok=True)
        with take_daemon_lock(folder), TemporaryDirectory(prefix=SCRATCH, dir=folder) as name:
            scratch = Path(name)
            unpack_backup(backup, scratch)
            restored = _adopt(scratch, backup, by)
            _require_empty(folder)
            # The database last: until it is there, the folder is no archive.
            for path in sorted(scratch.iterdir(), key=lambda path: path.name == DATABASE):
                if path.suffix != ".lock":
                    path.rename(folder / path.name)
    return restored


def _require_empty(folder: Path) -> None:
    ours = {*folder.glob("*.lock"), *folder.glob(f"{SCRATCH}*")}
    if folder.is_file() or (folder.exists() and set(folder.iterdir()) - ours):
        cause = tr(
            "it is not empty, and a restore overwrites nothing. Rename it, or name a new folder with --data"
        )
        raise input_error(folder, cause)


def _adopt(scratch: Path, backup: Path, by: str) -> Restored:
    """Gives an unpacked backup an id of its own, since the folder that it came from may have gone on."""
    use_wal(scratch)
    shutil.rmtree(scratch / IDENTITY, ignore_errors=True)
    with Archive.open(scratch) as archive:
        with archive.write() as session:
            mark = station_mark(new_origin(session).id)
            log(session, by, "backup.restored", file=printable(backup.absolute()))
            note_lost_failures(session, scratch)
            tests = session.scalars(select(func.count()).select_from(PumpTest)).one()
            real = select(IssuedCertificate.number).filter_by(series="real")
            last_number = session.scalar(real.order_by(IssuedCertificate.sequence.desc()).limit(1))
        return Restored(tests, last_number, mark, inspect_archive(archive))
