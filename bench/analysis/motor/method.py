"""Which method gives shaft power, and what to say when it is not the one that was wanted."""

from dataclasses import dataclass

from bench.analysis.points import Points
from bench.errors import InputError
from bench.i18n import Message, tr
from bench.model.pump import always_a_unit
from bench.model.record import Method, Record

_BY_LOSSES: tuple[Method, ...] = ("full", "approximate")


@dataclass(frozen=True)
class Choice:
    """The method that gives shaft power."""

    method: Method
    shortfall: Message | None = None  # why nothing better could be had
    lack: Message | None = None  # what shaft power would have needed, where that left only `unit`


def choose_method(record: Record, points: Points) -> Choice:
    """Takes the method that the record asks for or, failing that, the best that its data allow."""
    wanted, motor = record.method, record.motor
    unit_will_do = always_a_unit(record.pump, motor) or (motor is not None and motor.phases == 1)
    if not len(points.flow_m3h):
        return Choice(wanted or ("unit" if unit_will_do else _intended(points)))
    _require_inputs(record, points)
    if wanted == "unit" or (wanted is not None and wanted in points.shaft_kw):
        return Choice(wanted)
    best_first: tuple[Method, ...] = _BY_LOSSES if wanted else ("measured", *_BY_LOSSES)
    best = next((method for method in best_first if method in points.shaft_kw), None)
    if best == "approximate" and (wanted == "full" or len(points.readings.no_load["voltage"]) > 1):
        return Choice(best, _not_separated(points))
    if best:
        return Choice(best)
    if unit_will_do:
        return Choice("unit")
    lack = _lack_for_losses(record, points) or tr("a no-load reading at rated voltage")
    words = tr("Shaft power is unknown without {lack}, so the readings are taken as a whole unit's.")
    return Choice("unit", words.fill(lack=lack, code="no-shaft-power"), lack)


def _intended(points: Points) -> Method:
    return "approximate" if points.no_load.iron_w is None else "full"


def _require_inputs(record: Record, points: Points) -> None:
    load = points.readings.load
    has_shaft = bool(load.keys() & {"shaft_power", "torque"})
    method = record.method or ("measured" if has_shaft else None)
    lack = None
    if method == "measured":
        if not has_shaft:
            lack = tr("a shaft power or torque column")
        elif points.speed_rpm is None:
            lack = tr("a speed column")
    elif record.motor is None and method:
        lack = tr("the nameplate, [motor]")
    elif record.motor is None:
        lack = tr("[motor], or a shaft power or torque column")
    elif method in ("full", "approximate") and record.fault is None:
        lack = _lack_for_losses(record, points)
    if lack:
        who = tr("the {method} method", method=method) if method else tr("the analysis")
        raise InputError(tr("{who} needs {lack}", who=who, lack=lack))


def _lack_for_losses(record: Record, points: Points) -> Message | None:
    """Names the first thing that loss analysis needs and the record lacks."""
    load = points.readings.load
    three_phase = record.motor is not None and record.motor.phases == 3
    needs = (
        (three_phase, tr("a three-phase motor (single-phase ones take `unit`)")),
        (not (record.motor and record.motor.drive), tr("a motor with no drive")),
        ("input_power" in load, tr("an input power column")),
        ("current" in load, tr("a current column")),
        (points.slip is not None, tr("a speed or slip column")),
        ("resistance" in load, tr("the hot resistance, load.resistance_ohm")),
        (record.no_load is not None, tr("a no-load test, [no_load]")),
    )
    return next((need for there, need in needs if not there), None)


def _not_separated(points: Points) -> Message:
    if "resistance" in points.readings.no_load:
        lack = tr("3 no-load points at or below 60 % of rated voltage")
    else:
        lack = tr("no_load.resistance_ohm")
    return tr(
        "Friction and iron loss cannot be separated without {lack}; the approximate method was used."
    ).fill(lack=lack, code="losses-not-separated")
