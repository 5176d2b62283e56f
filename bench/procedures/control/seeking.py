"""Bringing the flow to a target, by motor valve or by hand. Flows are fractions of guarantee flow."""

from dataclasses import dataclass

from bench.acquisition.steadiness import Steady
from bench.errors import BenchError
from bench.i18n import Message, tr
from bench.procedures.asking import fill_in, quantity_field
from bench.procedures.context import VALVE_STUCK, StepContext
from bench.procedures.control.plan import WIDE_OPEN, lowest_flow
from bench.procedures.control.sampling import PointSampler, guidance, speed_ratio, speed_rpm
from bench.procedures.control.supply import reach_rated_voltage

_MOST_MOVES = 14  # then the point is taken where it is, which is as true a point of the curve
_FLOOR_MARGIN = 0.025
_SETTLING_S = 4.0
_MOST_LEAKAGE = 0.3  # past a shut valve


@dataclass(frozen=True)
class Reached:
    """The steady readings at the flow that was reached."""

    steady: Steady
    at_limit: bool  # the valve can come no nearer


def reach_flow(context: StepContext, target: float, tolerance: float, watched: list[str]) -> Reached:
    """Brings the running pump to a flow at rated voltage, and waits for `watched` to be steady."""
    context.guard.limits.aiming_at_shut_off = target < 0.1
    reach_rated_voltage(context)
    with PointSampler(context, watched, "flow") as sampler:
        if context.setup.has("valve"):
            return _by_motor_valve(context, sampler, target, tolerance)
        return _by_hand_valve(context, sampler, target, tolerance)


def _scale_m3h(context: StepContext) -> float:
    """Gives the guarantee flow at the present speed."""
    io = context.io
    speed = speed_rpm(context, io.value("speed"), io.value("slip"), io.value("frequency"))
    return context.pump.flow_m3h * speed_ratio(context, speed)


def _steady(sampler: PointSampler) -> Steady:
    while not (steady := sampler.look()):
        pass
    return steady


def _floor(context: StepContext) -> float:
    """Gives the flow at which a closing valve turns back, or 0 for a pump that may be shut off."""
    lowest = lowest_flow(context.pump)
    return (lowest + _FLOOR_MARGIN) * context.pump.flow_m3h / _scale_m3h(context) if lowest else 0.0


def _by_motor_valve(context: StepContext, sampler: PointSampler, target: float, tolerance: float) -> Reached:
    """Moves the valve until the flow is near its target, or the valve is at its end."""
    valve = context.valve
    valve.begin()
    opening_pct = 100.0 if target == WIDE_OPEN else valve.opening_pct(target, _floor(context))
    moves = 0
    while True:
        for way_pct in valve.route(context.io.valve_pct, opening_pct, closing=bool(_floor(context))):
            opening_pct = _move(context, way_pct)
        moves += 1
        sampler.restart()
        steady = None
        while True:
            if context.setup.has("flow"):
                steady = sampler.look()
                flow_m3h = steady.means["flow"] if steady else sampler.level(0.004 * context.pump.flow_m3h)
            else:
                flow_m3h = _ask_flow(context, sampler)
            if flow_m3h is None:
                continue
            flow = max(flow_m3h, 0.0) / _scale_m3h(context)
            off = abs(flow - target) > tolerance + (0 if steady else sampler.noise / _scale_m3h(context))
            at_limit = off and opening_pct == (100 if flow < target else 0)
            if steady and at_limit and flow > max(target, _MOST_LEAKAGE):
                raise BenchError(VALVE_STUCK)
            if off and not at_limit and moves < _MOST_MOVES:
                break
            if steady or not context.setup.has("flow"):
                valve.learn(opening_pct, flow)
                return Reached(steady or _steady(sampler), at_limit)
        valve.learn(opening_pct, flow)
        opening_pct = valve.opening_pct(target, _floor(context))


def _move(context: StepContext, opening_pct: float) -> float:
    """Moves the valve, and gives where it ends. It turns back if the flow nears the lowest allowed."""
    io, before_pct = context.io, context.io.valve_pct
    floor_m3h = _floor(context) * _scale_m3h(context)
    closing = bool(floor_m3h) and before_pct is not None and opening_pct < before_pct

    def too_low() -> bool:
        return closing and (io.value("flow") or floor_m3h) < floor_m3h

    context.settling = None
    context.move_valve(opening_pct)
    context.wait_for_valve(unless=too_low)
    if too_low() and before_pct is not None:
        opening_pct = before_pct
        context.move_valve(opening_pct)
        context.wait_for_valve()
    return opening_pct


def _ask_flow(context: StepContext, sampler: PointSampler) -> float:
    context.wait(lambda: False, _SETTLING_S * context.pace)
    text = tr("Type the flow, once it has settled.")
    flow_m3h = fill_in(context, "flow", text, [quantity_field(context, "flow")])["flow"]
    sampler.restart()
    return flow_m3h


def _by_hand_valve(context: StepContext, sampler: PointSampler, target: float, tolerance: float) -> Reached:
    """Guides the operator. The point is taken once it is near its target and steady, with no key."""
    text = _hand_text(context, target)
    if target == WIDE_OPEN or not context.setup.has("flow"):
        context.ask("set-flow" if target != WIDE_OPEN else "open-valve", text)
        sampler.restart()
        return Reached(_steady(sampler), at_limit=target == WIDE_OPEN)
    posted = False
    level_m3h: float | None
    while True:
        steady, scale_m3h = sampler.look(), _scale_m3h(context)
        if steady:
            level_m3h, noise_m3h = steady.means["flow"], 0.0
        else:
            level_m3h, noise_m3h = sampler.level(float("inf")) or context.io.value("flow"), sampler.noise
        shown_m3h = level_m3h and max(level_m3h, 0.0)
        advice = guidance("flow", target * scale_m3h, tolerance * scale_m3h, shown_m3h, noise_m3h)
        context.guidance = advice
        at_limit = posted and context.prompts.answered
        if advice.action != "hold" and not at_limit:
            # A near miss that only a whole window's mean shows must stay in view until it is put right.
            if not steady or abs(steady.means["flow"] - advice.target) > advice.tolerance + sampler.noise:
                sampler.restart_window()
            if not posted and not context.aside:
                context.post("set-flow", text, automatic=True)
                posted = True
        elif steady:
            if posted:
                context.prompts.withdraw()
            return Reached(steady, at_limit and advice.action != "hold")


def _hand_text(context: StepContext, target: float) -> Message:
    if target == WIDE_OPEN:
        return tr("Open the valve fully, then press Enter.")
    if context.setup.has("flow"):  # the guidance shows the figure, which moves with the speed
        return tr("Set the flow as shown. Press Enter only if the valve will go no further.")
    decimals = 0 if context.pump.flow_m3h >= 100 else 1
    flow = f"{target * _scale_m3h(context):.{decimals}f} m³/h"
    return tr("Set the flow as near to {flow} as it will go, then press Enter.", flow=flow)
