"""Writing the audit trail. Each entry's hash covers the one before it.

Each hash is noted again in the witness, a text file beside the database, which outlasts a database that is
cut short or put back. Old entries must hash the same for ever, so nothing that goes into a hash may change.
"""

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from bench.archive.schema import AuditEntry, Origin, now
from bench.i18n import LANGUAGES, Message, in_each_language

SYSTEM = "pumpbench"  # the actor when no person acted
WITNESS = "audit-hashes.txt"
WITNESS_TITLE = "# Hashes of the audit trail. `pumpbench audit` needs this file: do not edit or delete it."
FAILED = "# failed "  # begins a line there that names a failed test
NOTICE = "notice"  # the subject of entries that QA must be shown
_HASH_LINE = re.compile(r"^(\d{1,12}) ([0-9a-f]{64})\r?$", re.MULTILINE)
_TAIL_BYTES = 4096


def as_json(value: object) -> str:
    """Writes JSON in the one spelling that is stored and hashed."""
    return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def digest(parts: Iterable[str | bytes]) -> str:
    """Gives the SHA-256 of some parts, each after its length, so that no two lists hash alike."""
    total = sha256()
    for part in parts:
        data = part.encode() if isinstance(part, str) else part
        total.update(len(data).to_bytes(8, "big") + data)
    return total.hexdigest()


def entry_hash(entry: AuditEntry) -> str:
    """Computes an entry's hash, which covers the hash of the entry before it."""
    at = entry.at.astimezone(UTC).isoformat(timespec="microseconds")
    place = (entry.previous_hash, entry.origin_id, str(entry.sequence), at)
    return digest((*place, entry.actor, entry.action, entry.subject, entry.details))


def local_origin(session: Session) -> Origin:
    """Gives the origin under whose id this archive writes now."""
    return session.scalars(select(Origin).where(Origin.is_local)).one()


def log(session: Session, actor: str, action: str, subject: str = "", /, **details: object) -> None:
    """Adds an entry in a transaction of `Archive.write`, so that entry and action both happen, or neither."""
    query = select(Origin).where(Origin.is_local).with_for_update(key_share=True)
    origin = session.scalars(query.execution_options(populate_existing=True)).one()
    entry = AuditEntry(
        origin_id=origin.id,
        sequence=origin.audit_sequence + 1,
        at=now(),
        actor=actor,
        action=action,
        subject=subject,
        details=as_json(details),
        previous_hash=origin.audit_hash,
    )
    entry.hash = entry_hash(entry)
    origin.audit_sequence, origin.audit_hash = entry.sequence, entry.hash
    session.add(entry)
    session.info.setdefault(WITNESS, []).append(f"{entry.sequence} {entry.hash}")


def log_notice(session: Session, action: str, reason: Message, **details: object) -> None:
    """Adds an entry that QA is shown until someone marks it as read."""
    log(session, SYSTEM, action, NOTICE, **details, **reason_details(reason))


def reason_details(reason: Message) -> dict[str, str]:
    """Gives the details in which an entry keeps its reason: `reason` in English, `reason_zh`, and so on."""
    return {"reason": reason.en} | {f"reason_{name}": reason.say(name) for name in LANGUAGES if name != "en"}


def reason_in(details: Mapping[str, object]) -> Message | None:
    """Reads an entry's reason back. One that a person typed is the same in every language."""
    if not details.get("reason"):
        return None
    return in_each_language(lambda name: str(details.get(f"reason_{name}", details["reason"])))


def note_beside(session: Session, failure: object) -> None:
    """Notes a failed test among the hashes, so that it counts even if the database loses it."""
    session.info.setdefault(WITNESS, []).append(FAILED + as_json(failure))


def witness(session: Session, folder: Path) -> None:
    """Appends a committed transaction's lines. One that a crash loses is vouched for by the next."""
    if lines := session.info.pop(WITNESS, None):
        with suppress(OSError), (folder / WITNESS).open("a", encoding="utf-8") as file:
            file.write("".join(f"\n{line}" for line in lines))
            if any(line.startswith(FAILED) for line in lines):
                file.flush()
                os.fsync(file.fileno())


def noted_hashes(folder: Path) -> dict[str, int] | None:
    """Gives each hash in the witness with its entry's number, or None if the file was replaced."""
    text = _witness_text(folder)
    if not text.startswith(WITNESS_TITLE):  # it was deleted, and later entries began it again
        return None
    return {line[2]: int(line[1]) for line in _HASH_LINE.finditer(text)}


def last_noted_hash(folder: Path) -> str | None:
    """Gives the witness's last hash, reading only the file's end."""
    with suppress(OSError), (folder / WITNESS).open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
        if lines := _HASH_LINE.findall(file.read().decode(errors="replace")):
            return str(lines[-1][1])
    return None


def noted_failures(folder: Path) -> Iterator[tuple[dict[str, Any], Callable[[str], bool]]]:
    """Gives each failed test in the witness, with a way to ask whether a hash was noted after it."""
    text = _witness_text(folder)

    def follows(place: int, entry_hash: str) -> bool:
        return text.find(entry_hash, place) >= 0

    for line in re.finditer(f"^{FAILED}({{.*}})\r?$", text, re.MULTILINE):
        with suppress(ValueError):  # cut short by a crash
            yield json.loads(line[1]), partial(follows, line.end())


def _witness_text(folder: Path) -> str:
    try:
        return (folder / WITNESS).read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        return ""
