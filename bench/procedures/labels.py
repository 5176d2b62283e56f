"""What a prompt calls each entry, and the unit that it is typed in."""

from bench.i18n.message import Message
from bench.model.quantities import QUANTITIES, label_of

PAIRS = {"resistance_1": "U–V", "resistance_2": "V–W", "resistance_3": "W–U"}
# Those that are no plain quantity of the bench. One with no unit is answered yes or no.
_OWN: dict[str, tuple[str, str, str]] = {
    "winding_temperature": ("Winding temperature, if not the water's", "绕组温度（与水温相同可不填）", "°C"),
    "resistance": ("Resistance between two terminals", "线端直流电阻", "Ω"),
    **{name: (f"Resistance {pair}", f"{pair} 直流电阻", "Ω") for name, pair in PAIRS.items()},
    "locked_rotor": ("Locked-rotor current", "堵转电流", "A"),
    "withstand": ("Withstand voltage held (0 if it broke down)", "耐电压（击穿填 0）", "V"),
    "direction": ("Is the direction of rotation right?", "转向是否正确？", ""),
    "earthing": ("Is the earthing sound?", "接地是否可靠？", ""),
    "marks": ("Are the nameplate and marks right?", "铭牌和标志是否正确？", ""),
}


def label(name: str) -> Message:
    return Message(*_OWN[name][:2]) if name in _OWN else label_of(name)


def unit(name: str) -> str:
    return _OWN[name][2] if name in _OWN else QUANTITIES[name].shown_unit
