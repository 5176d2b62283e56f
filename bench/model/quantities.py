"""Every quantity that is measured, set or computed. Station, record, prompts and pages all read this."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from bench.i18n import Message, enumerated, tr


@dataclass(frozen=True)
class QuantityKind:
    """What is known of a quantity, whatever bench measures it."""

    name: Message  # for the middle of a sentence
    unit: str  # as readings carry it
    channel: Literal["input", "output"] | None = None  # what a station may wire it to
    symbol: str | None = None  # a quantity with one may be given an accuracy
    point_key: str | None = None  # the key that holds it in a point of a record
    most_decimals: int = 2  # on a gauge

    @property
    def shown_unit(self) -> str:
        return self.unit.replace("m3", "m³")


QUANTITIES = {
    "flow": QuantityKind(tr("flow"), "m3/h", "input", "Q", "flow_m3h", most_decimals=1),
    "outlet_pressure": QuantityKind(
        tr("outlet pressure"), "kPa", "input", "p2", "outlet_pressure_kpa", most_decimals=1
    ),
    "inlet_pressure": QuantityKind(tr("inlet pressure"), "kPa", "input", "p1", "inlet_pressure_kpa"),
    "head": QuantityKind(tr("head"), "m", None, "H", "head_m"),
    "speed": QuantityKind(tr("speed"), "r/min", "input", "n", "speed_rpm", most_decimals=0),
    "slip": QuantityKind(tr("slip frequency"), "Hz", "input", "s", "slip_hz"),
    "voltage": QuantityKind(tr("voltage"), "V", "input", "U", "voltage_v"),
    **{f"voltage_{n}": QuantityKind(tr("voltage {n}", n=n), "V", "input") for n in (1, 2, 3)},
    "current": QuantityKind(tr("current"), "A", "input", "I", "current_a"),
    **{
        f"current_{n}": QuantityKind(tr("current {line}", line=line), "A", "input")
        for n, line in enumerate("UVW", 1)
    },
    "input_power": QuantityKind(tr("input power"), "kW", "input", "P", "input_power_kw"),
    "frequency": QuantityKind(tr("frequency"), "Hz", "input", "f", "frequency_hz"),
    "power_factor": QuantityKind(tr("power factor"), "", "input"),
    "water_temperature": QuantityKind(tr("water temperature"), "°C", "input"),
    "shaft_power": QuantityKind(tr("shaft power"), "kW", None, "P2", "shaft_power_kw"),
    "torque": QuantityKind(tr("torque"), "N·m", "input", "T", "torque_nm"),
    "pump_efficiency": QuantityKind(tr("pump efficiency"), "%"),
    "unit_efficiency": QuantityKind(tr("unit efficiency"), "%"),
    "resistance": QuantityKind(tr("resistance"), "Ω", "input", "R", most_decimals=4),
    "insulation": QuantityKind(tr("insulation resistance"), "MΩ", "input"),
    "withstand": QuantityKind(tr("withstand voltage"), "V", "input"),
    "valve_position": QuantityKind(tr("valve feedback"), "%", "input"),
    "valve": QuantityKind(tr("valve"), "%", "output", most_decimals=0),
    "supply": QuantityKind(tr("regulator"), "V", "output"),
    "contactor": QuantityKind(tr("contactor"), "", "output", most_decimals=0),
    "heartbeat": QuantityKind(tr("heartbeat"), "", "output", most_decimals=0),
    "interlock": QuantityKind(tr("interlock"), "", "input", most_decimals=0),
}
WIRED = tuple(name for name, kind in QUANTITIES.items() if kind.channel)
OUTPUTS = tuple(name for name, kind in QUANTITIES.items() if kind.channel == "output")
POINT_KEYS = {name: kind.point_key for name, kind in QUANTITIES.items() if kind.point_key}

# One that a result rests on, and that may therefore be given an accuracy.
if TYPE_CHECKING:
    Quantity = str
else:
    Quantity = Literal[*(name for name, kind in QUANTITIES.items() if kind.symbol)]


def name_of(quantity: str) -> Message:
    """Names a quantity in the middle of a sentence."""
    return QUANTITIES[quantity].name


def names_of(quantities: Iterable[str]) -> Message:
    """Names several in the middle of a sentence.

    >>> names_of(["flow", "input_power"]).say("both")
    '流量、输入功率 / flow, input power'
    """
    return enumerated(map(name_of, quantities))


def label_of(quantity: str) -> Message:
    """Names a quantity where it stands alone. One that a later release has stored keeps its key.

    >>> label_of("current_2").en, label_of("vibration").en
    ('Current V', 'vibration')
    """
    if quantity not in QUANTITIES:
        return Message(quantity)
    return name_of(quantity).map(lambda words: words[0].upper() + words[1:])
