"""Whether a hot resistance can be believed. One that is too high makes the pump seem more efficient."""

from dataclasses import dataclass

from bench.analysis.motor.winding import implied_temperature_c
from bench.i18n.message import Message, tr
from bench.model.record import Record

# By insulation, the hottest that is usual and the hottest that it would survive. Our own limits: 30 K over
# the reference temperature of GB/T 12785-2014, 8.5, and 30 K over the thermal class, or well past boiling.
_UP_TO_C = {
    "water-filled-well": (80, 120),
    "water-filled": (90, 120),
    "E": (105, 150),
    "B": (125, 160),
    "F": (145, 185),
    "H": (160, 210),
    None: (130, 180),
}
_COLDEST_C = -20.0  # leaves room for a cold reading that was taken in a warm shop


@dataclass(frozen=True)
class Doubt:
    """Why a hot resistance is doubted, and whether no winding could have it."""

    text: Message
    impossible: bool


def doubt_of_hot_resistance(record: Record, hot_ohm: float) -> Doubt | None:
    """Doubts a hot resistance, unless its temperature is usual for this insulation or cannot be known."""
    temperature_c = implied_temperature_c(record, hot_ohm)
    if record.motor is None or temperature_c is None:
        return None
    usual_c, possible_c = _UP_TO_C[record.motor.insulation]
    # A no-load resistance may itself be warm, so only a cold one can show a reading to be too low.
    too_low = record.winding is not None and temperature_c < _COLDEST_C
    if temperature_c <= usual_c and not too_low:
        return None
    text = tr(
        "A hot resistance of {hot_ohm:.4g} Ω means a winding at {temperature_c:.0f} °C",
        hot_ohm=hot_ohm,
        temperature_c=temperature_c,
    )
    return Doubt(text, too_low or temperature_c > possible_c)
