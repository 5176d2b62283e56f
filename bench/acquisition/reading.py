"""One value from one instrument, or the reason why there is none."""

from dataclasses import dataclass
from datetime import datetime
from time import monotonic

from bench.i18n.message import Text

QUALITY_WORDS: dict[str, Text] = {
    "good": Text("good", "正常"),
    "stale": Text("out of date", "数据过期"),
    "timeout": Text("no reply", "无应答"),
    "late": Text("late reply", "应答迟到"),
    "garbled": Text("garbled reply", "应答乱码"),
    "bad-reply": Text("wrong reply", "应答不符"),
    "refused": Text("request refused", "请求被拒绝"),
    "busy": Text("instrument busy", "仪表忙"),
    "no-route": Text("no route", "网关无路由"),
    "instrument-silent": Text("instrument silent", "网关后的仪表无应答"),
    "disconnected": Text("not connected", "连接断开"),
    "port-missing": Text("port missing", "端口不存在"),
    "port-in-use": Text("port in use", "端口被占用"),
    "port-denied": Text("no permission", "无端口权限"),
    "no-data": Text("no data", "无数据"),
    "out-of-range": Text("out of range", "超量程"),
    "implausible": Text("implausible value", "数值不合理"),
    "unknown-unit": Text("unknown unit", "单位代码未知"),
    "empty-pipe": Text("empty pipe", "空管"),
    "broken-loop": Text("broken loop", "电流环断线"),
    "fault": Text("instrument fault", "仪表故障"),
    "not-confirmed": Text("output not confirmed", "输出回读不符"),
    "unknown-state": Text("neither on nor off", "状态不明"),
}


@dataclass(frozen=True, slots=True)
class Reading:
    time: datetime  # UTC
    monotonic_s: float  # of `time.monotonic`, which a change of the clock leaves alone
    instrument: str
    quantity: str
    value: float | None
    unit: str
    quality: str

    @property
    def good(self) -> bool:
        return self.quality == "good"

    @property
    def age_s(self) -> float:
        return monotonic() - self.monotonic_s

    def as_json(self) -> dict[str, str | float | None]:
        return {
            "time": self.time.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "instrument": self.instrument,
            "quantity": self.quantity,
            "value": self.value,
            "unit": self.unit,
            "quality": self.quality,
        }
