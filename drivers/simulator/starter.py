"""The contactor's circuit: the daemon's relay, the emergency stop and a watchdog relay, all in series.

Nothing in it holds itself off. Whatever closes the circuit again starts the motor, as on a badly wired bench.
"""

from dataclasses import dataclass
from math import inf

WATCHDOG_S = 3.0  # never sped up, for it times the daemon


@dataclass
class Starter:
    """The state of each contact in the circuit."""

    relay_closed: bool = False
    interlock_closed: bool = True
    welded: bool = False  # the motor runs, whatever the circuit does
    watchdog_s: float = WATCHDOG_S
    drops_at_s: float = inf  # of the watchdog, which is bridged until it is fitted or first hears a beat
    _heartbeat: bool = False

    def fit_watchdog(self, watchdog_s: float) -> None:
        """Puts the watchdog relay into the circuit. It is open until its first beat."""
        self.watchdog_s, self.drops_at_s = watchdog_s, -inf

    def hear(self, heartbeat: bool, now_s: float) -> None:
        """Feeds the watchdog. Only a change of level counts as a beat."""
        if heartbeat != self._heartbeat:
            self._heartbeat, self.drops_at_s = heartbeat, now_s + self.watchdog_s

    def is_closed(self, now_s: float) -> bool:
        """Tells whether the motor has power."""
        return self.welded or (self.relay_closed and self.interlock_closed and now_s < self.drops_at_s)
