"""The winding's temperature, found from its resistance (GB/T 12785-2014, 7.3 and 7.4)."""

import math
from collections.abc import Sequence
from contextlib import suppress
from statistics import fmean

import numpy as np

from bench.analysis.performance import Performance
from bench.analysis.readings import no_load_cable_ohm
from bench.errors import InputError
from bench.i18n import tr
from bench.model.motor import Motor
from bench.model.record import Record
from bench.model.versions import Rules

# Resistance would reach zero this far below 0 °C.
ZERO_RESISTANCE_K = {"copper": 235.0, "aluminium": 225.0}
_ROOM_C = 20.0
_AT_RATED = "temperature_rise_at_rated_k"


def winding_temperature_c(resistance_ohm: float, cold_ohm: float, cold_c: float, conductor: str) -> float:
    """Gives a winding's temperature θ2 from R2 = R1(K + θ2)/(K + θ1).

    >>> round(winding_temperature_c(1.2, 1.0, 20, "copper"), 6)  # 1.2 × 255 − 235
    71.0
    """
    constant_k = ZERO_RESISTANCE_K[conductor]
    return resistance_ohm / cold_ohm * (constant_k + cold_c) - constant_k


def first_reading_due_s(rated_kw: float) -> float:
    """Gives how soon after the stop a hot resistance must be read (7.3.1)."""
    if rated_kw <= 50:
        return 15
    return 45 if rated_kw <= 200 else 60


def switch_off_resistance_ohm(
    cooling: Sequence[tuple[float, float]], rated_kw: float, rules: Rules
) -> float | None:
    """Gives the resistance at the moment of switching off, from the cooling readings.

    That is their peak, if they climb after the stop; else the first, if on time; else log R at time zero.
    """
    times_s, resistances_ohm = np.array(sorted(cooling)).T
    on_time = times_s[0] <= first_reading_due_s(rated_kw)
    if resistances_ohm.argmax() > 0 and (rules.cooling_peak_first or not on_time):
        return float(resistances_ohm.max())
    if on_time:
        return float(resistances_ohm[0])
    if times_s[-1] - times_s[0] < 1:
        return None
    # Readings taken far too late give any value at all; no winding ever had twice the resistance.
    intercept = np.polyfit(times_s, np.log(resistances_ohm), 1)[1]
    return math.exp(intercept) if intercept < math.log(2 * resistances_ohm[0]) else None


def rise_at_rated_current_k(
    rise_k: float, rated_over_test: float, water_c: float, conductor: str
) -> float | None:
    """Scales a temperature rise to rated current. Gives None if the run was over 10 % off it.

    Within 5 %, ΔθN = Δθ·(IN/I)². Within 10 %, that times 1 + [Δθ·(IN/I)² − Δθ]/(K + Δθ + θwater).

    >>> round(rise_at_rated_current_k(50, 1.04, 20, "copper"), 2)  # 50 × 1.0816
    54.08
    """
    off = round(abs(1 / rated_over_test - 1), 9)
    scaled_k = rise_k * rated_over_test**2
    if off <= 0.05:
        return scaled_k
    if off <= 0.10:
        return scaled_k * (1 + (scaled_k - rise_k) / (ZERO_RESISTANCE_K[conductor] + rise_k + water_c))
    return None


def cold_resistances_ohm(record: Record) -> list[float]:
    """Gives the cold resistances at the motor, without the test cable."""
    if record.winding is None:
        return []
    cold_ohm = np.atleast_1d(record.winding.resistance_ohm) - record.setup.cable_resistance_ohm
    if cold_ohm.min() <= 0:
        raise InputError(tr("winding.resistance_ohm is not above setup.cable_resistance_ohm"))
    return list(map(float, cold_ohm))


def implied_temperature_c(record: Record, hot_ohm: float) -> float | None:
    """Gives the temperature that a hot resistance, read through the cable, implies. It shows a wrong one.

    With no cold reading the no-load resistance stands in. That may have been warm, so the answer is a least.
    """
    cold_ohm, winding, no_load = cold_resistances_ohm(record), record.winding, record.no_load
    if not cold_ohm and no_load and no_load.resistance_ohm:
        cold_ohm = [float(np.min(no_load.resistance_ohm)) - no_load_cable_ohm(record)]
    if record.motor is None or not cold_ohm or min(cold_ohm) <= 0:
        return None
    known_c = (winding.temperature_c if winding else None, record.setup.water_temperature_c, _ROOM_C)
    cold_c = next(each for each in known_c if each is not None)
    at_motor_ohm = hot_ohm - record.setup.cable_resistance_ohm
    return winding_temperature_c(at_motor_ohm, fmean(cold_ohm), cold_c, record.motor.conductor)


def rises_by_each_pair_k(performance: Performance) -> list[float]:
    """Gives the rise at rated current by each of three cold resistances, if the hot pair is not named."""
    record, rises_k = performance.record, []
    cold_ohm = cold_resistances_ohm(record)
    if record.motor and record.winding and record.winding.cooling_pair is None and len(cold_ohm) == 3:
        for each_ohm in cold_ohm:
            with suppress(InputError):  # colder than the water, so it was not this pair
                rises_k.append(temperature_rise(performance, record.motor, each_ohm).get(_AT_RATED))
    return [rise_k for rise_k in rises_k if rise_k is not None]


def temperature_rise(performance: Performance, motor: Motor, cold_ohm: float) -> dict[str, float | None]:
    """Gives the heat run's rise against one cold resistance, as measured and at rated current."""
    record = performance.record
    winding, water_c = record.winding, record.setup.water_temperature_c
    if winding is None or not winding.cooling or water_c is None or winding.temperature_c is None:
        return {}
    cooling = [(time_s, ohm - record.setup.cable_resistance_ohm) for time_s, ohm in winding.cooling]
    readable = min(ohm for _, ohm in cooling) > 0
    hot_ohm = switch_off_resistance_ohm(cooling, motor.power_kw, performance.rules) if readable else 0.0
    if hot_ohm is None:
        return {}
    hot_c = winding_temperature_c(hot_ohm, cold_ohm, winding.temperature_c, motor.conductor)
    if hot_c < water_c:
        cause = tr("winding.cooling puts the hot winding at {hot_c:.0f} °C, colder than the water")
        raise InputError(cause.fill(hot_c=hot_c))
    at_rated_k = None
    if winding.heat_run_current_a:
        ratio = motor.current_a / winding.heat_run_current_a
        at_rated_k = rise_at_rated_current_k(hot_c - water_c, ratio, water_c, motor.conductor)
    return {"temperature_rise_k": hot_c - water_c, _AT_RATED: at_rated_k}
