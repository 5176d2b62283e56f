"""The words and symbols of which headers are made.

Each allows some quantities, and a header means what all of its words allow: "outlet" and "pressure" leave
outlet pressure. One unknown word makes the header unknown, so "rated flow" is never taken for flow.
"""

import re
from dataclasses import dataclass

from bench.files.tables.units import UNITS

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
