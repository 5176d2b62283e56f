"""What each quantity is called in a message, a prompt or a list of readings.

The short headings of a result's tables are in `reports`, which stands alone.
"""

from collections.abc import Iterable

from bench.i18n.joining import enumerated
from bench.i18n.message import Message, tr

NAMES = {
    "flow": tr("flow"),
    "outlet_pressure": tr("outlet pressure"),
    "inlet_pressure": tr("inlet pressure"),
    "head": tr("head"),
    "speed": tr("speed"),
    "slip": tr("slip frequency"),
    "voltage": tr("voltage"),
    **{f"voltage_{n}": tr("voltage {n}", n=n) for n in (1, 2, 3)},
    "current": tr("current"),
    **{f"current_{n}": tr("current {line}", line=line) for n, line in enumerate("UVW", 1)},
    "input_power": tr("input power"),
    "frequency": tr("frequency"),
    "power_factor": tr("power factor"),
    "shaft_power": tr("shaft power"),
    "torque": tr("torque"),
    "pump_efficiency": tr("pump efficiency"),
    "unit_efficiency": tr("unit efficiency"),
    "water_temperature": tr("water temperature"),
    "resistance": tr("resistance"),
    "insulation": tr("insulation resistance"),
    "withstand": tr("withstand voltage"),
    "valve": tr("valve"),
    "valve_position": tr("valve feedback"),
    "supply": tr("regulator"),
    "contactor": tr("contactor"),
    "heartbeat": tr("heartbeat"),
    "interlock": tr("interlock"),
}


def names_of(quantities: Iterable[str]) -> Message:
    """For the middle of a sentence.

    >>> names_of(["flow", "input_power"])
    Message(en='flow, input power', zh='流量、输入功率')
    """
    names = [NAMES[quantity] for quantity in quantities]
    return enumerated(names)


def label_of(quantity: str) -> Message:
    """To stand alone. A central archive may hold quantities of a later release, which keep their key.

    >>> label_of("current_2"), label_of("vibration").zh
    (Message(en='Current V', zh='V 相电流'), 'vibration')
    """
    name = NAMES.get(quantity)
    return Message(name.en[0].upper() + name.en[1:], name.zh) if name else Message(quantity)
