"""Reaching the safe state: the contactor open, the motor seen to be off, and the valve in its safe place."""

import logging
import time

from bench.acquisition.command import Command
from bench.i18n import Message, run_on, tr
from bench.procedures.bench_io import BenchIO

_AGAIN_S = 0.25  # between two tries of an output, which leaves the line some time for polling
_NOT_SAFE = tr("SAFE STATE NOT CONFIRMED. Switch the pump off by hand now.")
_NOT_OPEN = tr("The contactor has not been seen to open.")
_NOT_SET = tr("The valve's set point has not been read back.")
_NOT_ARRIVED = tr("The valve has not reached its safe position.")
_STILL_ON = tr("The motor still draws current.")
_UNSEEN = tr("Nothing shows that the motor is off.")

_log = logging.getLogger("pumpbench")


class SafeState:
    """One try for the safe state. It sends the contactor's command at once, and never waits.

    Call `pursue` until it is true. `valve_pct` is where the valve goes once the motor is off; None leaves it
    alone. `relieve` opens it fully on a pump that cannot be stopped. `may_run` says that the motor was
    started and not seen to stop.
    """

    def __init__(
        self,
        io: BenchIO,
        off_current_a: float,
        valve_pct: float | None = None,
        relieve: bool = False,
        may_run: bool = False,
    ) -> None:
        self._io, self.off_current_a, self._may_run = io, off_current_a, may_run
        self._valve_pct, self._relieve = valve_pct, relieve
        self._began_s = time.monotonic()
        self._contactor, self._valve = _Output(io, "contactor"), _Output(io, "valve")
        self._unmetered_s: float | None = None  # when the contactor's word was taken, for want of a meter
        self.acknowledged = False
        self.alarm: Message | None = None
        if io.setup.has("contactor"):
            self._contactor.set(0)

    def pursue(self) -> bool:
        """Looks once, and says whether it is reached. It tries on after the alarm: a line may return."""
        try:
            reached, problems = self._look()
        except Exception as error:
            reached, problems = False, [tr("Internal error: {error!r}", error=error)]
        if reached:
            self.alarm = None
        elif problems and not self.acknowledged:
            self._raise_alarm(problems)
        return reached

    def is_refuted(self) -> bool:
        """Says whether it was reached with the meter silent, whose first reading now shows the motor on."""
        if self._unmetered_s is None:
            return False
        running = self._io.motor_is_on(self.off_current_a, self._unmetered_s)
        if running is not None:
            self._unmetered_s = None
        return bool(running)

    def acknowledge(self) -> None:
        """Ends the alarm, at a person's word. The relay is still opened, or a reset would start the pump."""
        self.acknowledged, self.alarm = True, None
        self._valve.withdraw()

    def abandon(self) -> None:
        """Gives up setting the valve."""
        self._valve.withdraw()

    def _look(self) -> tuple[bool, list[Message]]:
        """Gives whether it is reached, and what is overdue."""
        opened_s, problems = self._open_contactor()
        if self.acknowledged:
            return opened_s is not None, []
        off = False
        if opened_s is not None:
            off, problems = self._motor_is_off(opened_s)
        # No valve is throttled on a pump that may still run.
        relieve = self._relieve and (bool(problems) or self._valve_pct == 100)
        aim_pct = 100.0 if relieve else None
        if off:
            aim_pct = self._valve_pct
        placed, of_valve = self._place_valve(aim_pct)
        return off and placed, problems + of_valve

    def _open_contactor(self) -> tuple[float | None, list[Message]]:
        """Opens the contactor. Gives the time since which it is known to be open, and what is overdue."""
        io, contactor = self._io, self._contactor
        if not io.setup.has("contactor"):
            return self._began_s, []
        opened_s = contactor.set(0)
        if opened_s is not None and io.value("contactor", opened_s) == 1:  # it has closed again
            opened_s = contactor.set(0, again=True)
        if opened_s is None:
            return None, [contactor.problem or _NOT_OPEN] if contactor.overdue else []
        return opened_s, []

    def _motor_is_off(self, opened_s: float) -> tuple[bool, list[Message]]:
        io = self._io
        late = time.monotonic() - opened_s > io.setup.lost_after_s(*io.setup.motor_sources)
        running = io.motor_is_on(self.off_current_a, opened_s)
        if running:  # with no contactor, only the operator can stop it
            return False, [_STILL_ON] if late or not io.setup.has("contactor") else []
        if running is None and not late and self._meter_may_answer():
            return False, []
        # With no meter to ask, a contactor that reads back open is all the proof there is.
        if running is None and self._may_run and not io.setup.has("contactor"):
            return False, [_UNSEEN]
        self._unmetered_s = opened_s if running is None else None
        return True, []

    def _meter_may_answer(self) -> bool:
        """Says whether a motor's meter answered a moment ago, or has not been asked yet."""
        io, latest = self._io, self._io.poller.latest()
        return any(name not in latest or not io.silent([name]) for name in io.setup.motor_sources)

    def _place_valve(self, aim_pct: float | None) -> tuple[bool, list[Message]]:
        io, valve = self._io, self._valve
        if aim_pct is None or not io.setup.has("valve"):
            return True, []
        if valve.set(aim_pct) is None:
            return False, [valve.problem or _NOT_SET] if valve.overdue else []
        if not io.setup.has("valve_position") or (
            io.value("valve_position") is not None and io.valve_arrived()
        ):
            return True, []
        return False, [_NOT_ARRIVED] if io.valve_overdue() else []

    def _raise_alarm(self, problems: list[Message]) -> None:
        first = self.alarm is None
        self.alarm = run_on(_NOT_SAFE, *problems).with_code("not-safe")
        if first:
            _log.critical("%s: %s", self._io.station.name, self.alarm.say("both"))


class _Output:
    """An output that is set again and again, until its true state shows the value."""

    def __init__(self, io: BenchIO, quantity: str) -> None:
        self._io, self._quantity = io, quantity
        self._command: Command | None = None
        self._first_s = 0.0
        self.problem: Message | None = None  # of the last try that failed

    def set(self, value: float, again: bool = False) -> float | None:
        """Sends the value, unless a try is under way or has just failed. Gives when it was confirmed."""
        command, now_s = self._command, time.monotonic()
        if command is None:
            self._first_s = now_s
        elif command.value == value and not again:
            self.problem = command.problem or self.problem
            if command.failed_s is None or now_s - command.failed_s < _AGAIN_S:
                return command.confirmed_s
        self.withdraw()
        self._command = self._io.command(self._quantity, value)
        return None

    @property
    def overdue(self) -> bool:
        io, quantity = self._io, self._quantity
        allowed_s = max(io.setup.lost_after_s(quantity), io.poller.shows_within_s(quantity))
        return time.monotonic() - self._first_s > allowed_s

    def withdraw(self) -> None:
        if self._command:
            self._command.withdraw()
