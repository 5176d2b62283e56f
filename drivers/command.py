"""Setting an output, one exchange at a time, so that the line is free while its state is awaited."""

import math
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from time import perf_counter

from drivers.device import Sample
from drivers.errors import DeviceError, Fault, PortFault
from drivers.line import uptime_s
from drivers.output import Output

_TRIES = 3
_LOOK_EVERY_S = 0.05
_REPEAT_AFTER_S = 1.0  # for a write that was acknowledged and does not show


class Command:
    """One setting of an output. It sends, then looks until the true state agrees, and ends `done`."""

    def __init__(
        self,
        instrument: str,
        output: Output,
        value: float,
        urgent: bool,
        confirm: bool,
        expires_s: float | None,
    ) -> None:
        self.instrument, self.output, self.urgent, self.confirm = instrument, output, urgent, confirm
        self.setting = output.setting_for(value)
        self.done: Future[None] = Future()
        self.given_s = self.due_s = perf_counter()
        self.unanswered = False  # its last step held the line in vain
        self._send_by_s = math.inf if expires_s is None else uptime_s() + expires_s
        self._hurried_tries = _TRIES if urgent else 0
        self._sends = 0  # besides hurried ones that went unanswered
        self._send_at_s = 0.0
        self._acknowledged = False
        self._ignored = 0  # writes with no reply and no effect, though reads are answered
        self._refusal: Fault | None = None
        self._faults = 0
        self._shows_by_s = self.given_s + output.channel.confirm_within_s

    @property
    def hurried(self) -> bool:
        """Whether its next step may cut another exchange short. Only the first few do, or none would end."""
        return self._hurried_tries > 0

    def step(self) -> Sample | None:
        """Makes the next exchange. Gives the output's sample once it is confirmed."""
        self.unanswered = False
        try:
            if self.hurried or perf_counter() >= self._send_at_s:
                self._send()
                return None
            return self._look()
        except Fault as fault:
            self._set_back(fault)
            return None

    def end(self, error: Exception | None = None) -> None:
        """Tells the caller how it ended: well, or with this error."""
        with suppress(InvalidStateError):  # the caller has withdrawn it
            if error:
                self.done.set_exception(error)
            else:
                self.done.set_result(None)

    def _send(self) -> None:
        if uptime_s() > self._send_by_s:
            self.end(Fault("not-confirmed"))
            return
        hurried, self._refusal = self.hurried, None
        try:
            acknowledged = self.output.send(self.setting, self._ignored == _TRIES - 1, self._send_by_s)
        except DeviceError as refusal:
            if refusal.quality == "busy" or not self.confirm:
                raise
            acknowledged, self._refusal = False, refusal  # it may be in that state already
        self.unanswered = not (acknowledged or self._refusal)
        if not self.confirm:
            self.end(None if acknowledged else Fault("timeout"))
            return
        if not self._acknowledged:
            self._shows_by_s = perf_counter() + self.output.channel.confirm_within_s
        self._acknowledged |= acknowledged
        self._hurried_tries = self._hurried_tries - 1 if hurried and self.unanswered else 0
        self._sends += not (hurried and self.unanswered)
        self._send_at_s = math.inf  # until a look has told more

    def _look(self) -> Sample | None:
        began_s = perf_counter()
        outcome = self.output.look(self.setting)
        if isinstance(outcome, Sample):
            return outcome
        self._ignored += not (self._acknowledged or self._refusal)
        if self._refusal and self._sends >= _TRIES:
            self.end(self._refusal)
        elif began_s > self._shows_by_s and (self._acknowledged or self._sends >= _TRIES):
            self.end(outcome)
        self._plan_repeat()
        self.due_s = perf_counter() + max(_LOOK_EVERY_S, perf_counter() - began_s)
        return None

    def _plan_repeat(self) -> None:
        if self._sends >= _TRIES:
            return
        if not self._acknowledged:
            self._send_at_s = 0.0
        elif not self.output.channel.state:  # a drive that has taken the command is left to its ramp
            self._send_at_s = min(self._send_at_s, perf_counter() + _REPEAT_AFTER_S)

    def _set_back(self, fault: Fault) -> None:
        """Counts a fault, and either gives up or plans the next try."""
        self._faults += 1
        self.unanswered = True
        waited_s = self._shows_by_s if self._acknowledged else self.given_s + _REPEAT_AFTER_S
        hopeless = isinstance(fault, PortFault) or perf_counter() > waited_s
        if not self.confirm or (self._faults >= _TRIES and hopeless and not self._owes_a_full_try(fault)):
            self.end(self._refusal or fault)
        if self.hurried:
            self._hurried_tries -= 1
        else:
            self._plan_repeat()
        if not self.hurried and not isinstance(fault, PortFault):
            self.due_s = perf_counter() + _LOOK_EVERY_S

    def _owes_a_full_try(self, fault: Fault) -> bool:
        """Tells whether the failed try was hurried. That waits only briefly, so it proves nothing."""
        return self.hurried and not isinstance(fault, PortFault)
