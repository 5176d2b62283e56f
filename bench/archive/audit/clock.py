"""Noticing a wall clock that contradicts the archive or the instruments' dates.

Nothing is ordered by the clock. But it dates tests and certificates, and decides what is overdue.
"""

from collections.abc import Iterable
from datetime import datetime, timedelta

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.schema import AuditEntry, now
from bench.archive.search.filters import unindexed
from bench.errors import InputError
from bench.i18n.message import Message, tr
from bench.model.record import Instrument

_SUBJECT = "clock"
_SLACK = timedelta(minutes=5)  # more than a time server corrects
_LONGEST_PAUSE = timedelta(days=300)  # so that a wrong year is noticed
# What is done only under a clock that is not in doubt. A login must not make a wrong year look right.
_DATED = ("test.started", "test.resumed", "certificate.issued", "clock.confirmed")


def clock_doubt(session: Session, after_a_pause: bool = True) -> Message | None:
    """Says what in the archive speaks against the clock. That stands until it is set or confirmed."""
    present = now()
    confirmed = select(func.max(AuditEntry.sequence)).filter_by(subject=_SUBJECT, action="clock.confirmed")
    since = session.scalar(confirmed) or 0
    ahead = select(AuditEntry.at).where(
        AuditEntry.at > present + _SLACK, unindexed(session, AuditEntry.sequence) > since
    )
    if at := session.scalar(ahead.order_by(AuditEntry.at.desc()).limit(1)):
        return _doubt(present, tr("the archive has work of {time}", time=_shown(at)))
    latest = select(AuditEntry.at).where(AuditEntry.action.in_(_DATED)).order_by(AuditEntry.sequence.desc())
    last = session.scalar(latest.limit(1))
    if after_a_pause and last and present - last > _LONGEST_PAUSE:
        return _doubt(present, tr("the archive's last work is of {time}", time=_shown(last)))
    return None


def calibration_doubt(instruments: Iterable[Instrument]) -> Message | None:
    """Says so if, by the clock, an instrument's calibration is yet to come."""
    today = now().astimezone().date()
    for one in instruments:
        if one.calibrated_on and one.calibrated_on > today:
            return tr(
                "The computer's clock says {today}, but {instrument} was calibrated on {calibrated_on}. "
                "Set the clock, or mend calibrated_on in the station file.",
                today=today,
                instrument=one.name,
                calibrated_on=one.calibrated_on,
                code="clock",
            )
    return None


def require_clock(archive: Archive, instruments: Iterable[Instrument] = (), simulated: bool = False) -> None:
    """Refuses a clock that is in doubt. A simulated bench may stand idle for as long as it likes."""
    with archive.read() as session:
        doubt = calibration_doubt(instruments) or clock_doubt(session, after_a_pause=not simulated)
    if doubt:
        raise InputError(doubt)


def confirm_clock(archive: Archive, by: str) -> None:
    """Records a person's word that the clock is right. Earlier entries no longer count against it."""
    archive.station_folder()
    archive.log(by, "clock.confirmed", _SUBJECT, text=_shown(now()))


def _doubt(present: datetime, evidence: Message) -> Message:
    doubt = tr(
        "The computer's clock says {time}, but {evidence}. Set the clock. If it is right, QA confirms "
        "that on the Approve page, or with `pumpbench audit --confirm-clock`."
    )
    return doubt.fill(time=_shown(present), evidence=evidence).with_code("clock")


def _shown(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M}"
