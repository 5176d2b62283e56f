"""The routine checks that the model lists, and whatever else must be known before the motor first runs."""

from statistics import fmean

from bench.grading.routine_checks import check_routine
from bench.i18n.message import Message, tr
from bench.model.record import Winding
from bench.procedures.context import StepContext
from bench.procedures.entries import entry, fill_in, read_resistance, watch_withstand
from bench.procedures.labels import PAIRS
from bench.procedures.prompts import Answer

_AT_REST = ("insulation", "earthing", "marks")
_BEFORE_ENERGISING = ("insulation", "earthing", "withstand")


def unsafe_to_energise(session: StepContext) -> bool:
    criteria = check_routine(session.sheet.record, None).criteria
    return any(each.passed is False for each in criteria if each.name in _BEFORE_ENERGISING)


def unanswered(session: StepContext, *names: str) -> list[str]:
    missing = {check.name for check in session.sheet.record.checks if check.value is None}
    return [name for name in names if name in missing]


def _note(session: StepContext, answer: Answer, done: str | None = None, /, **changes: object) -> None:
    checks = session.sheet.record.checks
    filled = (check.model_copy(update={"value": answer.get(check.name, check.value)}) for check in checks)
    session.sheet.note(done, checks=tuple(filled), **changes)


def make_checks(session: StepContext, measures_no_load: bool) -> None:
    """Each kind of test is asked only of a motor that has passed the gentler ones."""
    if "at-rest" not in session.sheet.done:
        more = unanswered(session, "withstand", "locked_rotor")
        _check_at_rest(session, measures_no_load, last=not more and not measures_no_load)
    if unanswered(session, "withstand") and not unsafe_to_energise(session):
        _check_withstand(session, last=not unanswered(session, "locked_rotor") and not measures_no_load)
    if unanswered(session, "locked_rotor") and not unsafe_to_energise(session):
        text = tr("Make the locked-rotor test, then free the rotor.")
        with session.standstill("locked"):
            answer = fill_in(session, "locked-rotor", text, [entry(session, "locked_rotor")])
        _note(session, answer)


def _check_withstand(session: StepContext, last: bool) -> None:
    text = tr("With the supply and other testers off, make the withstand test.")
    if not session.rig.has("withstand"):
        _note(session, _form(session, "withstand", text, ["withstand"], last))
        return
    with session.standstill("dead"):
        held_v = watch_withstand(session, text)
    session.may_start = False
    _note(session, {"withstand": held_v})


def _form(session: StepContext, code: str, text: Message, names: list[str], last: bool) -> Answer:
    entries = [entry(session, name) for name in names]
    # While a tester is still on the terminals, starting takes a prompt of its own.
    starts = last and session.rig.has("contactor") and not any(e.instrument for e in entries)
    with session.standstill("dead"):
        answer = fill_in(session, code, session.starting(text) if starts else text, entries)
    session.may_start = starts
    return answer


def _resistances_wanted(session: StepContext, measures_no_load: bool) -> list[str]:
    if unanswered(session, "resistance_unbalance"):
        return list(PAIRS)
    for_the_motor = session.sheet.job.test_type == "type" or "motor" in session.pump.decided_by
    needed = measures_no_load or unanswered(session, "resistance") or (for_the_motor and session.motor)
    return ["resistance"] if needed else []


def _check_at_rest(session: StepContext, measures_no_load: bool, last: bool) -> None:
    rig, setup = session.rig, session.sheet.record.setup
    resistances = _resistances_wanted(session, measures_no_load)
    names = unanswered(session, *_AT_REST)
    known = (setup.water_temperature_c, setup.density_kg_m3) != (None, None) or rig.has("water_temperature")
    if not known and not session.sheet.job.bare_motor:
        names.append("water_temperature")
    by_ohmmeter = resistances if rig.has("resistance") else []
    if not by_ohmmeter:
        names += resistances
    elif len(by_ohmmeter) == 3:
        names.append(resistances[0])
    if names and resistances and session.sheet.job.test_type == "type":
        names.append("winding_temperature")

    answer: Answer = {}
    if by_ohmmeter == ["resistance"]:
        text = tr("Measure the cold winding.")
        answer["resistance"] = read_resistance(session, "cold-resistance", text, None)
        session.may_start = False  # its leads may be clipped on by hand
    if names:
        text = tr("Check the pump before it runs.")
        answer |= _form(session, "checks", text, names, last)
    _note(session, answer)
    if unsafe_to_energise(session):
        resistances = [name for name in resistances if name in answer]
    for name in (name for name in resistances if name not in answer):
        text = tr("Move the ohmmeter to {name}.", name=PAIRS[name])
        answer |= _form(session, name.replace("_", "-"), text, [name], last=False)
    _note_winding(session, answer, [answer[name] for name in resistances])


def _note_winding(session: StepContext, answer: Answer, ohms: list[float]) -> None:
    setup = session.sheet.record.setup
    water_c = answer.get("water_temperature", session.rig.value("water_temperature"))
    if water_c is not None and 0 <= water_c <= 100:
        setup = setup.model_copy(update={"water_temperature_c": water_c})
    winding = None
    if ohms:
        winding = Winding(
            resistance_ohm=(ohms[0], ohms[1], ohms[2]) if len(ohms) == 3 else ohms[0],
            temperature_c=answer.get("winding_temperature", setup.water_temperature_c),
        )
        answer["resistance"] = fmean(ohms)
    _note(session, answer, "at-rest", winding=winding, setup=setup)


def cold_resistance_ohm(session: StepContext) -> float | None:
    """This motor's own, or that of the motor whose no-load test stands in."""
    record = session.sheet.record
    source = record.winding or record.no_load
    ohms = source.resistance_ohm if source else None
    return fmean(ohms) if isinstance(ohms, tuple) else ohms


def ask_direction(session: StepContext) -> None:
    """While the first point is being taken, so it costs no time."""
    if unanswered(session, "direction"):
        text = tr("Check the direction of rotation.")
        session.ask_aside(
            "direction", text, entry(session, "direction"), lambda answer: _note(session, answer)
        )
