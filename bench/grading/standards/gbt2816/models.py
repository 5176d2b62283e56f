"""Finds a well pump's row in table 1 of GB/T 2816 from its name."""

import re
from dataclasses import dataclass

from bench.grading.standards.tables import tables
from bench.model.pump import Pump
from bench.user_text import half_width

_NUMBER = r"(\d{1,5}(?:\.\d{1,3})?)"
_WELL_NAME = re.compile(rf"(\d{{2,3}}) ?QJ ?{_NUMBER} ?[-–—] ?{_NUMBER}", re.IGNORECASE)
_SAME_POLES = 0.1  # of the table's speed


@dataclass(frozen=True)
class WellRow:
    """A well pump as its name and table 1 rate it."""

    flow_m3h: float
    head_m: float
    speed_rpm: float
    efficiency_pct: float


def well_row(pump: Pump) -> WellRow | None:
    """Finds the row for a name such as 200QJ50-52/4, which gives frame, flow and head."""
    named = _WELL_NAME.match(half_width(pump.model or ""))
    if named is None:
        return None
    frame, flow_m3h, head_m = map(float, named.groups())
    for row in tables("gbt2816")["models"]["rows"]:
        fits = row["frame"] == frame and 0 < head_m <= row.get("up_to_head_m", head_m)
        efficiency_pct = dict(row["pumps"]).get(flow_m3h)
        if fits and efficiency_pct and abs(pump.speed_rpm / row["speed_rpm"] - 1) <= _SAME_POLES:
            return WellRow(flow_m3h, head_m, row["speed_rpm"], efficiency_pct)
    return None


def rating_above_guarantee(pump: Pump) -> tuple[float, float] | None:
    """Gives flow and head by the pump's name, at the guarantee's speed, if less than that is guaranteed."""
    if (row := well_row(pump)) is None:
        return None
    ratio = pump.speed_rpm / row.speed_rpm
    flow_m3h, head_m = row.flow_m3h * ratio, row.head_m * ratio**2
    declares_less = min(pump.flow_m3h / flow_m3h, pump.head_m / head_m) < 0.995  # more than rounding
    return (flow_m3h, head_m) if declares_less else None
