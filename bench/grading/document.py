"""Turns the arrays of an analysis into the parts of the result document."""

from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.analysis.hydraulics import Array
from bench.analysis.performance import Performance, plotted
from bench.model.result import BestPoint, Curves, Losses, NoLoadResult, PointResult, RatedPoint, SweepPoint

_SAMPLES = 41


def _rows(count: int, **columns: NDArray[Any] | float | None) -> list[dict[str, Any]]:
    """Turns columns into rows. A single value stands in every row."""
    listed = [
        each.tolist() if isinstance(each, np.ndarray) else repeat(each, count) for each in columns.values()
    ]
    return [dict(zip(columns, row, strict=True)) for row in zip(*listed, strict=True)]


def _pct(part: Array | None, whole: Array | float | None) -> Array | None:
    return None if part is None or whole is None else 100 * part / whole


def point_results(performance: Performance) -> tuple[PointResult, ...]:
    """Gives each load point, with its losses and its values at rated speed."""
    points, count = performance.points, len(performance.points.flow_m3h)
    load, breakdown = points.readings.load, points.breakdown
    shaft_kw = points.shaft_kw.get(performance.method)
    full_kw, approx_kw = points.shaft_kw.get("full"), points.shaft_kw.get("approximate")
    like_kw = full_kw
    if performance.rules.deviation_by_one_stray_rule:
        like_kw = _full_by_output_rule_kw(performance)
    rows = _rows(
        count,
        flow_m3h=points.flow_m3h,
        head_m=points.head_m,
        speed_rpm=points.speed_rpm,
        voltage_v=load.get("voltage"),
        current_a=load.get("current"),
        input_power_kw=points.input_kw,
        power_factor=points.power_factor,
        slip_pct=_pct(points.slip, 1),
        shaft_kw=shaft_kw,
        shaft_full_kw=full_kw,
        shaft_approx_kw=approx_kw,
        deviation_pct=None if approx_kw is None or like_kw is None else _pct(approx_kw - like_kw, like_kw),
        pump_efficiency_pct=_pct(points.hydraulic_kw, shaft_kw),
        unit_efficiency_pct=_pct(points.hydraulic_kw, points.input_kw),
    )
    losses: list[Losses | None] = [None] * count
    if breakdown:
        columns = {name: getattr(breakdown, name) for name in Losses.model_fields}
        losses = [Losses(**row) for row in _rows(count, **columns)]
    rated: list[RatedPoint | None] = [None] * count
    if shaft_kw is not None and not performance.whole_unit:
        values = plotted(points, performance.method, performance.record.pump.speed_rpm)
        converted = _rows(count, flow_m3h=values.flow_m3h, head_m=values.head_m, shaft_kw=values.power_kw)
        rated = [RatedPoint(**row) for row in converted]
    return tuple(
        PointResult(**row, losses=lost, rated=at_rated, energy_use_index=_energy_use_index(row))
        for row, lost, at_rated in zip(rows, losses, rated, strict=True)
    )


def _full_by_output_rule_kw(performance: Performance) -> Array | None:
    """Gives the full method's power with stray loss as a share of output, as the approximate one has it."""
    breakdown, stray_pct = performance.points.breakdown, performance.stray_pct
    if breakdown is None or stray_pct is None:
        return None
    return (breakdown.shaft_w + breakdown.stray_w) / (1 + stray_pct / 100) / 1000


def _energy_use_index(point: dict[str, Any]) -> float | None:
    efficiency_pct = point["unit_efficiency_pct"]
    return 100 / efficiency_pct if efficiency_pct and efficiency_pct > 1e-6 else None


def no_load_result(performance: Performance) -> NoLoadResult | None:
    """Gives the no-load losses and the sweep, if there was a no-load test."""
    losses, columns = performance.points.no_load, performance.points.readings.no_load
    motor = performance.record.motor
    if motor is None or performance.record.no_load is None:
        return None
    sweep = []
    if losses.constant_w is not None and losses.in_fit is not None:
        rows = _rows(
            len(losses.constant_w),
            voltage_v=columns["voltage"],
            current_a=columns["current"],
            input_power_w=columns["input_power"] * 1000,
            voltage_ratio_squared=(columns["voltage"] / motor.voltage_v) ** 2,
            constant_loss_w=losses.constant_w,
            in_fit=losses.in_fit,
        )
        sweep = [SweepPoint(**row) for row in rows]
    return NoLoadResult(
        friction_w=losses.friction_w,
        iron_w=losses.iron_w,
        slope_w=losses.slope_w,
        current_a=losses.rated.current_a if losses.rated else None,
        input_power_w=losses.rated.input_w if losses.rated else None,
        resistance_ohm=losses.rated.resistance_ohm if losses.rated else None,
        points=tuple(sweep),
    )


def sampled_curves(performance: Performance) -> Curves | None:
    """Samples the judged curves over the measured range, so that a chart need compute nothing."""
    curves = performance.judged
    if curves is None:
        return None
    flow_m3h = np.linspace(curves.fit.lowest, curves.fit.highest, _SAMPLES)
    head_shape, power_shape = curves.head_m.shape, curves.power_kw.shape if curves.power_kw else "polynomial"
    if "shape-preserving" in (head_shape, power_shape):  # even steps would cut the corner of a knee
        flow_m3h = np.union1d(flow_m3h, curves.fit.abscissas)
    efficiency_pct = curves.efficiencies_pct(flow_m3h)
    return Curves(
        degree=curves.fit.degree,
        head_shape=head_shape,
        power_shape=power_shape,
        flow_m3h=tuple(flow_m3h.tolist()),
        head_m=tuple(curves.head_m.along(flow_m3h).tolist()),
        power_kw=tuple(curves.power_kw.along(flow_m3h).tolist()) if curves.power_kw else None,
        efficiency_pct=None if efficiency_pct is None else tuple(efficiency_pct.tolist()),
    )


def best_point(performance: Performance) -> BestPoint | None:
    """Gives the point of best efficiency, if it lies inside the measured range."""
    curves = performance.judged
    flow_m3h = curves.best_flow_m3h if curves else None
    if curves is None or flow_m3h is None or (efficiency_pct := curves.efficiency_pct(flow_m3h)) is None:
        return None
    return BestPoint(flow_m3h=flow_m3h, head_m=curves.head_m(flow_m3h), efficiency_pct=efficiency_pct)
