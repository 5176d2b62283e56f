"""The routine checks that the model lists, and whatever else must be known before the motor first runs."""

from statistics import fmean

from bench.grading.routine_checks import check_routine
from bench.i18n.message import Message, tr
from bench.model.record import Winding
from bench.procedures.asking import entry, fill_in, read_resistance, watch_withstand
from bench.procedures.context import StepContext
from bench.procedures.labels import PAIRS
from bench.procedures.prompts import Answer

_AT_REST = ("insulation", "earthing", "marks")
_BEFORE_ENERGISING = ("insulation", "earthing", "withstand")


def unsafe_to_energise(context: StepContext) -> bool:
    criteria = check_routine(context.state.record, None).criteria
    return any(each.passed is False for each in criteria if each.name in _BEFORE_ENERGISING)


def unanswered(context: StepContext, *names: str) -> list[str]:
    missing = {check.name for check in context.state.record.checks if check.value is None}
    return [name for name in names if name in missing]


def _note(context: StepContext, answer: Answer, done: str | None = None, /, **changes: object) -> None:
    checks = context.state.record.checks
    filled = (check.model_copy(update={"value": answer.get(check.name, check.value)}) for check in checks)
    context.state.note(done, checks=tuple(filled), **changes)


def make_checks(context: StepContext, measures_no_load: bool) -> None:
    """Each kind of test is asked only of a motor that has passed the gentler ones."""
    if "at-rest" not in context.state.done:
        more = unanswered(context, "withstand", "locked_rotor")
        _check_at_rest(context, measures_no_load, last=not more and not measures_no_load)
    if unanswered(context, "withstand") and not unsafe_to_energise(context):
        _check_withstand(context, last=not unanswered(context, "locked_rotor") and not measures_no_load)
    if unanswered(context, "locked_rotor") and not unsafe_to_energise(context):
        text = tr("Make the locked-rotor test, then free the rotor.")
        with context.standstill("locked"):
            answer = fill_in(context, "locked-rotor", text, [entry(context, "locked_rotor")])
        _note(context, answer)


def _check_withstand(context: StepContext, last: bool) -> None:
    text = tr("With the supply and other testers off, make the withstand test.")
    if not context.io.has("withstand"):
        _note(context, _form(context, "withstand", text, ["withstand"], last))
        return
    with context.standstill("dead"):
        held_v = watch_withstand(context, text)
    context.may_start = False
    _note(context, {"withstand": held_v})


def _form(context: StepContext, code: str, text: Message, names: list[str], last: bool) -> Answer:
    entries = [entry(context, name) for name in names]
    # While a tester is still on the terminals, starting takes a prompt of its own.
    starts = last and context.io.has("contactor") and not any(e.instrument for e in entries)
    with context.standstill("dead"):
        answer = fill_in(context, code, context.starting(text) if starts else text, entries)
    context.may_start = starts
    return answer


def _resistances_wanted(context: StepContext, measures_no_load: bool) -> list[str]:
    if unanswered(context, "resistance_unbalance"):
        return list(PAIRS)
    for_the_motor = context.state.job.test_type == "type" or "motor" in context.pump.decided_by
    needed = measures_no_load or unanswered(context, "resistance") or (for_the_motor and context.motor)
    return ["resistance"] if needed else []


def _check_at_rest(context: StepContext, measures_no_load: bool, last: bool) -> None:
    io, setup = context.io, context.state.record.setup
    resistances = _resistances_wanted(context, measures_no_load)
    names = unanswered(context, *_AT_REST)
    known = (setup.water_temperature_c, setup.density_kg_m3) != (None, None) or io.has("water_temperature")
    if not known and not context.state.job.bare_motor:
        names.append("water_temperature")
    by_ohmmeter = resistances if io.has("resistance") else []
    if not by_ohmmeter:
        names += resistances
    elif len(by_ohmmeter) == 3:
        names.append(resistances[0])
    if names and resistances and context.state.job.test_type == "type":
        names.append("winding_temperature")

    answer: Answer = {}
    if by_ohmmeter == ["resistance"]:
        text = tr("Measure the cold winding.")
        answer["resistance"] = read_resistance(context, "cold-resistance", text, None)
        context.may_start = False  # its leads may be clipped on by hand
    if names:
        text = tr("Check the pump before it runs.")
        answer |= _form(context, "checks", text, names, last)
    _note(context, answer)
    if unsafe_to_energise(context):
        resistances = [name for name in resistances if name in answer]
    for name in (name for name in resistances if name not in answer):
        text = tr("Move the ohmmeter to {name}.", name=PAIRS[name])
        answer |= _form(context, name.replace("_", "-"), text, [name], last=False)
    _note_winding(context, answer, [answer[name] for name in resistances])


def _note_winding(context: StepContext, answer: Answer, ohms: list[float]) -> None:
    setup = context.state.record.setup
    water_c = answer.get("water_temperature", context.io.value("water_temperature"))
    if water_c is not None and 0 <= water_c <= 100:
        setup = setup.model_copy(update={"water_temperature_c": water_c})
    winding = None
    if ohms:
        winding = Winding(
            resistance_ohm=(ohms[0], ohms[1], ohms[2]) if len(ohms) == 3 else ohms[0],
            temperature_c=answer.get("winding_temperature", setup.water_temperature_c),
        )
        answer["resistance"] = fmean(ohms)
    _note(context, answer, "at-rest", winding=winding, setup=setup)


def cold_resistance_ohm(context: StepContext) -> float | None:
    """This motor's own, or that of the motor whose no-load test stands in."""
    record = context.state.record
    source = record.winding or record.no_load
    ohms = source.resistance_ohm if source else None
    return fmean(ohms) if isinstance(ohms, tuple) else ohms


def ask_direction(context: StepContext) -> None:
    """While the first point is being taken, so it costs no time."""
    if unanswered(context, "direction"):
        text = tr("Check the direction of rotation.")
        context.ask_aside(
            "direction", text, entry(context, "direction"), lambda answer: _note(context, answer)
        )
