"""Uncertainty at 95 %, by first-order propagation (the GUM's law) through points and curves.

An instrument's stated accuracy is the limit of an even distribution, and it errs alike at every point.
The scatter of each mean is independent of all others. Each source is followed through the real calculation by
nudging its readings.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bench.analysis.curves import Curve
from bench.analysis.hydraulics import Array
from bench.analysis.performance import Performance, Plotted, plotted
from bench.analysis.points import Points, compute_points
from bench.analysis.pump_curves import PumpCurves
from bench.analysis.readings import Columns, Readings, no_load_points
from bench.model.quantities import Quantity
from bench.model.record import Accuracy, Instrument, Method, Point, Record
from bench.model.versions import Rules

MINOR: tuple[Quantity, ...] = ("current", "frequency", "resistance")
_NUDGE = 1e-4  # of a standard uncertainty: too small to tip any choice of points
_INSTRUMENT_FREEDOM = 12  # GB/T 12785-2014, B.5.3.2
_USUAL_READINGS = 10  # where a point does not say: one a second, for the shortest watch


@dataclass(frozen=True)
class _Source:
    quantity: Quantity
    nudged: Points
    degrees_of_freedom: int | list[int]  # a list if it is independent from one load point to the next
    of_instrument: bool = False


@dataclass(frozen=True)
class Expanded:
    """One value's expanded uncertainty, and where it comes from."""

    expanded: float
    variances: dict[Quantity, float]
    instrument_limit: float  # the instruments' limits of error alone, added in squares


def coverage_factor(variances: Sequence[float], degrees_of_freedom: Sequence[int]) -> float:
    """Gives Student's t at 95 %, for ν = (Σu²)²/Σ(u⁴/νi) (GB/T 12785-2014, B.5.3.5).

    >>> round(coverage_factor([1.0], [12]), 2), round(coverage_factor([1.0, 1.0], [12, 12]), 2)  # ν = 12, 24
    (2.18, 2.06)
    """
    from scipy.special import stdtrit  # slow to load, and a test with no accuracies does without it

    total = sum(variances)
    if not total:
        return 2.0
    pairs = zip(variances, degrees_of_freedom, strict=True)
    freedom = 1 / sum((variance / total) ** 2 / nu for variance, nu in pairs)
    return float(stdtrit(freedom, 0.975))


def quantities_used(performance: Performance) -> list[Quantity]:
    """Lists the measured quantities that enter the judged efficiency."""
    load, method = performance.raw.load, performance.method
    used: list[Quantity] = ["flow"]
    used += ["head"] if "head" in load else ["outlet_pressure", "inlet_pressure"]
    if performance.whole_unit:
        used += ["input_power"]
    else:
        used += ["speed"] if "speed" in load else ["slip", "frequency"]
        if method == "measured":
            used += ["shaft_power"] if "shaft_power" in load else ["torque"]
        else:
            used += ["input_power", "current", "frequency", "resistance"]
    return [name for name in dict.fromkeys(used) if name in load]


class UncertaintyBudget:
    """The uncertainty of whatever is read from a test's points or curves."""

    def __init__(self, performance: Performance) -> None:
        self._performance = performance
        self._sources = list(self._find_sources())
        self._plotted: dict[Method, list[Plotted]] = {}
        self._moves: dict[tuple[Method, Curve, float], Array] = {}

    def of_point(self, index: int, pick: Callable[[Points], Array | None]) -> Expanded | None:
        """Gives the uncertainty of one point's value, in %. `pick` chooses the quantity."""
        values = pick(self._performance.points)
        if values is None or not values[index]:
            return None
        moves = np.zeros((len(self._sources), len(values)))
        nudged = np.array([np.asarray(pick(source.nudged))[index] for source in self._sources])
        moves[:, index] = nudged / values[index] - 1
        return self._expand(100 * moves)

    def of_head_m(self, curves: PumpCurves, flow_m3h: float) -> float:
        """Gives the uncertainty of the head curve at a flow."""
        return self._expand(self._moves_of(curves, curves.head_m, flow_m3h)).expanded

    def of_power_pct(self, curves: PumpCurves, flow_m3h: float) -> float:
        """Gives the uncertainty of power, read on the line through the origin."""
        return self._relative(curves, flow_m3h, (0, 0, 1), sliding=True).expanded

    def of_efficiency(self, curves: PumpCurves, flow_m3h: float, *, sliding: bool) -> Expanded:
        """Gives that of efficiency, in %. If `sliding`, it is read on that line, so its flow moves too."""
        return self._relative(curves, flow_m3h, (1, 1, -1), sliding=sliding)

    def _relative(
        self, curves: PumpCurves, flow_m3h: float, exponents: tuple[int, int, int], *, sliding: bool
    ) -> Expanded:
        """Gives the relative uncertainty of Q^a·H^b·P^c."""
        head, power = curves.head_m, curves.power_kw
        if power is None or head(flow_m3h) <= 0:
            return Expanded(0.0, {}, 0.0)
        a, b, c = exponents
        per_head, per_power = 100 * b / head(flow_m3h), 100 * c / power(flow_m3h)
        if sliding:
            head_slope, power_slope = head.slope(flow_m3h), power.slope(flow_m3h)
            per_flow = 100 * a / flow_m3h + per_head * head_slope + per_power * power_slope
            per_head += per_flow / (curves.guarantee_head_m / curves.guarantee_flow_m3h - head_slope)
        head_m, power_kw = (self._moves_of(curves, each, flow_m3h) for each in (head, power))
        return self._expand(per_head * head_m + per_power * power_kw)

    def _moves_of(self, curves: PumpCurves, curve: Curve, flow_m3h: float) -> Array:
        """How the curve's value at this flow moves: a row for each source, a column for each point."""
        method = curves.method
        if method not in self._plotted:
            speed_rpm = self._performance.record.pump.speed_rpm
            self._plotted[method] = [plotted(source.nudged, method, speed_rpm) for source in self._sources]
        if (key := (method, curve, flow_m3h)) not in self._moves:
            moved, shape = self._plotted[method], (-1, len(curve.values))
            flows = np.array([each.flow_m3h for each in moved]).reshape(shape)
            values = np.array([each.head_m if curve is curves.head_m else each.power_kw for each in moved])
            to_values, to_flows = curve.sensitivities(flow_m3h)
            by_values = to_values * (values.reshape(shape) - curve.values)
            self._moves[key] = by_values + to_flows * (flows - curve.fit.abscissas)
        return self._moves[key]

    def _expand(self, moves: Array) -> Expanded:
        parts = moves / _NUDGE
        by_quantity: dict[Quantity, float] = {}
        variances: list[float] = []
        freedoms: list[int] = []
        of_instruments = 0.0
        for source, row in zip(self._sources, parts.tolist(), strict=True):
            if isinstance(source.degrees_of_freedom, list):
                own, own_freedoms = [part**2 for part in row], source.degrees_of_freedom
            else:
                own, own_freedoms = [sum(row) ** 2], [source.degrees_of_freedom]
            variances += own
            freedoms += own_freedoms
            by_quantity[source.quantity] = by_quantity.get(source.quantity, 0) + sum(own)
            of_instruments += sum(own) if source.of_instrument else 0
        by_annex_b = self._performance.rules.bench_class_by_annex_b
        factor = coverage_factor(variances, freedoms) if by_annex_b else 2.0
        return Expanded(factor * math.sqrt(sum(variances)), by_quantity, math.sqrt(3 * of_instruments))

    def _find_sources(self) -> Iterator[_Source]:
        record, raw = self._performance.record, self._performance.raw
        loaded, idle = record.load.points, no_load_points(record)
        # Voltage only picks points, and enters no sum.
        counted = (raw.load.keys() | raw.no_load.keys()) - {"voltage"}
        for name in stated_quantities(record):
            if name in counted:
                load, no_load = self._erring(raw.load, name, loaded), self._erring(raw.no_load, name, idle)
                yield _Source(name, self._points(load, no_load), _INSTRUMENT_FREEDOM, of_instrument=True)
        for name in raw.load:
            scatter = _scatter(loaded, name)
            if name in counted and scatter.any():
                nudged = self._points(_with(raw.load, name, scatter), raw.no_load)
                yield _Source(name, nudged, [_freedom(point, name) for point in loaded])
        # One no-load reading moves every load point at once, so each is a source of its own.
        for name in ("current", "input_power"):
            scatter = _scatter(idle, name)
            for index in np.flatnonzero(scatter).tolist():
                one = np.where(np.arange(len(scatter)) == index, scatter, 0)
                nudged = self._points(raw.load, _with(raw.no_load, name, one))
                yield _Source(name, nudged, _freedom(idle[index], name))

    def _erring(self, columns: Columns, name: Quantity, points: Sequence[Point]) -> Columns:
        if name not in columns:
            return columns
        limits = error_limits(self._performance.record, name, points, columns[name], self._performance.rules)
        return _with(columns, name, limits / math.sqrt(3))

    def _points(self, load: Columns, no_load: Columns) -> Points:
        performance, readings = self._performance, Readings(load, no_load)
        return compute_points(readings, performance.record, performance.stray_pct, performance.rules)


def _scatter(points: Sequence[Point], name: Quantity) -> Array:
    return np.array([point.scatter.get(name, 0.0) for point in points])


def _freedom(point: Point, name: Quantity) -> int:
    return max(point.readings.get(name, _USUAL_READINGS) - 1, 1)


def _with(columns: Columns, name: Quantity, standard_uncertainty: Array) -> Columns:
    return {**columns, name: columns[name] + _NUDGE * standard_uncertainty}


def stated_quantities(record: Record) -> list[Quantity]:
    """Lists the quantities for which some instrument gives an accuracy."""
    return sorted({name for each in record.instruments for name in each.accuracy})


def accuracies_for(record: Record, name: Quantity, point: Point | None, rules: Rules) -> list[Accuracy]:
    """Gives the accuracy of the instrument that made a point or, if that is not known, of all that may."""
    able = [each for each in record.instruments if name in each.accuracy]
    if not rules.worse_instrument_counts:
        return [able[-1].accuracy[name]]
    makers = [each for each in able if _made(each, name, point)]
    return [each.accuracy[name] for each in makers or able]


def _made(instrument: Instrument, name: Quantity, point: Point | None) -> bool:
    if point and point.instruments:
        return instrument.identity in point.instruments
    # One that names its quantities, and none of this kind, was not used for it.
    return not instrument.quantities or any(each.startswith(name) for each in instrument.quantities)


def error_limits(
    record: Record, name: Quantity, points: Sequence[Point], values: Array, rules: Rules
) -> Array:
    """Gives the limit of error of each value, by the worst instrument that may have read it."""
    limits = []
    for index, value in enumerate(values.tolist()):
        point = None if name == "resistance" else points[index]  # it is not read with a point
        limits.append(max(_limit(each, value) for each in accuracies_for(record, name, point, rules)))
    return np.array(limits)


def _limit(accuracy: Accuracy, value: float) -> float:
    return (accuracy.reading_pct * abs(value) + accuracy.full_scale_pct * (accuracy.full_scale or 0)) / 100
