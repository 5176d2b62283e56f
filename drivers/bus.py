"""The one thread that owns a bus: it takes turns between instruments, and puts commands first."""

import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from time import perf_counter, sleep

from drivers.command import Command
from drivers.device import Device, Sample
from drivers.errors import Fault, Interrupted, Overridden, PortFault
from drivers.line import Line
from drivers.output import Output
from drivers.ports import BusSettings
from drivers.profile import Profile
from drivers.protocols.interface import ANYBODY

_REST = 20  # a failing instrument rests this many times as long as it held the line
_LONGEST_REST_S = 10.0
_BAD_LUCK = 4  # failures in a row that a noisy line gives a sound instrument, so that its rests stay short
_POLLS_FIRST_S = 0.3
_LISTEN_EVERY_S = 0.05
_FULL_WAIT_EVERY = 50  # timeouts
_COARSE_S = 0.02  # Event.wait may overshoot by a tick of Windows' clock

OnSamples = Callable[[str, list[Sample]], None]  # takes an instrument's name too
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Member:
    """An instrument on a bus, and the channels of it that are wanted."""

    name: str
    profile: Profile
    address: int
    channels: tuple[str, ...]


@dataclass
class _Turn:
    """When a device is next polled, and how it has fared."""

    device: Device
    due_s: float = 0.0
    round_s: float = 0.0  # when its present round was due
    failures: int = 0  # in a row
    heard: int = 0  # frames from it, at the last failure
    full_wait_s: float = 0.0  # when it was last given the whole timeout
    commands_at_s: float = 0.0  # after a command that it did not answer, the others have the line until then


class Bus:
    """Polls its members, of which it needs at least one, and carries out commands, on a thread of its own."""

    def __init__(self, settings: BusSettings, members: Sequence[Member], on_samples: OnSamples) -> None:
        self._line = Line(settings, members[0].profile.driver.framing(settings), self._urgent_since)
        self._turns = {m.name: _Turn(Device(self._line, m.profile, m.address, m.channels)) for m in members}
        self._settings, self._on_samples = settings, on_samples
        words: dict[object, list[Output]] = {}
        self._outputs = {
            (instrument, name): Output(turn.device, name, words)
            for instrument, turn in self._turns.items()
            for name, channel in turn.device.channels.items()
            if channel.writable
        }
        self._commands: tuple[Command, ...] = ()  # oldest first; replaced whole, under the lock
        self._stepping: Command | None = None
        self._wake, self._lock, self._running = threading.Event(), threading.RLock(), False
        self._thread = threading.Thread(target=self._run, name=f"bus {settings.name}", daemon=True)

    @property
    def echo_heard(self) -> bool:
        """Whether the adapter has handed back a request."""
        return self._line.echo_heard

    def start(self) -> None:
        """Starts polling."""
        self._running = True
        self._thread.start()

    def stop(self) -> None:
        """Ends polling, without waiting. Commands that were given are still carried out."""
        with self._lock:
            self._running = False
        self._wake.set()

    def join(self) -> None:
        """Waits until the thread has ended and the port is closed."""
        self._thread.join()

    def command(
        self,
        instrument: str,
        channel: str,
        value: float,
        *,
        urgent: bool = False,
        confirm: bool = True,
        expires_s: float | None = None,
    ) -> Future[None]:
        """Sets an output, from any thread and without waiting.

        The future ends once the output's true state shows the value, or else with a `Fault`. An `urgent`
        command cuts short what the bus is doing, and overrides the output's earlier commands. Without
        `confirm`, the value is sent once and the acknowledgement is enough. After `expires_s` seconds nothing
        is sent any more, so that a program which was frozen does not act on what it meant before.
        """
        try:
            new = Command(instrument, self._outputs[instrument, channel], value, urgent, confirm, expires_s)
        except Fault as fault:
            refused: Future[None] = Future()
            refused.set_exception(fault)
            return refused
        with self._lock:
            if not self._running:
                raise PortFault("disconnected")
            rivals = (one for one in self._commands if urgent and one.output is new.output)
            overridden = [one for one in rivals if one.setting != new.setting]
            self._commands = (*(one for one in self._commands if one not in overridden), new)
        self._wake.set()
        for one in overridden:
            one.end(Overridden())
        return new.done

    def write(
        self, instrument: str, channel: str, value: float, *, urgent: bool = False, confirm: bool = True
    ) -> None:
        """Gives a `command` and waits for it. Not from the bus's own thread."""
        self.command(instrument, channel, value, urgent=urgent, confirm=confirm).result()

    def _run(self) -> None:
        for turn in self._turns.values():
            turn.due_s = turn.round_s = perf_counter()
        with self._line:
            while self._running or self._open_commands():
                with suppress(Interrupted):
                    self._take_turn()

    def _take_turn(self) -> None:
        """Does what is due first: a step of a command, a poll, or a wait."""
        commands = [(self._due_s(command), command) for command in self._open_commands()]
        if ready := [command for due_s, command in commands if due_s <= perf_counter()]:
            self._step(max(ready, key=lambda command: (command.hurried, command.urgent)))
            return
        name, turn = min(self._turns.items(), key=lambda item: item[1].due_s)
        poll_s = max(turn.due_s, self._line.reopen_at_s) if self._running else perf_counter() + _COARSE_S
        left_s = min([poll_s, *(due_s for due_s, _ in commands)]) - perf_counter()
        if left_s > _COARSE_S:
            if self._line.expects_a_reply:  # how late it is can be learnt only if somebody listens
                self._line.catch_up()
                left_s = min(left_s, _LISTEN_EVERY_S)
            self._wake.wait(left_s - _COARSE_S / 2)
            self._wake.clear()
        elif left_s > 0:
            sleep(left_s)
        elif poll_s <= perf_counter():
            self._poll(name, turn)

    def _open_commands(self) -> list[Command]:
        """Gives those that may go on. An output's commands wait for each other, unless they are urgent."""
        with self._lock:
            self._commands = commands = tuple(one for one in self._commands if not one.done.done())
        first = {one.output: one for one in reversed(commands)}
        return [one for one in commands if one.urgent or first[one.output] is one]

    def _due_s(self, command: Command) -> float:
        turn = self._turns[command.instrument]
        ready_s = turn.device.conversation.ready_s
        return command.given_s if command.hurried else max(command.due_s, turn.commands_at_s, ready_s)

    def _urgent_since(self) -> float | None:
        if self._stepping and self._stepping.hurried:
            return None
        return next((one.given_s for one in self._commands if one.hurried and not one.done.done()), None)

    def _step(self, command: Command) -> None:
        turn, began_s = self._turns[command.instrument], perf_counter()
        conversation = turn.device.conversation
        brief = (command.hurried and conversation.latency_known) or (turn.failures and not command.confirm)
        conversation.wait_s = conversation.brief_wait_s if brief else self._settings.timeout_s
        self._stepping = command
        try:
            sample = command.step()
        except Interrupted:
            raise
        except Exception as error:  # whatever happens, the safe state must still be able to use the bus
            command.end(error)
            return
        finally:
            self._stepping = None
        if command.unanswered and self._in_the_way(turn):
            turn.commands_at_s = perf_counter() + min(perf_counter() - began_s, _POLLS_FIRST_S)
        if sample:
            turn.device.new_round()  # what it has read is from before the write
            turn.due_s = min(turn.due_s, perf_counter())
            self._publish(command.instrument, [sample])
            command.end()

    def _poll(self, name: str, turn: _Turn) -> None:
        began_s, conversation = perf_counter(), turn.device.conversation
        conversation.wait_s = self._wait_s(turn)
        try:
            samples = turn.device.step()
        except Interrupted:
            raise
        except PortFault as fault:
            for other, its_turn in self._turns.items():
                self._publish(other, its_turn.device.fail(fault))
            turn.due_s = perf_counter()
            return
        except Fault as fault:
            samples, rest_s = turn.device.fail(fault), self._rest_s(turn, fault, perf_counter() - began_s)
        except Exception as error:  # whatever happens, the safe state must still be able to use the bus
            log.exception("Polling %r failed", name)
            samples, rest_s = turn.device.fail(Fault("fault", repr(error))), 1.0
        else:
            if samples is None:
                turn.failures = 0 if turn.device.recovered else turn.failures
                turn.due_s = conversation.ready_s
                return
            turn.failures, rest_s = 0, 0.0
        turn.round_s = max(turn.round_s + self._settings.interval_s, perf_counter() + rest_s)
        turn.due_s = max(turn.round_s, conversation.ready_s)
        self._publish(name, samples)

    def _in_the_way(self, turn: _Turn) -> bool:
        """Tells whether waiting for this instrument would hold up a sound one."""
        return any(other.failures == 0 for other in self._turns.values() if other is not turn)

    def _wait_s(self, turn: _Turn) -> float:
        """Gives the wait for a reply: a short one for a silent instrument, as a miss stays pending."""
        timeout_s, conversation = self._settings.timeout_s, turn.device.conversation
        anonymous = turn.device.requests[0].responder == ANYBODY  # what was heard may be another's
        silent = turn.failures and (anonymous or conversation.pending.heard == turn.heard)
        recent = perf_counter() - turn.full_wait_s < _FULL_WAIT_EVERY * timeout_s
        if silent and recent and self._in_the_way(turn):
            return conversation.brief_wait_s
        turn.full_wait_s = perf_counter()
        return timeout_s

    def _rest_s(self, turn: _Turn, fault: Fault, cost_s: float) -> float:
        """Counts a failure, and gives how long the instrument is now left alone."""
        timeout_s = self._settings.timeout_s
        if fault.quality == "late":  # it is answering, and its late replies are being sorted out
            return max(cost_s, timeout_s / 4)
        turn.failures += 1
        turn.heard = turn.device.conversation.pending.heard
        if turn.failures == 1:
            return timeout_s if cost_s >= timeout_s else 0.0  # keep quiet while a late reply is likeliest
        if not self._in_the_way(turn):
            return timeout_s
        failing = sum(other.failures > 0 for other in self._turns.values())
        longest_s = 4 * timeout_s if turn.failures <= _BAD_LUCK else max(_LONGEST_REST_S, _REST * timeout_s)
        return min(max(_REST * failing * cost_s, timeout_s), longest_s)

    def _publish(self, name: str, samples: list[Sample]) -> None:
        try:
            self._on_samples(name, samples)
        except Exception:
            log.exception("Handing on the readings of %r failed", name)
