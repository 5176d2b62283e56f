"""Reading the audit trail: a page at a time, and each entry in words."""

import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import select, tuple_

from bench.archive.archive import Archive
from bench.archive.audit.log import reason_in
from bench.archive.schema import AuditEntry
from bench.archive.search.listing import PAGE
from bench.errors import BenchError, InputError
from bench.i18n import Message, headed, joined, tr
from bench.model.fields import Frozen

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
# The details that name what an action was done to.
_NAMING = ("number", "serial", "motor_serial", "order", "name", "role", "address", "alarm", "file", "text")


class Event(Frozen):
    """An entry of the audit trail."""

    sequence: int
    time: datetime
    actor: str
    action: str
    subject: str
    details: dict[str, Any]
    hash: str

    @classmethod
    def of(cls, entry: AuditEntry) -> "Event":
        """Reads a stored entry."""
        try:
            details = dict(json.loads(entry.details))
        except (ValueError, TypeError):  # a changed entry is shown as it now stands
            details = {"text": entry.details}
        plain = {key: getattr(entry, key) for key in ("sequence", "actor", "action", "subject", "hash")}
        return cls(time=entry.at, details=details, **plain)


class Trail(Frozen):
    """Entries, newest first. Give `next` as `after` for the page that follows; it is null on the last."""

    entries: tuple[Event, ...]
    next: str | None


def trail(archive: Archive, after: str | None = None, limit: int = PAGE) -> Trail:
    """Gives a page of entries, newest first, from the one before the hash `after`."""
    # A station's clock may have been changed, but only time can order the trails of several stations.
    newest = AuditEntry.sequence if archive.folder else AuditEntry.at
    query = select(AuditEntry).order_by(newest.desc(), AuditEntry.hash.desc()).limit(limit + 1)
    try:
        with archive.read() as session:
            if after:
                last = session.get(AuditEntry, after) if after.isprintable() else None
                if last is None:
                    raise InputError(tr("There is no audit entry {hash!r}.", hash=after))
                place = getattr(last, newest.key)
                query = query.where(newest <= place, tuple_(newest, AuditEntry.hash) < (place, last.hash))
            entries = [Event.of(entry) for entry in session.scalars(query)]
    except (ValueError, TypeError):
        raise BenchError(tr("An audit entry is unreadable: the trail was changed. Check it.")) from None
    following = entries[limit - 1].hash if len(entries) > limit else None
    return Trail(entries=tuple(entries[:limit]), next=following)


def action_words(action: str, details: Mapping[str, object], subject: str = "") -> Message:
    """Says in a line what an audit entry records.

    >>> action_words("test.interrupted", {"reason": "No flow.", "reason_zh": "没有流量。"}).zh
    '试验中断：没有流量。'
    """
    names = [str(details[key]) for key in _NAMING if details.get(key)]
    if action.startswith(("user.", "token.", "bench.")):  # the others' subjects are ids
        names.insert(0, subject)
    words = joined([_ACTIONS.get(action, action), *names], " ").map(str.strip)
    if old := details.get("replaces"):
        words = tr("{action}, replacing {number}", action=words, number=old)
    reason = reason_in(details)
    return headed(words, reason) if reason else words
