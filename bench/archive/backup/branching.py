"""Giving no certificate number twice, whatever was lost or copied.

A data folder that may have lost its latest work, or may have a twin, branches: it goes on under a new id.
Nobody can tell which numbers the lost work or the twin has used, so every later number holds that id.

A copy is told by the folder `identity`. That holds an empty file, the anchor, and notes what no copy of the
file can have: the time at which its inode last changed, or on Windows its file id. The anchor is made anew
for each certificate, so copying an older folder over this one shows too. A disk image keeps all that, and is
told by the computer's hardware.
"""

import json
import os
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from bench.archive.audit.log import WITNESS, last_noted_hash, local_origin, log_notice, noted_hashes
from bench.archive.certificates.chronology import BRANCHES
from bench.archive.certificates.later_failures import note_lost_failures
from bench.archive.schema import AuditEntry, IssuedCertificate, Origin
from bench.i18n import Message, run_on, tr
from bench.saving import save
from bench.settings.factory import SIMULATED_PREFIX

IDENTITY = "identity"
_STATE = "state.json"
Cause = Literal[
    "behind", "number-lost", "hashes-lost", "copied", "begun-again", "central-ahead", "numbers-shared"
]
CAUSES: dict[Cause, Message] = {
    "behind": tr(
        "The database is behind its hashes: an older one was put back, and the latest work is missing."
    ),
    "number-lost": tr(
        "The database lacks the last certificate that was numbered: an older database was put back, "
        "or the computer stopped while the certificate was being stored."
    ),
    "hashes-lost": tr("{file} was lost, so the database cannot be shown to be the latest.", file=WITNESS),
    "copied": tr("The data folder was copied, put back from a copy, or moved to another disk or computer."),
    "begun-again": tr(
        "The data folder has been used before, but its database is missing. An empty one was made."
    ),
    "central-ahead": tr(
        "The central archive has entries of this station that the data folder lacks: it was copied, "
        "rolled back or altered."
    ),
    "numbers-shared": tr("Another station uses the same number_prefix."),
}


def is_behind(session: Session, folder: Path) -> bool:
    """Tells whether the database lacks the last noted hash. Ask before the session has read anything."""
    noted = last_noted_hash(folder)
    return noted is not None and session.get(AuditEntry, noted) is None


def has_lost_entries(session: Session, folder: Path) -> bool:
    """Tells whether the database lacks any noted hash. It reads the whole trail."""
    noted = set(noted_hashes(folder) or ())
    return bool(noted and noted.difference(session.scalars(select(AuditEntry.hash))))


def was_used(folder: Path) -> bool:
    """Tells whether a folder without a database shows that it once had one."""
    traces = (folder / IDENTITY, folder / "keys" / "bench.pem", folder / "certificates")
    return last_noted_hash(folder) is not None or any(path.exists() for path in traces)


def branch_if_in_doubt(session: Session, folder: Path) -> bool:
    """Branches if the folder was rolled back or copied. Tells whether to renew its identity afterwards."""
    identity = read_identity(folder)
    if is_behind(session, folder):
        branch(session, folder, "behind")
    elif last_noted_hash(folder) is None:
        branch(session, folder, "hashes-lost")
    elif identity is None:  # release 1.0.0 kept none, and went on after a rollback without a word
        if has_lost_entries(session, folder):
            branch(session, folder, "behind")
    elif not identity.is_of(folder):
        branch(session, folder, "copied")
    elif noted_sequence(folder) > last_sequence(session, "real"):
        branch(session, folder, "number-lost")
    else:
        return False
    return True


def keep_identity(session: Session, folder: Path) -> None:
    """Notes that this folder, with the numbers that it has now, is the one that goes on."""
    renew_identity(folder)
    note_sequence(folder, last_sequence(session, "real"))


def branch(session: Session, folder: Path, cause: Cause) -> None:
    """Goes on under a new id, and leaves QA a notice that says why."""
    mark = station_mark(new_origin(session).id)
    effect = tr("Certificate numbers now hold the new id {id}, so that none is given twice.", id=mark)
    log_notice(session, "archive.branched", run_on(CAUSES[cause], effect), cause=cause)
    note_lost_failures(session, folder)


def new_origin(session: Session) -> Origin:
    """Gives the archive a new id. Its trail goes on from the old one's last entry."""
    old = local_origin(session)
    old.is_local = False
    new = Origin(is_local=True, audit_sequence=old.audit_sequence, audit_hash=old.audit_hash)
    session.add(new)
    session.flush()
    return new


def has_branched(session: Session) -> bool:
    """Tells whether a station's archive was ever restored, or given a new id."""
    return session.scalars(select(func.count()).select_from(Origin)).one() > 1


def predates_a_gap(session: Session, subject: str) -> bool:
    """Tells whether the archive was restored or copied after a test or certificate was made."""
    last_branch = session.scalar(select(func.max(AuditEntry.sequence)).where(*BRANCHES))
    first = session.scalar(select(func.min(AuditEntry.sequence)).filter_by(subject=subject))
    return bool(last_branch and first and first < last_branch)


def station_mark(origin_id: str) -> str:
    """Gives the part of an origin's id that stands in certificate numbers."""
    return origin_id[:6].upper()


def last_sequence(session: Session, series: str) -> int:
    """Gives the count of the last certificate in the series "real" or "simulated"."""
    return session.scalar(select(func.max(IssuedCertificate.sequence)).filter_by(series=series)) or 0


def number_stem(session: Session, prefix: str | None, simulated: bool = False) -> str:
    """Gives what numbers begin with. The prefix stands alone only in a folder that has never branched."""
    mark = station_mark(local_origin(session).id)
    if simulated:
        return f"{SIMULATED_PREFIX}-{mark}"
    if prefix is None:
        return mark
    return f"{prefix}-{mark}" if has_branched(session) else prefix


def certificate_number(stem: str, sequence: int) -> str:
    """Puts a certificate's number together.

    >>> certificate_number("B1", 417)
    'B1-000417'
    """
    return f"{stem}-{sequence:06}"


@dataclass(frozen=True)
class Identity:
    """What a data folder has noted of itself."""

    anchor: str
    stamp: int
    hardware: list[str]

    def is_of(self, folder: Path) -> bool:
        """Tells whether this is the very folder, on the very computer, in which it was noted."""
        here = hardware()
        if here and self.hardware and set(here).isdisjoint(self.hardware):
            return False
        try:
            return _stamp(folder / IDENTITY / self.anchor) == self.stamp
        except OSError:
            return False


def read_identity(folder: Path) -> Identity | None:
    """Reads a folder's identity, or None if it never had one. One that is damaged is no folder's."""
    try:
        state = json.loads((folder / IDENTITY / _STATE).read_bytes())
        return Identity(str(state["anchor"]), int(state["stamp"]), [*state["hardware"]])
    except FileNotFoundError:
        return None
    except (OSError, ValueError, TypeError, KeyError):
        return Identity("", 0, [])


def renew_identity(folder: Path) -> None:
    """Makes a new anchor. The old one goes last, so that a crash leaves one identity or the other."""
    anchor = folder / IDENTITY / f"{os.urandom(8).hex()}.anchor"
    save(anchor, b"")
    identity = Identity(anchor.name, _stamp(anchor), hardware())
    save(anchor.with_name(_STATE), json.dumps(asdict(identity)).encode())
    for old in set(anchor.parent.glob("*.anchor")) - {anchor}:
        with suppress(OSError):
            old.unlink()


def noted_sequence(folder: Path) -> int:
    """Gives the count of the last real certificate, which is noted before that is stored."""
    counts = (path.stem for path in (folder / IDENTITY).glob("*.issued"))
    return max((int(count) for count in counts if count.isdecimal()), default=0)


def note_sequence(folder: Path, sequence: int) -> None:
    """Notes that count in the name of an empty file, so that it can be taken back on a full disk."""
    noted = folder / IDENTITY / f"{sequence}.issued"
    save(noted, b"")
    for old in set(noted.parent.glob("*.issued")) - {noted}:
        old.unlink()


def hardware() -> list[str]:
    """Gives the mainboard's id on Windows, or the network cards' built-in addresses. Empty if unknown."""
    found = []
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\HardwareConfig") as key:
            found.append(str(winreg.QueryValueEx(key, "LastConfig")[0]))
    for card in sorted(Path("/sys/class/net").glob("*")):
        with suppress(OSError):
            if (card / "device").exists() and (card / "addr_assign_type").read_bytes().strip() == b"0":
                found.append((card / "address").read_text(encoding="ascii").strip())
    return found


def _stamp(anchor: Path) -> int:
    status = anchor.stat()
    return status.st_ino if sys.platform == "win32" else status.st_ctime_ns
