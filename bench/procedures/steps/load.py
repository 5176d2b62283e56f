"""The load points, and the hot resistance straight after them."""

import math
import time
from contextlib import suppress

from bench.errors import BenchError, InputError
from bench.grading.conditions import doubt_of_hot_resistance, judges_the_motor
from bench.grading.evaluate import evaluate, outliers_of
from bench.grading.standards.gbt12785.working_range import range_decides
from bench.i18n import Message, tr, tr_as
from bench.model.quantities import POINT_KEYS
from bench.model.record import Load, LoadPoint, Record, StepColumn
from bench.procedures.asking import Cooled, read_resistance, read_resistance_again
from bench.procedures.context import StepContext
from bench.procedures.control import plan
from bench.procedures.control.sampling import make_point, speed_ratio, speed_rpm
from bench.procedures.control.seeking import Reached, reach_flow
from bench.procedures.control.starting import preset_valve, start_pump
from bench.procedures.control.supply import off_band
from bench.procedures.run_state import PlannedPoint
from bench.procedures.safety.limits import StepLimits
from bench.procedures.steps.checks import cold_resistance_ohm
from bench.procedures.steps.no_load import SUPPLY_COLUMNS
from bench.procedures.steps.step import Step, plan_points, review, take_points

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
    """Names what is measured. A torque meter that the method does not use may not be on the shaft."""
    return tuple(name for name in _QUANTITIES if context.setup.by_torque or name != "torque")


def _watched(context: StepContext) -> list[str]:
    return context.setup.sources(*_quantities(context), "water_temperature")


def _targets(context: StepContext) -> tuple[list[float], int]:
    """Gives the flows to aim for, and how many points the test needs."""
    return plan.load_targets(context.pump, context.state.procedure, context.job.test_type == "type")


def _next_target(context: StepContext) -> float:
    planned = context.state.next("load")
    return planned.target if planned else _targets(context)[0][0]


def _test_under_load(context: StepContext) -> None:
    while True:
        plan_points(context, _targets(context)[0])
        start_pump(context, _next_target(context), _watched(context))
        take_points(context, _take, _after_last)
        context.stop_pump()
        try:
            if context.setup.sums_losses:
                _take_hot_resistance(context)
            return
        except Cooled:
            context.before_start = _COOLED


def _after_last(context: StepContext) -> None:
    """Asks for whatever the verdict still needs, or else lets the operator look the points over."""
    may_add = len(context.state.of("load")) < _targets(context)[1] + _MOST_ADDED
    if _retake_outliers(context) or (may_add and _add_point(context)):
        return
    if context.job.test_type == "type" or context.setup.typed:
        if context.setup.has("valve"):  # a kind place to wait
            context.move_valve(context.valve.opening_pct(1.0, plan.lowest_target(context.pump)))
        review(context)


def _take_hot_resistance(context: StepContext) -> None:
    context.activity = tr_as("step", "Hot resistance", code="hot-resistance")
    text, cold_ohm = tr("Measure the hot winding, at once."), cold_resistance_ohm(context.state.record)
    stopped_s, doubted_ohm = time.monotonic(), list[float]()
    hot_ohm = read_resistance(context, "hot-resistance", text, cold_ohm, hot=True)
    # A reading that comes again is taken, and the result then says what it implies.
    while doubt := doubt_of_hot_resistance(context.state.record, hot_ohm):
        if any(math.isclose(hot_ohm, earlier_ohm, rel_tol=_AGREEING) for earlier_ohm in doubted_ohm):
            break
        doubted_ohm.append(hot_ohm)
        again = tr("{doubt}. Measure it again.", doubt=doubt.text)
        hot_ohm = read_resistance_again(context, "hot-resistance", again, cold_ohm)
    context.state.note(load=Load(resistance_ohm=hot_ohm, resistance_delay_s=time.monotonic() - stopped_s))


def _reach(context: StepContext, planned: PlannedPoint) -> Reached:
    """Reaches the point's flow; again, if the supply wandered out of its band meanwhile."""
    supply_matters = not context.setup.by_torque or judges_the_motor(context.state.record)
    faults: list[Message] = []
    while len(faults) < _SUPPLY_TRIES:
        reached = reach_flow(context, planned.target, _tolerance(context, planned), _watched(context))
        if not supply_matters or not (fault := off_band(context, reached.steady)):
            return reached
        faults.append(fault)
    raise BenchError(faults[-1])


def _take(context: StepContext, planned: PlannedPoint) -> None:
    state, setup, count = context.state, context.setup, _targets(context)[1]
    number, total = state.of("load").index(planned) + 1, max(len(state.of("load")), count)
    context.activity = tr("Load point {number} of {total}", number=number, total=total, code="load-point")
    reached = _reach(context, planned)
    point = make_point(context, LoadPoint, reached.steady, _quantities(context), setup.typed)
    water_c = reached.steady.means.get("water_temperature")
    if water_c is not None and 0 <= water_c <= 100:
        state.note(setup=state.record.setup.model_copy(update={"water_temperature_c": water_c}))
    flow = _flow_fraction(context, point)
    # With neither, only the typed flow tells that the valve is wide open.
    unseen = not setup.has("valve") and not setup.has("flow")
    short = flow < planned.target if reached.at_limit else unseen and planned.target - flow > 0.1
    if short and planned.point is None:
        planned.target = flow
    if isinstance(planned.point, LoadPoint) and _agree(planned.point, point, context.state.record):
        point = point.model_copy(update={"repeated": True})
    plot_point(context, planned, point)  # first, so that no page shows it as taken with no flow
    state.store(planned, point)
    if short:
        _replan(context, flow, count)


def _agree(first: LoadPoint, second: LoadPoint, record: Record) -> bool:
    """Says whether two takes of a point are alike, by the largest reading of each quantity in the test."""
    for key in POINT_KEYS.values():
        one, other = getattr(first, key), getattr(second, key)
        if one is not None and other is not None:
            largest = max(abs(getattr(point, key) or 0) for point in record.load.points)
            if abs(one - other) > _AGREEING * largest:
                return False
    return True


def plot_point(context: StepContext, planned: PlannedPoint, taken: LoadPoint) -> None:
    """Places a load point on the chart, by the same analysis as the verdict's."""
    alone: dict[str, object] = {"load": Load(points=(taken,)), "checks": ()}
    alone |= dict.fromkeys(("no_load", "winding", "method"))
    with suppress(InputError):
        point = evaluate(context.state.record.model_copy(update=alone)).points[0]
        ratio = speed_ratio(context, point.speed_rpm)
        planned.plotted = {"flow_m3h": point.flow_m3h / ratio, "head_m": point.head_m / ratio**2}


def _flow_fraction(context: StepContext, point: LoadPoint) -> float:
    speed = speed_rpm(context, point.speed_rpm, point.slip_hz, point.frequency_hz)
    return point.flow_m3h / context.pump.flow_m3h / speed_ratio(context, speed)


def _tolerance(context: StepContext, planned: PlannedPoint) -> float:
    """Gives how near the target is near enough: less where points stand close, or by the lowest flow."""
    others = (other for other in context.state.of("load") if other is not planned)
    gap = min((abs(other.target - planned.target) for other in others), default=1.0)
    widest = 0.03 if context.setup.has("valve") else 0.04
    if planned.target < plan.lowest_target(context.pump) + plan.APART:
        widest = 0.015
    elif range_decides(context.state.record) and planned.target in context.pump.working_range:
        widest = 0.02  # a point further inside would leave the limit over the range open
    return min(max(gap / 5, 0.01), widest)


def _taken(context: StepContext) -> list[float]:
    return [_flow_fraction(context, point) for point in context.state.record.load.points]


def _replan(context: StepContext, highest: float, count: int) -> None:
    """Moves the points that the pump cannot reach to where it can, below `highest`."""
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
    """Gives the record with the cold resistance in place of the hot one, which is still to come."""
    record = context.state.record
    load = Load(points=record.load.points, resistance_ohm=cold_resistance_ohm(record))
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
        if target is None and context.job.test_type != "type":
            target = plan.bracketing_target(result, taken, lowest, highest)
        if target is not None:
            state.plan("load", [target])
            return True
    return False


LOAD_STEP = Step(
    "load",
    tr("Test points"),
    _test_under_load,
    prepare=lambda context: preset_valve(context, _next_target(context)),
    limits=StepLimits("pump"),
    columns=(
        StepColumn(key="flow_m3h", label=tr("Flow"), unit="m³/h"),
        StepColumn(key="head_m", label=tr("Head"), unit="m"),
        *SUPPLY_COLUMNS,
    ),
    target_scale=lambda record: record.pump.flow_m3h,
)
