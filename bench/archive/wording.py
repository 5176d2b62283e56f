"""The words that search, history and statistics share on the terminal, the pages and in exports."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from bench.i18n.message import Text
from bench.model.quantities import label_of
from reports.glossary import TERMS

if TYPE_CHECKING:
    from bench.archive.search.listing import TestSummary

_OWN = {
    "running": ("Running", "试验中"),
    "interrupted": ("Interrupted", "已中断"),
    "draft": ("Draft", "待批准"),
    "approved": ("In force", "现行有效"),
    "superseded": ("Superseded", "已被替代"),
    "refuted": ("Failed later", "此后试验不合格"),
    "imported": ("Imported", "导入"),
    "retest": ("Retest", "复试"),
    "real": ("Measured", "实测"),
    "source": ("Data", "数据来源"),
    "operator": ("Operator", "检验员"),
    "certificate": ("Certificate", "证书编号"),
    "status": ("Status", "状态"),
    "test_id": ("Test id", "试验编号"),
    "test_type": ("Kind of test", "试验类型"),
    "routine": ("Routine", "出厂试验"),
    "type": ("Type test", "型式试验"),
    "time": ("Time", "时间"),
    "reasons": ("Reasons", "原因"),
    "quantity": ("Quantity", "参数"),
    "reading": ("Value", "读数"),
    "reading_unit": ("Unit", "单位"),
    "quality": ("Quality", "状态"),
    "load": ("Load", "负载"),
    "no_load": ("No load", "空载"),
    "point": ("Point", "测点"),
    "attempt": ("Attempt", "第几次"),
    "retaken": ("retaken", "已重测"),
    "former_serials": ("Corrected from", "更正前编号"),
    "raw_readings": ("Raw readings", "原始读数"),
    "file": ("File", "文件"),
    "remark": ("Remark", "说明"),
    # Statistics
    "pumps": ("Pumps", "台数"),
    "yield": ("First-pass yield", "一次合格率"),
    "failed_first": ("Failed first time", "首检不合格"),
    "retests": ("Retests", "复试次数"),
    "incomplete_tests": ("Incomplete tests", "未完成的试验"),
    "failure_reasons": ("Why pumps failed", "不合格原因"),
    "incomplete_reasons": ("Why tests were incomplete", "试验未完成的原因"),
    "lowest_cpk": ("Lowest Cpk", "最小 Cpk"),
    "mean": ("Mean", "均值"),
    "deviation": ("Std. dev.", "标准差"),
    "specification": ("Specification", "规范限"),
    "control_limits": ("Control limits", "控制限"),
    "drift": ("Drift", "漂移"),
    "up": ("drifting up", "向上漂移"),
    "down": ("drifting down", "向下漂移"),
    "moving_range": ("Moving range", "移动极差"),
    "signal": ("Signal", "异常点"),
    "beyond-limit": ("beyond a control limit", "超出控制限"),
    "two-of-three": ("2 of 3 beyond 2σ", "3 点中有 2 点超出 2σ"),
    "four-of-five": ("4 of 5 beyond 1σ", "5 点中有 4 点超出 1σ"),
    "nine-on-a-side": ("9 in a row on one side", "连续 9 点在中心线同侧"),
    "six-in-a-trend": ("6 in a row rising or falling", "连续 6 点递增或递减"),
    "jump": ("moving range beyond its limit", "移动极差超出控制限"),
}
WORDS = {key: Text(term.en, term.zh) for key, term in TERMS.items()}
WORDS |= {key: Text(*pair) for key, pair in _OWN.items()}

_CRITERIA = {
    **{name: label_of(name) for name in ("head", "flow", "current", "input_power", "power_factor")},
    "efficiency": WORDS["efficiencies"],
    "unit_efficiency": label_of("unit_efficiency"),
    "power": label_of("shaft_power"),
    "shaft_power": label_of("shaft_power"),
    "least_head": label_of("head"),
    "motor_efficiency": Text("Motor efficiency", "电机效率"),
    "motor_power_factor": Text("Motor power factor", "电机功率因数"),
    "temperature_rise": WORDS["temperature_rise_k"],
}
_REASONS = {
    "gb19762-low": Text("Under the GB 19762 minimum", "低于 GB 19762 能效限定值"),
    "gb32030-low": Text("Under the GB 32030 minimum", "低于 GB 32030 能效限定值"),
    "gb32030-below-minimum": Text("Flow or head outside GB 32030", "流量或扬程不符合 GB 32030"),
    "outlier-decides": Text("An outlier decides", "结论取决于异常测点"),
    "hot-resistance-impossible": Text("Hot resistance cannot be true", "热态电阻不可信"),
    "bench-fault": Text("Stopped, or a bench fault", "试验中止或试验台故障"),
    "calibration-overdue": Text("Calibration overdue", "仪表超过校准有效期"),
    "supply-out-of-band": Text("Supply out of its band", "电源超出允许范围"),
    "speed-out-of-range": Text("Speed out of range", "转速超出换算范围"),
    "no-load-lacking": Text("Loss data lacking", "损耗分析数据不全"),
    "slip-too-large": Text("Slip too large to be true", "转差率过大，不可信"),
    "pressure-stuck": Text("The pressure did not change", "压力读数无变化"),
    "points-far-apart": Text("Points too far from guarantee flow", "测点远离规定流量"),
    "nothing-decides": Text("No deciding check applies", "判定项目均不适用"),
    "acceptance-undetermined": Text("Acceptance could not be judged", "性能验收无法判定"),
    "gb19762-undetermined": Text("GB 19762 could not be judged", "GB 19762 无法判定"),
    "gb32030-undetermined": Text("GB 32030 could not be judged", "GB 32030 无法判定"),
    "motor-undetermined": Text("The motor could not be judged", "电机性能无法判定"),
    "routine-undetermined": Text("A routine check was not made", "出厂检验项目未做完"),
}
_ACTIONS = {
    "archive.branched": Text("New id taken", "启用新标识"),
    "archive.created": Text("Archive created", "建立档案库"),
    "archive.migrated": Text("Archive upgraded", "升级档案库"),
    "backup.made": Text("Backed up", "备份"),
    "backup.restored": Text("Restored from a backup", "从备份恢复"),
    "bench.alarm-acknowledged": Text("Alarm acknowledged", "确认报警"),
    "bench.safe-state": Text("Bench made safe", "试验台进入安全状态"),
    "bench.stalled": Text("The program stood still", "程序曾停顿"),
    "bench.stop-pressed": Text("Stop pressed", "按下停止"),
    "catalogue.saved": Text("Catalogue saved", "保存型号目录"),
    "certificate.issued": Text("Certificate issued", "签发证书"),
    "certificate.reprinted": Text("Certificate reprinted", "重印证书"),
    "clock.confirmed": Text("Clock confirmed", "确认时钟"),
    "factory.saved": Text("Maker saved", "保存制造厂信息"),
    "key.replaced": Text("Signing key replaced", "更换签名密钥"),
    "key.trouble": Text("Trouble with the signing key", "签名密钥异常"),
    "notices.read": Text("Notices read", "已阅提示"),
    "no-load.saved": Text("No-load test saved", "保存空载试验"),
    "order.exported": Text("Order's certificates exported", "导出订单证书"),
    "pass.refuted": Text("Pass refuted", "合格结论失效"),
    "pass.reinstated": Text("Pass reinstated", "合格结论恢复"),
    "point.retaken": Text("Point retaken", "重测测点"),
    "push.received": Text("Push received", "接收工位上传"),
    "test.dated": Text("Dated by the central archive's clock", "按中心档案库时钟校正时间"),
    "test.finished": Text("Test finished", "试验结束"),
    "test.interrupted": Text("Test interrupted", "试验中断"),
    "test.printed": Text("Printed", "打印"),
    "test.retake-asked": Text("Retake asked for", "要求重测"),
    "test.resumed": Text("Test resumed", "继续试验"),
    "test.started": Text("Test started", "开始试验"),
    "token.added": Text("Token made", "创建令牌"),
    "token.revoked": Text("Token revoked", "吊销令牌"),
    "user.added": Text("User added", "添加用户"),
    "user.disabled": Text("User disabled", "停用用户"),
    "user.enabled": Text("User enabled", "启用用户"),
    "user.logged-in": Text("Logged in", "登录"),
    "user.logged-out": Text("Logged out", "退出登录"),
    "user.logins-slowed": Text("Repeated failed logins", "多次登录失败"),
    "user.password-changed": Text("Password changed", "修改密码"),
    "user.role-changed": Text("Role changed", "更改角色"),
}
_NAMING = ("number", "serial", "motor_serial", "order", "name", "role", "address", "alarm", "file", "text")


def action_words(action: str, details: Mapping[str, object], subject: str = "") -> Text:
    """An audit entry in a line.

    >>> action_words("test.interrupted", {"reason": "No flow.", "reason_zh": "没有流量。"}).zh
    '试验中断：没有流量。'
    """
    what = _ACTIONS.get(action, Text(action, action))
    named = [subject] if action.startswith(("user.", "token.", "bench.")) else []  # the others' are ids
    names = " ".join([*named, *(str(details[key]) for key in _NAMING if details.get(key))])
    en, zh = f"{what.en} {names}".strip(), f"{what.zh} {names}".strip()
    if old := details.get("replaces"):
        en, zh = f"{en}, replacing {old}", f"{zh}，替代 {old}"
    if reason := details.get("reason"):
        en, zh = f"{en}: {reason}", f"{zh}：{details.get('reason_zh', reason)}"
    return Text(en, zh)


def reason_label(code: str) -> Text:
    """
    >>> reason_label("insulation-low").zh, reason_label("from-a-later-release").en
    ('绝缘电阻偏低', 'from-a-later-release')
    """
    from bench.grading.routine_checks import ROUTINE_LABELS  # it loads numpy

    name = code.removesuffix("-low").removesuffix("-high")
    labels = _CRITERIA | {str(check): label for check, (label, _) in ROUTINE_LABELS.items()}
    if (label := labels.get(name.replace("-", "_"))) is None:
        return _REASONS.get(code, Text(code, code))
    sides = {
        "-low": (" too low", "偏低"),
        "-high": (" too high", "偏高"),
        "": (" not in order", "不符合要求"),
    }
    en, zh = sides[code.removeprefix(name)]
    return Text(label.en + en, label.zh + zh)


def characteristic_label(key: str, whole_unit: bool) -> Text:
    """Of `head_m`, `efficiency_pct` or `power_kw`."""
    pump = {"head_m": "head_at_flow", "efficiency_pct": "pump_efficiency", "power_kw": "shaft_power"}
    unit = pump | {"efficiency_pct": "unit_efficiency", "power_kw": "input_power"}
    return WORDS[(unit if whole_unit else pump)[key]]


def marks(test: "TestSummary") -> list[str]:
    """The keys of the words that must stand beside a test's verdict."""
    flags = {"simulated": test.simulated, "marginal": test.marginal, "imported": test.imported}
    return [
        key
        for key, shown in (flags | {"retest": test.retest_of, "refuted": test.later_failure}).items()
        if shown
    ]


def standing(status: str, test: "TestSummary") -> str:
    """The key of the word for a certificate's status. One that a later failure refutes is not in force."""
    return "refuted" if status == "approved" and test.later_failure else status
