"""The no-load test of the bare motor (GB/T 12785-2014, 6.1), or one that was made before."""

from bench.acquisition.guarded import phases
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
from bench.procedures.bench_io import BenchIO
from bench.procedures.context import StepContext
from bench.procedures.control.supply import reach_rated_voltage, voltage_request
from bench.procedures.entries import read_resistance
from bench.procedures.run_state import PlannedPoint
from bench.procedures.safety.limits import guarantee_pressure_kpa
from bench.procedures.snapshot import Job
from bench.procedures.steps.checks import cold_resistance_ohm
from bench.procedures.steps.measure import PointSampler, guidance, make_point, mean_of
from bench.procedures.steps.plan import SWEEP, lowest_flow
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


def needs_losses(record: Record, rig: BenchIO) -> bool:
    three_phase = record.motor is not None and record.motor.phases == 3
    unit_will_do = always_a_unit(record.pump, record.motor)
    by_default = not (record.method or rig.has("torque") or unit_will_do)
    return three_phase and (record.method in ("full", "approximate") or by_default)


def _checks_unbalance(record: Record) -> bool:
    return any(check.name == "current_unbalance" for check in record.checks)


def wants_no_load(record: Record, rig: BenchIO, job: Job) -> bool:
    return record.motor is not None and (
        job.bare_motor or needs_losses(record, rig) or _checks_unbalance(record)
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


def measure_no_load(session: StepContext, motor: Motor) -> None:
    sheet, rig = session.sheet, session.rig
    sweep = sheet.job.test_type in ("type", "no-load-sweep")
    before_ohm = cold_resistance_ohm(session)
    if not sheet.of("no_load"):
        sheet.plan("no_load", list(SWEEP) if sweep else [1.0])
        sheet.note(no_load=NoLoad(resistance_ohm=before_ohm))
    elif sheet.next("no_load") is None:  # resumed: the motor must be warm again for its resistance
        sheet.of("no_load")[-1].wanted = True
    if rig.has("valve") and lowest_flow(session.pump):  # in case the pump is on after all
        session.move_valve(100)
        session.wait_for_valve()
    hint = tr("(Simulator: type bare.)") if session.needs_simulator_hint else None
    first = _BARE
    while True:
        session.step = tr("Starting the bare motor", code="no-load-start")
        needed = rig.sources(*_QUANTITIES, "flow", "outlet_pressure")
        reach_rated_voltage(session, starting=True)
        session.switch_on("motor", needed, "bare-motor", run_on(first, hint))
        try:
            _take_points(session, motor, review=sweep or bool(_typed(session)))
            break
        except _Coupled:
            first = run_on(_NOT_BARE, _BARE)
            session.switch_off()
    session.switch_off()
    no_load = NoLoad(resistance_ohm=before_ohm)
    if sweep and before_ohm:
        text = tr("Measure the winding again, at once.")
        no_load = NoLoad(
            resistance_ohm=(before_ohm, read_resistance(session, "warm-resistance", text, before_ohm))
        )
    sheet.note("no_load", no_load=no_load)


def _typed(session: StepContext) -> list[str]:
    names = [name for name in _QUANTITIES[:3] if not session.rig.has(name)]
    missing = [name for name in phases("current") if name not in session.rig.station.quantities]
    if _checks_unbalance(session.sheet.record) and missing:
        names = [name for name in names if name != "current"] + missing
    return names


def _take_points(session: StepContext, motor: Motor, review: bool) -> None:
    sheet = session.sheet
    while True:
        while slot := sheet.next("no_load"):
            session.slot, volts = slot, slot.target * motor.voltage_v
            session.step = tr("No-load point at {volts:.0f} V", volts=volts, code="no-load-point")
            try:
                _take(session, motor, slot)
            except _Stalling:
                slot.wanted = False
                sheet.plan("no_load", [])
            session.slot = None
        if review:
            if session.rig.has("supply"):
                session.guard.command("supply", motor.voltage_v)
            session.review("no_load")
        if sheet.close("no_load"):
            return


def _take(session: StepContext, motor: Motor, slot: PlannedPoint) -> None:
    rig, sheet, target_v = session.rig, session.sheet, slot.target * motor.voltage_v
    with PointSampler(session, rig.sources(*_QUANTITIES), "voltage") as watch:
        if not rig.has("voltage"):
            steady = _set_unseen(session, watch, slot, target_v)
        elif rig.has("supply"):
            steady = _regulate(session, watch, motor, slot)
        else:
            steady = _guide(session, watch, motor, slot)
    point = make_point(session, NoLoadPoint, steady, _QUANTITIES, _typed(session))
    earlier = [s.point for s in sheet.of("no_load") if isinstance(s.point, NoLoadPoint) and s is not slot]
    reached = point.voltage_v / motor.voltage_v
    alone = len(sheet.of("no_load")) == 1 and (sheet.job.bare_motor or needs_losses(sheet.record, rig))
    if (
        alone and slot.target == 1 and abs(reached - 1) > USABLE_OFF_RATED
    ):  # else it would show only at the verdict
        raise BenchError(
            tr(
                "A no-load reading needs {voltage_v:.0f} V ± 5 %; the supply is {voltage_v_2:.0f} V.",
                voltage_v=motor.voltage_v,
                voltage_v_2=point.voltage_v,
            )
        )
    missed = abs(reached - slot.target) > 2 * _TOLERANCE
    if missed and slot.point is None and any(abs(p.voltage_v / point.voltage_v - 1) < 0.03 for p in earlier):
        slot.wanted = False
    else:
        sheet.store(slot, point)
    left = sheet.untaken("no_load")
    if missed:  # the regulator goes no further
        left = [t for t in left if (t < reached - 0.03 if slot.target > reached else t > reached + 0.03)]
    low = [p for p in earlier if point.voltage_v < p.voltage_v <= STRAIGHT_UP_TO * motor.voltage_v]
    if len(low) >= 2 and point.current_a > min(p.current_a for p in low):
        left = []
    sheet.plan("no_load", left)


def _look(session: StepContext, watch: PointSampler, slot: PlannedPoint) -> Steady | None:
    steady, rig, record = watch.look(), session.rig, session.sheet.record
    if (rig.value("flow") or 0) > 0.2 * record.pump.flow_m3h or (
        (rig.pressure_rise_kpa() or 0) > 0.5 * guarantee_pressure_kpa(record)
    ):
        raise _Coupled
    # At a low voltage, a current above that of all the higher ones is a rotor that is falling out of step.
    currents_a = [point.current_a for point in record.no_load.points] if record.no_load else []
    if slot.target < 0.5 and len(currents_a) > 3 and (rig.value("current") or 0) > 1.1 * max(currents_a):
        raise _Stalling
    return steady


def _regulate(session: StepContext, watch: PointSampler, motor: Motor, slot: PlannedPoint) -> Steady:
    set_v = target_v = slot.target * motor.voltage_v
    tolerance_v = _TOLERANCE * motor.voltage_v
    for corrections_left in reversed(range(_MOST_CORRECTIONS)):
        session.guard.command("supply", round(set_v, 1))
        watch.restart()
        while True:
            steady = _look(session, watch, slot)
            level_v = mean_of(session.rig, steady, "voltage") if steady else watch.level(tolerance_v / 5)
            if level_v is not None and abs(level_v - target_v) > tolerance_v and corrections_left:
                break
            if steady:
                return steady
        # Bounded, so that a wrong voltmeter cannot drive the regulator to its end.
        set_v = min(max(set_v + target_v - level_v, 0.85 * target_v), 1.1 * target_v)
    raise BenchError(tr("The regulator does not follow its set point."))


def _guide(session: StepContext, watch: PointSampler, motor: Motor, slot: PlannedPoint) -> Steady:
    target_v, tolerance_v = slot.target * motor.voltage_v, _TOLERANCE * motor.voltage_v
    posted = False
    while True:
        steady = _look(session, watch, slot)
        session.guidance = advice = guidance("voltage", target_v, tolerance_v, session.rig.value("voltage"))
        if advice.action != "hold" and not session.desk.answered:
            watch.restart()
            if not posted:
                session.post("set-voltage", voltage_request(target_v), automatic=True)
                posted = True
        elif steady:
            session.desk.withdraw()
            return steady


def _set_unseen(session: StepContext, watch: PointSampler, slot: PlannedPoint, target_v: float) -> Steady:
    """With no voltmeter on the bus."""
    if session.rig.has("supply"):
        session.guard.command("supply", target_v)
    elif len(session.sheet.of("no_load")) > 1:
        text = tr("Set the voltage to {target_v:.0f} V, then press Enter.", target_v=target_v)
        session.ask("set-voltage", text)
    watch.restart()
    while not (steady := _look(session, watch, slot)):
        pass
    return steady
