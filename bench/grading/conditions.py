"""Was the test itself sound? What voids it, and what deserves a warning."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bench.analysis.motor.winding import implied_temperature_c
from bench.analysis.performance import Performance
from bench.grading.criteria import at_points
from bench.i18n import Message, tr, without_full_stop
from bench.model.pump import always_a_unit
from bench.model.quantities import name_of
from bench.model.record import Instrument, Record

SPEED_RANGE = (0.5, 1.2)  # of rated, for conversion at all
_LARGEST_SLIP = 0.15  # twice that of the smallest motors at full load
# How many times a polynomial at guarantee flow magnifies the readings' scatter. Even spacing gives about 1.
_DOUBTFUL_GAIN, _WORTHLESS_GAIN = 3, 10
_FAR_APART = tr(
    "The points are bunched far from guarantee flow, so the curves are unsure there. Add a point near it.",
    code="points-far-apart",
)
# By insulation, the hottest that is usual and the hottest that it would survive. Our own limits: 30 K over
# the reference temperature of GB/T 12785-2014, 8.5, and 30 K over the thermal class, or well past boiling.
_UP_TO_C = {
    "water-filled-well": (80, 120),
    "water-filled": (90, 120),
    "E": (105, 150),
    "B": (125, 160),
    "F": (145, 185),
    "H": (160, 210),
    None: (130, 180),
}
_COLDEST_C = -20.0  # leaves room for a cold reading that was taken in a warm shop


def overdue_instruments(record: Record) -> list[Instrument]:
    """Lists the instruments whose calibration had run out on the day of the test."""
    day = record.tested_at.date() if record.tested_at else None
    return [each for each in record.instruments if day and each.overdue_on(day)]


def uncalibrated(record: Record) -> Message | None:
    """Names overdue instruments, which void every reading unless QA took the responsibility."""
    overdue = overdue_instruments(record)
    if not overdue or record.calibration_override:
        return None
    names = with_due_dates(overdue)
    return tr("Calibration was overdue: {names}.", names=names, code="calibration-overdue")


def bench_faults(performance: Performance) -> Iterator[Message]:
    """Lists what voids the load points. None of it is the pump's fault."""
    record = performance.record
    if record.fault:
        words = tr("The test was not completed: {why}.")
        yield words.fill(why=without_full_stop(record.fault), code="bench-fault")
    elif record.no_load and (lack := performance.choice.lack):
        # A whole unit has other limits, by which a good pump may fail.
        words = tr("There is a no-load test, but shaft power cannot be found without {lack}.")
        yield words.fill(lack=lack, code="no-load-lacking")
    if note := uncalibrated(record):
        yield note
    if supply_matters(performance):
        yield from supply_out_of_band(performance)
    if _speed_matters(performance):
        yield from _speed_faults(performance)
    doubt = hot_winding_doubt(performance) if performance.rules.hot_winding_checked else None
    if doubt and doubt.impossible:
        words = tr("{doubt}, which cannot be; measure it again.")
        yield words.fill(doubt=doubt.text, code="hot-resistance-impossible")
    yield from _curve_faults(performance)


@dataclass(frozen=True)
class Doubt:
    """Why a hot resistance is doubted, and whether no winding could have it."""

    text: Message
    impossible: bool


def doubt_of_hot_resistance(record: Record, hot_ohm: float) -> Doubt | None:
    """Doubts an unusual hot resistance. One that is too high makes the pump seem more efficient."""
    temperature_c = implied_temperature_c(record, hot_ohm)
    if record.motor is None or temperature_c is None:
        return None
    usual_c, possible_c = _UP_TO_C[record.motor.insulation]
    # A no-load resistance may itself be warm, so only a cold one can show a reading to be too low.
    too_low = record.winding is not None and temperature_c < _COLDEST_C
    if temperature_c <= usual_c and not too_low:
        return None
    words = tr("A hot resistance of {hot_ohm:.4g} Ω means a winding at {temperature_c:.0f} °C")
    text = words.fill(hot_ohm=hot_ohm, temperature_c=temperature_c)
    return Doubt(text, too_low or temperature_c > possible_c)


def hot_winding_doubt(performance: Performance) -> Doubt | None:
    """Doubts the hot resistance, where shaft power rests on it."""
    hot_ohm = performance.record.load.resistance_ohm
    if hot_ohm is None or performance.method not in ("full", "approximate"):
        return None
    return doubt_of_hot_resistance(performance.record, hot_ohm)


def judges_the_motor(record: Record) -> bool:
    """Tells whether a judged value rests on the motor, even with shaft power measured."""
    pump = record.pump
    asked = pump.unit_efficiency_pct or pump.gb32030 or pump.product_standard or "motor" in pump.decided_by
    return bool(asked) or always_a_unit(pump, record.motor)


def supply_matters(performance: Performance) -> bool:
    """Tells whether the supply enters a judged value. With shaft power and speed measured, it may not."""
    only_the_pump = performance.method == "measured" and not judges_the_motor(performance.record)
    return not (only_the_pump and performance.rules.supply_voids_only_its_values)


def _speed_matters(performance: Performance) -> bool:
    return performance.method != "unit" or performance.record.pump.converts_by_speed


def supply_out_of_band(performance: Performance) -> Iterator[Message]:
    """Names the points at which voltage or frequency was outside the model's band."""
    pump, motor, load = performance.record.pump, performance.record.motor, performance.points.readings.load
    if motor is None:
        return
    for quantity, rated, band_pct, unit in (
        ("voltage", motor.voltage_v, pump.voltage_band_pct, "V"),
        ("frequency", motor.frequency_hz, pump.frequency_band_pct, "Hz"),
    ):
        values, name = load.get(quantity), name_of(quantity)
        if values is not None and (off := np.abs(values / rated - 1) > band_pct / 100 + 1e-9).any():
            where, first = points_where(performance, off), f"{values[off][0]:.4g} {unit}"
            yield tr(
                "The supply {name} was more than {band_pct:g} % off {rated:g} {unit} at {where} ({first}).",
                code="supply-out-of-band",
            ).fill(name=name, band_pct=band_pct, rated=rated, unit=unit, where=where, first=first)


def _speed_faults(performance: Performance) -> Iterator[Message]:
    """Names a wrong speed, which spoils both the points at rated speed and a whole unit's guarantee."""
    points = performance.points
    if points.speed_rpm is None:
        return
    ratio = points.speed_rpm / performance.record.pump.speed_rpm
    if (off := (ratio < SPEED_RANGE[0]) | (ratio > SPEED_RANGE[1])).any():
        where = points_where(performance, off)
        words = tr("At {where} the speed is outside 50–120 % of rated, and cannot be converted.")
        yield words.fill(where=where, code="speed-out-of-range")
    elif performance.method != "measured" and points.slip is not None and points.slip.max() > _LARGEST_SLIP:
        where, slip_pct = points_where(performance, points.slip > _LARGEST_SLIP), 100 * points.slip.max()
        yield tr(
            "At {where} the slip is up to {slip_pct:.0f} %, too much for a running motor; check speed, "
            "frequency and motor.poles."
        ).fill(where=where, slip_pct=slip_pct, code="slip-too-large")


def _curve_faults(performance: Performance) -> Iterator[Message]:
    curves, load = performance.judged, performance.raw.load
    if curves is None:
        return
    # With an inlet gauge, the outlet's pressure may well be held level.
    pressure_kpa = None if load.keys() & {"head", "inlet_pressure"} else load["outlet_pressure"]
    if pressure_kpa is not None and not np.ptp(pressure_kpa):
        yield tr(
            "The outlet pressure reads {pressure_kpa:g} kPa at every flow; check the gauge and its cock."
        ).fill(pressure_kpa=pressure_kpa[0], code="pressure-stuck")
    if _scatter_gain(performance) > _WORTHLESS_GAIN:
        yield _FAR_APART


def _scatter_gain(performance: Performance) -> float:
    curves = performance.judged
    if curves is None or not curves.fit.covers(curves.guarantee_flow_m3h):
        return 0.0
    return float(np.linalg.norm(curves.fit.weights(curves.guarantee_flow_m3h)))


def doubts(performance: Performance) -> Iterator[Message]:
    """Lists what would void the test if it were worse, or if a judged value rested on it."""
    if _DOUBTFUL_GAIN < _scatter_gain(performance) <= _WORTHLESS_GAIN:
        yield _FAR_APART
    if not _speed_matters(performance):
        yield from _speed_faults(performance)


def with_due_dates(instruments: Sequence[Instrument]) -> str:
    """Names instruments, each with the day on which its calibration is due."""
    return ", ".join(f"{each.name} ({each.calibration_due})" for each in instruments)


def points_where(performance: Performance, chosen: NDArray[np.bool_]) -> Message:
    """Names the load points that a mask chooses."""
    return at_points([performance.numbers[index] for index in np.flatnonzero(chosen)])
