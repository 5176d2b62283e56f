"""Which method gives shaft power, and what to say when it is not the one that was wanted."""

from dataclasses import dataclass

from bench.analysis.points import Points
from bench.errors import InputError
from bench.i18n.message import Note, Text
from bench.model.pump import always_a_unit
from bench.model.record import Method, Record

_BEST_FIRST: tuple[Method, ...] = ("measured", "full", "approximate")


@dataclass(frozen=True)
class Choice:
    method: Method
    shortfall: Note | None = None  # why nothing better could be had
    lack: Text | None = None  # what shaft power would have needed, where that left only `unit`


def choose_method(record: Record, points: Points) -> Choice:
    wanted, motor = record.method, record.motor
    unit_will_do = always_a_unit(record.pump, motor) or (motor is not None and motor.phases == 1)
    if not len(points.flow_m3h):
        return Choice(wanted or ("unit" if unit_will_do else _intended(points)))
    _require_inputs(record, points)
    if wanted == "unit" or (wanted is not None and wanted in points.shaft_kw):
        return Choice(wanted)
    best = next((method for method in _BEST_FIRST[bool(wanted) :] if method in points.shaft_kw), None)
    if best == "approximate" and (wanted == "full" or len(points.readings.no_load["voltage"]) > 1):
        return Choice(best, _not_separated(points))
    if best:
        return Choice(best)
    if unit_will_do:
        return Choice("unit")
    lack = _lack_for_losses(record, points) or Text(
        "a no-load reading at rated voltage", "额定电压下的空载读数"
    )
    return Choice(
        "unit",
        Note(
            f"Shaft power is unknown without {lack.en}, so the readings are taken as a whole unit's.",
            f"缺少{lack.zh}，无法求得轴功率，按机组试验处理。",
            "no-shaft-power",
        ),
        lack,
    )


def _intended(points: Points) -> Method:
    return "approximate" if points.no_load.iron_w is None else "full"


def _require_inputs(record: Record, points: Points) -> None:
    load = points.readings.load
    has_shaft = bool(load.keys() & {"shaft_power", "torque"})
    method = record.method or ("measured" if has_shaft else None)
    lack = None
    if method == "measured":
        if not has_shaft:
            lack = Text("a shaft power or torque column", "轴功率或转矩列")
        elif points.speed_rpm is None:
            lack = Text("a speed column", "转速列")
    elif record.motor is None and method:
        lack = Text("the nameplate, [motor]", "电机铭牌数据 [motor]")
    elif record.motor is None:
        lack = Text("[motor], or a shaft power or torque column", " [motor]，或轴功率、转矩列")
    elif method in ("full", "approximate") and record.fault is None:
        lack = _lack_for_losses(record, points)
    if lack:
        who = Text(f"the {method} method", f"{method} 方法") if method else Text("the analysis", "分析")
        raise InputError(f"{who.en} needs {lack.en}", f"{who.zh}需要{lack.zh}")


def _lack_for_losses(record: Record, points: Points) -> Text | None:
    load = points.readings.load
    three_phase = record.motor is not None and record.motor.phases == 3
    needs = (
        (three_phase, "a three-phase motor (single-phase ones take `unit`)", "三相电机（单相电机请用 unit）"),
        (not (record.motor and record.motor.drive), "a motor with no drive", "不带变频器的电机"),
        ("input_power" in load, "an input power column", "输入功率列"),
        ("current" in load, "a current column", "电流列"),
        (points.slip is not None, "a speed or slip column", "转速或转差频率列"),
        ("resistance" in load, "the hot resistance, load.resistance_ohm", "热态电阻（load.resistance_ohm）"),
        (record.no_load is not None, "a no-load test, [no_load]", "空载试验 [no_load]"),
    )
    return next((Text(en, zh) for there, en, zh in needs if not there), None)


def _not_separated(points: Points) -> Note:
    if "resistance" in points.readings.no_load:
        lack = Text("3 no-load points at or below 60 % of rated voltage", " 3 个不高于 60 % 额定电压的空载点")
    else:
        lack = Text("no_load.resistance_ohm", " no_load.resistance_ohm")
    return Note(
        f"Friction and iron loss cannot be separated without {lack.en}; the approximate method was used.",
        f"缺少{lack.zh}，无法分离机械损耗和铁耗，已改用近似法。",
        "losses-not-separated",
    )
