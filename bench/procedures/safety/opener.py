"""A bench's safety while no test's guard is on duty: at start-up, between tests, and at the end.

It needs the station and its line, and nothing else.
"""

import threading
import time
from typing import TYPE_CHECKING, Self

from bench.acquisition.command import Command
from bench.i18n import Message
from bench.procedures.bench_io import BenchIO
from bench.procedures.safety.safe_state import SafeState
from bench.settings.station import Station

if TYPE_CHECKING:
    from bench.procedures.safety.guard import Guard

_LOOK_EVERY_S = 0.05


class Opener:
    """Opens the contactor outside tests. Entering starts polling; leaving waits for safety or the alarm."""

    def __init__(self, station: Station) -> None:
        self.io = BenchIO(station)
        self.recovered = False  # the archive has said whether a test was cut off; else leaving sets the valve
        self._guard: Guard | None = None
        self._safe_state: SafeState | None = None  # while it is not reached
        self._reached: SafeState | None = None  # the last one that was
        self._lock = threading.Lock()  # never held while waiting
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"opener {station.name}", daemon=True)

    def __enter__(self) -> Self:
        io = self.io
        io.poller.__enter__()
        self._safe_state = SafeState(io, io.off_current_a)  # outputs hold while the computer is down
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        io = self.io
        try:
            self.settle()
            # With no contactor, a person may be running the pump.
            if not self.recovered and not self.alarm and io.setup.has("contactor") and io.setup.has("valve"):
                with self._lock:
                    self._safe_state = SafeState(io, io.off_current_a, io.station.safety.valve_pct)
                self.settle()
        finally:
            self._closing.set()
            self._thread.join()
            if self._guard:
                self._guard.abandon()
            io.poller.__exit__()

    def settle(self, limit_s: float = float("inf")) -> None:
        """Waits until the safe state is confirmed, or the alarm is up."""
        began_s = time.monotonic()
        while (state := self._safe_state) and not (state.alarm or state.acknowledged):
            if time.monotonic() - began_s > limit_s:
                return
            time.sleep(0.01)

    @property
    def alarm(self) -> Message | None:
        """Why the safe state is not confirmed, in a test or outside one."""
        guard, state = self._guard, self._safe_state
        return (guard.alarm if guard else None) or (state.alarm if state else None)

    def hand_over(self, guard: "Guard") -> None:
        """Leaves safety to the guard of a test, which begins by opening the contactor."""
        with self._lock:
            if self._safe_state:
                self._safe_state.abandon()
            self._guard, self._safe_state, self._reached = guard, None, None

    def trip(self, why: Message) -> None:
        """Ends the test, if one is running."""
        if guard := self._guard:
            guard.trip(why)

    def stop(self, why: Message) -> Command | None:
        """Ends the test, or else opens the contactor. Gives the contactor's command, without waiting."""
        io, guard = self.io, self._guard
        if not (guard and guard.trip(why) and guard.on_duty):
            with self._lock:  # a safe state that is under way keeps its time to the alarm
                if self._safe_state is None or self._safe_state.acknowledged:
                    self._safe_state = SafeState(io, io.off_current_a)
        return io.command("contactor", 0) if io.setup.has("contactor") else None

    def acknowledge(self) -> Message | None:
        """Notes that a person has made the bench safe by hand. Gives the alarm that this ends."""
        if not (alarm := self.alarm):
            return None
        if (guard := self._guard) and guard.alarm:
            guard.abandon()
            self._guard = None
        with self._lock:
            self._safe_state = self._safe_state or SafeState(self.io, self.io.off_current_a)
            self._safe_state.acknowledge()
        return alarm

    def _run(self) -> None:
        while not self._closing.wait(_LOOK_EVERY_S):
            with self._lock:
                if self._safe_state:
                    if self._safe_state.pursue():
                        self._reached, self._safe_state = self._safe_state, None
                elif not (self._guard and self._guard.on_duty):
                    self._safe_state = self._needed_again()

    def _needed_again(self) -> SafeState | None:
        io = self.io
        for reached in (self._guard and self._guard.safe_state, self._reached):
            if reached and reached.is_refuted():
                return SafeState(io, reached.off_current_a)
        return SafeState(io, io.off_current_a) if self._reset_would_start() else None

    def _reset_would_start(self) -> bool:
        io = self.io
        return io.setup.has("interlock") and io.value("interlock") != 1 and io.value("contactor") == 1
