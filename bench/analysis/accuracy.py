"""Which instrument's accuracy holds for each reading."""

from collections.abc import Sequence

import numpy as np

from bench.analysis.hydraulics import Array
from bench.model.quantities import Quantity
from bench.model.record import Accuracy, Instrument, Point, Record
from bench.model.versions import Rules


def stated_quantities(record: Record) -> list[Quantity]:
    """Those for which some instrument gives an accuracy."""
    return sorted({name for each in record.instruments for name in each.accuracy})


def accuracies_for(record: Record, name: Quantity, point: Point | None, rules: Rules) -> list[Accuracy]:
    """That of the instrument which made the point. If that is not known, those of all that may have."""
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
    """The limit of error of each value, by the worst instrument that may have read it."""
    limits = []
    for index, value in enumerate(values.tolist()):
        point = None if name == "resistance" else points[index]  # it is not read with a point
        limits.append(max(_limit(each, value) for each in accuracies_for(record, name, point, rules)))
    return np.array(limits)


def _limit(accuracy: Accuracy, value: float) -> float:
    return (accuracy.reading_pct * abs(value) + accuracy.full_scale_pct * (accuracy.full_scale or 0)) / 100
