"""Certificate numbers: a stem that no other data folder has, and a count without gaps."""

from sqlalchemy.orm import Session

from bench.archive.audit.log import local_origin
from bench.archive.backup.branching import has_branched, station_mark
from bench.settings.factory import SIMULATED_PREFIX


def stem(session: Session, prefix: str | None, simulated: bool = False) -> str:
    """The factory's prefix stands alone only in a folder that has never been restored or copied."""
    mark = station_mark(local_origin(session).id)
    if simulated:
        return f"{SIMULATED_PREFIX}-{mark}"
    if prefix is None:
        return mark
    return f"{prefix}-{mark}" if has_branched(session) else prefix


def number(stem: str, sequence: int) -> str:
    """
    >>> number("B1", 417)
    'B1-000417'
    """
    return f"{stem}-{sequence:06}"
