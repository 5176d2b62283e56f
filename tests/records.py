"""Test records made backwards from a known pump, by sums that share nothing with the analysis.

Each pump has exact polynomials for head and shaft power at rated speed. Its readings are what a motor with
known losses would show, so a test knows what the analysis must find.
"""

import math
from datetime import date, datetime, timedelta, timezone

from bench.model.record import Record
from bench.model.versions import CALCULATION_VERSION, rules_of

TODAY = rules_of(CALCULATION_VERSION)
DENSITY_KG_M3 = 998.2
FRICTION_W, IRON_W = 680.0, 390.0  # of the 11 kW motor; they scale with its size
TYPE_FLOWS = (0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.95, 1.0, 1.05, 1.2, 1.3, 1.4, 1.5)
WELL = {
    "pump": {
        "model": "200QJ63-36",
        "kind": "multistage",
        "stages": 3,
        "flow_m3h": 63,
        "head_m": 36,
        "speed_rpm": 2850,
        "efficiency_pct": 74,
    },
    "motor": {
        "power_kw": 11,
        "voltage_v": 380,
        "current_a": 25.5,
        "frequency_hz": 50,
        "poles": 2,
        "efficiency_pct": 79,
        "stray_pct": 1.6,
    },
    "setup": {"outlet_diameter_mm": 80, "gauge_height_m": 1.2, "water_temperature_c": 20},
}
AXIAL = {
    "pump": {
        "model": "900ZQB-125",
        "kind": "axial",
        "flow_m3h": 11520,
        "head_m": 4.64,
        "speed_rpm": 490,
        "efficiency_pct": 83,
    },
    "motor": {
        "power_kw": 185,
        "voltage_v": 380,
        "current_a": 385,
        "frequency_hz": 50,
        "poles": 12,
        "efficiency_pct": 92,
        "stray_pct": 1.5,
    },
    "setup": {"outlet_diameter_mm": 1200, "gauge_height_m": 0.8, "water_temperature_c": 20},
}
INSTRUMENTS = [
    {
        "name": name,
        "model": model,
        "serial": f"{name[0].upper()}-100{number}",
        "quantities": list(accuracy),
        "accuracy": accuracy,
        "calibrated_on": date(2026, 6, 1),
        "calibration_due": date(2027, 5, 31),
    }
    for number, (name, model, accuracy) in enumerate(
        [
            ("power", "SDM630", {"input_power": 0.5, "current": 0.5, "voltage": 0.5, "frequency": 0.05}),
            ("flow", "MAG 6000", {"flow": 0.4}),
            ("outlet", "Series 30", {"outlet_pressure": {"full_scale_pct": 0.1, "full_scale": 1000}}),
            ("speed", "PAXI", {"speed": 0.05}),
            ("ohmmeter", "2841", {"resistance": 0.1}),
        ]
    )
]
CHECKS = [
    {"name": "insulation", "min": 150, "value": 500},
    {"name": "withstand", "min": 1760, "value": 1760},
    {"name": "resistance_unbalance", "max": 2},
    {"name": "direction", "value": True},
]


def merged(base, changes):
    """`changes` laid over `base`, table by table. None removes a key."""
    both = dict(base)
    for key, value in changes.items():
        both[key] = merged(both[key], value) if isinstance(value, dict) and both.get(key) else value
    return {key: value for key, value in both.items() if value is not None}


def changed(record, **changes):
    return Record.model_validate(merged(record.model_dump(exclude_none=True, exclude_unset=True), changes))


def with_points(record, change, table="load"):
    """`change` gives, for each point as a dict, the keys to lay over it."""
    points = [point.model_dump(exclude_none=True) for point in getattr(record, table).points]
    return changed(record, **{table: {"points": [merged(point, change(point)) for point in points]}})


def true_head_m(model, share, head=1.02):
    """At `share` of guarantee flow, for a pump with `head` times the guaranteed head there."""
    shape = 1.9 - 0.9 * share**2 if model is AXIAL else 1.33 - 0.03 * share - 0.30 * share**2
    return model["pump"]["head_m"] * head * shape


def true_shaft_kw(model, share, head=1.02, efficiency_pct=None):
    """Shaped so that efficiency peaks exactly at guarantee flow."""
    pump = model["pump"]
    water_kw = DENSITY_KG_M3 * 9.80665 * pump["flow_m3h"] / 3600 * pump["head_m"] * head / 1000
    shape = 1.3 + 0.2 * share - 0.5 * share**2 if model is AXIAL else 0.50 + 0.63 * share - 0.13 * share**2
    return water_kw / (efficiency_pct or pump["efficiency_pct"]) * 100 * shape


def _motor(model):
    """Friction, iron loss, no-load current, resistance and slip at rated output."""
    if model is AXIAL:
        return 1500.0, 2600.0, 155.0, 0.02, 0.016
    return FRICTION_W, IRON_W, 10.3, 1.08, 0.046


def _load_point(model, share, head, efficiency_pct):
    pump, motor, setup = model["pump"], model["motor"], model["setup"]
    friction_w, iron_w, idle_a, hot_ohm, rated_slip = _motor(model)
    rated_kw = true_shaft_kw(model, share, head, efficiency_pct)
    slip = rated_slip * rated_kw / motor["power_kw"]
    speed_rpm = 120 * 50 / motor["poles"] * (1 - slip)
    ratio = speed_rpm / pump["speed_rpm"]
    flow_m3h, shaft_w = share * pump["flow_m3h"] * ratio, 1000 * rated_kw * ratio**3
    load = shaft_w / 1000 / motor["power_kw"]
    current_a = math.sqrt(idle_a**2 + (motor["current_a"] ** 2 - idle_a**2) * (0.15 + 0.8 * load**2))
    air_gap_w = (shaft_w * (1 + motor["stray_pct"] / 100) + friction_w) / (1 - slip)
    velocity_m_s = flow_m3h / 900 / math.pi / (setup["outlet_diameter_mm"] / 1000) ** 2
    static_m = (
        true_head_m(model, share, head) * ratio**2 - setup["gauge_height_m"] - velocity_m_s**2 / 19.6133
    )
    return {
        "flow_m3h": flow_m3h,
        "outlet_pressure_kpa": static_m * DENSITY_KG_M3 * 9.80665 / 1000,
        "speed_rpm": speed_rpm,
        "voltage_v": 380,
        "current_a": current_a,
        "input_power_kw": (air_gap_w + iron_w + 1.5 * current_a**2 * hot_ohm) / 1000,
        "frequency_hz": 50,
    }


def _no_load(model, voltages):
    friction_w, iron_w, idle_a, hot_ohm, _ = _motor(model)
    points = [
        {
            "voltage_v": 380 * share,
            "current_a": idle_a * (0.2 + 0.8 * share),
            "input_power_kw": (
                friction_w + iron_w * share**2 + 1.5 * (idle_a * (0.2 + 0.8 * share)) ** 2 * 0.96 * hot_ohm
            )
            / 1000,
        }
        for share in voltages
    ]
    return {"points": points, "resistance_ohm": 0.96 * hot_ohm}


def _record(model, flows, voltages, head, efficiency_pct, changes):
    base = model | {
        "serial": "T-0001",
        "test_type": "type" if len(voltages) > 1 else "routine",
        "no_load": _no_load(model, voltages),
        "load": {
            "points": [_load_point(model, share, head, efficiency_pct) for share in flows],
            "resistance_ohm": _motor(model)[3],
        },
        "tested_at": datetime(2026, 12, 18, 9, 30, tzinfo=timezone(timedelta(hours=8))),
    }
    return Record.model_validate(merged(base, changes))


_SWEEP = (1.15, 1.08, 1.0, 0.85, 0.7, 0.5, 0.44, 0.38, 0.32)


def well_type_test(head=1.02, efficiency_pct=74, flows=TYPE_FLOWS, **changes):
    """Passes. Other keywords are laid over the record: `instruments=INSTRUMENTS`, `pump={"stages": 2}`."""
    return _record(WELL, flows, _SWEEP, head, efficiency_pct, changes)


def well_routine(head=1.02, efficiency_pct=74, flows=(0.8, 1.0, 1.2), **changes):
    """Passes; `head=0.8` or `efficiency_pct=60` fails, and `flows=(0.8, 1.0)` is incomplete."""
    return _record(WELL, flows, (1.0,), head, efficiency_pct, changes)


def full_routine(**changes):
    """A routine test with all that a real bench adds."""
    extras = {
        "instruments": INSTRUMENTS,
        "checks": CHECKS,
        "winding": {"resistance_ohm": (0.981, 0.98, 0.983), "temperature_c": 20},
        "pump": {"gb32030": {"family": "well", "type": "water-filled"}},
        "bench": "bench-1",
        "operator": "operator",
        "order": "PO-2026-118",
    }
    return well_routine(**merged(extras, changes))


def axial_test(head=1.02, efficiency_pct=83, **changes):
    return _record(AXIAL, (1.14, 1.1, 1.05, 1.0, 0.95, 0.9, 0.8, 0.7), _SWEEP, head, efficiency_pct, changes)


def unit_test(**changes):
    return changed(well_routine(flows=(0.7, 0.85, 1.0, 1.1, 1.2), **changes), method="unit", no_load=None)
