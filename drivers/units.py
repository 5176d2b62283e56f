"""The units that instruments speak. Each kind has one base unit, which is the bench's."""

from typing import Annotated

from pydantic import AfterValidator

DISPLAY = "display"  # whatever the instrument was set up to show; the station says what that is

_IN_BASE_UNIT: dict[str, dict[str, float]] = {
    "m3/h": {"m3/h": 1, "m3/min": 60, "m3/s": 3600, "L/h": 1e-3, "L/min": 0.06, "L/s": 3.6},
    "kPa": {
        "kPa": 1,
        "Pa": 1e-3,
        "MPa": 1e3,
        "bar": 100,
        "mbar": 0.1,
        "kgf/cm2": 98.0665,
        "psi": 6.894757293168,
        "mH2O": 9.80665,
    },
    "V": {"V": 1, "mV": 1e-3, "kV": 1e3},
    "A": {"A": 1, "mA": 1e-3, "uA": 1e-6},
    "kW": {"kW": 1, "W": 1e-3},
    "Ω": {"ohm": 1, "milliohm": 1e-3, "megohm": 1e6},
    "Hz": {"Hz": 1},
    "r/min": {"r/min": 1},
    "N·m": {"Nm": 1},
    "°C": {"degC": 1},
    "%": {"%": 1},
    "": {"1": 1},
}
# By name: the base unit, and how many of it make one.
UNITS = {name: (base, float(size)) for base, sizes in _IN_BASE_UNIT.items() for name, size in sizes.items()}
_SPELLINGS = {"Ω": "ohm", "mΩ": "milliohm", "MΩ": "megohm", "°C": "degC", "℃": "degC", "N·m": "Nm"}
_SPELLINGS |= {"rpm": "r/min", "µA": "uA", "μA": "uA", "l/s": "L/s", "l/min": "L/min", "l/h": "L/h"}


def unit_named(unit: str) -> str:
    """Gives the key in `UNITS` of a unit, however it is spelt."""
    plain = _SPELLINGS.get(unit, unit).replace("³", "3").replace("²", "2")
    if plain not in UNITS and plain != DISPLAY:
        raise ValueError(f"unit ∈ {', '.join([*UNITS, DISPLAY])}")
    return plain


Unit = Annotated[str, AfterValidator(unit_named)]


def convert(value: float, unit: str, to: str) -> float:
    """Converts between two units of one kind.

    >>> convert(2.5, "bar", "kPa")
    250.0
    """
    return value * UNITS[unit][1] / UNITS[to][1]
