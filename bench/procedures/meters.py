"""Reading a check from its instrument."""

import time
from collections import deque

from bench.procedures.bench_io import BenchIO
from bench.procedures.snapshot import PromptField

_RESISTANCE_AGREES = 0.005
_LIVE_V = 50.0


def tester_is_live(io: BenchIO) -> bool:
    """Says whether the withstand tester shows a dangerous voltage."""
    return (io.value("withstand") or 0) > _LIVE_V


def quantity_of(name: str) -> str:
    """Gives the quantity behind a phase, or behind a pair of terminals.

    >>> quantity_of("current_2"), quantity_of("flow")
    ('current', 'flow')
    """
    return name.rstrip("_123")


class Meter:
    """Reads a field from its instrument: never a value from before it was asked for."""

    def __init__(self, io: BenchIO, field: PromptField) -> None:
        self._io, self._field, self._since_s = io, field, time.monotonic()
        self.quantity = quantity_of(field.name)
        self._values: deque[float] = deque(maxlen=2)
        self.value: float | None = None

    def has_read(self) -> bool:
        """Looks at the latest reading, and says whether there is a believable `value` yet."""
        reading = self._io.last_good.get(self.quantity)
        if reading is None or reading.value is None or reading.monotonic_s <= self._since_s:
            return self.value is not None
        self._since_s = reading.monotonic_s
        self._values.append(value := reading.value)
        # The first reading may have been on its way already, and a winding takes time to charge.
        agrees = len(self._values) == 2 and (
            self.quantity != "resistance" or abs(value - self._values[0]) <= _RESISTANCE_AGREES * value
        )
        if agrees and (self._field.low or 0) <= value <= (self._field.high or 1e7):
            self.value = value
        return self.value is not None


class WithstandMeter:
    """Finds the voltage that was held without a break, and at `least_v` or more, for `hold_s`."""

    def __init__(self, io: BenchIO, least_v: float, hold_s: float) -> None:
        self._io, self._least_v, self._hold_s = io, max(least_v, _LIVE_V), hold_s
        self._since_s = time.monotonic()
        self._held: list[tuple[float, float]] = []  # times and volts
        self.held_v = 0.0

    def has_read(self) -> bool:
        """Looks at the latest reading, and says whether the voltage was held and is off again."""
        reading = self._io.last_good.get("withstand")
        if reading and reading.value is not None and reading.monotonic_s > self._since_s:
            unseen = reading.monotonic_s - self._since_s > self._io.setup.lost_after_s("withstand")
            if reading.value < self._least_v or unseen:
                self._held = []
            self._since_s = reading.monotonic_s
            if reading.value >= self._least_v:
                self._add(reading.monotonic_s, reading.value)
        return self.held_v > 0 and not tester_is_live(self._io)

    def _add(self, time_s: float, voltage_v: float) -> None:
        self._held.append((time_s, voltage_v))
        span_s, count = time_s - self._held[0][0], len(self._held)
        # Up to one poll is missed at each end of a tester's own exact minute.
        unseen_s = min(2 * span_s / max(count - 1, 1), 0.05 * self._hold_s)
        if span_s + unseen_s >= self._hold_s:
            self.held_v = max(self.held_v, min(volts for _, volts in self._held))
            del self._held[0]
