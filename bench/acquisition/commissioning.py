"""What `check` says of a station: whether it answers, whether it could test, and what is guarded."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from time import sleep
from typing import Literal

from bench.acquisition.polling import Health, Poller
from bench.acquisition.reading import Reading
from bench.acquisition.setup import ResolvedSetup, resolve_setup
from bench.i18n import Message, enumerated, headed, in_each_language, joined, tr, with_commas
from bench.model.quantities import label_of, name_of, names_of
from bench.settings.station import Station, StationInstrument
from bench.settings.testing import SafetySettings
from drivers.ports import BusSettings

_TRIES = 2
_NOW_AND_THEN = {"resistance", "insulation", "withstand"}  # their leads are off most of the time
_SLOW_INTERVAL_S = 1.0
_SLOW_LOSS_S = 6.0
_OVERDUE = tr("its calibration ran out on {due}. Have it calibrated; until then QA must allow each test.")
_GUARDED = tr("guarded: {what} ({by}; lost after {seconds:.3g} s)")
_GUARDED_BY_OUTPUT = tr("guarded: {what} ({by})")
_WITHOUT = {  # what is not guarded on a station that lacks the quantity
    "current": tr("over-current and a welded contactor, as no current or input power is measured"),
    "outlet_pressure": tr("over-pressure, as no outlet_pressure is measured"),
    "flow": tr("a blocked pipe and too low a flow, as no flow is measured. Only the shut-off point is timed"),
    "contactor": tr(
        "there is no contactor output, so at a trip the alarm asks the operator to stop the motor"
    ),
    "heartbeat": tr("a dead computer or line leaves the pump running, as there is no heartbeat output"),
    "interlock": tr("the emergency stop and the doors are not seen, as there is no interlock input"),
}
_SLOW_BUS = tr(
    "too slow a bus for what it guards ({what}): read every {interval_s:g} s, and missed only "
    "after {lost_after_s:.3g} s. Lower interval_s or timeout_s, or use another bus."
)
_HURRIED_WATCHDOG = tr(
    "a lost reply or two would delay the heartbeat enough to stop a test. Lower timeout_s, "
    "or set the watchdog relay and watchdog_s to a longer time."
)


@dataclass(frozen=True)
class Finding:
    """One line of what `check` prints. `subject` is the file, bus or instrument that it is about."""

    level: Literal["ok", "note", "problem"]
    subject: str
    text: Message
    bad_input: bool = False  # a file is wrong, which has an exit status of its own


def try_instruments(station: Station) -> Iterator[Finding]:
    """Polls every instrument a few times, and finds what answers. It sets no output."""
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


def _key_or_label(quantity: str) -> Message:
    """Names a quantity by its key in the station file, or in other languages by its label."""
    label = label_of(quantity)
    return in_each_language(lambda language: quantity if language == "en" else label.say(language))


def _about_instrument(
    one: StationInstrument, health: Health, latest: dict[str, Reading]
) -> Iterator[Finding]:
    readings = [latest[quantity] for quantity in one.frozen.quantities]
    good = {r.quantity: f"{r.value:.6g} {r.unit}".strip() for r in readings if r.good}
    values = [joined([_key_or_label(quantity), Message(value)], " ") for quantity, value in good.items()]
    if values:
        yield Finding("ok", one.name, with_commas(values))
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
            text = headed(enumerated(map(_key_or_label, bad)), text)
        yield Finding("note" if idle else "problem", one.name, text)
    elif health.errors:
        text = tr("it failed at first. Watch its error count in `pumpbench read`.")
        yield Finding("note", one.name, text)


def readiness(station: Station, today: date) -> Iterator[Finding]:
    """Finds what would stand in the way of a test, though every instrument answers."""
    setup = resolve_setup(station)
    if setup.missing_geometry == "outlet":
        text = tr("before testing a pump, give outlet_diameter_mm and gauge_height_m")
        yield Finding("note", "[setup]", text)
    elif setup.missing_geometry == "inlet":
        yield Finding("problem", "[setup]", tr("an inlet pressure needs inlet_diameter_mm"))
    if setup.typed:
        text = tr("with no instrument, the operator types in: {missing}", missing=", ".join(setup.typed))
        yield Finding("note", station.name, text)
    for quantity in ("current", "voltage"):
        lines = setup.sources(quantity)
        if 0 < len(lines) < 3 and quantity not in lines:
            text = tr("a three-phase motor's {quantity} is taken from part of its lines: {lines}")
            yield Finding("note", station.name, text.fill(quantity=name_of(quantity), lines=names_of(lines)))
    for instrument in station.frozen_instruments():
        if instrument.overdue_on(today):
            yield Finding("problem", instrument.name, _OVERDUE.fill(due=instrument.calibration_due))


def protection(station: Station) -> Iterator[Finding]:
    """Finds what is guarded, what is not, and what is guarded too slowly."""
    setup, safety = resolve_setup(station), station.safety
    for quantity, guarded in _what_is_guarded(setup, safety).items():
        names = setup.motor_sources if quantity == "current" else setup.sources(quantity)
        if not names:
            yield Finding("note", station.name, tr("NOT guarded: {unguarded}", unguarded=_WITHOUT[quantity]))
            continue
        text = _GUARDED_BY_OUTPUT if quantity == "heartbeat" else _GUARDED
        seconds = setup.lost_after_s(*names)
        yield Finding("ok", station.name, text.fill(what=guarded, by=names_of(names), seconds=seconds))
    for bus in station.buses:
        names = [name for name in setup.guarded if setup.polled[name].bus == bus]
        seconds = setup.lost_after_s(*names)
        if names and (bus.interval_s > _SLOW_INTERVAL_S or seconds > _SLOW_LOSS_S):
            text = _SLOW_BUS.fill(what=names_of(names), interval_s=bus.interval_s, lost_after_s=seconds)
            yield Finding("note", bus.name, text)
    # A beat may wait behind an unanswered poll, and then lose its own reply.
    heartbeat = setup.polled.get("heartbeat")
    if heartbeat and safety.beat_s + 2 * heartbeat.bus.timeout_s > safety.longest_beat_gap_s:
        yield Finding("note", heartbeat.bus.name, _HURRIED_WATCHDOG)


def _what_is_guarded(setup: ResolvedSetup, safety: SafetySettings) -> dict[str, Message]:
    """Words what each quantity guards against, on a station that has it."""
    current = tr("current over {percent:g} % of rated")
    if not setup.has("current"):
        current = tr("current over {percent:g} % of rated, roughly, for want of an ammeter")
    pressure = tr("three times guarantee head")
    if safety.max_pressure_kpa:
        pressure = tr("{max_pressure_kpa:g} kPa", max_pressure_kpa=safety.max_pressure_kpa)
    flow = tr("over {seconds:g} s at shut-off, and a flow under the model's lowest")
    heartbeat = tr("a dead computer or line, by a watchdog relay set to {seconds:g} s")
    return {
        "current": current.fill(percent=safety.max_current_pct),
        "outlet_pressure": tr("pressure over {pressure}", pressure=pressure),
        "flow": flow.fill(seconds=safety.shut_off_s),
        "contactor": tr("the bench stops the motor itself"),
        "heartbeat": heartbeat.fill(seconds=safety.watchdog_s),
        "interlock": tr("the emergency stop and the doors"),
    }
