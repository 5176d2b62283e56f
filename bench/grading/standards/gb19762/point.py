"""GB 19762 for one point that somebody states, with no test behind it."""

from pydantic import ValidationError

from bench.errors import InputError
from bench.grading.standards.gb19762.grading import Duty, grade
from bench.i18n.message import Text
from bench.model.choices import Edition, PumpKind, Service
from bench.model.pump import Pump
from bench.model.result import Gb19762

_WANTED = {
    "flow_m3h": Text("flow must be a positive number of m³/h", "流量须为正数（m³/h）"),
    "head_m": Text("head must be a positive number of m", "扬程须为正数（m）"),
    "speed_rpm": Text("speed must be a positive number of r/min", "转速须为正数（r/min）"),
    "efficiency_pct": Text(
        "efficiency must be in per cent, between 1 and 100", "效率须为 1 到 100 之间的百分数"
    ),
    "stages": Text("stages must be a whole number from 1 to 500", "级数须为 1 到 500 的整数"),
}


def grade_point(
    *,
    kind: PumpKind,
    flow_m3h: float,
    head_m: float,
    speed_rpm: float,
    efficiency_pct: float,
    stages: int,
    edition: Edition,
    service: Service,
) -> Gb19762:
    try:
        pump = Pump(
            kind=kind,
            flow_m3h=flow_m3h,
            head_m=head_m,
            speed_rpm=speed_rpm,
            efficiency_pct=efficiency_pct,
            stages=stages,
            edition=edition,
            service=service,
        )
    except ValidationError as error:
        first = error.errors()[0]
        key, given = str(first["loc"][0]), first["input"]
        wanted = _WANTED.get(key, Text(f"{key}: {first['msg']}", f"{key}：{first['msg']}"))
        raise InputError(f"{wanted.en}, not {given!r}", f"{wanted.zh}，而不是 {given!r}") from None
    return grade(pump, Duty(flow_m3h, head_m, efficiency_pct))
