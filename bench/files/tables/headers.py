"""The units that a column may be in, and how each is spelt."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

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


ANY = frozenset(UNITS)
PRESSURES = frozenset({"outlet_pressure", "inlet_pressure"})
POWERS = frozenset({"input_power", "shaft_power"})
ELECTRICAL = frozenset({"voltage", "current", "input_power"})

SIMPLER_FORMS = str.maketrans(
    "壓進揚轉電輸頻軸線絕對數測實載時鐘頓馬兩錶讀機動總計側額規換證設號備註茲裏體積負單與誤驗試點迴ⅠⅡⅢ",
    "压进扬转电输频轴线绝对数测实载时钟顿马两表读机动总计侧额规换证设号备注兹里体积负单与误验试点回123",
)


@dataclass(frozen=True)
class Word:
    allows: frozenset[str]
    names: bool = True  # it can stand alone; "outlet" cannot
    mark: str = ""


def _words(*entries: tuple[str, Word]) -> dict[str, Word]:
    return {spelling: word for spellings, word in entries for spelling in spellings.split()}


def _only(quantity: str, mark: str = "") -> Word:
    return Word(frozenset({quantity}), mark=mark)


def _modifier(*quantities: str, mark: str = "") -> Word:
    return Word(frozenset(quantities), names=False, mark=mark)


WORDS = _words(
    ("flow flowrate capacity 流量 水量 排量", _only("flow")),
    ("pressure press pres 压力 压强 表压力", Word(PRESSURES)),
    ("表压", Word(PRESSURES)),
    ("绝压", Word(PRESSURES, mark="absolute")),
    ("outlet discharge delivery 出口 出水 出水口 排出 排出口 吐出", _modifier("outlet_pressure", "flow")),
    ("out", _modifier("outlet_pressure", "shaft_power")),
    ("inlet suction intake 进口 入口 进水 进水口 吸入 吸入口", _modifier("inlet_pressure")),
    ("into", _modifier("inlet_pressure", "input_power")),
    ("vacuum 真空 真空度", _only("inlet_pressure", "vacuum")),
    ("absolute abs 绝对 绝", _modifier(*PRESSURES, mark="absolute")),
    ("gauge gage", _modifier(*PRESSURES)),
    ("head tdh 扬程", _only("head")),
    ("speed 转速 转数 回转数", _only("speed")),
    ("rotational rotation rotating rotor", _modifier("speed")),
    ("slip 转差 滑差 转差频率 滑差频率", _only("slip")),
    ("frequency freq", Word(frozenset({"frequency", "slip"}))),
    ("频率", _only("frequency")),
    ("voltage volts 电压", _only("voltage")),
    ("current amps amperage 电流", _only("current")),
    ("power 功率", Word(POWERS)),
    ("wattmeter 瓦特表 瓦特计 功率表 电功率 空载损耗", _only("input_power")),
    ("input 输入", _modifier(*ELECTRICAL)),
    ("electrical electric active 有功 消耗", _modifier("input_power")),
    ("shaft 轴", _modifier("shaft_power", "speed", "torque")),
    ("output brake 输出", _modifier("shaft_power", "torque", mark="output")),
    ("torque 转矩 扭矩 扭力", _only("torque")),
    ("phase 相", _modifier(*ELECTRICAL, mark="phase")),
    ("line 线", _modifier(*ELECTRICAL, "frequency", mark="line")),
    ("stator terminal supply mains rms 定子 电源 端 三相 有效值", _modifier(*ELECTRICAL, "frequency")),
    ("motor 电机 电动机 马达", _modifier(*ANY, mark="motor")),
    ("pump 泵 水泵", _modifier(*ANY, mark="pump")),
    (
        "measured actual mean average avg total reading value test rate volume volumetric dynamic "
        "noload load no in of to unit "
        "实测 测量 测定 试验 平均 总 读数 示值 值 表 计 体积 空载 负载 机组 单位",
        _modifier(*ANY),
    ),
)
# The unit decides between the meanings of a symbol: p1 (kPa) is a pressure and P1 (kW) a power.
SYMBOLS = _words(
    ("q qv", _only("flow")),
    ("h", _only("head")),
    ("p", Word(PRESSURES | POWERS)),
    ("p1", Word(frozenset({"inlet_pressure", "input_power"}), mark="p1")),
    ("p2", Word(frozenset({"outlet_pressure", *POWERS}), mark="p2")),
    ("p3", _only("input_power", "p3")),
    ("pin", Word(frozenset({"inlet_pressure", "input_power"}))),
    ("pout", Word(frozenset({"outlet_pressure", "shaft_power"}))),
    ("pd", _only("outlet_pressure")),
    ("ps", _only("inlet_pressure")),
    ("p0 pel pgr", _only("input_power")),
    ("pt bhp", _only("shaft_power")),
    ("n", Word(frozenset({"speed", "shaft_power"}))),
    ("u u0 v", _only("voltage")),
    ("i i0", _only("current")),
    ("f", _only("frequency")),
    ("st", _only("slip")),
    ("t m", _only("torque")),
)
# Figures worked out from the readings, under a heading of their own.
DERIVED = re.compile("换算|折算|额定|规定|保证|计算|convert|correct|rated|specified|guarantee|calculated")


_LONGEST = 100
_MOST_TOKENS = 12
_RUN = re.compile(r"[a-z0-9]+|[\u3400-\u9fff]+|[^\W_]+|%|°")
_IN = re.compile(r"\bin ?(?=[(\[])")  # as in "pressure in (bar)", but not "pressure in bar"
_CAMEL = re.compile(r"(?<=[a-z]{3})(?=[A-Z])")
_WORD = re.compile(
    "|".join(sorted((word for word in WORDS if len(word) > 3 or not word.isascii()), key=len, reverse=True))
)
_PHASE = r"(?:l?[123]|[abcuvwrst]|l?[123]l?[123n]|[abc][abcn]|[uvw][uvwn]|rs|st|tr)"
_PART = re.compile(_PHASE)
_SYMBOL_WITH_PART = re.compile(rf"([uviw])({_PHASE})")
_OF_SYMBOL = {"u": "voltage", "v": "voltage", "i": "current", "w": "input_power"}
_UNIT_NAMES_IT = {"rpm": "speed", "rmin": "speed", "gpm": "flow", "volts": "voltage", "amps": "current"}


@dataclass(frozen=True)
class Meaning:
    quantities: frozenset[str]  # more than one where the header leaves it open
    unit: Unit | None = None
    part: str = ""  # one phase, or one wattmeter
    marks: frozenset[str] = frozenset()
    in_words: bool = False  # and not by a symbol alone
    unknown: str = ""  # what stands where the unit should


def _plain(header: str) -> str:
    text = unicodedata.normalize("NFKC", header.translate(SIMPLER_FORMS))
    return _CAMEL.sub(" ", text).lower().replace("^", "").replace("\u200b", "")


def squashed(header: str) -> str:
    """
    >>> squashed("流量（m³/h）")
    '流量m3h'
    """
    return "".join(_RUN.findall(_plain(header)))


def is_unit_or_part(text: str) -> bool:
    word = squashed(text).removeprefix("单位").removeprefix("unit")
    return word in SPELLINGS or bool(_PART.fullmatch(word.removesuffix("相").removeprefix("phase")))


def _tokens(header: str) -> list[str]:
    tokens = []
    for found in _RUN.finditer(_IN.sub("into ", _plain(header))):
        run = found[0]
        while run not in WORDS and run not in SPELLINGS and (word := _WORD.match(run)):
            tokens.append(word[0])
            run = run[word.end() :]
        tokens += [run] if run else []
    return tokens


def _name(tokens: list[str], allowed: frozenset[str]) -> Meaning | None:
    words = [WORDS[token] for token in tokens if token in WORDS]
    quantities = allowed.intersection(*(word.allows for word in words))
    marks, in_words = {word.mark for word in words}, any(word.names for word in words)
    # A unit can finish what a word begins, as in "inlet (kPa)"; metres could be a height or a bore.
    begun = any(len(word.allows) <= 3 and word.mark in ("", "output") for word in words)
    named, parts = in_words or (begun and "head" not in allowed), []
    for token in tokens:
        if token in WORDS:
            continue
        symbol, both = SYMBOLS.get(token), _SYMBOL_WITH_PART.fullmatch(token)
        if symbol and quantities & symbol.allows:
            quantities, named = quantities & symbol.allows, True
            marks.add(symbol.mark)
        elif both and _OF_SYMBOL[both[1]] in quantities:
            quantities, named = frozenset({_OF_SYMBOL[both[1]]}), True
            parts.append(both[2])
        elif token in ("p0", "p1", "p2", "pa") and in_words and len(quantities) == 1:
            pass  # the writer's own numbering, beside words that are clear
        elif quantities & ELECTRICAL and (_PART.fullmatch(token) or token in ("n", "ln")):
            quantities &= ELECTRICAL
            parts.append(token)
        else:
            return None
    if not (named and quantities):
        return None
    return Meaning(quantities, None, "".join(dict.fromkeys(parts)), frozenset(marks), in_words)


def _spans(tokens: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Each run of tokens that spells a unit, longest and last first, with the tokens that remain."""
    for length in range(min(4, len(tokens)), 0, -1):
        for start in range(len(tokens) - length, -1, -1):
            if (spelling := "".join(tokens[start : start + length])) in SPELLINGS:
                yield spelling, tokens[:start] + tokens[start + length :]


def _with_unit(tokens: list[str]) -> Meaning | None:
    for spelling, rest in _spans(tokens):
        allowed = SPELLINGS[spelling]
        if not rest and spelling in _UNIT_NAMES_IT:
            meaning: Meaning | None = Meaning(frozenset({_UNIT_NAMES_IT[spelling]}))
        else:
            meaning = _name(rest, allowed)
        if meaning:
            unit = BY_SPELLING[min(meaning.quantities)][spelling]
            return replace(meaning, unit=unit, marks=meaning.marks | {"absolute" * unit.absolute})
    return None


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning | None:
    """
    >>> meaning = meaning_of("出口壓力（MPa）")
    >>> set(meaning.quantities), meaning.unit.symbol
    ({'outlet_pressure'}, 'MPa')
    """
    tokens = _tokens(header) if len(header) <= _LONGEST else []
    if not 0 < len(tokens) <= _MOST_TOKENS:
        return None
    if meaning := _with_unit(tokens) or _name(tokens, ANY):
        return meaning
    # A known name and then something else: perhaps a unit that we do not know.
    for end in range(len(tokens) - 1, 0, -1):
        meaning = _name(tokens[:end], ANY)
        if meaning and (meaning.in_words or meaning.marks & {"p1", "p2"}):
            return replace(meaning, unknown=" ".join(tokens[end:]))
    return None
