"""The audit trail, a page at a time."""

from sqlalchemy import select, tuple_

from bench.archive.archive import Archive
from bench.archive.schema import AuditEntry
from bench.archive.search.history import Event
from bench.archive.search.listing import PAGE
from bench.errors import BenchError, InputError
from bench.i18n.message import tr
from bench.model.fields import Frozen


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
