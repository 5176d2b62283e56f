"""Bringing the flow to a target, by motor valve or by hand. Flows are fractions of guarantee flow."""

from dataclasses import dataclass

from bench.acquisition.steadiness import Steady
from bench.errors import BenchError
from bench.i18n.message import Message, tr
from bench.procedures.context import VALVE_STUCK, StepContext
from bench.procedures.control.valve_map import ValveMap
from bench.procedures.entries import entry, fill_in
from bench.procedures.steps.measure import PointSampler, guidance, speed_ratio, speed_rpm
from bench.procedures.steps.plan import WIDE_OPEN, lowest_flow

_MOST_MOVES = 14  # then the point is taken where it is, which is as true a point of the curve
_FLOOR_MARGIN = 0.025
_SETTLING_S = 4.0
_MOST_LEAKAGE = 0.3  # past a shut valve


@dataclass(frozen=True)
class Reached:
    steady: Steady
    at_limit: bool  # the valve can come no nearer


def _scale_m3h(session: StepContext) -> float:
    """The guarantee flow at the present speed."""
    rig = session.rig
    speed = speed_rpm(session, rig.value("speed"), rig.value("slip"), rig.value("frequency"))
    return session.pump.flow_m3h * speed_ratio(session, speed)


def _steady(watch: PointSampler) -> Steady:
    while not (steady := watch.look()):
        pass
    return steady


def _floor(session: StepContext) -> float:
    lowest = lowest_flow(session.pump)
    return lowest and (lowest + _FLOOR_MARGIN) * session.pump.flow_m3h / _scale_m3h(session)


def seek(
    session: StepContext, watch: PointSampler, valve: ValveMap, target: float, tolerance: float
) -> Reached:
    valve.begin()
    opening_pct = 100.0 if target == WIDE_OPEN else valve.opening_pct(target, _floor(session))
    moves = 0
    while True:
        for way_pct in valve.route(session.rig.valve_pct, opening_pct, closing=bool(_floor(session))):
            opening_pct = _move(session, way_pct)
        moves += 1
        watch.restart()
        steady = None
        while True:
            if session.rig.has("flow"):
                steady = watch.look()
                flow_m3h = steady.means["flow"] if steady else watch.level(0.004 * session.pump.flow_m3h)
            else:
                flow_m3h = _ask_flow(session, watch)
            if flow_m3h is None:
                continue
            flow = max(flow_m3h, 0.0) / _scale_m3h(session)
            off = abs(flow - target) > tolerance + (0 if steady else watch.noise / _scale_m3h(session))
            at_limit = off and opening_pct == (100 if flow < target else 0)
            if steady and at_limit and flow > max(target, _MOST_LEAKAGE):
                raise BenchError(VALVE_STUCK)
            if off and not at_limit and moves < _MOST_MOVES:
                break
            if steady or not session.rig.has("flow"):
                valve.learn(opening_pct, flow)
                return Reached(steady or _steady(watch), at_limit)
        valve.learn(opening_pct, flow)
        opening_pct = valve.opening_pct(target, _floor(session))


def _move(session: StepContext, opening_pct: float) -> float:
    """Gives the opening that the valve ends at. It turns back if the flow nears the lowest allowed."""
    rig, before_pct = session.rig, session.rig.valve_pct
    floor_m3h = _floor(session) * _scale_m3h(session)
    closing = bool(floor_m3h) and before_pct is not None and opening_pct < before_pct

    def too_low() -> bool:
        return closing and (rig.value("flow") or floor_m3h) < floor_m3h

    session.settling = None
    session.move_valve(opening_pct)
    session.wait_for_valve(unless=too_low)
    if too_low() and before_pct is not None:
        session.move_valve(opening_pct := before_pct)
        session.wait_for_valve()
    return opening_pct


def _ask_flow(session: StepContext, watch: PointSampler) -> float:
    session.wait(lambda: False, _SETTLING_S * session.pace)
    text = tr("Type the flow, once it has settled.")
    flow_m3h = fill_in(session, "flow", text, [entry(session, "flow")])["flow"]
    watch.restart()
    return flow_m3h


def guide(session: StepContext, watch: PointSampler, target: float, tolerance: float) -> Reached:
    """The point is taken once it is near its target and steady, with no key pressed."""
    text = _hand_text(session, target)
    if target == WIDE_OPEN or not session.rig.has("flow"):
        session.ask("set-flow" if target != WIDE_OPEN else "open-valve", text)
        watch.restart()
        return Reached(_steady(watch), at_limit=target == WIDE_OPEN)
    posted = False
    while True:
        steady, scale_m3h = watch.look(), _scale_m3h(session)
        level_m3h = steady.means["flow"] if steady else watch.level(float("inf")) or session.rig.value("flow")
        session.guidance = advice = guidance(
            "flow",
            target * scale_m3h,
            tolerance * scale_m3h,
            level_m3h and max(level_m3h, 0.0),
            noise=0.0 if steady else watch.noise,
        )
        at_limit = posted and session.desk.answered
        if advice.action != "hold" and not at_limit:
            # A near miss that only a whole window's mean shows must stay in view until it is put right.
            if not steady or abs(steady.means["flow"] - advice.target) > advice.tolerance + watch.noise:
                watch.restart_gate()
            if not posted and not session.has_aside:
                session.post("set-flow", text, automatic=True)
                posted = True
        elif steady:
            if posted:
                session.desk.withdraw()
            return Reached(steady, at_limit and advice.action != "hold")


def _hand_text(session: StepContext, target: float) -> Message:
    if target == WIDE_OPEN:
        return tr("Open the valve fully, then press Enter.")
    if session.rig.has("flow"):  # the guidance shows the figure, which moves with the speed
        return tr("Set the flow as shown. Press Enter only if the valve will go no further.")
    flow = f"{target * _scale_m3h(session):.{0 if session.pump.flow_m3h >= 100 else 1}f} m³/h"
    return tr("Set the flow as near to {flow} as it will go, then press Enter.", flow=flow)
