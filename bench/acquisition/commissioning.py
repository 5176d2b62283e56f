"""Trying a station before its first test: every port, every instrument, and whether a test could be made."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from time import sleep
from typing import Literal

from bench.acquisition.polling import Health, Poller
from bench.acquisition.reading import Reading
from bench.acquisition.setup import sources
from bench.i18n.message import Message, tr
from bench.model.quantities import label_of, names_of
from bench.settings.station import Station, StationInstrument
from drivers.ports import BusSettings

_TRIES = 2
_NOW_AND_THEN = {"resistance", "insulation", "withstand"}  # their leads are off most of the time
_NEEDED = ("flow", "outlet_pressure", "input_power", "voltage", "current", "speed")


@dataclass(frozen=True)
class Finding:
    level: Literal["ok", "note", "problem"]
    subject: str
    text: Message


def try_instruments(station: Station) -> Iterator[Finding]:
    """Only reads."""
    hurried = tuple(bus.model_copy(update={"interval_s": 0.05}) for bus in station.buses)
    with Poller(replace(station, buses=hurried)) as poller:
        while not all(_tried(one, poller.health()[one.name]) for one in station.instruments):
            sleep(0.02)
        health, latest = poller.health(), poller.latest()
    for bus in station.buses:
        members = [instrument for instrument in station.instruments if instrument.bus == bus.name]
        if not members:
            yield Finding("note", bus.name, tr("no instrument is on this bus"))
            continue
        first = health[members[0].name]
        if first.port_down and first.problem:
            yield Finding("problem", bus.name, first.problem)
            continue
        yield _about_echo(bus, poller.echo_heard(bus.name), any(health[one.name].good for one in members))
        for instrument in members:
            yield from _about_instrument(instrument, health[instrument.name], latest)


def _tried(instrument: StationInstrument, health: Health) -> bool:
    return health.good + sum(health.errors.values()) >= _TRIES * len(instrument.channels)


def _about_echo(bus: BusSettings, heard: bool, answered: bool) -> Finding:
    if heard and not bus.echo:
        text = tr("the adapter hands back what it sends. Set echo = true on this bus.")
        return Finding("problem", bus.name, text)
    if bus.echo and answered and not heard:
        text = tr("the adapter does not echo. Set echo = false on this bus.")
        return Finding("problem", bus.name, text)
    return Finding("ok", bus.name, tr("{port} is open", port=bus.port))


def _about_instrument(
    one: StationInstrument, health: Health, latest: dict[str, Reading]
) -> Iterator[Finding]:
    readings = [latest[quantity] for quantity in one.frozen.quantities]
    if values := {r.quantity: f"{r.value:.6g} {r.unit}".strip() for r in readings if r.good}:
        en = ", ".join(f"{quantity} {value}" for quantity, value in values.items())
        zh = "，".join(f"{label_of(quantity).zh} {value}" for quantity, value in values.items())
        yield Finding("ok", one.name, Message(en, zh))
    if any(reading.quantity == "interlock" and reading.value not in (None, 1) for reading in readings):
        text = tr(
            "the interlock reads open, so no test would start. It must read 1 with the doors shut and no "
            "emergency stop pressed."
        )
        yield Finding("note", one.name, text)
    bad = [reading.quantity for reading in readings if not reading.good]
    if health.problem:
        idle = set(bad) <= _NOW_AND_THEN and health.quality in ("out-of-range", "no-data", "fault")
        text = health.problem
        if values:
            named = "、".join(label_of(quantity).zh for quantity in bad)
            text = Message(f"{', '.join(bad)}: {text.en}", f"{named}：{text.zh}")
        yield Finding("note" if idle else "problem", one.name, text)
    elif health.errors:
        text = tr("it failed at first. Watch its error count in `pumpbench read`.")
        yield Finding("note", one.name, text)


def readiness(station: Station, today: date) -> Iterator[Finding]:
    """What would stand in the way of a test, though every instrument answers."""
    setup = station.setup
    if setup is None or setup.outlet_diameter_mm is None or setup.gauge_height_m is None:
        text = tr("before testing a pump, give outlet_diameter_mm and gauge_height_m")
        yield Finding("note", "[setup]", text)
    elif "inlet_pressure" in station.quantities and setup.inlet_diameter_mm is None:
        text = tr("an inlet pressure needs inlet_diameter_mm")
        yield Finding("problem", "[setup]", text)
    measured = {name for name in _NEEDED if sources(station, name, *(["slip"] if name == "speed" else []))}
    if missing := ", ".join(name for name in _NEEDED if name not in measured):
        text = tr("with no instrument, the operator types in: {missing}", missing=missing)
        yield Finding("note", station.name, text)
    for quantity in ("current", "voltage"):
        if (lines := sources(station, quantity)) and quantity not in lines and len(lines) < 3:
            names = names_of(lines)
            text = Message(
                f"a three-phase motor's {quantity} is taken from part of its lines: {names.en}",
                f"三相中只测量{names.zh}：三相电机的{label_of(quantity).zh}仅按已测各相计算",
            )
            yield Finding("note", station.name, text)
    for instrument in station.frozen_instruments():
        if instrument.overdue_on(today):
            due = instrument.calibration_due
            text = tr(
                "its calibration ran out on {due}. Have it calibrated; until then QA must allow each test.",
                due=due,
            )
            yield Finding("problem", instrument.name, text)
