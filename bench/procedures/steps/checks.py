"""The routine checks that the model lists, and whatever else must be known before the motor first runs."""

from statistics import fmean

from bench.grading.routine_checks import check_routine
from bench.i18n import Message, run_on, tr
from bench.model.checks import CHECKS, Stage
from bench.model.record import Record, Winding
from bench.procedures import asking
from bench.procedures.context import ENTER_STARTS, StepContext
from bench.procedures.prompts import Answer
from bench.procedures.snapshot import PromptField
from bench.procedures.steps.step import Step

_MEASURE_COLD = tr("Measure the cold winding.")


def unsafe_to_energise(record: Record) -> bool:
    """Says whether the pump has failed a check that forbids a start."""
    forbidding = {check.name for check in record.checks if check.kind.forbids_start}
    return any(one.passed is False for one in check_routine(record, None).criteria if one.name in forbidding)


def cold_resistance_ohm(record: Record) -> float | None:
    """Gives this motor's own cold resistance, or that of the motor whose no-load test stands in."""
    source = record.winding or record.no_load
    ohms = source.resistance_ohm if source else None
    return fmean(ohms) if isinstance(ohms, tuple) else ohms


def ask_running_checks(context: StepContext) -> None:
    """Asks for the checks of a running pump. The points are taken meanwhile, so they cost no time."""
    fields = _unanswered(context, "running")
    if [field.name for field in fields] == ["direction"]:
        code, text = "direction", tr("Check the direction of rotation.")
    else:
        code, text = "running-checks", tr("Check the pump while it runs.")
    if fields:
        # No instrument is read for them: the test does not wait here.
        typed = [field.model_copy(update={"instrument": None}) for field in fields]
        context.ask_aside(code, text, typed, lambda answer: _note(context, answer))


def _make_checks(context: StepContext) -> None:
    """Goes from gentle to harsh, and no further than the motor passes."""
    if "at-rest" not in context.state.done:
        _check_at_rest(context)
    if _due(context, "withstand"):
        _check_withstand(context)
    if fields := _due(context, "locked-rotor"):
        text = tr("Make the locked-rotor test, then free the rotor.")
        with context.standstill("locked"):
            answer = asking.fill_in(context, "locked-rotor", text, fields)
        _note(context, answer)


def _unanswered(context: StepContext, *stages: Stage) -> list[PromptField]:
    """Gives the fields of these stages' open checks: shipped ones in their list's order, then a factory's."""
    fields, checks = asking.check_fields(context), context.state.record.checks
    names = {check.name for check in checks if check.value is None and check.kind.stage in stages}
    return [fields[name] for name in dict.fromkeys([*CHECKS, *fields]) if name in names]


def _due(context: StepContext, stage: Stage) -> list[PromptField]:
    """Gives a stage's open checks, or none once the pump has failed one that forbids a start."""
    fields = _unanswered(context, stage)
    return [] if fields and unsafe_to_energise(context.state.record) else fields


def _note(context: StepContext, answer: Answer, done: str | None = None, /, **changes: object) -> None:
    """Puts the answers into the record's checks."""
    fields = asking.check_fields(context)
    checks = tuple(
        check.model_copy(update={"value": answer.get(fields[check.name].name, check.value)})
        for check in context.state.record.checks
    )
    context.state.note(done, checks=checks, **changes)


def _pump_starts_next(context: StepContext, *later_stages: Stage) -> bool:
    ahead = context.steps_ahead
    return bool(ahead) and ahead[0].limits.motor == "pump" and not _unanswered(context, *later_stages)


def _ask_dead(
    context: StepContext, code: str, text: Message, fields: list[PromptField], last: bool
) -> Answer:
    """Asks with the motor dead. The answer to the `last` prompt also starts it."""
    # While a tester is still on the terminals, starting takes a prompt of its own.
    starts = last and context.setup.has("contactor") and not any(field.instrument for field in fields)
    with context.standstill("dead"):
        answer = asking.fill_in(context, code, run_on(text, ENTER_STARTS) if starts else text, fields)
    context.may_start = starts
    return answer


def _check_withstand(context: StepContext) -> None:
    text = tr("With the supply and other testers off, make the withstand test.")
    for field in _unanswered(context, "withstand"):
        if field.name == "withstand" and field.instrument:
            with context.standstill("dead"):
                held_v = asking.watch_withstand(context, text, field)
            context.may_start = False
            _note(context, {field.name: held_v})
    if fields := _due(context, "withstand"):
        last = _pump_starts_next(context, "locked-rotor")
        _note(context, _ask_dead(context, "withstand", text, fields, last))


def _resistances_wanted(context: StepContext) -> list[str]:
    """Names the cold resistances that the checks, the motor's verdict or a no-load test need."""
    derived = {field.name for field in _unanswered(context, "derived")}
    if "resistance_unbalance" in derived:
        return list(asking.PAIRS)
    judges_motor = context.job.test_type == "type" or "motor" in context.pump.decided_by
    runs_bare = any(step.limits.motor == "bare" for step in context.steps_ahead)
    return ["resistance"] if runs_bare or "resistance" in derived or (judges_motor and context.motor) else []


def _check_at_rest(context: StepContext) -> None:
    """Asks for the checks at rest, the water's temperature and the cold winding, in one prompt if it can."""
    setup, geometry = context.setup, context.state.record.setup
    resistances = _resistances_wanted(context)
    knows_water = geometry.water_temperature_c is not None or geometry.density_kg_m3 is not None
    quantities = []
    if not (knows_water or setup.has("water_temperature") or context.job.bare_motor):
        quantities.append("water_temperature")
    answer: Answer = {}
    if not setup.has("resistance"):
        quantities += resistances
    elif resistances == ["resistance"]:
        answer["resistance"] = asking.read_resistance(context, "cold-resistance", _MEASURE_COLD)
        context.may_start = False  # its leads may be clipped on by hand
    else:
        quantities += resistances[:1]  # the ohmmeter is moved for the others
    fields = _unanswered(context, "at-rest")
    if (fields or quantities) and resistances and context.job.test_type == "type":
        quantities.append("winding_temperature")
    fields += [asking.quantity_field(context, name) for name in quantities]
    if fields:
        last = _pump_starts_next(context, "withstand", "locked-rotor")
        answer |= _ask_dead(context, "checks", tr("Check the pump before it runs."), fields, last)
    _note(context, answer)

    if unsafe_to_energise(context.state.record):
        resistances = [name for name in resistances if name in answer]
    for name in resistances:
        if name not in answer:
            code, text = name.replace("_", "-"), tr("Move the ohmmeter to {name}.", name=asking.PAIRS[name])
            answer |= _ask_dead(context, code, text, [asking.quantity_field(context, name)], last=False)
    _note_winding(context, answer, [answer[name] for name in resistances])


def _note_winding(context: StepContext, answer: Answer, ohms: list[float]) -> None:
    geometry = context.state.record.setup
    water_c = answer.get("water_temperature", context.io.value("water_temperature"))
    if water_c is not None and 0 <= water_c <= 100:
        geometry = geometry.model_copy(update={"water_temperature_c": water_c})
    winding = None
    if ohms:
        winding = Winding(
            resistance_ohm=(ohms[0], ohms[1], ohms[2]) if len(ohms) == 3 else ohms[0],
            temperature_c=answer.get("winding_temperature", geometry.water_temperature_c),
        )
        answer["resistance"] = fmean(ohms)
    _note(context, answer, "at-rest", winding=winding, setup=geometry)


CHECKS_STEP = Step("checks", tr("Checks before starting"), _make_checks)
