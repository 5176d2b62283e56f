"""Freezes today's calculation: varied records with their results, for test_versions.py.

Run `python -m tests.grading.freeze` once for a release that has a new calculation. It replaces no file.
"""

import json
import lzma
import random
from datetime import date
from pathlib import Path

from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.model.record import Record
from bench.model.result import CALCULATION_VERSION
from tests import records
from tests.records import INSTRUMENTS, changed, with_points

FROZEN = Path(__file__).with_name("frozen")
COUNT = 150


def _noisy(record, draw):
    share = draw.choice((0.001, 0.004, 0.015))
    keys = {"flow": "flow_m3h", "outlet_pressure": "outlet_pressure_kpa", "input_power": "input_power_kw"}
    return with_points(
        record,
        lambda point: (
            {key: round(point[key] * draw.gauss(1, share), 3) for key in keys.values()}
            | {"scatter": {name: abs(point[key]) * share / 3 for name, key in keys.items()}}
        ),
    )


def _scaled(key, factors, which=slice(None), table="load"):
    def change(record, draw):
        if getattr(record, table) is None:
            return record
        factor, points = draw.choice(factors), getattr(record, table).points[which]
        chosen = [point.model_dump(exclude_none=True) for point in points]
        return with_points(
            record,
            lambda point: {key: point[key] * factor} if point in chosen and key in point else {},
            table,
        )

    return change


def _one_of(*choices):
    return lambda record, draw: changed(record, **draw.choice(choices))


def _without(*keys):
    return lambda record, draw: with_points(record, lambda _: dict.fromkeys(keys))


def _measured(record, draw):
    return with_points(record, lambda point: {"shaft_power_kw": 0.8 * point["input_power_kw"]})


def _flow_meter(accuracy_pct):
    return {"name": "second flow meter", "accuracy": {"flow": accuracy_pct}}


def _heat_run(*cooling):
    winding = {"resistance_ohm": (0.97, 0.98, 1.0), "temperature_c": 20, "heat_run_current_a": 25}
    motor = {"insulation": "water-filled-well", "temperature_rise_limit_k": 25, "power_factor": 0.83}
    return {"winding": winding | {"cooling": cooling}, "motor": motor}


_CHANGES = (
    _noisy,
    _measured,
    _scaled("outlet_pressure_kpa", (0.5, 0.8, -0.12), slice(-1, None)),
    _scaled("outlet_pressure_kpa", (0.85, 1.2), slice(1, 2)),
    _scaled("voltage_v", (0.97, 1.06)),
    _scaled("voltage_v", (1.03, 1.07), table="no_load"),
    _scaled("speed_rpm", (0.85, 1.022, 1.03), slice(0, 1)),
    _without("frequency_hz"),
    _without("speed_rpm"),
    _one_of(*({"pump": {"acceptance": grade}} for grade in ("1U", "1E", "1B", "2U", "2B", "3B"))),
    _one_of(
        {"pump": {"small_pump_rule": False}},
        {"pump": {"tolerances": {"head_pct": (-2, 4), "efficiency_pct": -1}}},
        {"pump": {"acceptance_standard": "iso9906", "acceptance": "1B"}},
        {"pump": {"shaft_power_kw": 8.2, "unit_efficiency_pct": 58}},
        {"pump": {"curve_degree": 4, "working_range": (0.8, 1.4)}},
    ),
    _one_of(
        {"pump": {"edition": "draft"}}, {"pump": {"edition": "2007"}}, {"pump": {"service": "petrochemical"}}
    ),
    _one_of(
        {"pump": {"gb32030": {"family": "well", "type": "water-filled"}}},
        {"pump": {"gb32030": {"family": "well", "type": "oil-filled"}, "efficiency_pct": 68}},
        *(
            {
                "pump": {
                    "gb32030": {"family": family, "type": kind, "specified_efficiency_pct": 57}
                    | {"tolerance_points": 4},
                    "decided_by": ("acceptance", "gb32030"),
                }
            }
            for family, kind in (("small", "QS"), ("sewage", "other"), ("large", "axial"))
        ),
    ),
    _one_of({"motor": {"stray_rule": "current"}}, {"motor": {"stray_pct": None}}, {"method": "approximate"}),
    _one_of(
        {"instruments": INSTRUMENTS},
        {"instruments": [*INSTRUMENTS, _flow_meter(1.7)]},
        {"instruments": [*INSTRUMENTS, _flow_meter(8)]},
        {"instruments": [_flow_meter(2.5), *INSTRUMENTS]},
    ),
    _one_of(
        {"setup": {"cable_resistance_ohm": 0.004}},
        {"setup": {"pipe_length_m": 3}},
        {"load": {"resistance_ohm": 1.7}},
        {"no_load": {"points": (), "friction_w": 680, "iron_w": 390}},
    ),
    _one_of(
        _heat_run((10, 1.06), (30, 1.09), (60, 1.07)),
        _heat_run((25, 1.084), (60, 1.074), (120, 1.06)) | {"pump": {"decided_by": ("motor",)}},
    ),
    _one_of(
        {"fault": {"en": "Stopped.", "zh": "已停止。"}},
        {"calibration_override": {"by": "qa", "reason": "urgent"}},
        {"instruments": [{"name": "gauge", "calibration_due": date(2026, 1, 1)}]},
    ),
)


def varied_record(seed):
    draw = random.Random(seed)
    makers = (records.well_type_test, records.well_routine, records.full_routine, records.unit_test)
    make = draw.choice((*makers, records.well_type_test, records.axial_test))
    efficiency_pct = draw.uniform(-8, 4) + (83 if make is records.axial_test else 74)
    record = make(head=draw.uniform(0.89, 1.07), efficiency_pct=efficiency_pct)
    for change in _CHANGES:
        if draw.random() < 0.2:
            record = change(record, draw)
    return Record.model_validate_json(record.model_dump_json())


def without_words(part):
    """A result with each message cut down to its code."""
    if isinstance(part, dict):
        return {key: without_words(value) for key, value in part.items() if key not in ("en", "zh", "record")}
    return [without_words(each) for each in part] if isinstance(part, list) else part


def frozen_case(record):
    """The result is None where the record is refused."""
    try:
        result = without_words(evaluate(record).model_dump(mode="json"))
    except InputError:
        result = None
    return {"record": record.model_dump(mode="json"), "result": result}


if __name__ == "__main__":
    cases = [frozen_case(varied_record(seed)) for seed in range(COUNT)]
    with lzma.open(FROZEN / f"{CALCULATION_VERSION}.json.xz", "xt", encoding="utf-8") as file:
        json.dump(cases, file)
