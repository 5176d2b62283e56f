"""Where a test left the standard's method. The certificate lists each, and none changes the verdict."""

from collections.abc import Iterator

from bench.analysis.motor.characteristic import first_reading_due_s, rises_by_each_pair_k
from bench.analysis.motor.no_load import NEAR_RATED
from bench.analysis.performance import Performance
from bench.grading import conditions
from bench.grading.standards.guarantees import loosenings
from bench.grading.stray_points import rulings_as_departures
from bench.i18n.message import Note
from bench.model.pump import Pump
from bench.model.quantities import listed
from bench.model.record import Instrument, Quantity, Record
from bench.model.result import Uncertainty

_SAME_EFFICIENCY_FROM = 0.8  # of rated speed
_OBSERVATION_S = 10
_LATE_RESISTANCE_S = 60  # the longest that 7.3.1 allows for any motor
_SUPPLY: tuple[Quantity, ...] = ("voltage", "frequency")


def departures(performance: Performance, uncertainty: Uncertainty) -> Iterator[Note]:
    record = performance.record
    if performance.method == "full" and performance.points.stray_rule == "output":
        yield Note(
            "Stray loss is taken as a share of output; GB/T 12785-2014, 8.3, takes it from the current.",
            "杂散损耗按输出功率的比例计取；GB/T 12785-2014 第 8.3 条按电流计取。",
            "stray-by-output",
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


def _of_instruments(record: Record, uncertainty: Uncertainty) -> Iterator[Note]:
    if override := record.calibration_override:
        # A test that was resumed after its instruments fell due has the date of its start.
        overdue = conditions.overdue_instruments(record) or _first_due(record)
        names = conditions.with_due_dates(overdue) or "–"
        yield Note(
            f"Calibration was overdue: {names}. Allowed by {override.by}: {override.reason}",
            f"仪表超过校准有效期：{names}。经 {override.by} 批准试验，理由：{override.reason}",
            "calibration-overridden",
        )
    if record.tested_at is None and any(each.calibration_due for each in record.instruments):
        yield Note(
            "The test has no date (tested_at), so its instruments are not shown to be within calibration.",
            "未给出试验日期（tested_at），无法确认仪表在校准有效期内。",
            "calibration-unchecked",
        )
    if uncertainty.below_class_2:
        yield Note(
            "The uncertainty of measurement is above the largest that GB/T 12785-2014, 3.5, allows.",
            "测量不确定度超过 GB/T 12785-2014 第 3.5 条的允许值。",
            "uncertainty-too-large",
        )


def _first_due(record: Record) -> list[Instrument]:
    first = min((each.calibration_due for each in record.instruments if each.calibration_due), default=None)
    return [each for each in record.instruments if first and each.calibration_due == first]


def _of_readings(performance: Performance) -> Iterator[Note]:
    """Readings just past a physical bound, which a sound meter can give."""
    points = performance.points
    if (negative := points.head_m < 0).any():
        where = conditions.points_where(performance, negative)
        yield Note(
            f"At {where.en} the head reads just under zero, and was taken as read.",
            f"{where.zh}的扬程读数略低于零，按实测值计。",
            "head-under-zero",
        )
    if points.slip is not None and (fast := points.slip < 0).any():
        where = conditions.points_where(performance, fast)
        yield Note(
            f"At {where.en} the speed reads just above synchronous, "
            "as fast mains or the meters' error can explain.",
            f"{where.zh}的转速读数略高于同步转速，可由电网频率偏高或仪表误差引起。",
            "speed-above-synchronous",
        )


def _of_losses(performance: Performance) -> Iterator[Note]:
    record, no_load = performance.record, performance.points.no_load
    if record.motor is None or performance.method not in ("full", "approximate"):
        return
    if no_load.rated and abs(no_load.rated.voltage_v / record.motor.voltage_v - 1) > NEAR_RATED + 1e-9:
        read, rated = f"{no_load.rated.voltage_v:.4g} V", f"{record.motor.voltage_v:g} V"
        yield Note(
            f"The no-load reading at {read} stands for one at {rated}.",
            f"以 {read} 下的空载读数代替 {rated} 下的读数。",
            "no-load-off-rated",
        )
    if no_load.friction_w == 0 and no_load.slope_w is not None:
        yield Note(
            "The no-load sweep puts friction just under zero; it was taken as zero.",
            "由空载曲线得出的机械损耗略低于零，按零计。",
            "friction-under-zero",
        )
    if (doubt := conditions.hot_winding_doubt(performance)) and not doubt.impossible:
        yield Note(
            f"{doubt.text.en}, which is unusually hot.", f"{doubt.text.zh}，明显偏高。", "winding-very-hot"
        )
    if (delay_s := record.load.resistance_delay_s) and delay_s > _LATE_RESISTANCE_S:
        yield Note(
            f"The hot resistance came {delay_s:.0f} s after the stop, and the winding may have cooled.",
            f"热态电阻在停机 {delay_s:.0f} s 后才读取，绕组可能已有冷却。",
            "hot-resistance-late",
        )


def _of_heat_run(performance: Performance) -> Iterator[Note]:
    winding, motor = performance.record.winding, performance.record.motor
    if motor is None or winding is None or not winding.cooling:
        return
    if (first_s := min(winding.cooling)[0]) > (due_s := first_reading_due_s(motor.power_kw)):
        yield Note(
            f"The heat run's first resistance was read after {first_s:g} s; it is due within {due_s:g} s.",
            f"温升试验的第一个电阻在断电 {first_s:g} s 后读取，标准要求 {due_s:g} s 以内。",
            "cooling-late",
        )
    if len(set(rises_k := rises_by_each_pair_k(performance))) > 1:
        span = f"{min(rises_k):.1f}–{max(rises_k):.1f} K"
        yield Note(
            f"The pair that was read hot is not named (winding.cooling_pair), so the rise may be {span}.",
            f"未指明热态电阻测自哪两个端子（winding.cooling_pair），温升可能为 {span}。",
            "cooling-pair-unknown",
        )


def _of_speed(performance: Performance) -> Iterator[Note]:
    record, speed_rpm = performance.record, performance.points.speed_rpm
    if not record.pump.converts_by_speed:
        return
    if speed_rpm is None:
        if record.load.points:
            yield Note(
                "Speed was not measured, so the guarantee was not converted to it.",
                "未测量转速，规定点未按实测转速换算。",
                "speed-not-measured",
            )
    elif (speed_rpm < _SAME_EFFICIENCY_FROM * record.pump.speed_rpm).any():
        yield Note(
            "The test speed is more than 20 % under rated, so efficiency at rated speed may differ.",
            "试验转速比额定转速低 20 % 以上；效率按实测值给出，额定转速下可能有所不同。",
            "low-test-speed",
        )


def _of_observation(record: Record) -> Iterator[Note]:
    shortest_s = min(
        (point.observed_s for point in record.load.points if point.observed_s), default=_OBSERVATION_S
    )
    if round(shortest_s, 1) < _OBSERVATION_S:
        yield Note(
            f"Points were watched for only {shortest_s:.2g} s; the standard asks for {_OBSERVATION_S} s.",
            f"测点观测时间最短为 {shortest_s:.2g} s，标准要求不少于 {_OBSERVATION_S} s。",
            "short-observation",
        )
    if typed := dict.fromkeys(name for point in record.load.points for name in point.typed):
        names = listed(typed)
        yield Note(
            f"Typed in by the operator: {names.en}.",
            f"以下量由操作员手工录入：{names.zh}。",
            "typed-readings",
        )


def _of_supply(performance: Performance) -> Iterator[Note]:
    record, load = performance.record, performance.raw.load
    if not conditions.supply_matters(performance):
        yield from conditions.supply_out_of_band(performance)
        return
    if record.motor is None or not record.load.points:
        return
    if unmeasured := [name for name in _SUPPLY if name not in load]:
        names = listed(unmeasured)
        yield Note(
            f"Not measured, and taken to be at the rated value: {names.en}.",
            f"未测量电源{names.zh}，按额定值计。",
            "supply-not-measured",
        )
    pump, usual = record.pump, Pump.model_fields
    if (
        pump.voltage_band_pct > usual["voltage_band_pct"].default
        or pump.frequency_band_pct > usual["frequency_band_pct"].default
    ):
        yield Note(
            f"The model widens the supply's band to ±{pump.voltage_band_pct:g} % of voltage "
            f"and ±{pump.frequency_band_pct:g} % of frequency.",
            f"该型号将电源允差放宽为电压 ±{pump.voltage_band_pct:g} %、频率 ±{pump.frequency_band_pct:g} %。",
            "supply-band-widened",
        )
