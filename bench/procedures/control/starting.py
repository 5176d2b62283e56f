"""Starting a pump: the valve's place, the start itself, and seeing that water comes."""

from bench.i18n.joining import run_on
from bench.i18n.message import Message, tr
from bench.procedures.context import StepContext
from bench.procedures.control.supply import reach_rated_voltage
from bench.procedures.control.valve_map import ValveMap
from bench.procedures.safety.guard import Halted
from bench.procedures.safety.limits import guarantee_pressure_kpa
from bench.procedures.steps import plan
from bench.procedures.steps.checks import ask_direction

_FILLING_S = 20.0  # for water to reach the gauge
_MOUNT = tr("Fit the pump to its motor and to the pipe.")
_NO_WATER = tr("No water was pumped.")
_OPEN = tr("Open the valve fully.")


def mounting(session: StepContext) -> Message:
    hint = tr("(Simulator: type couple.)") if session.needs_simulator_hint else None
    return run_on(_MOUNT, hint)


def preset_valve(session: StepContext, valve: ValveMap) -> None:
    """Lets the valve travel while the operator is busy."""
    if not session.rig.has("valve"):
        return
    sheet = session.sheet
    slot = sheet.next("load")
    targets = plan.load_targets(session.pump, sheet.procedure, sheet.job.test_type == "type")[0]
    lowest = plan.lowest_flow(session.pump)
    session.move_valve(100 if lowest else valve.opening_pct(slot.target if slot else targets[0]))


def start_pump(session: StepContext, valve: ValveMap, needed: list[str], first: Message | None) -> None:
    """`first` is what the operator must do before it starts."""
    rig, has_lowest_flow = session.rig, bool(plan.lowest_flow(session.pump))
    filling_s = max(_FILLING_S * session.pace, rig.patience_s("flow", "outlet_pressure"))
    session.step = tr("Starting the pump", code="load-start")
    preset_valve(session, valve)
    if has_lowest_flow and rig.has("valve"):
        session.wait_for_valve()
    while True:
        first = run_on(first, _OPEN) if has_lowest_flow and not rig.has("valve") else first
        reach_rated_voltage(session, starting=True)
        session.switch_on("pump", needed, "mount-pump" if first else "start", first)
        if session.wait(lambda: _delivers(session), filling_s):
            break
        session.switch_off()
        first = run_on(_NO_WATER, mounting(session))
    session.guard.limits.filling = False
    if has_lowest_flow and rig.has("flow"):
        _rise_clear(session, filling_s + rig.station.safety.inrush_s)


def _delivers(session: StepContext) -> bool:
    rig, record = session.rig, session.sheet.record
    if rig.pipe_is_empty():
        return False
    rise_kpa, flow_m3h = rig.pressure_rise_kpa(), rig.value("flow")
    if rise_kpa is None or flow_m3h is None:
        return True  # there is no telling
    return flow_m3h > 0.1 * record.pump.flow_m3h or rise_kpa > 0.2 * guarantee_pressure_kpa(record)


def _rise_clear(session: StepContext, within_s: float) -> None:
    """A weak pump and a half-shut valve look alike here, and neither may be run on."""
    if session.wait(lambda: session.guard.limits.clear_of_lowest_flow, within_s):
        return
    flow_m3h = session.rig.value("flow") or 0.0
    lowest_m3h = plan.lowest_flow(session.pump) * session.pump.flow_m3h
    session.switch_off()
    ask_direction(session)  # the likeliest cause, and one that fails the pump
    session.finish_aside()
    reason = tr(
        "The flow, {flow_m3h:.0f} m³/h, did not rise clear of the lowest test flow, {lowest_m3h:.0f} m³/h. "
        "Look at the valve, the water level and the direction of rotation.",
        flow_m3h=flow_m3h,
        lowest_m3h=lowest_m3h,
        code="below-lowest-flow",
    )
    session.guard.trip(reason)
    raise Halted
