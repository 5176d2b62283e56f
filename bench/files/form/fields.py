"""What the Excel form holds. Its writer and its reader both follow this."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from bench.i18n.message import Message, tr, tr_as
from bench.model.choices import Edition
from bench.model.pump import AcceptanceGrade
from bench.model.quantities import Quantity, name_of

KEY_HEADER = "键 Key"
VALUE_HEADER = "填写 Value"
UNIT_HEADER = "单位 Unit"
LOAD_SHEET = "负载 Load"
NO_LOAD_SHEET = "空载 No-load"
YES, NO = "是 yes", "否 no"


@dataclass(frozen=True)
class Entry:
    key: str  # of the test file; a number at its end is a place in a list
    label: Message
    unit: str = ""
    kind: Literal["number", "text", "date", "names", "number-or-answer"] = "number"
    choices: dict[str, object] = field(default_factory=dict)  # as shown, and as meant
    needed: bool = False


def _text(key: str, en: str, zh: str, needed: bool = False) -> Entry:
    return Entry(key, Message(en, zh), kind="text", needed=needed)


def _number(key: str, en: str, zh: str, unit: str = "", needed: bool = False) -> Entry:
    return Entry(key, Message(en, zh), unit, needed=needed)


def _choice(key: str, en: str, zh: str, choices: str, needed: bool = False) -> Entry:
    """`choices` are split by |, and each ends in the value that it stands for."""
    meant: dict[str, object] = {shown: shown.split()[-1] for shown in choices.split("|")}
    return Entry(key, Message(en, zh), kind="text", choices=meant, needed=needed)


_ANSWERS: dict[str, object] = {YES: True, NO: False}
_DECIDERS = [f"acceptance{more}" for more in (", gb19762", "", ", gb32030", ", gb19762, gb32030", ", motor")]
_ENERGY_TYPES = (
    "充水式 water-filled|充油式 oil-filled|屏蔽式 canned|单相 single-phase|QDX|QD|QX|Q|QY|QS|QXR|QXL|"
    "旋流式 vortex|离心式 centrifugal|轴流式 axial|混流式 mixed-flow|蜗壳式 volute|导叶式 vanes|其他 other"
)

SECTIONS: dict[Message, tuple[Entry, ...]] = {
    tr("Test"): (
        _text("serial", "Serial number", "出厂编号", needed=True),
        _text("pump.model", "Model, or the guarantee below", "型号（或填写下方的规定值）", needed=True),
        Entry("tested_at", tr("Date of test"), kind="date"),
        _text("operator", "Tested by", "试验员"),
        _text("customer", "Customer", "客户"),
        _text("order", "Order", "订单号"),
        _text("motor_serial", "Motor's serial number", "电机编号"),
        _text("bench", "Bench", "试验台"),
        _choice("test_type", "Kind of test", "试验类型", "出厂试验 routine|型式试验 type"),
        _choice(
            "method",
            "Shaft power by",
            "轴功率求法",
            "损耗分析法 full|近似法 approximate|实测 measured|机组试验 unit",
        ),
    ),
    tr_as("section of the form", "Bench"): (
        _number(
            "setup.outlet_diameter_mm", "Bore at the outlet tapping", "出口测压处管径", "mm", needed=True
        ),
        _number(
            "setup.gauge_height_m",
            "Gauge above water or inlet gauge",
            "压力表距水面（或进口表）高度",
            "m",
            True,
        ),
        _number("setup.water_temperature_c", "Water temperature", "水温", "°C", needed=True),
        _number("setup.density_kg_m3", "or density", "或密度", "kg/m³"),
        _number(
            "setup.inlet_diameter_mm", "Bore at the inlet tapping, if any", "进口测压处管径（如有）", "mm"
        ),
        _number("setup.pipe_length_m", "Pipe from flange to tapping", "出口法兰至测压处管长", "m"),
        _number(
            "setup.cable_resistance_ohm", "Cable beyond 5 m, two conductors", "5 m 以外电缆的两芯电阻", "Ω"
        ),
        _number("load.atmosphere_kpa", "Air pressure, for absolute gauges", "大气压（用绝压表时）", "kPa"),
    ),
    tr("Resistance between two terminals, and losses"): (
        _number(
            "load.resistance_ohm",
            "Hot, after load (for pump efficiency)",
            "负载试验后热态（求泵效率必填）",
            "Ω",
        ),
        _number("no_load.resistance_ohm.0", "At or before the no-load test", "空载试验时（或试验前）", "Ω"),
        _number("no_load.resistance_ohm.1", "After the no-load test", "空载试验后", "Ω"),
        _number("no_load.friction_w", "Friction loss, in place of a sweep", "机械损耗（无空载曲线时）", "W"),
        _number("no_load.iron_w", "Iron loss, in place of a sweep", "铁耗（无空载曲线时）", "W"),
        _choice(
            "no_load.source",
            "No-load data are from",
            "空载数据来源",
            "本次试验 this-test|电机单独试验 motor|型式试验 type-test",
        ),
        _text("no_load.source_serial", "Serial number of that source", "来源的编号"),
        _number("winding.resistance_ohm.0", "Cold, U–V or the mean", "冷态 U–V（或平均值）", "Ω"),
        _number("winding.resistance_ohm.1", "Cold, V–W", "冷态 V–W", "Ω"),
        _number("winding.resistance_ohm.2", "Cold, W–U", "冷态 W–U", "Ω"),
        _number("winding.temperature_c", "Cold winding's temperature", "冷态绕组温度", "°C"),
        Entry(
            "winding.cooling_pair",
            tr("Terminals read hot after the heat run"),
            choices={"U–V 1": 1, "V–W 2": 2, "W–U 3": 3},
        ),
        _number("winding.heat_run_current_a", "Current in the heat run", "温升试验电流", "A"),
    ),
    tr("Guarantee (empty for a catalogue model)"): (
        _choice(
            "pump.kind",
            "Kind of pump",
            "泵型",
            "多级（井用） multistage|单级单吸 single-suction|单级双吸 double-suction|管道 inline|"
            "轻型多级立式 light-vertical|轻型多级卧式 light-horizontal|混流 mixed-flow|轴流 axial",
        ),
        _number("pump.stages", "Stages", "级数"),
        _number("pump.flow_m3h", "Flow", "规定流量", "m³/h"),
        _number("pump.head_m", "Head", "规定扬程", "m"),
        _number("pump.speed_rpm", "Speed", "规定转速", "r/min"),
        _number("pump.efficiency_pct", "Pump efficiency", "泵效率", "%"),
        _number("pump.unit_efficiency_pct", "Unit efficiency", "机组效率", "%"),
        _number("pump.shaft_power_kw", "Shaft power", "规定轴功率", "kW"),
        _choice(
            "pump.product_standard",
            "Product standard",
            "产品标准",
            "井用 GB/T 2816 gbt2816|小型 GB/T 25409 gbt25409|污水 GB/T 24674 gbt24674",
        ),
        _choice(
            "pump.acceptance",
            "Agreed acceptance grade",
            "约定的验收等级",
            "|".join(get_args(AcceptanceGrade)),
        ),
        _choice(
            "pump.acceptance_standard",
            "Acceptance standard",
            "验收标准",
            "GB/T 12785 gbt12785|GB/T 3216 gbt3216|ISO 9906 iso9906",
        ),
        Entry(
            "pump.decided_by",
            tr("Verdict decided by"),
            "",
            "names",
            dict.fromkeys(_DECIDERS),
        ),
        _choice("pump.edition", "Edition of GB 19762", "GB 19762 版本", "|".join(get_args(Edition))),
        _choice("pump.service", "Service", "用途", "清水 clean-water|石化 petrochemical"),
        _choice(
            "pump.gb32030.family",
            "GB 32030 family",
            "GB 32030 类别",
            "井用 well|小型 small|污水 sewage|大中型 large|混流 mixed-flow",
        ),
        _choice("pump.gb32030.type", "GB 32030 type", "GB 32030 型式", _ENERGY_TYPES),
        _number(
            "pump.gb32030.specified_efficiency_pct", "GB 32030 specified efficiency", "GB 32030 规定效率", "%"
        ),
        _number("pump.gb32030.tolerance_points", "and its tolerance, in points", "及其容差（百分点）"),
        _number(
            "pump.gb32030.least_head_pct",
            "Large pump: least head for grade 3",
            "大中型泵 3 级的最低扬程",
            "%",
        ),
        _number("pump.impeller_diameter_mm", "Impeller diameter", "叶轮直径", "mm"),
    ),
    tr("Motor nameplate (empty for a catalogue model)"): (
        _number("motor.power_kw", "Rated power", "额定功率", "kW"),
        _number("motor.voltage_v", "Rated voltage", "额定电压", "V"),
        _number("motor.current_a", "Rated current", "额定电流", "A"),
        _number("motor.frequency_hz", "Rated frequency", "额定频率", "Hz"),
        _number("motor.poles", "Poles", "极数"),
        Entry("motor.phases", tr("Phases"), choices={"3": 3, "1": 1}),
        Entry("motor.drive", tr("Has its own drive"), "", "number-or-answer", _ANSWERS),
        _number("motor.efficiency_pct", "Motor efficiency", "电机效率", "%"),
        _number("motor.power_factor", "Power factor", "功率因数"),
        _number("motor.stray_pct", "Stray loss", "杂散损耗系数", "%"),
        _choice("motor.stray_rule", "Stray loss follows", "杂散损耗算法", "按输出功率 output|按电流 current"),
        _choice(
            "motor.rotor",
            "Rotor and bearings",
            "转子与轴承",
            "铸铝、滑动轴承 aluminium-sleeve|铸铝、滚动轴承 aluminium-rolling|铜条 copper-bar",
        ),
        _choice("motor.connection", "Connection", "接法", "星形 star|三角形 delta"),
        _choice("motor.conductor", "Winding", "绕组材料", "铜 copper|铝 aluminium"),
        _choice(
            "motor.insulation",
            "Insulation",
            "绝缘",
            "井用充水式 water-filled-well|其他充水式 water-filled|E|B|F|H",
        ),
        _number("motor.temperature_rise_limit_k", "Limit of temperature rise", "温升限值", "K"),
    ),
}

_CHECKS = (
    "绝缘电阻 MΩ insulation|耐电压 V withstand|冷态电阻 Ω resistance|电阻不平衡 % resistance_unbalance|"
    "电流不平衡 % current_unbalance|堵转电流 A locked_rotor|转向 direction|接地 earthing|标志 marks"
)
_MEASURES = "|".join(f"{name_of(quantity).zh} {quantity}" for quantity in get_args(Quantity))
# Sheets with one row an item, by the list that they fill.
LISTS: dict[str, tuple[str, tuple[Entry, ...]]] = {
    "checks": (
        "检查 Checks",
        (
            _choice("name", "Check", "检查项目", _CHECKS),
            Entry("value", tr("Value, or yes / no"), "", "number-or-answer", _ANSWERS),
            _number("min", "At least", "下限"),
            _number("max", "At most", "上限"),
        ),
    ),
    "instruments": (
        "仪表 Instruments",
        (
            _text("name", "Instrument", "仪表名称"),
            _text("model", "Model", "型号"),
            _text("serial", "Serial number", "编号"),
            _choice("quantity", "Measures", "被测量", _MEASURES),
            _number("reading_pct", "Error, % of reading", "允许误差（读数的 %）"),
            _number("full_scale_pct", "Error, % of full scale", "允许误差（满量程的 %）"),
            _number("full_scale", "Full scale in m³/h, kPa, kW…", "满量程"),
            Entry("calibrated_on", tr("Calibrated on"), kind="date"),
            Entry("calibration_due", tr("Calibration due"), kind="date"),
            _text("calibration_certificate", "Certificate", "校准证书号"),
        ),
    ),
    "winding.cooling": (
        "温升 Cooling",
        (
            _number("seconds", "Seconds after switching off", "断电后秒数"),
            _number("ohms", "Hot resistance, Ω", "热态电阻"),
        ),
    ),
    "load.rulings": (
        "异常点 Rulings",
        (
            _number("point", "Load point's number", "负载点序号"),
            _choice("action", "Decision", "处理", "剔除 exclude|认可 accept"),
            _text("by", "Decided by", "批准人"),
            _text("reason", "Reason", "理由"),
        ),
    ),
}


def heading(entry: Entry) -> str:
    return f"{entry.label.zh}\n{entry.label.en}"
