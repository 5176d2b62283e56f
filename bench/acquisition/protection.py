"""What `check` says of safety: what is guarded, what is not, and what is guarded too slowly."""

from collections.abc import Iterator

from bench.acquisition.commissioning import Finding
from bench.acquisition.setup import (
    beat_s,
    bus_lost_after_s,
    guarded_sources,
    longest_beat_gap_s,
    lost_after_s,
    motor_sources,
    sources,
)
from bench.i18n.message import Message, tr
from bench.model.quantities import names_of
from bench.settings.station import Station

_SLOW_INTERVAL_S = 1.0
_SLOW_LOSS_S = 6.0


def protection(station: Station) -> Iterator[Finding]:
    for names, guarded, unguarded in _protections(station):
        if names:
            by, seconds = names_of(names), lost_after_s(station, *names)
            lost = tr("; lost after {lost_after_s:.3g} s", lost_after_s=seconds)
            lost = Message("") if names == ["heartbeat"] else lost
            text = tr("guarded: {guarded} ({by}{lost})", guarded=guarded, by=by, lost=lost)
            yield Finding("ok", station.name, text)
        else:
            yield Finding("note", station.name, tr("NOT guarded: {unguarded}", unguarded=unguarded))
    yield from _slow_buses(station)
    yield from _hurried_watchdog(station)


def _protections(station: Station) -> Iterator[tuple[list[str], Message, Message]]:
    """The polled quantities behind each, and what is said with them and without."""
    safety = station.safety
    current = f"{safety.max_current_pct:g} %"
    roughly = tr(", roughly, for want of an ammeter")
    roughly = Message("") if sources(station, "current") else roughly
    yield (
        motor_sources(station),
        tr("current over {current} of rated{roughly}", current=current, roughly=roughly),
        tr("over-current and a welded contactor, as no current or input power is measured"),
    )
    pressure = tr("three times guarantee head")
    if safety.max_pressure_kpa:
        pressure = tr("{max_pressure_kpa:g} kPa", max_pressure_kpa=safety.max_pressure_kpa)
    yield (
        sources(station, "outlet_pressure"),
        tr("pressure over {pressure}", pressure=pressure),
        tr("over-pressure, as no outlet_pressure is measured"),
    )
    yield (
        sources(station, "flow"),
        tr(
            "over {shut_off_s:g} s at shut-off, and a flow under the model's lowest",
            shut_off_s=safety.shut_off_s,
        ),
        tr("a blocked pipe and too low a flow, as no flow is measured. Only the shut-off point is timed"),
    )
    yield (
        sources(station, "contactor"),
        tr("the bench stops the motor itself"),
        tr("there is no contactor output, so at a trip the alarm asks the operator to stop the motor"),
    )
    yield (
        sources(station, "heartbeat"),
        tr(
            "a dead computer or line, by a watchdog relay set to {watchdog_s:g} s",
            watchdog_s=safety.watchdog_s,
        ),
        tr("a dead computer or line leaves the pump running, as there is no heartbeat output"),
    )
    yield (
        sources(station, "interlock"),
        tr("the emergency stop and the doors"),
        tr("the emergency stop and the doors are not seen, as there is no interlock input"),
    )


def _slow_buses(station: Station) -> Iterator[Finding]:
    guarded = guarded_sources(station)
    for bus in station.buses:
        names, seconds = (
            [name for name in guarded if station.bus_of[name] == bus],
            bus_lost_after_s(bus),
        )
        if names and (bus.interval_s > _SLOW_INTERVAL_S or seconds > _SLOW_LOSS_S):
            what = names_of(names)
            text = tr(
                "too slow a bus for what it guards ({what}): read every {interval_s:g} s, and missed only "
                "after {patience_s:.3g} s. Lower interval_s or timeout_s, or use another bus.",
                what=what,
                interval_s=bus.interval_s,
                patience_s=seconds,
            )
            yield Finding("note", bus.name, text)


def _hurried_watchdog(station: Station) -> Iterator[Finding]:
    """A beat may wait behind an unanswered poll, and then lose its own reply."""
    bus = station.bus_of.get("heartbeat")
    if bus and beat_s(station) + 2 * bus.timeout_s > longest_beat_gap_s(station):
        text = tr(
            "a lost reply or two would delay the heartbeat enough to stop a test. Lower timeout_s, "
            "or set the watchdog relay and watchdog_s to a longer time."
        )
        yield Finding("note", bus.name, text)
