"""What a station learns by comparing itself with the central archive."""

from collections.abc import Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import aliased

from bench.archive.archive import Archive
from bench.archive.audit.log import local_origin
from bench.archive.backup.branching import CAUSES, branch, last_sequence
from bench.archive.certificates import numbering
from bench.archive.certificates.chronology import load_tests
from bench.archive.certificates.later_failures import later_failures, note_failure, notes
from bench.archive.schema import AuditEntry, IssuedCertificate, Origin, PumpTest
from bench.errors import BenchError, InputError
from bench.i18n.message import tr
from bench.settings.factory import load_factory

_NUMBERS_AHEAD = 200


def require_same_trail(station: Archive, central: Archive) -> None:
    """A station that lacks entries made under its id takes a new id. Its push stops once, to say so."""
    with station.read() as here:
        origin_id = local_origin(here).id
    with central.read() as there, station.read() as here:
        known = there.get(Origin, origin_id)
        if known is None or here.get(AuditEntry, known.audit_hash) is not None:
            return
        following = select(AuditEntry).filter_by(
            sequence=known.audit_sequence + 1, previous_hash=known.audit_hash
        )
        twin_has_left = there.scalar(following.limit(1)) is not None
    with station.write() as session:
        branch(session, station.station_folder(), "central-ahead")
    if not twin_has_left:
        why = CAUSES["central-ahead"]
        raise BenchError(
            tr(
                "{why} Run `pumpbench audit`. The folder now has an id of its own, "
                "so the next push goes on without a restore.",
                why=why,
            )
        )


def keep_numbers_apart(station: Archive, central: Archive, shared: Sequence[str]) -> None:
    """Takes a new id if another station has used this one's numbers, or those that come next."""
    folder = station.station_folder()
    try:
        prefix = load_factory(folder).number_prefix
    except InputError:  # then nothing can be numbered
        return
    with station.read() as here:
        stem, last = numbering.stem(here, prefix), last_sequence(here, "real")
    coming = [numbering.number(stem, last + step) for step in range(1, _NUMBERS_AHEAD)]
    with central.read() as there:
        taken = there.scalar(
            select(IssuedCertificate.id).where(IssuedCertificate.number.in_(coming)).limit(1)
        )
    if taken or any(number.rpartition("-")[0] == stem for number in shared):
        with station.write() as session:
            branch(session, folder, "numbers-shared")


def learn_of_failures(station: Archive, central: Archive) -> None:
    """Notes the passes that a failure elsewhere refutes, and withdraws notes that no longer hold."""
    passed, failed = aliased(PumpTest), aliased(PumpTest)
    with station.read() as here, central.read() as there:
        pairs = there.execute(
            select(passed.id, failed.id)
            .join(failed, func.upper(failed.serial) == func.upper(passed.serial))
            .where(passed.verdict == "pass", passed.origin_id.in_(here.scalars(select(Origin.id)).all()))
            .where(failed.verdict == "fail", failed.origin_id != local_origin(here).id)
        ).all()
        held = {test.id for test in load_tests(here, {test_id for pair in pairs for test_id in pair})}
        noted = {test_id: failure for test_id, (_, failure) in notes(here).items()}
        suspects = {ours for ours, theirs in pairs if ours in held and theirs not in held} | noted.keys()
        tests = load_tests(there, suspects)
        refuted = later_failures(there, tests)
        changed = [test.id for test in tests if (test.id in refuted) != (test.id in noted)]
        # A failure that was lost before it was pushed is in no archive, and its note stands.
        changed = [
            one for one in changed if one in refuted or there.get(PumpTest, noted[one].test_id) is not None
        ]
    if changed:
        with station.write() as session:
            for test_id in changed:
                note_failure(session, session.get_one(PumpTest, test_id), refuted.get(test_id))
