"""A station's instruments and outputs, as a test sees them."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from statistics import fmean

from bench.acquisition.command import Command
from bench.acquisition.polling import Poller
from bench.acquisition.reading import Reading
from bench.acquisition.setup import resolve_setup
from bench.settings.station import Station

_UNREAD_READINGS = 50_000
_DRY = ("empty-pipe", "no-data")  # what a sound flow meter says before water reaches it
_AT_PLACE_PCT, _NEAR_PLACE_PCT = 2.0, 5.0  # by a valve's feedback: at once, and after its travel time
_OFF_CURRENT_A = 1.0  # where no motor's rating is known
_KW_AN_AMPERE = 0.66  # the most, at 380 V
LONGEST_PAUSE_S = 0.2  # a longer gap between two looks is this program's own, and says nothing of the bench


@dataclass(frozen=True)
class _ValveMove:
    command: Command
    from_pct: float


class BenchIO:
    """The latest good readings, and the commands to the outputs. Any thread may use it."""

    def __init__(self, station: Station) -> None:
        self.station = station
        self.poller = Poller(station, self._take)
        self.setup = resolve_setup(station)  # each test puts its own here
        self.off_current_a = station.safety.off_current_a or _OFF_CURRENT_A  # between tests
        self.record: Callable[[list[Reading]], None] | None = None  # once there is an archive
        self.last_good: dict[str, Reading] = {}
        self.unread: deque[Reading] = deque(maxlen=_UNREAD_READINGS)  # good ones, while `watching`
        self.watching = False
        self.interlock_open_s = -float("inf")  # when it last read open
        self._valve_move: _ValveMove | None = None

    def _take(self, readings: list[Reading]) -> None:
        good = [reading for reading in readings if reading.value is not None]
        for reading in good:
            if reading.quantity == "interlock" and reading.value != 1:
                self.interlock_open_s = reading.monotonic_s
        self.last_good.update({reading.quantity: reading for reading in good})
        if self.watching:
            self.unread.extend(good)
        if record := self.record:
            record(readings)

    def values(self, quantity: str, since_s: float | None = None) -> list[float]:
        """Gives each source's latest good value, if it was read after `since_s`; by default, recently."""
        values = []
        for reading in filter(None, map(self.last_good.get, self.setup.sources(quantity))):
            fresh = self._is_recent(reading) if since_s is None else reading.monotonic_s >= since_s
            if fresh and reading.value is not None:
                values.append(reading.value)
        return values

    def value(self, quantity: str, since_s: float | None = None) -> float | None:
        """Gives one value for all of a quantity's lines, or None if there is no recent good reading."""
        values = self.values(quantity, since_s)
        return self.of_lines(values) if values else None

    def _is_recent(self, reading: Reading) -> bool:
        return time.monotonic() - reading.monotonic_s <= self.setup.polled[reading.quantity].lost_after_s

    def motor_is_on(self, off_current_a: float, since_s: float | None = None) -> bool | None:
        """Tells by any line's current, or with no ammeter by the input power. None if nothing says."""
        if self.setup.has("current"):
            currents_a = self.values("current", since_s)
        else:
            currents_a = [power_kw / _KW_AN_AMPERE for power_kw in self.values("input_power", since_s)]
        return max(currents_a) > off_current_a if currents_a else None

    def of_lines(self, values: list[float]) -> float:
        """Gives the mean, or for a single-phase motor the largest: it leaves some lines dead."""
        return max(values) if self.setup.single_phase else fmean(values)

    def pressure_rise_kpa(self) -> float | None:
        """Gives outlet less inlet pressure, for a closed loop stands under pressure at rest."""
        outlet_kpa = self.value("outlet_pressure")
        return None if outlet_kpa is None else outlet_kpa - (self.value("inlet_pressure") or 0.0)

    def pipe_is_empty(self) -> bool:
        """Says whether the flow meter reports that no water has reached it."""
        reading = self.poller.latest().get("flow")
        return reading is not None and reading.quality in _DRY

    def silent(self, names: Iterable[str]) -> list[str]:
        """Picks those that have no recent good reading. A dry flow meter is not silent."""
        last = self.last_good
        unread = [name for name in names if name not in last or not self._is_recent(last[name])]
        return [name for name in unread if name != "flow" or not self.pipe_is_empty()]

    def command(self, quantity: str, value: float, expires_s: float | None = None) -> Command:
        """Sets an output, without waiting."""
        if quantity != "valve":
            return self.poller.command(quantity, value, expires_s)
        from_pct = self._valve_now_pct()
        if from_pct is None:  # so allow for the longest way
            from_pct = 0.0 if value > 50 else 100.0
        self._valve_move = move = _ValveMove(self.poller.command(quantity, value, expires_s), from_pct)
        return move.command

    @property
    def valve_pct(self) -> float | None:
        """The set point, once it is confirmed."""
        move = self._valve_move
        return move.command.value if move and move.command.confirmed_s is not None else None

    def _valve_now_pct(self) -> float | None:
        """Gives the valve's opening by its feedback, or else by its travel time."""
        if (measured_pct := self.value("valve_position")) is not None:
            return measured_pct
        return self._reckoned_pct()

    def _reckoned_pct(self) -> float | None:
        move = self._valve_move
        if move is None or move.command.confirmed_s is None:
            return self.value("valve")
        aim_pct, start_pct, start_s = move.command.value, move.from_pct, move.command.confirmed_s
        moved_pct = 100 * (time.monotonic() - start_s) / self.station.bench.valve_travel_s
        return min(max(aim_pct, start_pct - moved_pct), start_pct + moved_pct)

    def valve_arrived(self) -> bool:
        """Says whether the valve is at its confirmed set point."""
        now_pct, aim_pct = self._valve_now_pct(), self.valve_pct
        within_pct = 0.0
        if self.setup.has("valve_position"):  # an actuator's dead band and its feedback's offset add up
            within_pct = _NEAR_PLACE_PCT if self._reckoned_pct() == aim_pct else _AT_PLACE_PCT
        return now_pct is not None and aim_pct is not None and abs(now_pct - aim_pct) <= within_pct

    def valve_overdue(self) -> bool:
        """Says whether the valve has had ample time to arrive, or was never set."""
        set_s = self._valve_move and self._valve_move.command.confirmed_s
        unread_s = self.setup.lost_after_s("valve", "valve_position")
        return not set_s or time.monotonic() - set_s > 1.5 * self.station.bench.valve_travel_s + unread_s
