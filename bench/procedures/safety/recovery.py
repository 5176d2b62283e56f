"""Recording each safe state, and making up for one that a crash prevented."""

import json
from collections.abc import Sequence

from bench.archive.archive import Archive
from bench.archive.audit.log import SYSTEM, reason_details
from bench.archive.records import Unfinished, last_audit_entry
from bench.i18n import Message, tr
from bench.procedures.clerk import Clerk
from bench.procedures.safety.guard import Guard
from bench.procedures.safety.opener import Opener

_ACTION = "bench.safe-state"
_RECOVERY = tr("The program started with a test left running.", code="recovery")


def audit_stop(clerk: Clerk, bench: str, reason: Message, alarm: Message | None, test_id: str | None) -> None:
    """Audits why a bench went to the safe state, and whether that was confirmed."""
    details = {"bench": bench, "why": reason.code, "confirmed": alarm is None}
    clerk.audit(SYSTEM, _ACTION, test_id or bench, **details, **reason_details(reason))


def _ended_safely(archive: Archive, test_id: str) -> bool:
    last = last_audit_entry(archive, test_id)
    return last is not None and last.action == _ACTION and json.loads(last.details)["confirmed"]


def recover(archive: Archive, clerk: Clerk, opener: Opener, interrupted: Sequence[Unfinished]) -> None:
    """Finishes and audits the safe state of a test that was cut off.

    The opener has been at the contactor since before the archive was opened. The test's record adds which
    pump is mounted, and that its motor may be running.
    """
    left = [test for test in interrupted if not _ended_safely(archive, test.id)]
    opener.recovered = True
    if not left:
        return
    guard = Guard(opener.io, left[-1].record)
    guard.limits.may_run = True
    opener.hand_over(guard)
    guard.trip(_RECOVERY)
    guard.start()
    guard.answered.wait()
    for test in left:
        audit_stop(clerk, opener.io.station.name, _RECOVERY, guard.alarm, test.id)
