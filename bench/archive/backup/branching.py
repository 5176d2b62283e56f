"""Going on under a new id, when a data folder may have lost its latest work or may have a twin.

Nobody can tell which numbers the lost work or the twin has used. Every later number therefore holds the new
id, which nobody else has.
"""

from pathlib import Path
from typing import Literal

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from bench.archive.audit.log import NOTICE, SYSTEM, WITNESS, local_origin, log
from bench.archive.audit.witness import last_noted_hash, noted_hashes
from bench.archive.backup.identity import (
    IDENTITY,
    note_sequence,
    noted_sequence,
    read_identity,
    renew_identity,
)
from bench.archive.certificates.chronology import BRANCHES
from bench.archive.certificates.later_failures import note_lost_failures
from bench.archive.schema import AuditEntry, IssuedCertificate, Origin
from bench.i18n.message import Text

Cause = Literal[
    "behind", "number-lost", "hashes-lost", "copied", "begun-again", "central-ahead", "numbers-shared"
]
CAUSES: dict[Cause, Text] = {
    "behind": Text(
        "The database is behind its hashes: an older one was put back, and the latest work is missing.",
        "数据库落后于其哈希记录：放回了较旧的数据库，最近的记录已缺失。",
    ),
    "number-lost": Text(
        "The database lacks the last certificate that was numbered: an older database was put back, or the "
        "computer stopped while the certificate was being stored.",
        "数据库中缺少最后编号的证书：可能放回了较旧的数据库，或保存该证书时计算机意外停止。",
    ),
    "hashes-lost": Text(
        f"{WITNESS} was lost, so the database cannot be shown to be the latest.",
        f"{WITNESS} 已丢失，无法确认数据库是否为最新。",
    ),
    "copied": Text(
        "The data folder was copied, put back from a copy, or moved to another disk or computer.",
        "数据目录曾被复制、从副本放回，或移到了其他磁盘或计算机。",
    ),
    "begun-again": Text(
        "The data folder has been used before, but its database is missing. An empty one was made.",
        "数据目录曾经使用过，但其数据库已丢失，现已新建空数据库。",
    ),
    "central-ahead": Text(
        "The central archive has entries of this station that the data folder lacks: it was copied, "
        "rolled back or altered.",
        "中心档案库中有本工位的记录，而数据目录中没有：该目录曾被复制、回退或改动。",
    ),
    "numbers-shared": Text(
        "Another station uses the same number_prefix.", "其他工位使用了相同的 number_prefix。"
    ),
}
PREDATES_A_GAP = Text(
    "This pass is older than a restore or copy of the archive, which lacks whatever was done after its "
    "backup. Make sure that the pump has not failed since, or test it again.",
    "该合格试验早于档案库的恢复或复制，而备份之后的记录不在本档案库中。请确认该泵此后没有不合格的试验，或重新试验。",
)


def is_behind(session: Session, folder: Path) -> bool:
    """Whether the last noted hash is missing from the database. Ask before the session has read anything."""
    noted = last_noted_hash(folder)
    return noted is not None and session.get(AuditEntry, noted) is None


def was_used(folder: Path) -> bool:
    """Whether a folder without a database shows that it once had one."""
    traces = (folder / IDENTITY, folder / "keys" / "bench.pem", folder / "certificates")
    return last_noted_hash(folder) is not None or any(path.exists() for path in traces)


def branch_if_in_doubt(session: Session, folder: Path) -> bool:
    """Whether the folder's identity must be renewed once this is committed."""
    identity = read_identity(folder)
    if is_behind(session, folder):
        branch(session, folder, "behind")
    elif last_noted_hash(folder) is None:
        branch(session, folder, "hashes-lost")
    elif identity is None:  # release 1.0.0 kept none, and went on after a rollback without a word
        if set(noted_hashes(folder) or ()).difference(session.scalars(select(AuditEntry.hash))):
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
    mark, why = station_mark(new_origin(session).id), CAUSES[cause]
    reason = {
        "reason": f"{why.en} Certificate numbers now hold the new id {mark}, so that none is given twice.",
        "reason_zh": f"{why.zh}此后的证书编号含新标识 {mark}，以免重号。",
    }
    log(session, SYSTEM, "archive.branched", NOTICE, cause=cause, **reason)
    note_lost_failures(session, folder)


def new_origin(session: Session) -> Origin:
    """The next entry begins its trail, which goes on from the old one's last."""
    old = local_origin(session)
    old.is_local = False
    new = Origin(is_local=True, audit_sequence=old.audit_sequence, audit_hash=old.audit_hash)
    session.add(new)
    session.flush()
    return new


def has_branched(session: Session) -> bool:
    """Of a station's archive: whether it was ever restored, or given a new id."""
    return session.scalars(select(func.count()).select_from(Origin)).one() > 1


def predates_a_gap(session: Session, subject: str) -> bool:
    """Whether the archive was restored or copied after a test or certificate, and may lack its sequel."""
    last_branch = session.scalar(select(func.max(AuditEntry.sequence)).where(*BRANCHES))
    first = session.scalar(select(func.min(AuditEntry.sequence)).filter_by(subject=subject))
    return bool(last_branch and first and first < last_branch)


def station_mark(origin_id: str) -> str:
    return origin_id[:6].upper()


def last_sequence(session: Session, series: str) -> int:
    return session.scalar(select(func.max(IssuedCertificate.sequence)).filter_by(series=series)) or 0
