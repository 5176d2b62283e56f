"""GB 19762 for one point that somebody states, with no test behind it."""

from pydantic import ValidationError

from bench.errors import InputError
from bench.grading.standards.gb19762.grading import Duty, grade
from bench.i18n.joining import headed
from bench.i18n.message import tr
from bench.model.choices import Edition, PumpKind, Service
from bench.model.pump import Pump
from bench.model.result import Gb19762

_WANTED = {
    "flow_m3h": tr("flow must be a positive number of m³/h"),
    "head_m": tr("head must be a positive number of m"),
    "speed_rpm": tr("speed must be a positive number of r/min"),
    "efficiency_pct": tr("efficiency must be in per cent, between 1 and 100"),
    "stages": tr("stages must be a whole number from 1 to 500"),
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
        wanted = _WANTED.get(key, headed(key, first["msg"]))
        raise InputError(tr("{wanted}, not {given!r}", wanted=wanted, given=given)) from None
    return grade(pump, Duty(flow_m3h, head_m, efficiency_pct))
