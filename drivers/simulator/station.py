"""The station file that a technician would write for the simulated bench."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from drivers.simulator.instruments import REGULATOR_V
from drivers.simulator.pumps import WATER_C, Pipework

Table = Mapping[str, object]


@dataclass(frozen=True)
class Wiring:
    """How this bench differs from the plain one."""

    hand_valve: bool
    heartbeat: bool
    interlock: bool


def station_text(
    name: str, pipework: Pipework, bench: Table, bus: Table, text_bus: Table, wiring: Wiring
) -> str:
    """Gives the file's text. `bench`, `bus` and `text_bus` are the keys of those tables."""
    setup = {
        "outlet_diameter_mm": pipework.bore_mm,
        "gauge_height_m": pipework.gauge_height_m,
        "water_temperature_c": WATER_C,
    }
    tables = [
        _table("# A simulated bench. Whatever it measures is marked so.", {"name": name, "simulated": True}),
        _table("[setup]", setup),
        _table("[bench]", bench),
        _table("[[bus]]", {"name": "rs485", **bus}),
        _table("[[bus]]", {"name": "text", **text_bus}),
    ]
    today = datetime.now(UTC).date()
    for number, instrument in enumerate(_instruments(pipework, wiring), 1):
        place = {"bus": "text"} if instrument["name"] == "ohmmeter" else {"bus": "rs485", "address": number}
        table = _table("[[instrument]]", {**instrument, **place, "serial": f"SIM-{number:03}"})
        if "accuracy" in instrument:
            table += f"calibrated_on = {today - timedelta(30)}\ncalibration_due = {today + timedelta(335)}\n"
        tables.append(table)
    return "\n".join(tables)


def _instruments(pipework: Pipework, wiring: Wiring) -> list[Table]:
    electrical = ("voltage", "current_1", "current_2", "current_3", "power_factor", "frequency")
    valve = {} if wiring.hand_valve else {"output_1": {"quantity": "valve", "span": [0, 100]}}
    relays = {"relay_1": "contactor"}
    if wiring.heartbeat:
        relays["relay_2"] = "heartbeat"
    if wiring.interlock:
        relays["input_1"] = "interlock"
    return [
        {
            "name": "power",
            "profile": "eastron-sdm630",
            "channels": {"power": "input_power"} | {quantity: quantity for quantity in electrical},
            "accuracy": {"voltage": 0.5, "current": 0.5, "input_power": 0.5, "frequency": 0.05},
        }
        | ({"current_ratio": pipework.current_ratio} if pipework.current_ratio > 1 else {}),
        {
            "name": "flow",
            "profile": "siemens-mag6000",
            "channels": {"flow": "flow"},
            "accuracy": {"flow": 0.3},
        },
        {
            "name": "outlet",
            "profile": "keller-series30",
            "channels": {"pressure": "outlet_pressure", "temperature": "water_temperature"},
            "accuracy": {"outlet_pressure": {"full_scale_pct": 0.1, "full_scale": pipework.gauge_range_kpa}},
        },
        {
            "name": "speed",
            "profile": "redlion-paxi",
            "channels": {"rate": {"quantity": "speed", "scale": 0.1}},
            "accuracy": {"speed": 0.05},
        },
        {
            "name": "outputs",
            "profile": "waveshare-ao8",
            "channels": valve | {"output_2": {"quantity": "supply", "span": [0, REGULATOR_V]}},
        },
        {"name": "contactor", "profile": "modbus-relay", "channels": relays},
        {
            "name": "ohmmeter",
            "profile": "bk-2841",
            "channels": {"resistance": "resistance"},
            "accuracy": {"resistance": 0.1},
        },
    ]


def _table(heading: str, table: Table) -> str:
    return heading + "\n" + "".join(f"{key} = {_value(value)}\n" for key, value in table.items())


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(inner)}" for key, inner in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)  # TOML spells these as JSON does
