"""The load points, and the hot resistance straight after them."""

import math
import time
from contextlib import suppress

from bench.errors import BenchError, InputError
from bench.grading.conditions import judges_the_motor
from bench.grading.evaluate import evaluate, outliers_of
from bench.grading.hot_winding import doubt_of_hot_resistance
from bench.i18n.message import Message, tr, tr_as
from bench.model.quantities import POINT_KEYS
from bench.model.record import Load, LoadPoint, Record
from bench.procedures.context import StepContext
from bench.procedures.control.seeking import Reached, guide, seek
from bench.procedures.control.starting import start_pump
from bench.procedures.control.supply import off_band, reach_rated_voltage
from bench.procedures.control.valve_map import ValveMap
from bench.procedures.entries import Cooled, read_resistance, read_resistance_again
from bench.procedures.run_state import PlannedPoint
from bench.procedures.steps import plan
from bench.procedures.steps.checks import ask_direction, cold_resistance_ohm
from bench.procedures.steps.measure import PointSampler, make_point, speed_ratio, speed_rpm
from bench.procedures.steps.no_load import needs_losses

_QUANTITIES = (
    *("flow", "outlet_pressure", "inlet_pressure", "speed", "slip", "torque"),
    *("voltage", "current", "input_power", "frequency"),
)
_MOST_ADDED = 3  # to bracket the best point, or to reach an end of the working range
_MOST_ATTEMPTS = 3  # at a point that is off its neighbours
_AGREEING = 0.025  # between two takes of a point: half of what makes an outlier
_SUPPLY_TRIES = 3
_COOLED = tr("The winding cooled before it was measured, so the pump must run again.")


def _quantities(session: StepContext) -> tuple[str, ...]:
    """A torque meter that the model's method does not use may not even be on the shaft."""
    by_torque = session.motor is None or session.sheet.record.method in (None, "measured")
    return tuple(name for name in _QUANTITIES if by_torque or name != "torque")


def _watched(session: StepContext) -> list[str]:
    return session.rig.sources(*_quantities(session), "water_temperature")


def _by_torque(session: StepContext) -> bool:
    record = session.sheet.record
    return (
        record.motor is None
        or record.method == "measured"
        or (record.method is None and session.rig.has("torque"))
    )


def typed_quantities(session: StepContext) -> list[str]:
    """What the analysis needs and no instrument gives."""
    record, rig = session.sheet.record, session.rig
    needed = ["flow", "outlet_pressure"]
    if record.setup.inlet_diameter_mm:
        needed.append("inlet_pressure")
    by_torque, losses = _by_torque(session), needs_losses(record, rig)
    if (losses or by_torque) and not (rig.has("slip") and record.motor):
        needed.append("speed")
    if by_torque:
        needed.append("torque")
    if record.motor:
        needed += ["voltage", "current", "input_power", *(["frequency"] if losses else [])]
    return [name for name in needed if not rig.has(name)]


def take_load_points(session: StepContext, valve: ValveMap, first: Message | None) -> None:
    """`first` is what the operator must do before the pump starts."""
    while True:
        _run_pump(session, valve, first)
        try:
            if needs_losses(session.sheet.record, session.rig):
                _take_hot_resistance(session)
            break
        except Cooled:
            first = _COOLED
    session.finish_aside()


def _run_pump(session: StepContext, valve: ValveMap, first: Message | None) -> None:
    sheet = session.sheet
    type_test = sheet.job.test_type == "type"
    targets, count = plan.load_targets(session.pump, sheet.procedure, type_test)
    if not sheet.of("load"):
        sheet.plan("load", targets)
    elif sheet.next("load") is None:  # the winding has cooled, and must be run warm again
        sheet.of("load")[-1].wanted = True
    for earlier in sheet.of("load"):
        _plot_point(session, earlier)
    start_pump(session, valve, _watched(session), first)
    ask_direction(session)
    while True:
        while slot := sheet.next("load"):
            _take(session, valve, slot, count)
        if _retake_outliers(session) or (len(sheet.of("load")) < count + _MOST_ADDED and _add_point(session)):
            continue
        if type_test or typed_quantities(session):
            if session.rig.has("valve"):  # a kind place to wait
                session.move_valve(valve.opening_pct(1.0, plan.lowest_target(session.pump)))
            session.review("load")
        if sheet.close("load"):
            break
    session.step = tr("Stopping the pump", code="stopping")
    if not session.rig.has("contactor"):
        session.finish_aside()
    session.switch_off()


def _take_hot_resistance(session: StepContext) -> None:
    session.step = tr_as("step", "Hot resistance", code="hot-resistance")
    text = tr("Measure the hot winding, at once.")
    stopped_s, doubted_ohm = time.monotonic(), list[float]()
    hot_ohm = read_resistance(session, "hot-resistance", text, cold_resistance_ohm(session), hot=True)
    # A reading that comes again is taken, and the result then says what it implies.
    while doubt := doubt_of_hot_resistance(session.sheet.record, hot_ohm):
        if any(math.isclose(hot_ohm, earlier_ohm, rel_tol=_AGREEING) for earlier_ohm in doubted_ohm):
            break
        doubted_ohm.append(hot_ohm)
        again = tr("{doubt}. Measure it again.", doubt=doubt.text)
        hot_ohm = read_resistance_again(session, "hot-resistance", again, cold_resistance_ohm(session))
    session.sheet.note(load=Load(resistance_ohm=hot_ohm, resistance_delay_s=time.monotonic() - stopped_s))


def _reach(session: StepContext, valve: ValveMap, slot: PlannedPoint) -> Reached:
    """Again, if the supply wandered out of its band meanwhile."""
    tries, supply_matters = 0, not _by_torque(session) or judges_the_motor(session.sheet.record)
    while True:
        reach_rated_voltage(session)
        with PointSampler(session, _watched(session), "flow") as watch:
            tolerance = _tolerance(session, slot)
            if session.rig.has("valve"):
                reached = seek(session, watch, valve, slot.target, tolerance)
            else:
                reached = guide(session, watch, slot.target, tolerance)
        if not supply_matters or not (fault := off_band(session, reached.steady)):
            return reached
        if (tries := tries + 1) == _SUPPLY_TRIES:
            raise BenchError(fault)


def _take(session: StepContext, valve: ValveMap, slot: PlannedPoint, count: int) -> None:
    sheet, rig = session.sheet, session.rig
    number, total = sheet.of("load").index(slot) + 1, max(len(sheet.of("load")), count)
    session.slot = slot
    session.step = tr("Load point {number} of {total}", number=number, total=total, code="load-point")
    session.guard.limits.aiming_at_shut_off = slot.target < 0.1
    reached = _reach(session, valve, slot)
    point = make_point(session, LoadPoint, reached.steady, _quantities(session), typed_quantities(session))
    if 0 <= (water_c := reached.steady.means.get("water_temperature", -1)) <= 100:
        sheet.note(setup=sheet.record.setup.model_copy(update={"water_temperature_c": water_c}))
    flow = _flow_fraction(session, point)
    unseen = not rig.has("valve") and not rig.has("flow")  # only the flow tells that the valve is wide open
    short = flow < slot.target if reached.at_limit else unseen and slot.target - flow > 0.1
    if short and slot.point is None:
        slot.target = flow
    if isinstance(slot.point, LoadPoint) and _agree(slot.point, point, session.sheet.record):
        point = point.model_copy(update={"repeated": True})
    sheet.store(slot, point)
    _plot_point(session, slot)
    if short:
        _replan(session, flow, count)
    session.slot = None


def _agree(first: LoadPoint, second: LoadPoint, record: Record) -> bool:
    """Whether two takes of a point are alike, by the largest reading of each quantity in the test."""
    for key in POINT_KEYS.values():
        one, other = getattr(first, key), getattr(second, key)
        if one is not None and other is not None:
            largest = max(abs(getattr(point, key) or 0) for point in record.load.points)
            if abs(one - other) > _AGREEING * largest:
                return False
    return True


def _plot_point(session: StepContext, slot: PlannedPoint) -> None:
    """Places a point on the chart, by the same analysis as the verdict's."""
    if not isinstance(slot.point, LoadPoint):
        return
    alone = {
        "load": Load(points=(slot.point,)),
        "no_load": None,
        "winding": None,
        "checks": (),
        "method": None,
    }
    with suppress(InputError):
        point = evaluate(session.sheet.record.model_copy(update=alone)).points[0]
        ratio = speed_ratio(session, point.speed_rpm)
        slot.landed = (point.flow_m3h / ratio, point.head_m / ratio**2)


def _flow_fraction(session: StepContext, point: LoadPoint) -> float:
    speed = speed_rpm(session, point.speed_rpm, point.slip_hz, point.frequency_hz)
    return point.flow_m3h / session.pump.flow_m3h / speed_ratio(session, speed)


def _tolerance(session: StepContext, slot: PlannedPoint) -> float:
    """Tight where points stand close together, or near the lowest flow."""
    gap = min((abs(s.target - slot.target) for s in session.sheet.of("load") if s is not slot), default=1.0)
    widest = 0.03 if session.rig.has("valve") else 0.04
    if slot.target < plan.lowest_target(session.pump) + plan.APART:
        widest = 0.015
    elif plan.range_decides(session.sheet.record) and slot.target in session.pump.working_range:
        widest = 0.02  # a point further inside would leave the limit over the range open
    return min(max(gap / 5, 0.01), widest)


def _taken(session: StepContext) -> list[float]:
    return [_flow_fraction(session, point) for point in session.sheet.record.load.points]


def _replan(session: StepContext, highest: float, count: int) -> None:
    """The pump gives no more than this. The points that it cannot reach are placed where it can."""
    sheet = session.sheet
    distinct: list[float] = []
    for flow in sorted(_taken(session)):
        if not distinct or flow - distinct[-1] >= plan.APART * 0.75:
            distinct.append(flow)
    left = [target for target in sheet.untaken("load") if target <= highest - plan.APART]
    if len(distinct) + _MOST_ADDED >= len(_taken(session)):  # else the valve is getting nowhere
        left += plan.fill([*distinct, *left], count, plan.lowest_target(session.pump))
    sheet.plan("load", sorted(left, reverse=True))
    sheet.note("wide-open")


def _so_far(session: StepContext) -> Record:
    """The record with the cold resistance in place of the hot one, which is still to come."""
    record = session.sheet.record
    load = Load(points=record.load.points, resistance_ohm=cold_resistance_ohm(session))
    return record.model_copy(update={"load": load})


def _retake_outliers(session: StepContext) -> bool:
    """Asks again for each point that is off its neighbours, while the pump still runs."""
    taken, again = [slot for slot in session.sheet.of("load") if slot.point], []
    with suppress(InputError):  # impossible data is reported at the end, with the hot resistance
        again = [taken[number - 1] for number in outliers_of(_so_far(session))]
    again = [slot for slot in again if slot.attempts < _MOST_ATTEMPTS]
    for slot in again:
        session.sheet.retake("load", slot.index)
    return bool(again)


def _add_point(session: StepContext) -> bool:
    """Plans one more, if the verdict needs it and the pump can go there."""
    sheet, taken, lowest = session.sheet, _taken(session), plan.lowest_target(session.pump)
    highest = max(taken) if "wide-open" in sheet.done else plan.WIDE_OPEN
    with suppress(InputError):
        result = evaluate(_so_far(session))
        target = plan.range_target(result, taken, lowest, highest)
        if target is None and sheet.job.test_type != "type":
            target = plan.bracketing_target(result, taken, lowest, highest)
        if target is not None:
            sheet.plan("load", [target])
            return True
    return False
