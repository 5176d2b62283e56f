"""What each quantity is called in a message, a prompt or a list of readings.

The short headings of a result's tables are in `reports`, which stands alone.
"""

from collections.abc import Iterable

from bench.i18n.message import Text

NAMES = {
    "flow": Text("flow", "流量"),
    "outlet_pressure": Text("outlet pressure", "出口压力"),
    "inlet_pressure": Text("inlet pressure", "进口压力"),
    "head": Text("head", "扬程"),
    "speed": Text("speed", "转速"),
    "slip": Text("slip frequency", "转差频率"),
    "voltage": Text("voltage", "电压"),
    **{f"voltage_{n}": Text(f"voltage {n}", f"电压 {n}") for n in (1, 2, 3)},
    "current": Text("current", "电流"),
    **{f"current_{n}": Text(f"current {line}", f"{line} 相电流") for n, line in enumerate("UVW", 1)},
    "input_power": Text("input power", "输入功率"),
    "frequency": Text("frequency", "频率"),
    "power_factor": Text("power factor", "功率因数"),
    "shaft_power": Text("shaft power", "轴功率"),
    "torque": Text("torque", "转矩"),
    "pump_efficiency": Text("pump efficiency", "泵效率"),
    "unit_efficiency": Text("unit efficiency", "机组效率"),
    "water_temperature": Text("water temperature", "水温"),
    "resistance": Text("resistance", "电阻"),
    "insulation": Text("insulation resistance", "绝缘电阻"),
    "withstand": Text("withstand voltage", "耐电压"),
    "valve": Text("valve", "阀门开度"),
    "valve_position": Text("valve feedback", "阀位反馈"),
    "supply": Text("regulator", "调压器"),
    "contactor": Text("contactor", "接触器"),
    "heartbeat": Text("heartbeat", "心跳信号"),
    "interlock": Text("interlock", "安全联锁"),
}


def listed(quantities: Iterable[str]) -> Text:
    """For the middle of a sentence.

    >>> listed(["flow", "input_power"])
    Text(en='flow, input power', zh='流量、输入功率')
    """
    names = [NAMES[quantity] for quantity in quantities]
    return Text(", ".join(name.en for name in names), "、".join(name.zh for name in names))


def label_of(quantity: str) -> Text:
    """To stand alone. A central archive may hold quantities of a later release, which keep their key.

    >>> label_of("current_2"), label_of("vibration").zh
    (Text(en='Current V', zh='V 相电流'), 'vibration')
    """
    name = NAMES.get(quantity)
    return Text(name.en[0].upper() + name.en[1:], name.zh) if name else Text(quantity, quantity)
