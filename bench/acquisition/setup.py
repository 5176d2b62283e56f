"""Which quantities a station measures and guards, and how soon each counts as lost.

`check`, the guard and the steps of a test all ask here, so they cannot disagree.
"""

from bench.settings.station import Station
from drivers.ports import BusSettings

SOONEST_LOST_S = 3.0
_BEATS_A_DELAY = 6


def phases(quantity: str) -> tuple[str, str, str]:
    return f"{quantity}_1", f"{quantity}_2", f"{quantity}_3"


def sources(station: Station, *quantities: str) -> list[str]:
    """The polled quantities behind these: each one itself, and whichever of its phases are polled."""
    polled = station.quantities
    return [name for quantity in quantities for name in (quantity, *phases(quantity)) if name in polled]


def motor_sources(station: Station) -> list[str]:
    """What shows the motor's load: every current, or with no ammeter the input power."""
    return sources(station, "current") or sources(station, "input_power")


def guarded_sources(station: Station) -> list[str]:
    """No motor starts, or runs on, without a reading of each of these."""
    return motor_sources(station) + sources(station, "outlet_pressure", "flow", "contactor", "interlock")


def lost_after_s(station: Station, *quantities: str) -> float:
    """How long the slowest of these may go unread. A timeout or two on a noisy line is no lost instrument."""
    buses = (station.bus_of[name] for name in sources(station, *quantities))
    return max(map(bus_lost_after_s, buses), default=SOONEST_LOST_S)


def bus_lost_after_s(bus: BusSettings) -> float:
    return max(SOONEST_LOST_S, 4 * (bus.timeout_s + bus.interval_s))


def beat_s(station: Station) -> float:
    """Between two changes of the heartbeat output."""
    return min(station.safety.watchdog_s / _BEATS_A_DELAY, 1.0)


def longest_beat_gap_s(station: Station) -> float:
    """After a longer gap the watchdog relay may have dropped out, also one that sees only rising edges."""
    return station.safety.watchdog_s - 2 * beat_s(station)
