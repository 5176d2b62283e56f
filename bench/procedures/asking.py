"""What an operator may be asked to type, and the range in which it can be believed."""

import time

from bench.i18n.joining import run_on
from bench.i18n.message import Message, tr
from bench.procedures.context import StepContext
from bench.procedures.labels import label, unit
from bench.procedures.meters import Meter, WithstandMeter
from bench.procedures.prompts import Answer
from bench.procedures.safety.limits import guarantee_pressure_kpa
from bench.procedures.snapshot import PromptField

_SMALLEST = 1e-6
_STILL_HOT_S = 120.0  # the longest delay after switching off that standards allow, for the largest motors


class Cooled(Exception):
    """The ohmmeter came too late for a hot resistance."""


def _believable(context: StepContext, quantity: str) -> tuple[float, float]:
    """Wide enough for any faulty pump, and narrow enough to catch a wrong unit."""
    pump, motor = context.pump, context.motor
    pressure_kpa = guarantee_pressure_kpa(context.state.record)
    ranges = {
        "flow": (0, 4 * pump.flow_m3h),
        "outlet_pressure": (-100, round(5 * pressure_kpa)),
        "inlet_pressure": (-100, 10_000),
        "speed": (0.2 * pump.speed_rpm, 1.5 * pump.speed_rpm),
        "frequency": (5, 500),
        "water_temperature": (0, 100),
        "winding_temperature": (-40, 100),
        **dict.fromkeys(("insulation", "withstand", "locked_rotor"), (0, 1e7)),
    }
    if motor:
        ranges["voltage"] = (0.1 * motor.voltage_v, 1.5 * motor.voltage_v)
        ranges["current"] = (0.03 * motor.current_a, 4 * motor.current_a)
        ranges["input_power"] = (0.002 * motor.power_kw, 5 * motor.power_kw)
    return ranges.get(quantity, (_SMALLEST, 1e7))


def entry(context: StepContext, name: str) -> PromptField:
    quantity = name.rstrip("_123")
    if not unit(name):
        return PromptField(name=name, label=label(name), kind="yes-no")
    low, high = _believable(context, quantity)
    return PromptField(
        name=name,
        label=label(name),
        unit=unit(name),
        low=low,
        high=high,
        optional=name == "winding_temperature",
        instrument=context.io.instrument_of.get(quantity) if quantity in Meter.READS else None,
    )


def _least(context: StepContext, name: str) -> float:
    return next((check.min or 0.0 for check in context.state.record.checks if check.name == name), 0.0)


def fill_in(context: StepContext, code: str, text: Message, entries: list[PromptField]) -> Answer:
    """One prompt. What is left empty is read from its instrument, and asked for again if that fails."""
    filled: Answer = {}
    while entries:
        filled |= context.ask(code, text, tuple(entries)) or {}
        text = tr("The instrument gave no valid reading. Check its leads and press Enter, or type the value.")
        for empty in (e for e in entries if e.name not in filled and e.instrument):
            meter = Meter(context.io, empty)
            lost_after_s = context.io.lost_after_s(empty.name.rstrip("_123"))
            if not context.wait(meter.has_read, lost_after_s) or meter.value is None:
                continue
            if empty.name == "insulation" and meter.value < _least(context, "insulation"):
                text = _low_insulation(meter.value)
            else:
                filled[empty.name] = meter.value
        entries = [e for e in entries if e.name not in filled and not e.optional]
    return filled


def _low_insulation(megohm: float) -> Message:
    """A tester that is idle, or still charging the winding, reads low too. Only a person fails the pump."""
    return tr(
        "The insulation tester reads {megohm:.4g} MΩ, under the limit. Press Enter to read it again, "
        "or type the value to confirm it.",
        megohm=megohm,
    )


def watch_withstand(context: StepContext, text: Message) -> float:
    """The bench sees the voltage held. Anything less is the operator's to explain, by typing it."""
    wanted, least_v = entry(context, "withstand"), _least(context, "withstand")
    meter = WithstandMeter(context.io, least_v, 60 * context.pace)
    how = tr(
        "The bench waits to see {least_v:g} V held for a minute and taken off. If it breaks down, type 0.",
        least_v=least_v,
    )
    while not meter.has_read():
        if answer := context.ask("withstand", run_on(text, how), (wanted,), until=meter.has_read):
            return answer["withstand"]
    return meter.held_v


def read_resistance(
    context: StepContext, code: str, text: Message, near_ohm: float | None, hot: bool = False
) -> float:
    """With an ohmmeter on the terminals this needs no key, and no prompt is seen."""
    wanted = _resistance_entry(context, near_ohm)
    with context.standstill("dead"):
        meter, began_s = Meter(context.io, wanted), time.monotonic()
        if wanted.instrument:
            context.wait(meter.has_read, 1.5)
            text = run_on(text, tr("Connect the ohmmeter, or type the value."))
        while meter.value is None:
            answer = context.ask(code, text, (wanted,), until=meter.has_read if wanted.instrument else None)
            if answer:
                return answer["resistance"]
    if hot and time.monotonic() - began_s > _STILL_HOT_S:
        raise Cooled
    return meter.value


def read_resistance_again(context: StepContext, code: str, text: Message, near_ohm: float | None) -> float:
    """Waits for a key, since an ohmmeter would at once give the reading that is in doubt."""
    with context.standstill("dead"):
        return fill_in(context, code, text, [_resistance_entry(context, near_ohm)])["resistance"]


def _resistance_entry(context: StepContext, near_ohm: float | None) -> PromptField:
    wanted = entry(context, "resistance")
    if near_ohm is None:
        return wanted
    # Copper from −80 to 200 °C, so that only a wrong unit is refused outright.
    return wanted.model_copy(update={"low": _rounded(0.6 * near_ohm), "high": _rounded(1.7 * near_ohm)})


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
