"""Starting a pump: the valve's place, the start itself, and seeing that water comes."""

from bench.i18n import Message, run_on, tr
from bench.procedures.context import StepContext
from bench.procedures.control import plan
from bench.procedures.control.supply import reach_rated_voltage
from bench.procedures.safety.limits import guarantee_pressure_kpa
from bench.procedures.steps.checks import ask_running_checks

_FILLING_S = 20.0  # for water to reach the gauge
_MOUNT = tr("Fit the pump to its motor and to the pipe.")
_NO_WATER = tr("No water was pumped.")
_OPEN = tr("Open the valve fully.")
_TOO_LOW = tr(
    "The flow, {flow_m3h:.0f} m³/h, did not rise clear of the lowest test flow, {lowest_m3h:.0f} m³/h. "
    "Look at the valve, the water level and the direction of rotation."
)


def mounting(context: StepContext) -> Message:
    """Words the request to put the pump on its motor."""
    hint = tr("(Simulator: type couple.)") if context.needs_simulator_hint else None
    return run_on(_MOUNT, hint)


def preset_valve(context: StepContext, flow: float) -> None:
    """Sends a motor valve to its place for a start at this flow. It travels while the operator is busy."""
    if context.setup.has("valve"):
        context.move_valve(100 if plan.lowest_flow(context.pump) else context.valve.opening_pct(flow))


def start_pump(context: StepContext, flow: float, needed: list[str]) -> None:
    """Starts the pump with the valve set for about this flow, and waits until water comes.

    The guard stops it if any of the readings that are `needed` is lost.
    """
    first, context.before_start = context.before_start, None
    io, has_lowest_flow = context.io, bool(plan.lowest_flow(context.pump))
    filling_s = max(_FILLING_S * context.pace, io.setup.lost_after_s("flow", "outlet_pressure"))
    context.activity = tr("Starting the pump", code="load-start")
    preset_valve(context, flow)
    if has_lowest_flow and io.setup.has("valve"):
        context.wait_for_valve()
    while True:
        first = run_on(first, _OPEN) if has_lowest_flow and not io.setup.has("valve") else first
        reach_rated_voltage(context, starting=True)
        context.switch_on(needed, "mount-pump" if first else "start", first)
        if context.wait(lambda: _delivers(context), filling_s):
            break
        context.switch_off()
        first = run_on(_NO_WATER, mounting(context))
    context.guard.limits.filling = False
    if has_lowest_flow and io.setup.has("flow"):
        _rise_clear(context, filling_s + io.station.safety.inrush_s)
    ask_running_checks(context)


def _delivers(context: StepContext) -> bool:
    io, pump = context.io, context.pump
    if io.pipe_is_empty():
        return False
    rise_kpa, flow_m3h = io.pressure_rise_kpa(), io.value("flow")
    if rise_kpa is None or flow_m3h is None:
        return True  # there is no telling
    return flow_m3h > 0.1 * pump.flow_m3h or rise_kpa > 0.2 * guarantee_pressure_kpa(pump)


def _rise_clear(context: StepContext, within_s: float) -> None:
    """Trips unless the flow rises clear of the lowest, be it by a weak pump or a half-shut valve."""
    if context.wait(lambda: context.guard.limits.clear_of_lowest_flow, within_s):
        return
    flow_m3h = context.io.value("flow") or 0.0
    lowest_m3h = plan.lowest_flow(context.pump) * context.pump.flow_m3h
    context.switch_off()
    ask_running_checks(context)  # the direction is the likeliest cause, and one that fails the pump
    context.finish_aside()
    context.trip(_TOO_LOW.fill(flow_m3h=flow_m3h, lowest_m3h=lowest_m3h, code="below-lowest-flow"))
