"""The no-load test of the bare motor (GB/T 12785-2014, 6.1), or one that was made before."""

from bench.acquisition.setup import phases
from bench.acquisition.steadiness import Steady
from bench.analysis.motor.no_load import STRAIGHT_UP_TO, USABLE_OFF_RATED
from bench.archive.archive import Archive
from bench.archive.saved_no_load import no_load_of_motor, no_load_of_type_test
from bench.errors import BenchError
from bench.i18n.joining import run_on
from bench.i18n.message import tr
from bench.model.motor import Motor
from bench.model.pump import always_a_unit
from bench.model.record import NoLoad, NoLoadPoint, Record
from bench.procedures.asking import read_resistance
from bench.procedures.bench_io import BenchIO
from bench.procedures.context import StepContext
from bench.procedures.control.plan import SWEEP, lowest_flow
from bench.procedures.control.sampling import PointSampler, guidance, make_point, mean_of
from bench.procedures.control.supply import reach_rated_voltage, voltage_request
from bench.procedures.run_state import PlannedPoint
from bench.procedures.safety.limits import guarantee_pressure_kpa
from bench.procedures.snapshot import Job
from bench.procedures.steps.checks import cold_resistance_ohm
from bench.settings.testing import Procedure

_QUANTITIES = ("voltage", "current", "input_power", "frequency")
_TOLERANCE = 0.015
_MOST_CORRECTIONS = 6
_BARE = tr("Connect the bare motor, without its pump.")
_NOT_BARE = tr("Water is being pumped, so the pump is still on the motor.")


class _Coupled(Exception):
    pass


class _Stalling(Exception):
    pass


def needs_losses(record: Record, io: BenchIO) -> bool:
    three_phase = record.motor is not None and record.motor.phases == 3
    unit_will_do = always_a_unit(record.pump, record.motor)
    by_default = not (record.method or io.has("torque") or unit_will_do)
    return three_phase and (record.method in ("full", "approximate") or by_default)


def _checks_unbalance(record: Record) -> bool:
    return any(check.name == "current_unbalance" for check in record.checks)


def wants_no_load(record: Record, io: BenchIO, job: Job) -> bool:
    return record.motor is not None and (
        job.bare_motor or needs_losses(record, io) or _checks_unbalance(record)
    )


def saved_no_load(archive: Archive, record: Record, job: Job, procedure: Procedure) -> NoLoad | None:
    """An earlier test that may stand in. Another motor's line currents say nothing of this one's balance."""
    if job.bare_motor or procedure.no_load == "this-test" or record.motor is None:
        return None
    found = [no_load_of_motor(archive, record)]
    lends = procedure.no_load == "type-test" or procedure.type_test
    if lends and job.test_type == "routine" and not _checks_unbalance(record):
        found.append(no_load_of_type_test(archive, record, procedure.type_test))
    for no_load in filter(None, found):
        at_rated = [
            p for p in no_load.points if abs(p.voltage_v / record.motor.voltage_v - 1) <= USABLE_OFF_RATED
        ]
        if _checks_unbalance(record):
            at_rated = [point for point in at_rated if point.currents_a]
        if at_rated and (job.test_type == "routine" or len(no_load.points) > 3):
            return no_load
    return None


def measure_no_load(context: StepContext, motor: Motor) -> None:
    state, io = context.state, context.io
    sweep = state.job.test_type in ("type", "no-load-sweep")
    before_ohm = cold_resistance_ohm(context)
    if not state.of("no_load"):
        state.plan("no_load", list(SWEEP) if sweep else [1.0])
        state.note(no_load=NoLoad(resistance_ohm=before_ohm))
    elif state.next("no_load") is None:  # resumed: the motor must be warm again for its resistance
        state.of("no_load")[-1].wanted = True
    if io.has("valve") and lowest_flow(context.pump):  # in case the pump is on after all
        context.move_valve(100)
        context.wait_for_valve()
    hint = tr("(Simulator: type bare.)") if context.needs_simulator_hint else None
    first = _BARE
    while True:
        context.step = tr("Starting the bare motor", code="no-load-start")
        needed = io.sources(*_QUANTITIES, "flow", "outlet_pressure")
        reach_rated_voltage(context, starting=True)
        context.switch_on("motor", needed, "bare-motor", run_on(first, hint))
        try:
            _take_points(context, motor, review=sweep or bool(_typed(context)))
            break
        except _Coupled:
            first = run_on(_NOT_BARE, _BARE)
            context.switch_off()
    context.switch_off()
    no_load = NoLoad(resistance_ohm=before_ohm)
    if sweep and before_ohm:
        text = tr("Measure the winding again, at once.")
        no_load = NoLoad(
            resistance_ohm=(before_ohm, read_resistance(context, "warm-resistance", text, before_ohm))
        )
    state.note("no_load", no_load=no_load)


def _typed(context: StepContext) -> list[str]:
    names = [name for name in _QUANTITIES[:3] if not context.io.has(name)]
    missing = [name for name in phases("current") if name not in context.io.station.quantities]
    if _checks_unbalance(context.state.record) and missing:
        names = [name for name in names if name != "current"] + missing
    return names


def _take_points(context: StepContext, motor: Motor, review: bool) -> None:
    state = context.state
    while True:
        while planned := state.next("no_load"):
            context.planned, volts = planned, planned.target * motor.voltage_v
            context.step = tr("No-load point at {volts:.0f} V", volts=volts, code="no-load-point")
            try:
                _take(context, motor, planned)
            except _Stalling:
                planned.wanted = False
                state.plan("no_load", [])
            context.planned = None
        if review:
            if context.io.has("supply"):
                context.guard.command("supply", motor.voltage_v)
            context.review("no_load")
        if state.close("no_load"):
            return


def _take(context: StepContext, motor: Motor, planned: PlannedPoint) -> None:
    io, state, target_v = context.io, context.state, planned.target * motor.voltage_v
    with PointSampler(context, io.sources(*_QUANTITIES), "voltage") as sampler:
        if not io.has("voltage"):
            steady = _set_unseen(context, sampler, planned, target_v)
        elif io.has("supply"):
            steady = _regulate(context, sampler, motor, planned)
        else:
            steady = _guide(context, sampler, motor, planned)
    point = make_point(context, NoLoadPoint, steady, _QUANTITIES, _typed(context))
    earlier = [s.point for s in state.of("no_load") if isinstance(s.point, NoLoadPoint) and s is not planned]
    reached = point.voltage_v / motor.voltage_v
    alone = len(state.of("no_load")) == 1 and (state.job.bare_motor or needs_losses(state.record, io))
    if (
        alone and planned.target == 1 and abs(reached - 1) > USABLE_OFF_RATED
    ):  # else it would show only at the verdict
        raise BenchError(
            tr(
                "A no-load reading needs {voltage_v:.0f} V ± 5 %; the supply is {voltage_v_2:.0f} V.",
                voltage_v=motor.voltage_v,
                voltage_v_2=point.voltage_v,
            )
        )
    missed = abs(reached - planned.target) > 2 * _TOLERANCE
    if (
        missed
        and planned.point is None
        and any(abs(p.voltage_v / point.voltage_v - 1) < 0.03 for p in earlier)
    ):
        planned.wanted = False
    else:
        state.store(planned, point)
    left = state.untaken("no_load")
    if missed:  # the regulator goes no further
        left = [t for t in left if (t < reached - 0.03 if planned.target > reached else t > reached + 0.03)]
    low = [p for p in earlier if point.voltage_v < p.voltage_v <= STRAIGHT_UP_TO * motor.voltage_v]
    if len(low) >= 2 and point.current_a > min(p.current_a for p in low):
        left = []
    state.plan("no_load", left)


def _look(context: StepContext, sampler: PointSampler, planned: PlannedPoint) -> Steady | None:
    steady, io, record = sampler.look(), context.io, context.state.record
    if (io.value("flow") or 0) > 0.2 * record.pump.flow_m3h or (
        (io.pressure_rise_kpa() or 0) > 0.5 * guarantee_pressure_kpa(record)
    ):
        raise _Coupled
    # At a low voltage, a current above that of all the higher ones is a rotor that is falling out of step.
    currents_a = [point.current_a for point in record.no_load.points] if record.no_load else []
    if planned.target < 0.5 and len(currents_a) > 3 and (io.value("current") or 0) > 1.1 * max(currents_a):
        raise _Stalling
    return steady


def _regulate(context: StepContext, sampler: PointSampler, motor: Motor, planned: PlannedPoint) -> Steady:
    set_v = target_v = planned.target * motor.voltage_v
    tolerance_v = _TOLERANCE * motor.voltage_v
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


def _guide(context: StepContext, sampler: PointSampler, motor: Motor, planned: PlannedPoint) -> Steady:
    target_v, tolerance_v = planned.target * motor.voltage_v, _TOLERANCE * motor.voltage_v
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
    """With no voltmeter on the bus."""
    if context.io.has("supply"):
        context.guard.command("supply", target_v)
    elif len(context.state.of("no_load")) > 1:
        text = tr("Set the voltage to {target_v:.0f} V, then press Enter.", target_v=target_v)
        context.ask("set-voltage", text)
    sampler.restart()
    while not (steady := _look(context, sampler, planned)):
        pass
    return steady
