"""What the Excel form holds. Its writer and its reader both follow this.

The labels of the first sheet are messages, since the reader goes by the key beside each. Whatever it does
match on is in words.toml.
"""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args

from bench.i18n import Message, tr, tr_as
from bench.model.checks import CHECKS
from bench.model.choices import Edition
from bench.model.pump import AcceptanceGrade
from bench.model.quantities import Quantity, name_of
from bench.model.standards import DECIDING_CHECKS, PRODUCT_STANDARDS

WORDS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
# The choices that follow the product's own lists: each value, with the words that stand before it.
_LISTED = {
    "checks.name": {name: f"{kind.label.zh} {kind.unit or ''}".strip() for name, kind in CHECKS.items()},
    "instruments.quantity": {name: name_of(name).zh for name in get_args(Quantity)},
    "pump.product_standard": {key: f"{one.pumps.zh} {one.number}" for key, one in PRODUCT_STANDARDS.items()},
}
_TERMINALS: dict[str, object] = {"U–V 1": 1, "V–W 2": 2, "W–U 3": 3}
_USUAL_DECIDERS = ("acceptance, gb19762", "acceptance", "acceptance, gb32030", "acceptance, gb19762, gb32030")
_DECIDERS = [*_USUAL_DECIDERS, *(f"acceptance, {name}" for name in DECIDING_CHECKS if name != "acceptance")]


@dataclass(frozen=True)
class Entry:
    """A row of the first sheet, or a column of a list."""

    key: str  # of the test file; a number at its end is a place in a list
    label: Message
    unit: str = ""
    kind: Literal["number", "text", "date", "names", "number-or-answer"] = "number"
    choices: dict[str, object] = field(default_factory=dict)  # as shown, and as meant
    translated: dict[str, str] = field(default_factory=dict)  # further ones, of which only the value is read
    needed: bool = False

    @property
    def heading(self) -> str:
        """The label as it stands over a column."""
        return f"{self.label.zh}\n{self.label.en}"


def _text(key: str, label: Message, plain: Iterable[str] = (), needed: bool = False) -> Entry:
    """Makes an entry of text, with any choices that words.toml or a list has for it, or `plain` ones."""
    choices = {shown: shown.split()[-1] for shown in WORDS["choices"].get(key, plain)}
    listed = _LISTED.get(key, {}).items()
    translated = {f"{words} {value}": value for value, words in listed if value not in choices.values()}
    return Entry(key, label, "", "text", choices, translated, needed)


def _column(key: str, zh: str, en: str, kind: Literal["number", "text", "date", "number-or-answer"]) -> Entry:
    if kind == "text":
        return _text(key, Message(en, zh))
    return Entry(key, Message(en, zh), "", kind, WORDS["answers"] if kind == "number-or-answer" else {})


SECTIONS: dict[Message, tuple[Entry, ...]] = {
    tr("Test"): (
        _text("serial", tr("Serial number"), needed=True),
        _text("pump.model", tr("Model, or the guarantee below"), needed=True),
        Entry("tested_at", tr("Date of test"), kind="date"),
        _text("operator", tr_as("form", "Tested by")),
        _text("customer", tr("Customer")),
        _text("order", tr("Order")),
        _text("motor_serial", tr("Motor's serial number")),
        _text("bench", tr("Bench")),
        _text("test_type", tr("Kind of test")),
        _text("method", tr("Shaft power by")),
    ),
    tr_as("section of the form", "Bench"): (
        Entry("setup.outlet_diameter_mm", tr("Bore at the outlet tapping"), "mm", needed=True),
        Entry("setup.gauge_height_m", tr("Gauge above water or inlet gauge"), "m", needed=True),
        Entry("setup.water_temperature_c", tr("Water temperature"), "°C", needed=True),
        Entry("setup.density_kg_m3", tr("or density"), "kg/m³"),
        Entry("setup.inlet_diameter_mm", tr("Bore at the inlet tapping, if any"), "mm"),
        Entry("setup.pipe_length_m", tr("Pipe from flange to tapping"), "m"),
        Entry("setup.cable_resistance_ohm", tr("Cable beyond 5 m, two conductors"), "Ω"),
        Entry("load.atmosphere_kpa", tr("Air pressure, for absolute gauges"), "kPa"),
    ),
    tr("Resistance between two terminals, and losses"): (
        Entry("load.resistance_ohm", tr("Hot, after load (for pump efficiency)"), "Ω"),
        Entry("no_load.resistance_ohm.0", tr("At or before the no-load test"), "Ω"),
        Entry("no_load.resistance_ohm.1", tr("After the no-load test"), "Ω"),
        Entry("no_load.friction_w", tr("Friction loss, in place of a sweep"), "W"),
        Entry("no_load.iron_w", tr("Iron loss, in place of a sweep"), "W"),
        _text("no_load.source", tr("No-load data are from")),
        _text("no_load.source_serial", tr("Serial number of that source")),
        Entry("winding.resistance_ohm.0", tr("Cold, U–V or the mean"), "Ω"),
        Entry("winding.resistance_ohm.1", tr("Cold, V–W"), "Ω"),
        Entry("winding.resistance_ohm.2", tr("Cold, W–U"), "Ω"),
        Entry("winding.temperature_c", tr("Cold winding's temperature"), "°C"),
        Entry("winding.cooling_pair", tr("Terminals read hot after the heat run"), choices=_TERMINALS),
        Entry("winding.heat_run_current_a", tr("Current in the heat run"), "A"),
    ),
    tr("Guarantee (empty for a catalogue model)"): (
        _text("pump.kind", tr("Kind of pump")),
        Entry("pump.stages", tr("Stages")),
        Entry("pump.flow_m3h", tr_as("form", "Flow"), "m³/h"),
        Entry("pump.head_m", tr_as("form", "Head"), "m"),
        Entry("pump.speed_rpm", tr_as("form", "Speed"), "r/min"),
        Entry("pump.efficiency_pct", tr("Pump efficiency"), "%"),
        Entry("pump.unit_efficiency_pct", tr("Unit efficiency"), "%"),
        Entry("pump.shaft_power_kw", tr_as("form", "Shaft power"), "kW"),
        _text("pump.product_standard", tr("Product standard")),
        _text("pump.acceptance", tr("Agreed acceptance grade"), get_args(AcceptanceGrade)),
        _text("pump.acceptance_standard", tr("Acceptance standard")),
        Entry("pump.decided_by", tr("Verdict decided by"), "", "names", dict.fromkeys(_DECIDERS)),
        _text("pump.edition", tr("Edition of GB 19762"), get_args(Edition)),
        _text("pump.service", tr("Service")),
        _text("pump.gb32030.family", tr("GB 32030 family")),
        _text("pump.gb32030.type", tr("GB 32030 type")),
        Entry("pump.gb32030.specified_efficiency_pct", tr("GB 32030 specified efficiency"), "%"),
        Entry("pump.gb32030.tolerance_points", tr("and its tolerance, in points")),
        Entry("pump.gb32030.least_head_pct", tr("Large pump: least head for grade 3"), "%"),
        Entry("pump.impeller_diameter_mm", tr("Impeller diameter"), "mm"),
    ),
    tr("Motor nameplate (empty for a catalogue model)"): (
        Entry("motor.power_kw", tr("Rated power"), "kW"),
        Entry("motor.voltage_v", tr("Rated voltage"), "V"),
        Entry("motor.current_a", tr("Rated current"), "A"),
        Entry("motor.frequency_hz", tr("Rated frequency"), "Hz"),
        Entry("motor.poles", tr("Poles")),
        Entry("motor.phases", tr("Phases"), choices={"3": 3, "1": 1}),
        Entry("motor.drive", tr("Has its own drive"), "", "number-or-answer", WORDS["answers"]),
        Entry("motor.efficiency_pct", tr("Motor efficiency"), "%"),
        Entry("motor.power_factor", tr("Power factor")),
        Entry("motor.stray_pct", tr_as("form", "Stray loss"), "%"),
        _text("motor.stray_rule", tr("Stray loss follows")),
        _text("motor.rotor", tr("Rotor and bearings")),
        _text("motor.connection", tr("Connection")),
        _text("motor.conductor", tr("Winding")),
        _text("motor.insulation", tr("Insulation")),
        Entry("motor.temperature_rise_limit_k", tr("Limit of temperature rise"), "K"),
    ),
}
# The columns of each sheet with one row an item, by the list that it fills.
LISTS = {
    key: {name: _column(f"{key}.{name}", **column) for name, column in sheet["columns"].items()}
    for key, sheet in WORDS["lists"].items()
}
