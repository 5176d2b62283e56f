"""Asking for values: the fields of a prompt, the range in which each can be believed, and its instrument."""

import time

from bench.i18n import Message, run_on, tr
from bench.model.checks import CHECKS
from bench.model.quantities import QUANTITIES, label_of
from bench.procedures.context import StepContext
from bench.procedures.meters import Meter, WithstandMeter, quantity_of
from bench.procedures.prompts import Answer
from bench.procedures.safety.limits import guarantee_pressure_kpa
from bench.procedures.snapshot import PromptField

PAIRS = {"resistance_1": "U–V", "resistance_2": "V–W", "resistance_3": "W–U"}
_LABELS = {
    "resistance": tr("Resistance between two terminals"),
    **{name: tr("Resistance {pair}", pair=pair) for name, pair in PAIRS.items()},
}
_WINDING_TEMPERATURE = PromptField(
    name="winding_temperature",
    label=tr("Winding temperature, if not the water's"),
    unit="°C",
    low=-40,
    high=100,
    optional=True,
)
_SMALLEST, _LARGEST = 1e-6, 1e7
_STILL_HOT_S = 120.0  # the longest delay after switching off that standards allow, for the largest motors


class Cooled(Exception):
    """The ohmmeter came too late for a hot resistance."""


def quantity_field(context: StepContext, name: str) -> PromptField:
    """Makes the field for a quantity of the bench, or for one of its phases."""
    if name == _WINDING_TEMPERATURE.name:
        return _WINDING_TEMPERATURE
    quantity = quantity_of(name)
    low, high = _believable(context, quantity)
    return PromptField(
        name=name,
        label=_LABELS.get(name) or label_of(name),
        unit=QUANTITIES[quantity].shown_unit,
        low=low,
        high=high,
        instrument=_instrument(context, quantity) if quantity == "resistance" else None,
    )


def check_fields(context: StepContext) -> dict[str, PromptField]:
    """Makes the field for each of the model's checks, by the check's name.

    A factory's own check may be called anything, even as a quantity is, so its field goes by its number.
    """
    fields = {}
    for number, check in enumerate(context.state.record.checks, 1):
        kind, shipped = check.kind, check.name in CHECKS
        fields[check.name] = PromptField(
            name=check.name if shipped else f"check_{number}",
            label=kind.question or kind.label,
            kind="yes-no" if kind.yes_or_no else "number",
            unit=kind.unit or "",
            low=None if kind.yes_or_no else 0,
            high=None if kind.yes_or_no else _LARGEST,
            instrument=_instrument(context, check.name) if shipped and not kind.yes_or_no else None,
            check=check,
        )
    return fields


def _instrument(context: StepContext, quantity: str) -> str | None:
    source = context.setup.polled.get(quantity)
    return source.instrument.name if source else None


def _believable(context: StepContext, quantity: str) -> tuple[float, float]:
    """Gives a range wide enough for any faulty pump, and narrow enough to catch a wrong unit."""
    pump, motor = context.pump, context.motor
    ranges = {
        "flow": (0, 4 * pump.flow_m3h),
        "outlet_pressure": (-100, round(5 * guarantee_pressure_kpa(pump))),
        "inlet_pressure": (-100, 10_000),
        "speed": (0.2 * pump.speed_rpm, 1.5 * pump.speed_rpm),
        "frequency": (5, 500),
        "water_temperature": (0, 100),
    }
    if motor:
        ranges["voltage"] = (0.1 * motor.voltage_v, 1.5 * motor.voltage_v)
        ranges["current"] = (0.03 * motor.current_a, 4 * motor.current_a)
        ranges["input_power"] = (0.002 * motor.power_kw, 5 * motor.power_kw)
    return ranges.get(quantity, (_SMALLEST, _LARGEST))


def _least(field: PromptField) -> float:
    return (field.check and field.check.min) or 0.0


def fill_in(context: StepContext, code: str, text: Message, fields: list[PromptField]) -> Answer:
    """Asks for the fields. One left empty is read from its instrument, and asked for again if that fails."""
    filled: Answer = {}
    while fields:
        filled |= context.ask(code, text, fields) or {}
        text = tr("The instrument gave no valid reading. Check its leads and press Enter, or type the value.")
        for field in fields:
            if field.name in filled or not field.instrument:
                continue
            meter = Meter(context.io, field)
            context.wait(meter.has_read, context.setup.lost_after_s(meter.quantity))
            if meter.value is None:
                continue
            if field.name == "insulation" and meter.value < _least(field):
                # A tester that is idle, or still charging, reads low too. Only a person fails the pump.
                text = tr(
                    "The insulation tester reads {megohm:.4g} MΩ, under the limit. Press Enter to read it "
                    "again, or type the value to confirm it.",
                    megohm=meter.value,
                )
            else:
                filled[field.name] = meter.value
        fields = [field for field in fields if field.name not in filled and not field.optional]
    return filled


def watch_withstand(context: StepContext, text: Message, field: PromptField) -> float:
    """Gives the voltage that the bench saw held. Anything less is the operator's to explain, by typing it."""
    meter = WithstandMeter(context.io, _least(field), 60 * context.pace)
    how = tr(
        "The bench waits to see {least_v:g} V held for a minute and taken off. If it breaks down, type 0.",
        least_v=_least(field),
    )
    while not meter.has_read():
        if answer := context.ask("withstand", run_on(text, how), [field], until=meter.has_read):
            return answer[field.name]
    return meter.held_v


def read_resistance(
    context: StepContext, code: str, text: Message, near_ohm: float | None = None, hot: bool = False
) -> float:
    """Measures the winding. With an ohmmeter on the terminals this needs no key, and no prompt is seen."""
    field = _resistance_field(context, near_ohm)
    with context.standstill("dead"):
        meter, began_s = Meter(context.io, field), time.monotonic()
        if field.instrument:
            context.wait(meter.has_read, 1.5)
            text = run_on(text, tr("Connect the ohmmeter, or type the value."))
        while meter.value is None:
            if answer := context.ask(code, text, [field], until=meter.has_read if field.instrument else None):
                return answer["resistance"]
    if hot and time.monotonic() - began_s > _STILL_HOT_S:
        raise Cooled
    return meter.value


def read_resistance_again(context: StepContext, code: str, text: Message, near_ohm: float | None) -> float:
    """Measures the winding after a key, since an ohmmeter would at once give the reading that is in doubt."""
    with context.standstill("dead"):
        return fill_in(context, code, text, [_resistance_field(context, near_ohm)])["resistance"]


def _resistance_field(context: StepContext, near_ohm: float | None) -> PromptField:
    field = quantity_field(context, "resistance")
    if near_ohm is None:
        return field
    # Copper from −80 to 200 °C, so that only a wrong unit is refused outright.
    low, high = (float(f"{factor * near_ohm:.2g}") for factor in (0.6, 1.7))
    return field.model_copy(update={"low": low, "high": high})
