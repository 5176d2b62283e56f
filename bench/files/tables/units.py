"""The units that a column may be in, and how each is spelt."""

import math
from dataclasses import dataclass

ATMOSPHERE_KPA = 101.325


@dataclass(frozen=True)
class Unit:
    symbol: str
    factor: float  # to the unit of the record
    spellings: str  # as headers are compared: lower case, without spaces or punctuation
    absolute: bool = False


_FLOW = (
    Unit(
        "m³/h",
        1,
        "m3h m3hr m3h1 m3perh cmh mh3 cumhr 立方米小时 立方米时 立方米每小时 立方小时 米3时 米3小时 方时",
    ),
    Unit("l/s", 3.6, "ls ls1 lps lsec dm3s 升秒 升每秒 公升秒"),
    Unit("l/min", 0.06, "lmin lmin1 lpm 升分 升分钟 升每分 升每分钟 公升分"),
    Unit("l/h", 0.001, "lh lh1 lph lhr 升时 升小时"),
    Unit("m³/s", 3600, "m3s m3s1 cms 立方米秒 立方米每秒 米3秒"),
    Unit("m³/min", 60, "m3min m3min1 cmm 立方米分 立方米分钟"),
    Unit("m³/d", 1 / 24, "m3d m3day cmd"),
    Unit("US gpm", 3.785411784 * 0.06, "gpm usgpm gpmus galmin usgalmin"),
    Unit("UK gpm", 4.54609 * 0.06, "igpm ukgpm impgpm gpmuk gpmimp ukgalmin impgalmin"),
    Unit("ft³/s", 0.3048**3 * 3600, "cfs ft3s"),
)
_GAUGE = (
    Unit("kPa", 1, "kpa 千帕"),
    Unit("MPa", 1000, "mpa 兆帕 nmm2"),  # nobody tests a pump in millipascals
    Unit("bar", 100, "bar 巴"),
    Unit(
        "kgf/cm²", 98.0665, "kgfcm2 kgcm2 kpcm2 公斤 公斤力平方厘米 公斤平方厘米 千克力平方厘米 公斤力厘米2"
    ),
    Unit("psi", 6.894757293168, "psi lbfin2 lbin2"),
    Unit("mH2O", 9.80665, "mh2o mh20 mwc maq m 米水柱 m水柱 米"),
    Unit("mmHg", 0.133322387415, "mmhg torr 毫米汞柱 mm汞柱"),
    Unit("Pa", 0.001, "pa 帕"),
    Unit("mbar", 0.1, "mbar hpa"),
    Unit("mmH2O", 0.00980665, "mmh2o mmwc mmaq 毫米水柱"),
    Unit("ftH2O", 0.3048 * 9.80665, "fth2o ftwc"),
    Unit("cmHg", 1.33322387415, "cmhg"),
    Unit("inHg", 3.38638864, "inhg"),
    Unit("atm", ATMOSPHERE_KPA, "atm"),
)
_PRESSURE = _GAUGE + tuple(
    Unit(unit.symbol, unit.factor, " ".join(word + end for word in unit.spellings.split()[:2]), end == "a")
    for unit in _GAUGE[:5]
    for end in "ga"
)
_POWER = (
    Unit("kW", 1, "kw 千瓦"),
    Unit("W", 0.001, "w watt watts 瓦 瓦特"),
    Unit("hp", 0.74569987158227, "hp bhp 英制马力"),
    Unit("PS", 0.73549875, "ps cv 马力 公制马力"),
)

UNITS: dict[str, tuple[Unit, ...]] = {
    "flow": _FLOW,
    "outlet_pressure": _PRESSURE,
    "inlet_pressure": _PRESSURE,
    "head": (Unit("m", 1, "m 米 公尺 mh2o 米水柱 meters metres"), Unit("ft", 0.3048, "ft feet 英尺")),
    "speed": (
        Unit("r/min", 1, "rpm rmin rmin1 min1 1min revmin umin 转分 转分钟 转每分 转每分钟"),
        Unit("r/s", 60, "rs rps revs 1s s1"),
        Unit("rad/s", 60 / math.tau, "rads"),
    ),
    "slip": (Unit("Hz", 1, "hz 赫 赫兹"),),
    "voltage": (Unit("V", 1, "v vac volt volts 伏 伏特"), Unit("kV", 1000, "kv 千伏")),
    "current": (
        Unit("A", 1, "a amp amps 安 安培"),
        Unit("mA", 0.001, "ma 毫安"),
        Unit("kA", 1000, "ka"),
    ),
    "input_power": _POWER,
    "frequency": (Unit("Hz", 1, "hz 赫 赫兹"),),
    "shaft_power": _POWER,
    "torque": (
        Unit("N·m", 1, "nm 牛米 牛顿米"),
        Unit("kN·m", 1000, "knm"),
        Unit("kgf·m", 9.80665, "kgfm kgm"),
        Unit("lbf·ft", 1.3558179483314, "lbfft lbft ftlb ftlbf"),
    ),
}
BY_SPELLING = {
    quantity: {spelling: unit for unit in units for spelling in unit.spellings.split()}
    for quantity, units in UNITS.items()
}
# The quantities that each spelling is a unit of.
SPELLINGS = {
    spelling: frozenset(quantity for quantity, others in BY_SPELLING.items() if spelling in others)
    for units in BY_SPELLING.values()
    for spelling in units
}


def units_of(quantity: str) -> list[Unit]:
    """Each once, the record's own first."""
    return list(_GAUGE if UNITS[quantity] is _PRESSURE else UNITS[quantity])
