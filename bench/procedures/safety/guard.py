"""Watching a test, and ending it safely. The guard has its own thread, and waits for no disk or person."""

import logging
import threading
import time
from collections.abc import Callable

from bench.acquisition.command import Command
from bench.errors import ProductError
from bench.i18n import Message, tr
from bench.model.record import Record
from bench.procedures.bench_io import BenchIO
from bench.procedures.control.plan import lowest_flow
from bench.procedures.safety.heartbeat import Heartbeat
from bench.procedures.safety.limits import Limits
from bench.procedures.safety.safe_state import SafeState
from drivers.line import uptime_s

STALL_S = 2.0  # between two looks: the program was frozen, or the computer slept
_LOOK_EVERY_S = 0.02
_COMMAND_TRIES = 3
_log = logging.getLogger("pumpbench")


class Halted(Exception):
    """Unwinds a test whose guard has tripped."""


def fault_of(error: BaseException) -> Message:
    """Words the error that ended a test. One that is the program's own is logged too."""
    if isinstance(error, ProductError):
        return error.text.with_code("bench-fault")
    _log.error("Internal error during a test", exc_info=error)
    return tr("Internal error: {error!r}", error=error, code="internal-error")


class Guard:
    """Watches one run of a test. After a trip nothing but the safe state is written, for good.

    `on_stall` is told the length of each stall with the motor on, and must not wait.
    """

    def __init__(
        self, io: BenchIO, record: Record, on_stall: Callable[[float], None] = lambda _: None
    ) -> None:
        self._io, self._on_stall = io, on_stall
        self.limits = Limits(io, record)
        self.heartbeat = Heartbeat(io) if io.setup.has("heartbeat") else None
        self.reason: Message | None = None
        self.safe_state: SafeState | None = None  # from the trip on
        self.stalls_s: list[float] = []  # with the motor on
        self.answered = threading.Event()  # the safe state is confirmed, or the alarm is up
        self._has_lowest_flow = bool(lowest_flow(record.pump))
        self._pending: Command | None = None
        self._began_s, self._looked_s, self._woke_s = time.monotonic(), uptime_s(), 0.0
        self._lock = threading.RLock()  # never held while waiting; a signal handler may trip, too
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"guard {io.station.name}", daemon=True)

    def start(self) -> None:
        """Starts watching, on the guard's own thread."""
        self._thread.start()

    @property
    def on_duty(self) -> bool:
        """Whether it still watches, or still works towards the safe state."""
        return not self._over.is_set()

    @property
    def alarm(self) -> Message | None:
        """Why the safe state is not confirmed, once that is overdue."""
        return self.safe_state.alarm if self.safe_state else None

    def trip(self, reason: Message) -> bool:
        """Sends the contactor's command from the caller's own thread. The first reason stands.

        False if the test had already ended well.
        """
        with self._lock:
            if self.reason is None and self.on_duty:
                self.reason = reason
                self.safe_state = self._safe_state_for(reason)
                if self._pending:
                    self._pending.withdraw()
                if self.heartbeat:
                    self.heartbeat.withdraw()
            return self.reason is not None

    def check(self) -> None:
        """Raises `Halted` if it has tripped."""
        if self.reason:
            raise Halted

    def command(self, quantity: str, value: float) -> None:
        """Sets an output for the test, and waits until its true state shows it. A trip overrides it."""
        for _ in range(_COMMAND_TRIES):
            with self._lock:
                self.check()
                self._pending = command = self._io.command(quantity, value)
            command.wait()
            self.check()
            if command.problem is None:
                break
        command.done.result()

    def stalled_since(self, since_s: float) -> bool:
        """Says whether the program has stood still since then, also if the guard has yet to wake."""
        return uptime_s() - self._looked_s > STALL_S or self._woke_s > since_s

    def release(self) -> None:
        """Ends the watch over a test that has ended well, with its motor off."""
        with self._lock:
            self.check()
            self._over.set()

    def abandon(self) -> None:
        """Stops trying for a safe state that cannot be confirmed."""
        self._over.set()
        if self._thread.is_alive():
            self._thread.join()
        if self.safe_state:
            self.safe_state.abandon()

    def _run(self) -> None:
        try:
            self._watch()
            self._secure()
        finally:
            self._over.set()
            self.answered.set()

    def _watch(self) -> None:
        try:
            while not self.reason and not self._over.wait(_LOOK_EVERY_S):
                self._notice_stall()
                if breach := self.limits.breach() or self._beat():
                    self.trip(breach)
            self._notice_stall()  # the trip may have come first, at the thaw
        except Exception as error:
            self.trip(fault_of(error))

    def _notice_stall(self) -> None:
        now_s = uptime_s()
        if (stall_s := now_s - self._looked_s) > STALL_S:
            self._woke_s = time.monotonic()
            if self.limits.may_run:
                self.stalls_s.append(round(stall_s, 1))
                self._on_stall(self.stalls_s[-1])
        self._looked_s = now_s

    def _beat(self) -> Message | None:
        """Beats, but never to pull the watchdog relay in behind a closed contactor: that starts the pump."""
        heartbeat, io = self.heartbeat, self._io
        if heartbeat is None:
            return None
        if not heartbeat.holds:
            if self.limits.may_run:
                return heartbeat.failure()
            if io.setup.has("contactor") and io.value("contactor", self._began_s) != 0:
                return None
        with self._lock:
            if not self.reason:
                heartbeat.beat()
        return None

    def _safe_state_for(self, reason: Message) -> SafeState:
        # Opening the valve unloads an axial pump, and loads any other.
        overloaded = reason.code == "over-current" and not self._has_lowest_flow
        return SafeState(
            self._io,
            self.limits.off_current_a,
            valve_pct=100.0 if self._has_lowest_flow else self._io.station.safety.valve_pct,
            relieve=not overloaded,
            may_run=self.limits.may_run,
        )

    def _secure(self) -> None:
        with self._lock:
            safe_state = self.safe_state
        while safe_state and not safe_state.pursue():
            if safe_state.alarm:
                self.answered.set()
            if self._over.wait(_LOOK_EVERY_S):
                break
        # The ammeter may be the first to show an emergency stop.
        if self.reason and self.reason.code == "motor-stopped":
            self.reason = self.limits.interlock_opened() or self.reason
