"""The heartbeat output. A watchdog relay stops the pump when it no longer changes."""

from bench.acquisition.command import Command
from bench.i18n import Message, run_on, tr
from bench.procedures.bench_io import BenchIO
from drivers.line import uptime_s

_BEATS_TO_PULL_IN = 3  # the first may change nothing, and a relay may see only rising edges


class Heartbeat:
    """The beats of one test. The guard calls `beat` after each look, so they end whenever it does."""

    def __init__(self, io: BenchIO) -> None:
        self._io = io
        self._period_s, self._longest_gap_s = io.station.safety.beat_s, io.station.safety.longest_beat_gap_s
        self._command: Command | None = None
        self._problem: Message | None = None  # of the last beat that is over
        self._level = 1
        self._given_s: float | None = None  # when the beat under way was first tried
        self._beat_s = self._tried_s = -float("inf")
        self._in_a_row = 0

    @property
    def holds(self) -> bool:
        """Whether the watchdog relay has pulled in, and cannot have dropped out since."""
        return self._in_a_row >= _BEATS_TO_PULL_IN and uptime_s() - self._beat_s <= self._longest_gap_s

    def beat(self) -> None:
        """Sends a beat if one is due, without waiting. The first come quickly, to delay no start."""
        self._count()
        now_s = uptime_s()
        pause_s = self._period_s if self.holds and self._given_s is None else self._period_s / 5
        if (self._command is None or self._command.over) and now_s - self._tried_s >= pause_s:
            self._given_s, self._tried_s = self._given_s or now_s, now_s
            # One that was waiting when the program froze must not go out when it thaws.
            left_s = self._beat_s + self._longest_gap_s - now_s if self.holds else self._longest_gap_s
            self._command = self._io.command("heartbeat", self._level, expires_s=left_s)

    def withdraw(self) -> None:
        """Keeps a beat that is waiting for the line from being sent."""
        if self._command:
            self._command.withdraw()

    def failure(self) -> Message:
        """Words the reason to stop when the beats do not hold."""
        late = tr("The heartbeat did not reach the watchdog in time: the program or the line stood still.")
        return run_on(late, self._problem).with_code("heartbeat-lost")

    def _count(self) -> None:
        command, given_s = self._command, self._given_s
        if command and command.over:
            self._problem = command.problem
        if command is None or command.confirmed_s is None or given_s is None:
            return
        # A try whose reply was lost may have made the change, so the beat counts from the first.
        in_time = uptime_s() - self._beat_s <= self._longest_gap_s
        self._in_a_row = self._in_a_row + 1 if in_time else 1
        self._beat_s, self._given_s, self._command, self._level = given_s, None, None, 1 - self._level
