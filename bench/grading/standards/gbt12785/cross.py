"""The tolerance cross: a bar along flow and one along head, of which the head curve has to touch one."""

from dataclasses import dataclass
from typing import Self

from bench.analysis.curves import Curve
from bench.analysis.pump_curves import PumpCurves
from bench.grading.criteria import within
from bench.grading.standards.gbt12785.tolerances import Allowance
from bench.model.versions import Rules

_LAST_DIGIT = 5e-5  # of a reading that was written to five figures


@dataclass(frozen=True)
class Cross:
    flow_m3h: float
    head_m: float
    flows_m3h: tuple[float, float]
    heads_m: tuple[float, float | None]

    @classmethod
    def around(cls, flow_m3h: float, head_m: float, allowance: Allowance) -> Self:
        (least_flow, most_flow), (least_head, most_head) = allowance.flow_pct, allowance.head_pct
        return cls(
            flow_m3h,
            head_m,
            (flow_m3h * (1 + least_flow / 100), flow_m3h * (1 + most_flow / 100)),
            (head_m * (1 + least_head / 100), None if most_head is None else head_m * (1 + most_head / 100)),
        )

    def on_head_bar(self, head: Curve) -> bool:
        head_m = head.at(self.flow_m3h)
        return head_m is not None and within(head_m, *self.heads_m)

    def on_flow_bar(self, head: Curve) -> list[float]:
        return [flow_m3h for flow_m3h in head.meets(self.head_m) if within(flow_m3h, *self.flows_m3h)]

    def touched_by(self, head: Curve) -> bool | None:
        """None if the curve could still touch the cross where it was not measured."""
        if self.on_head_bar(head) or self.on_flow_bar(head):
            return True
        head_m = head.at(self.flow_m3h)
        if head_m is None:
            return False if self.falls_short_at_m3h(head) is not None else None
        # Head falls with flow, so a low curve could only reach the bar's left end, and a high one its right.
        return False if head.fit.covers(self.flows_m3h[head_m > self.head_m]) else None

    def head_of_reading_on_it_m(self, curves: PumpCurves) -> float | None:
        """The head of a reading that meets the guarantee, so near that any falling line through it touches.

        A polynomial may pass 1 % under such a reading, which under a one-sided grade would fail the pump.
        """
        most_m3h, most_m = self.flows_m3h[1], self.heads_m[1]
        flow_room = most_m3h / self.flow_m3h - 1 + _LAST_DIGIT
        head_room = (most_m or float("inf")) / self.head_m - 1 + _LAST_DIGIT
        for flow_m3h, head_m in sorted(curves.readings_at_guarantee_speed()):
            flow_over, head_over = flow_m3h / self.flow_m3h - 1, head_m / self.head_m - 1
            if (
                min(flow_over, head_over) >= -_LAST_DIGIT
                and flow_over / flow_room + head_over / head_room <= 1
            ):
                return max(head_m, self.head_m)
        return None

    def met_by(self, curves: PumpCurves, rules: Rules) -> bool | None:
        """Whether the curve touches it, or else a reading does."""
        touched = self.touched_by(curves.head_m)
        if not touched and rules.curves_follow_readings and self.head_of_reading_on_it_m(curves):
            return True
        return touched

    def falls_short_at_m3h(self, head: Curve) -> float | None:
        """Where a falling curve is under the head band before it has passed the lower flow limit."""
        flow_m3h = min(head.fit.highest, self.flows_m3h[0])
        if not head.fit.covers(flow_m3h):
            return None
        beyond_m = head.extremes(flow_m3h, self.flows_m3h[1])
        under = beyond_m is not None and not within(beyond_m[1], self.heads_m[0])
        return flow_m3h if under and head.slope(head.fit.highest) < 0 else None
