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
from bench.procedures.asking import Cooled, read_resistance, read_resistance_again
from bench.procedures.context import StepContext
from bench.procedures.control import plan
from bench.procedures.control.sampling import PointSampler, make_point, speed_ratio, speed_rpm
from bench.procedures.control.seeking import Reached, guide, seek
from bench.procedures.control.starting import start_pump
from bench.procedures.control.supply import off_band, reach_rated_voltage
from bench.procedures.control.valve_map import ValveMap
from bench.procedures.run_state import PlannedPoint
from bench.procedures.steps.checks import ask_direction, cold_resistance_ohm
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


def _quantities(context: StepContext) -> tuple[str, ...]:
    """A torque meter that the model's method does not use may not even be on the shaft."""
    by_torque = context.motor is None or context.state.record.method in (None, "measured")
    return tuple(name for name in _QUANTITIES if by_torque or name != "torque")


def _watched(context: StepContext) -> list[str]:
    return context.io.sources(*_quantities(context), "water_temperature")


def _by_torque(context: StepContext) -> bool:
    record = context.state.record
    return (
        record.motor is None
        or record.method == "measured"
        or (record.method is None and context.io.has("torque"))
    )


def typed_quantities(context: StepContext) -> list[str]:
    """What the analysis needs and no instrument gives."""
    record, io = context.state.record, context.io
    needed = ["flow", "outlet_pressure"]
    if record.setup.inlet_diameter_mm:
        needed.append("inlet_pressure")
    by_torque, losses = _by_torque(context), needs_losses(record, io)
    if (losses or by_torque) and not (io.has("slip") and record.motor):
        needed.append("speed")
    if by_torque:
        needed.append("torque")
    if record.motor:
        needed += ["voltage", "current", "input_power", *(["frequency"] if losses else [])]
    return [name for name in needed if not io.has(name)]


def take_load_points(context: StepContext, valve: ValveMap, first: Message | None) -> None:
    """`first` is what the operator must do before the pump starts."""
    while True:
        _run_pump(context, valve, first)
        try:
            if needs_losses(context.state.record, context.io):
                _take_hot_resistance(context)
            break
        except Cooled:
            first = _COOLED
    context.finish_aside()


def _run_pump(context: StepContext, valve: ValveMap, first: Message | None) -> None:
    state = context.state
    type_test = state.job.test_type == "type"
    targets, count = plan.load_targets(context.pump, state.procedure, type_test)
    if not state.of("load"):
        state.plan("load", targets)
    elif state.next("load") is None:  # the winding has cooled, and must be run warm again
        state.of("load")[-1].wanted = True
    for earlier in state.of("load"):
        _plot_point(context, earlier)
    start_pump(context, valve, _watched(context), first)
    ask_direction(context)
    while True:
        while planned := state.next("load"):
            _take(context, valve, planned, count)
        if _retake_outliers(context) or (len(state.of("load")) < count + _MOST_ADDED and _add_point(context)):
            continue
        if type_test or typed_quantities(context):
            if context.io.has("valve"):  # a kind place to wait
                context.move_valve(valve.opening_pct(1.0, plan.lowest_target(context.pump)))
            context.review("load")
        if state.close("load"):
            break
    context.step = tr("Stopping the pump", code="stopping")
    if not context.io.has("contactor"):
        context.finish_aside()
    context.switch_off()


def _take_hot_resistance(context: StepContext) -> None:
    context.step = tr_as("step", "Hot resistance", code="hot-resistance")
    text = tr("Measure the hot winding, at once.")
    stopped_s, doubted_ohm = time.monotonic(), list[float]()
    hot_ohm = read_resistance(context, "hot-resistance", text, cold_resistance_ohm(context), hot=True)
    # A reading that comes again is taken, and the result then says what it implies.
    while doubt := doubt_of_hot_resistance(context.state.record, hot_ohm):
        if any(math.isclose(hot_ohm, earlier_ohm, rel_tol=_AGREEING) for earlier_ohm in doubted_ohm):
            break
        doubted_ohm.append(hot_ohm)
        again = tr("{doubt}. Measure it again.", doubt=doubt.text)
        hot_ohm = read_resistance_again(context, "hot-resistance", again, cold_resistance_ohm(context))
    context.state.note(load=Load(resistance_ohm=hot_ohm, resistance_delay_s=time.monotonic() - stopped_s))


def _reach(context: StepContext, valve: ValveMap, planned: PlannedPoint) -> Reached:
    """Again, if the supply wandered out of its band meanwhile."""
    tries, supply_matters = 0, not _by_torque(context) or judges_the_motor(context.state.record)
    while True:
        reach_rated_voltage(context)
        with PointSampler(context, _watched(context), "flow") as sampler:
            tolerance = _tolerance(context, planned)
            if context.io.has("valve"):
                reached = seek(context, sampler, valve, planned.target, tolerance)
            else:
                reached = guide(context, sampler, planned.target, tolerance)
        if not supply_matters or not (fault := off_band(context, reached.steady)):
            return reached
        if (tries := tries + 1) == _SUPPLY_TRIES:
            raise BenchError(fault)


def _take(context: StepContext, valve: ValveMap, planned: PlannedPoint, count: int) -> None:
    state, io = context.state, context.io
    number, total = state.of("load").index(planned) + 1, max(len(state.of("load")), count)
    context.planned = planned
    context.step = tr("Load point {number} of {total}", number=number, total=total, code="load-point")
    context.guard.limits.aiming_at_shut_off = planned.target < 0.1
    reached = _reach(context, valve, planned)
    point = make_point(context, LoadPoint, reached.steady, _quantities(context), typed_quantities(context))
    if 0 <= (water_c := reached.steady.means.get("water_temperature", -1)) <= 100:
        state.note(setup=state.record.setup.model_copy(update={"water_temperature_c": water_c}))
    flow = _flow_fraction(context, point)
    unseen = not io.has("valve") and not io.has("flow")  # only the flow tells that the valve is wide open
    short = flow < planned.target if reached.at_limit else unseen and planned.target - flow > 0.1
    if short and planned.point is None:
        planned.target = flow
    if isinstance(planned.point, LoadPoint) and _agree(planned.point, point, context.state.record):
        point = point.model_copy(update={"repeated": True})
    state.store(planned, point)
    _plot_point(context, planned)
    if short:
        _replan(context, flow, count)
    context.planned = None


def _agree(first: LoadPoint, second: LoadPoint, record: Record) -> bool:
    """Whether two takes of a point are alike, by the largest reading of each quantity in the test."""
    for key in POINT_KEYS.values():
        one, other = getattr(first, key), getattr(second, key)
        if one is not None and other is not None:
            largest = max(abs(getattr(point, key) or 0) for point in record.load.points)
            if abs(one - other) > _AGREEING * largest:
                return False
    return True


def _plot_point(context: StepContext, planned: PlannedPoint) -> None:
    """Places a point on the chart, by the same analysis as the verdict's."""
    if not isinstance(planned.point, LoadPoint):
        return
    alone = {
        "load": Load(points=(planned.point,)),
        "no_load": None,
        "winding": None,
        "checks": (),
        "method": None,
    }
    with suppress(InputError):
        point = evaluate(context.state.record.model_copy(update=alone)).points[0]
        ratio = speed_ratio(context, point.speed_rpm)
        planned.landed = (point.flow_m3h / ratio, point.head_m / ratio**2)


def _flow_fraction(context: StepContext, point: LoadPoint) -> float:
    speed = speed_rpm(context, point.speed_rpm, point.slip_hz, point.frequency_hz)
    return point.flow_m3h / context.pump.flow_m3h / speed_ratio(context, speed)


def _tolerance(context: StepContext, planned: PlannedPoint) -> float:
    """Tight where points stand close together, or near the lowest flow."""
    gap = min(
        (abs(s.target - planned.target) for s in context.state.of("load") if s is not planned), default=1.0
    )
    widest = 0.03 if context.io.has("valve") else 0.04
    if planned.target < plan.lowest_target(context.pump) + plan.APART:
        widest = 0.015
    elif plan.range_decides(context.state.record) and planned.target in context.pump.working_range:
        widest = 0.02  # a point further inside would leave the limit over the range open
    return min(max(gap / 5, 0.01), widest)


def _taken(context: StepContext) -> list[float]:
    return [_flow_fraction(context, point) for point in context.state.record.load.points]


def _replan(context: StepContext, highest: float, count: int) -> None:
    """The pump gives no more than this. The points that it cannot reach are placed where it can."""
    state = context.state
    distinct: list[float] = []
    for flow in sorted(_taken(context)):
        if not distinct or flow - distinct[-1] >= plan.APART * 0.75:
            distinct.append(flow)
    left = [target for target in state.untaken("load") if target <= highest - plan.APART]
    if len(distinct) + _MOST_ADDED >= len(_taken(context)):  # else the valve is getting nowhere
        left += plan.fill([*distinct, *left], count, plan.lowest_target(context.pump))
    state.plan("load", sorted(left, reverse=True))
    state.note("wide-open")


def _so_far(context: StepContext) -> Record:
    """The record with the cold resistance in place of the hot one, which is still to come."""
    record = context.state.record
    load = Load(points=record.load.points, resistance_ohm=cold_resistance_ohm(context))
    return record.model_copy(update={"load": load})


def _retake_outliers(context: StepContext) -> bool:
    """Asks again for each point that is off its neighbours, while the pump still runs."""
    taken, again = [planned for planned in context.state.of("load") if planned.point], []
    with suppress(InputError):  # impossible data is reported at the end, with the hot resistance
        again = [taken[number - 1] for number in outliers_of(_so_far(context))]
    again = [planned for planned in again if planned.attempts < _MOST_ATTEMPTS]
    for planned in again:
        context.state.retake("load", planned.index)
    return bool(again)


def _add_point(context: StepContext) -> bool:
    """Plans one more, if the verdict needs it and the pump can go there."""
    state, taken, lowest = context.state, _taken(context), plan.lowest_target(context.pump)
    highest = max(taken) if "wide-open" in state.done else plan.WIDE_OPEN
    with suppress(InputError):
        result = evaluate(_so_far(context))
        target = plan.range_target(result, taken, lowest, highest)
        if target is None and state.job.test_type != "type":
            target = plan.bracketing_target(result, taken, lowest, highest)
        if target is not None:
            state.plan("load", [target])
            return True
    return False
