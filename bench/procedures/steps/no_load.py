"""The no-load test of the bare motor (GB/T 12785-2014, 6.1), or one that was made before."""

from bench.acquisition.setup import phases
from bench.acquisition.steadiness import Steady
from bench.analysis.motor.no_load import STRAIGHT_UP_TO, USABLE_OFF_RATED
from bench.archive.saved_no_load import no_load_of_motor, no_load_of_type_test
from bench.errors import BenchError
from bench.i18n import run_on, tr
from bench.model.record import NoLoad, NoLoadPoint, Record, StepColumn
from bench.procedures.asking import read_resistance
from bench.procedures.context import StepContext
from bench.procedures.control.plan import SWEEP, lowest_flow
from bench.procedures.control.sampling import PointSampler, guidance, make_point, mean_of
from bench.procedures.control.supply import reach_rated_voltage, voltage_request
from bench.procedures.run_state import PlannedPoint
from bench.procedures.safety.limits import StepLimits, guarantee_pressure_kpa
from bench.procedures.steps.checks import cold_resistance_ohm
from bench.procedures.steps.step import Step, plan_points, review, take_points

SUPPLY_COLUMNS = (
    StepColumn(key="current_a", label=tr("Current"), unit="A"),
    StepColumn(key="input_power_kw", label=tr("Input"), unit="kW"),
)
_QUANTITIES = ("voltage", "current", "input_power", "frequency")
_TOLERANCE = 0.015
_MOST_CORRECTIONS = 6
_BARE = tr("Connect the bare motor, without its pump.")
_MEASURE_AGAIN = tr("Measure the winding again, at once.")
_OFF_RATED = tr("A no-load reading needs {rated_v:.0f} V ± 5 %; the supply is {supply_v:.0f} V.")
_NOT_BARE = tr("Water is being pumped, so the pump is still on the motor.")


class _Coupled(Exception):
    """The motor is pumping water."""


class _Stalling(Exception):
    """The voltage is too low to keep the rotor turning."""


def _checks_unbalance(record: Record) -> bool:
    return any(check.name == "current_unbalance" for check in record.checks)


def _applies(context: StepContext) -> bool:
    wanted = context.job.bare_motor or context.setup.sums_losses or _checks_unbalance(context.state.record)
    return wanted and context.motor is not None


def _rated_v(record: Record) -> float:
    return record.motor.voltage_v if record.motor else 0.0


def _take_an_earlier_test(context: StepContext) -> None:
    """Marks the step as done if a saved no-load test may stand in for it."""
    state, job = context.state, context.job
    record, procedure = state.record, state.procedure
    if job.bare_motor or procedure.no_load == "this-test" or state.of("no_load"):
        return
    found = [no_load_of_motor(state.archive, record)]
    lends = procedure.no_load == "type-test" or procedure.type_test
    # Another motor's line currents say nothing of this one's balance.
    if lends and job.test_type == "routine" and not _checks_unbalance(record):
        found.append(no_load_of_type_test(state.archive, record, procedure.type_test))
    for no_load in filter(None, found):
        at_rated = [p for p in no_load.points if abs(p.voltage_v / _rated_v(record) - 1) <= USABLE_OFF_RATED]
        if _checks_unbalance(record):
            at_rated = [point for point in at_rated if point.currents_a]
        if at_rated and (job.test_type == "routine" or len(no_load.points) > 3):
            state.note("no_load", no_load=no_load)
            return


def _is_sweep(context: StepContext) -> bool:
    return context.job.test_type in ("type", "no-load-sweep")


def _test_without_load(context: StepContext) -> None:
    state, before_ohm = context.state, cold_resistance_ohm(context.state.record)
    resumed = bool(state.of("no_load"))
    plan_points(context, SWEEP if _is_sweep(context) else [1.0])
    if not resumed:
        state.note(no_load=NoLoad(resistance_ohm=before_ohm))
    if context.setup.has("valve") and lowest_flow(context.pump):  # in case the pump is on after all
        context.move_valve(100)
        context.wait_for_valve()
    hint = tr("(Simulator: type bare.)") if context.needs_simulator_hint else None
    needed, first = context.setup.sources(*_QUANTITIES, "flow", "outlet_pressure"), _BARE
    while True:
        context.activity = tr("Starting the bare motor", code="no-load-start")
        reach_rated_voltage(context, starting=True)
        context.switch_on(needed, "bare-motor", run_on(first, hint))
        try:
            take_points(context, _take, _after_last)
            break
        except _Coupled:
            first = run_on(_NOT_BARE, _BARE)
            context.switch_off()
    context.switch_off()
    ohms: float | tuple[float, float] | None = before_ohm
    if _is_sweep(context) and before_ohm:
        ohms = before_ohm, read_resistance(context, "warm-resistance", _MEASURE_AGAIN, before_ohm)
    state.note("no_load", no_load=NoLoad(resistance_ohm=ohms))


def _typed(context: StepContext) -> list[str]:
    """Names what a no-load point needs and no instrument gives."""
    names = [name for name in ("voltage", "current", "input_power") if not context.setup.has(name)]
    missing = [name for name in phases("current") if not context.setup.has(name)]
    if _checks_unbalance(context.state.record) and missing:
        names = [name for name in names if name != "current"] + missing
    return names


def _after_last(context: StepContext) -> None:
    if _is_sweep(context) or _typed(context):
        if context.setup.has("supply"):
            context.guard.command("supply", _rated_v(context.state.record))
        review(context)


def _take(context: StepContext, planned: PlannedPoint) -> None:
    setup, rated_v = context.setup, _rated_v(context.state.record)
    target_v = planned.target * rated_v
    context.activity = tr("No-load point at {volts:.0f} V", volts=target_v, code="no-load-point")
    try:
        with PointSampler(context, setup.sources(*_QUANTITIES), "voltage") as sampler:
            if not setup.has("voltage"):
                steady = _set_unseen(context, sampler, planned, target_v)
            elif setup.has("supply"):
                steady = _regulate(context, sampler, planned, rated_v)
            else:
                steady = _guide(context, sampler, planned, rated_v)
    except _Stalling:
        planned.wanted = False
        context.state.plan("no_load", [])
    else:
        _keep(context, planned, make_point(context, NoLoadPoint, steady, _QUANTITIES, _typed(context)))


def _keep(context: StepContext, planned: PlannedPoint, point: NoLoadPoint) -> None:
    """Stores a point unless it repeats another, and drops the targets that it shows to be out of reach."""
    state, rated_v = context.state, _rated_v(context.state.record)
    reached = point.voltage_v / rated_v
    others = (one.point for one in state.of("no_load") if one is not planned)
    earlier = [one for one in others if isinstance(one, NoLoadPoint)]
    alone = len(state.of("no_load")) == 1 and (context.job.bare_motor or context.setup.sums_losses)
    if alone and planned.target == 1 and abs(reached - 1) > USABLE_OFF_RATED:  # or only the verdict would say
        raise BenchError(_OFF_RATED.fill(rated_v=rated_v, supply_v=point.voltage_v))
    missed = abs(reached - planned.target) > 2 * _TOLERANCE
    repeats = any(abs(one.voltage_v / point.voltage_v - 1) < 0.03 for one in earlier)
    if missed and repeats and planned.point is None:
        planned.wanted = False
    else:
        state.store(planned, point)
    left = state.untaken("no_load")
    if missed and planned.target > reached:  # the regulator goes no higher
        left = [target for target in left if target < reached - 0.03]
    elif missed:  # or no lower
        left = [target for target in left if target > reached + 0.03]
    low = [one for one in earlier if point.voltage_v < one.voltage_v <= STRAIGHT_UP_TO * rated_v]
    if len(low) >= 2 and point.current_a > min(one.current_a for one in low):  # the current has turned upward
        left = []
    state.plan("no_load", left)


def _look(context: StepContext, sampler: PointSampler, planned: PlannedPoint) -> Steady | None:
    """Looks at the readings, and raises if water is pumped or the rotor stalls."""
    steady, io, record = sampler.look(), context.io, context.state.record
    flows = (io.value("flow") or 0) > 0.2 * record.pump.flow_m3h
    if flows or (io.pressure_rise_kpa() or 0) > 0.5 * guarantee_pressure_kpa(record.pump):
        raise _Coupled
    # At a low voltage, a current above that of all the higher ones is a rotor that is falling out of step.
    currents_a = [point.current_a for point in record.no_load.points] if record.no_load else []
    if planned.target < 0.5 and len(currents_a) > 3 and (io.value("current") or 0) > 1.1 * max(currents_a):
        raise _Stalling
    return steady


def _regulate(context: StepContext, sampler: PointSampler, planned: PlannedPoint, rated_v: float) -> Steady:
    """Sets the regulator, and corrects it by the voltmeter."""
    set_v = target_v = planned.target * rated_v
    tolerance_v = _TOLERANCE * rated_v
    for corrections_left in reversed(range(_MOST_CORRECTIONS)):
        context.guard.command("supply", round(set_v, 1))
        sampler.restart()
        while True:
            steady = _look(context, sampler, planned)
            level_v = mean_of(context.io, steady, "voltage") if steady else sampler.level(tolerance_v / 5)
            if level_v is not None and abs(level_v - target_v) > tolerance_v and corrections_left:
                break
            if steady:
                return steady
        # Bounded, so that a wrong voltmeter cannot drive the regulator to its end.
        set_v = min(max(set_v + target_v - level_v, 0.85 * target_v), 1.1 * target_v)
    raise BenchError(tr("The regulator does not follow its set point."))


def _guide(context: StepContext, sampler: PointSampler, planned: PlannedPoint, rated_v: float) -> Steady:
    """Guides the operator at a hand regulator."""
    target_v, tolerance_v = planned.target * rated_v, _TOLERANCE * rated_v
    posted = False
    while True:
        steady = _look(context, sampler, planned)
        context.guidance = advice = guidance("voltage", target_v, tolerance_v, context.io.value("voltage"))
        if advice.action != "hold" and not context.prompts.answered:
            sampler.restart()
            if not posted:
                context.post("set-voltage", voltage_request(target_v), automatic=True)
                posted = True
        elif steady:
            context.prompts.withdraw()
            return steady


def _set_unseen(
    context: StepContext, sampler: PointSampler, planned: PlannedPoint, target_v: float
) -> Steady:
    """Sets the voltage, or has it set, with no voltmeter on the bus."""
    if context.setup.has("supply"):
        context.guard.command("supply", target_v)
    elif len(context.state.of("no_load")) > 1:
        text = tr("Set the voltage to {target_v:.0f} V, then press Enter.", target_v=target_v)
        context.ask("set-voltage", text)
    sampler.restart()
    while not (steady := _look(context, sampler, planned)):
        pass
    return steady


NO_LOAD_STEP = Step(
    "no_load",
    tr("No-load test"),
    _test_without_load,
    applies=_applies,
    prepare=_take_an_earlier_test,
    limits=StepLimits("bare"),
    columns=(StepColumn(key="voltage_v", label=tr("Voltage"), unit="V"), *SUPPLY_COLUMNS),
    target_scale=_rated_v,
    target_label=tr("No-load test"),
)
