"""The audit trail, a page at a time."""

import json
from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

from sqlalchemy import select, tuple_

from bench.archive.archive import Archive
from bench.archive.schema import AuditEntry
from bench.archive.search.listing import PAGE
from bench.errors import BenchError, InputError
from bench.i18n.message import Message, tr
from bench.model.fields import Frozen

if TYPE_CHECKING:
    pass


class Trail(Frozen):
    """Newest first. Give `next` as `after` for the page that follows; it is null on the last."""

    entries: tuple[Event, ...]
    next: str | None


def trail(archive: Archive, after: str | None = None, limit: int = PAGE) -> Trail:
    # A station's clock may have been changed, but only time can order the trails of several stations.
    newest = AuditEntry.sequence if archive.folder else AuditEntry.at
    query = select(AuditEntry).order_by(newest.desc(), AuditEntry.hash.desc()).limit(limit + 1)
    try:
        with archive.read() as session:
            if after:
                if (last := session.get(AuditEntry, after) if after.isprintable() else None) is None:
                    raise InputError(tr("There is no audit entry {after!r}.", after=after))
                place = getattr(last, newest.key)
                query = query.where(newest <= place, tuple_(newest, AuditEntry.hash) < (place, last.hash))
            entries = [Event.of(entry) for entry in session.scalars(query)]
    except (ValueError, TypeError):
        raise BenchError(tr("An audit entry is unreadable: the trail was changed. Check it.")) from None
    return Trail(
        entries=tuple(entries[:limit]), next=entries[limit - 1].hash if len(entries) > limit else None
    )


class Event(Frozen):
    sequence: int
    time: datetime
    actor: str
    action: str
    subject: str
    details: dict[str, Any]
    hash: str

    @classmethod
    def of(cls, entry: AuditEntry) -> "Event":
        try:
            details = dict(json.loads(entry.details))
        except (ValueError, TypeError):  # a changed entry is shown as it now stands
            details = {"text": entry.details}
        plain = {key: getattr(entry, key) for key in ("sequence", "actor", "action", "subject", "hash")}
        return cls(time=entry.at, details=details, **plain)


_ACTIONS = {
    "archive.branched": tr("New id taken"),
    "archive.created": tr("Archive created"),
    "archive.migrated": tr("Archive upgraded"),
    "backup.made": tr("Backed up"),
    "backup.restored": tr("Restored from a backup"),
    "bench.alarm-acknowledged": tr("Alarm acknowledged"),
    "bench.safe-state": tr("Bench made safe"),
    "bench.stalled": tr("The program stood still"),
    "bench.stop-pressed": tr("Stop pressed"),
    "catalogue.saved": tr("Catalogue saved"),
    "certificate.issued": tr("Certificate issued"),
    "certificate.reprinted": tr("Certificate reprinted"),
    "clock.confirmed": tr("Clock confirmed"),
    "factory.saved": tr("Maker saved"),
    "key.replaced": tr("Signing key replaced"),
    "key.trouble": tr("Trouble with the signing key"),
    "notices.read": tr("Notices read"),
    "no-load.saved": tr("No-load test saved"),
    "order.exported": tr("Order's certificates exported"),
    "pass.refuted": tr("Pass refuted"),
    "pass.reinstated": tr("Pass reinstated"),
    "point.retaken": tr("Point retaken"),
    "push.received": tr("Push received"),
    "test.dated": tr("Dated by the central archive's clock"),
    "test.finished": tr("Test finished"),
    "test.interrupted": tr("Test interrupted"),
    "test.printed": tr("Printed"),
    "test.retake-asked": tr("Retake asked for"),
    "test.resumed": tr("Test resumed"),
    "test.started": tr("Test started"),
    "token.added": tr("Token made"),
    "token.revoked": tr("Token revoked"),
    "user.added": tr("User added"),
    "user.disabled": tr("User disabled"),
    "user.enabled": tr("User enabled"),
    "user.logged-in": tr("Logged in"),
    "user.logged-out": tr("Logged out"),
    "user.logins-slowed": tr("Repeated failed logins"),
    "user.password-changed": tr("Password changed"),
    "user.role-changed": tr("Role changed"),
}
_NAMING = ("number", "serial", "motor_serial", "order", "name", "role", "address", "alarm", "file", "text")


def action_words(action: str, details: Mapping[str, object], subject: str = "") -> Message:
    """An audit entry in a line.

    >>> action_words("test.interrupted", {"reason": "No flow.", "reason_zh": "没有流量。"}).zh
    '试验中断：没有流量。'
    """
    what = _ACTIONS.get(action, Message(action))
    named = [subject] if action.startswith(("user.", "token.", "bench.")) else []  # the others' are ids
    names = " ".join([*named, *(str(details[key]) for key in _NAMING if details.get(key))])
    en, zh = f"{what.en} {names}".strip(), f"{what.zh} {names}".strip()
    if old := details.get("replaces"):
        en, zh = f"{en}, replacing {old}", f"{zh}，替代 {old}"
    if reason := details.get("reason"):
        en, zh = f"{en}: {reason}", f"{zh}：{details.get('reason_zh', reason)}"
    return Message(en, zh)
