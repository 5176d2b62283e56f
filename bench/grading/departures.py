"""Where a test left the standard's method. The certificate lists each, and none changes the verdict."""

from collections.abc import Iterator

from bench.analysis.motor.no_load import NEAR_RATED
from bench.analysis.motor.winding import first_reading_due_s, rises_by_each_pair_k
from bench.analysis.performance import Performance
from bench.grading import conditions
from bench.grading.standards.gb32030.grades import base_departures
from bench.grading.standards.guarantees import loosenings
from bench.grading.stray_points import rulings_as_departures
from bench.i18n import Message, tr
from bench.model.pump import Pump
from bench.model.quantities import Quantity, names_of
from bench.model.record import Instrument, Record
from bench.model.result import Uncertainty

_SAME_EFFICIENCY_FROM = 0.8  # of rated speed
_OBSERVATION_S = 10
_LATE_RESISTANCE_S = 60  # the longest that 7.3.1 allows for any motor
_SUPPLY: tuple[Quantity, ...] = ("voltage", "frequency")


def departures(performance: Performance, uncertainty: Uncertainty) -> Iterator[Message]:
    """Lists the departures, in the order in which the certificate does."""
    record = performance.record
    if performance.method == "full" and performance.points.stray_rule == "output":
        yield tr(
            "Stray loss is taken as a share of output; GB/T 12785-2014, 8.3, takes it from the current.",
            code="stray-by-output",
        )
    yield from loosenings(performance)
    yield from _of_instruments(record, uncertainty)
    yield from _of_observation(record)
    yield from rulings_as_departures(record)
    yield from _of_readings(performance)
    yield from _of_losses(performance)
    yield from _of_heat_run(performance)
    yield from _of_supply(performance)
    yield from _of_speed(performance)
    yield from base_departures(record)


def _of_instruments(record: Record, uncertainty: Uncertainty) -> Iterator[Message]:
    if override := record.calibration_override:
        # A test that was resumed after its instruments fell due has the date of its start.
        overdue = conditions.overdue_instruments(record) or _first_due(record)
        names = conditions.with_due_dates(overdue) or "–"
        words = tr("Calibration was overdue: {names}. Allowed by {by}: {reason}")
        yield words.fill(names=names, by=override.by, reason=override.reason, code="calibration-overridden")
    if record.tested_at is None and any(each.calibration_due for each in record.instruments):
        yield tr(
            "The test has no date (tested_at), so its instruments are not shown to be within calibration.",
            code="calibration-unchecked",
        )
    if uncertainty.below_class_2:
        yield tr(
            "The uncertainty of measurement is above the largest that GB/T 12785-2014, 3.5, allows.",
            code="uncertainty-too-large",
        )


def _first_due(record: Record) -> list[Instrument]:
    first = min((each.calibration_due for each in record.instruments if each.calibration_due), default=None)
    return [each for each in record.instruments if first and each.calibration_due == first]


def _of_readings(performance: Performance) -> Iterator[Message]:
    """Names readings just past a physical bound, which a sound meter can give."""
    points = performance.points
    if (negative := points.head_m < 0).any():
        where = conditions.points_where(performance, negative)
        words = tr("At {where} the head reads just under zero, and was taken as read.")
        yield words.fill(where=where, code="head-under-zero")
    if points.slip is not None and (fast := points.slip < 0).any():
        where = conditions.points_where(performance, fast)
        yield tr(
            "At {where} the speed reads just above synchronous, as fast mains or the meters' error can "
            "explain."
        ).fill(where=where, code="speed-above-synchronous")


def _of_losses(performance: Performance) -> Iterator[Message]:
    record, motor, no_load = performance.record, performance.record.motor, performance.points.no_load
    if motor is None or performance.method not in ("full", "approximate"):
        return
    if no_load.rated and abs(no_load.rated.voltage_v / motor.voltage_v - 1) > NEAR_RATED + 1e-9:
        words = tr("The no-load reading at {read_v:.4g} V stands for one at {rated_v:g} V.")
        yield words.fill(read_v=no_load.rated.voltage_v, rated_v=motor.voltage_v, code="no-load-off-rated")
    if no_load.friction_w == 0 and no_load.slope_w is not None:
        yield tr(
            "The no-load sweep puts friction just under zero; it was taken as zero.",
            code="friction-under-zero",
        )
    if (doubt := conditions.hot_winding_doubt(performance)) and not doubt.impossible:
        yield tr("{doubt}, which is unusually hot.", doubt=doubt.text, code="winding-very-hot")
    if (delay_s := record.load.resistance_delay_s) and delay_s > _LATE_RESISTANCE_S:
        yield tr(
            "The hot resistance came {delay_s:.0f} s after the stop, and the winding may have cooled."
        ).fill(delay_s=delay_s, code="hot-resistance-late")


def _of_heat_run(performance: Performance) -> Iterator[Message]:
    winding, motor = performance.record.winding, performance.record.motor
    if motor is None or winding is None or not winding.cooling:
        return
    if (first_s := min(winding.cooling)[0]) > (due_s := first_reading_due_s(motor.power_kw)):
        yield tr(
            "The heat run's first resistance was read after {first_s:g} s; it is due within {due_s:g} s."
        ).fill(first_s=first_s, due_s=due_s, code="cooling-late")
    if len(set(rises_k := rises_by_each_pair_k(performance))) > 1:
        span = f"{min(rises_k):.1f}–{max(rises_k):.1f} K"
        yield tr(
            "The pair that was read hot is not named (winding.cooling_pair), so the rise may be {span}."
        ).fill(span=span, code="cooling-pair-unknown")


def _of_speed(performance: Performance) -> Iterator[Message]:
    record, speed_rpm = performance.record, performance.points.speed_rpm
    if not record.pump.converts_by_speed:
        return
    if speed_rpm is None:
        if record.load.points:
            yield tr(
                "Speed was not measured, so the guarantee was not converted to it.", code="speed-not-measured"
            )
    elif (speed_rpm < _SAME_EFFICIENCY_FROM * record.pump.speed_rpm).any():
        yield tr(
            "The test speed is more than 20 % under rated, so efficiency at rated speed may differ.",
            code="low-test-speed",
        )


def _of_observation(record: Record) -> Iterator[Message]:
    observed_s = (point.observed_s for point in record.load.points if point.observed_s)
    shortest_s = min(observed_s, default=_OBSERVATION_S)
    if round(shortest_s, 1) < _OBSERVATION_S:
        yield tr(
            "Points were watched for only {shortest_s:.2g} s; the standard asks for {observation_s} s."
        ).fill(shortest_s=shortest_s, observation_s=_OBSERVATION_S, code="short-observation")
    if typed := dict.fromkeys(name for point in record.load.points for name in point.typed):
        yield tr("Typed in by the operator: {names}.", names=names_of(typed), code="typed-readings")


def _of_supply(performance: Performance) -> Iterator[Message]:
    record, load = performance.record, performance.raw.load
    if not conditions.supply_matters(performance):
        yield from conditions.supply_out_of_band(performance)
        return
    if record.motor is None or not record.load.points:
        return
    if unmeasured := [name for name in _SUPPLY if name not in load]:
        words = tr("Not measured, and taken to be at the rated value: {names}.")
        yield words.fill(names=names_of(unmeasured), code="supply-not-measured")
    bands_pct = record.pump.model_dump(include={"voltage_band_pct", "frequency_band_pct"})
    if any(band_pct > Pump.model_fields[key].default for key, band_pct in bands_pct.items()):
        yield tr(
            "The model widens the supply's band to ±{voltage_band_pct:g} % of voltage and "
            "±{frequency_band_pct:g} % of frequency."
        ).fill(**bands_pct, code="supply-band-widened")
