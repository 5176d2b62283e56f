"""Which points a test takes. Flows are fractions of guarantee flow, and voltages of rated voltage."""

from collections.abc import Sequence
from itertools import pairwise

from bench.grading.standards.gbt12785.working_range import unreached_ends
from bench.model.pump import Pump
from bench.model.result import Result
from bench.settings.testing import Procedure

# GB/T 12785-2014, 6.1: five points down to 0.6, and at least three at or below 0.5.
SWEEP = (1.15, 1.07, 1.0, 0.8, 0.58, 0.48, 0.41, 0.35, 0.28, 0.2)
TYPE_FLOWS = (0.0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.88, 0.95, 1.0, 1.05, 1.15, 1.28, 1.4)
WIDE_OPEN = 10.0  # a target beyond any pump
APART = 0.04  # the curve fit counts flows within 0.03 as one
_ABOUT_GUARANTEE = (0.95, 1.0, 1.05)
_BRACKETING_STEP = 0.2


def starts_open(pump: Pump) -> bool:
    """Says whether throttling overloads this kind of pump, so that it starts with the valve open."""
    return pump.kind in ("axial", "mixed-flow")


def lowest_flow(pump: Pump) -> float:
    """Gives the flow below which the pump must not be throttled."""
    if pump.lowest_test_flow_m3h is not None:
        return pump.lowest_test_flow_m3h / pump.flow_m3h
    return 0.6 if starts_open(pump) else 0.0


def lowest_target(pump: Pump) -> float:
    """Gives a flow so far above the lowest that a point which misses it is still above that."""
    return lowest_flow(pump) + 0.05 if lowest_flow(pump) else 0.0


def load_targets(pump: Pump, procedure: Procedure, type_test: bool) -> tuple[list[float], int]:
    """Gives the flows to aim for, in order, and how many points the test needs."""
    asked = procedure.type_flows if type_test else procedure.routine_flows
    count, lowest = len(asked or TYPE_FLOWS), lowest_target(pump)
    if asked is None:
        asked = (0.0, *_ABOUT_GUARANTEE, WIDE_OPEN) if starts_open(pump) else TYPE_FLOWS
    targets = [flow for flow in asked if flow >= lowest + APART or (flow >= lowest and asked[0] >= lowest)]
    if asked[0] < lowest:
        targets.insert(0, lowest)
    if WIDE_OPEN not in targets:  # else the rest are placed once that flow is known
        targets += fill(targets, count, lowest)
    return sorted(targets, reverse=starts_open(pump)), count


def fill(flows: Sequence[float], count: int, lowest: float) -> list[float]:
    """Gives the flows to add to these so that there are `count`, as evenly spaced as they can be.

    >>> [round(flow, 2) for flow in fill([0.5], 3, lowest=0)]  # a pump that stops short of every target
    [0.3, 0.4]
    """
    edges = sorted(flows)
    added = []
    start = max(lowest, 0.6 * edges[-1])
    if len(edges) < count and start <= edges[0] - APART:
        added.append(start)
        edges.insert(0, start)
    gaps = list(pairwise(edges))
    parts = [1] * len(gaps)
    for _ in range(count - len(edges)):
        widths = [(high - low) / (part + 1) for (low, high), part in zip(gaps, parts, strict=True)]
        if max(widths, default=0) < APART / 2:
            break
        parts[widths.index(max(widths))] += 1
    for (low, high), part in zip(gaps, parts, strict=True):
        added += [low + (high - low) * step / part for step in range(1, part)]
    return added


def range_target(result: Result, taken: Sequence[float], lowest: float, highest: float) -> float | None:
    """Gives an end of the working range, if a limit is open for want of it and the pump can go there."""
    low, high = unreached_ends(result, taken)
    if high is not None and high > highest:
        high = None
    if low is None or min(taken) - APART < lowest:
        return high
    power_kw = result.curves.power_kw if result.curves else None
    rises_towards_low = power_kw is not None and power_kw[-1] < power_kw[0]
    return max(low, lowest) if high is None or rises_towards_low else high


def bracketing_target(result: Result, taken: Sequence[float], lowest: float, highest: float) -> float | None:
    """Gives one more flow, if the best point may lie beyond those taken and the pump can go there."""
    curves = result.curves
    if curves is None or curves.efficiency_pct is None:
        return None
    best = curves.flow_m3h[curves.efficiency_pct.index(max(curves.efficiency_pct))]
    # With a margin, because the hot resistance is still to come and moves the best point a little.
    margin = APART * result.record.pump.flow_m3h
    if best > curves.flow_m3h[-1] - margin:
        target = min(max(taken) + _BRACKETING_STEP, highest)
    elif best < curves.flow_m3h[0] + margin:
        target = max(min(taken) - _BRACKETING_STEP, lowest, 0.1)
    else:
        return None
    return target if all(abs(target - flow) >= APART for flow in taken) else None
