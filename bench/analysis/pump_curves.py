"""A pump's or a unit's head, power and efficiency against flow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bench.analysis.curves import Curve, Fit
from bench.analysis.hydraulics import Array, hydraulic_power_kw
from bench.analysis.similarity import at_speed
from bench.model.record import Method

_GRID = np.linspace(0, 1, 257)
_ZOOMS = 3  # each narrows the search 128 times


@dataclass(frozen=True)
class PumpCurves:
    """Head and power against flow, with the guarantee point on the same scale."""

    method: Method  # `unit`: as measured, on input power
    head_m: Curve
    power_kw: Curve | None
    guarantee_flow_m3h: float
    guarantee_head_m: float
    density_kg_m3: float
    to_guarantee_speed: Array  # the speed ratio that takes each reading to the guarantee's

    @property
    def fit(self) -> Fit:
        return self.head_m.fit

    def readings_at_guarantee_speed(self) -> list[tuple[float, float]]:
        """Gives each reading's flow and head, at the speed of the guarantee."""
        flow_m3h = at_speed(self.fit.abscissas, self.to_guarantee_speed, 1)
        head_m = at_speed(self.head_m.values, self.to_guarantee_speed, 2)
        return list(zip(flow_m3h.tolist(), head_m.tolist(), strict=True))

    def efficiencies_pct(self, flow_m3h: Array) -> Array | None:
        """Gives η = ρgQH/P from the two curves, or None if there is no power curve."""
        if self.power_kw is None:
            return None
        hydraulic_kw = hydraulic_power_kw(flow_m3h, self.head_m.along(flow_m3h), self.density_kg_m3)
        return 100 * hydraulic_kw / self.power_kw.along(flow_m3h)

    def efficiency_pct(self, flow_m3h: float | None) -> float | None:
        """Gives efficiency at one flow, or None outside the measured range."""
        if flow_m3h is None or not self.fit.covers(flow_m3h):
            return None
        values = self.efficiencies_pct(np.asarray(flow_m3h))
        return None if values is None else float(values)

    def nearest_guarantee(self, flows_m3h: list[float]) -> float | None:
        """Picks the flow that is nearest guarantee flow."""
        return min(flows_m3h, key=lambda flow_m3h: abs(flow_m3h - self.guarantee_flow_m3h), default=None)

    @cached_property
    def read_at_flow_m3h(self) -> float | None:
        """The flow on the head curve whose H/Q is the guarantee's."""
        return self.nearest_guarantee(self.head_m.meets(0, self.guarantee_head_m / self.guarantee_flow_m3h))

    @cached_property
    def best_flow_m3h(self) -> float | None:
        """Where efficiency peaks. If it is highest at an end of the range, the peak is not known."""
        low_m3h, high_m3h = self.fit.lowest, self.fit.highest
        for _ in range(1 + _ZOOMS):
            flow_m3h = low_m3h + (high_m3h - low_m3h) * _GRID
            if (efficiencies_pct := self.efficiencies_pct(flow_m3h)) is None:
                return None
            best = int(efficiencies_pct.argmax())
            low_m3h, high_m3h = flow_m3h[max(best - 1, 0)], flow_m3h[min(best + 1, len(_GRID) - 1)]
        best_m3h = float(flow_m3h[best])
        return best_m3h if abs(self.fit.scaled(best_m3h)) < 1 - 1e-6 else None
