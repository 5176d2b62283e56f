"""One port, with its timing: silence before a request, one deadline for the reply, echo, and reopening.

Short times are kept with `perf_counter` and `sleep`. On Windows `monotonic` and `Event.wait` move in steps of
16 ms, four times the silence at 9600 baud.
"""

import math
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic, perf_counter, sleep
from typing import NamedTuple, Self

from drivers.errors import Fault, Interrupted, PortFault
from drivers.pending import PendingReplies
from drivers.ports import BusSettings, Port, open_port
from drivers.protocols.interface import ANYBODY, SPOILT, Frame, Framing, Request

_FIRST_REOPEN_S, _LAST_REOPEN_S = 0.1, 2.0
_OVER_S = 0.05  # a pause that ends a bad reply; USB adapters hold bytes back for 16 ms
_HALF_OPEN_S = 10.0
_GRACE_S = 0.06  # of quiet, after which an urgent command waits no longer for another's reply
_PAUSE_SLICE_S = 0.01


def uptime_s() -> float:
    """Gives seconds on a clock that goes on while the computer sleeps, unlike Linux's `monotonic`."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) if sys.platform == "linux" else monotonic()


class Reply(NamedTuple):
    """A reply's body, when it came, and how long after its request."""

    body: bytes
    monotonic_s: float
    took_s: float


class Line:
    """A port that is opened when needed, and the replies that are pending on it. Not for two threads.

    `urgent_since` tells since when an urgent command has waited for the line. Every wait here then ends in
    `Interrupted`. The reply that was not waited for stays pending, so it cannot pass for another.
    """

    def __init__(
        self, bus: BusSettings, framing: Framing, urgent_since: Callable[[], float | None] = lambda: None
    ) -> None:
        self.bus, self.framing, self._urgent_since = bus, framing, urgent_since
        self.pending: dict[int, PendingReplies] = defaultdict(lambda: PendingReplies(bus.timeout_s))
        self.echo_heard = False
        self.reopen_at_s = 0.0
        self._reopen_after_s = _FIRST_REOPEN_S
        self._port: Port | None = None
        self._buffer = b""
        self._noise = b""  # what this exchange has passed over
        self._echo = b""  # what was sent, until it has come back
        self._busy_until_s = 0.0
        self._unanswered_since_s: float | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def expects_a_reply(self) -> bool:
        return any(pending.expects_a_reply for pending in self.pending.values())

    def close(self) -> None:
        """Closes the port. Pending replies stay, as a converter may pass one to the next connection."""
        if self._port:
            self._port.close()
        self._port, self._buffer, self._unanswered_since_s = None, b"", None

    def exchange(
        self, request: Request, wait_s: float, is_sync: bool = False, send_by_s: float = math.inf
    ) -> Reply:
        """Sends a request, and gives the first reply that fits. `pending` says whether to trust it.

        After `send_by_s`, by `uptime_s`, the request is out of date and is not sent.
        """
        pending = self.pending[request.responder]
        with self._closing_on_fault():
            self._clear(wait_s)
            if uptime_s() > send_by_s:
                raise Fault("late")
            asked = pending.note(request, is_sync) if self._is_tracked(pending) else None
            sent_s = self._send(request)
            deadline_s = sent_s + self.wire_s(request) + wait_s
            body, misfit = self._await(request, deadline_s)
        if body is None:
            heard = self._noise + self._buffer
            if asked:
                its_own = misfit is not None and misfit.sender == request.responder != ANYBODY
                pending.miss(asked, self.framing.is_spoilt(heard, request), its_own)
            if misfit:
                raise Fault("bad-reply", _shown(misfit.body))
            raise Fault("garbled", _shown(heard)) if heard else Fault("timeout")
        self._reopen_after_s = _FIRST_REOPEN_S
        if self.framing.is_from_gateway(body) and (refusal := request.refusal(body)):
            if asked is None:
                pending.note(request, is_sync)
            raise refusal
        # If this process was held up, the reply is older than it seems.
        return Reply(body, monotonic() - max(perf_counter() - deadline_s, 0), perf_counter() - sent_s)

    def tell(self, request: Request) -> None:
        """Sends a command that has no reply."""
        with self._closing_on_fault():
            self._clear(self.bus.timeout_s)
            self._send(request)

    def listen(self, seconds: float) -> None:
        """Waits, and notes the frames that come."""
        until_s = perf_counter() + seconds
        with self._closing_on_fault():
            while self._port and perf_counter() < until_s:
                self._give_way()
                self._receive(wait=True)

    def pause(self, until_s: float) -> None:
        """Waits until a time by `perf_counter`, unless an urgent command comes."""
        while (left_s := until_s - perf_counter()) > 0:
            self._give_way()
            sleep(min(left_s, _PAUSE_SLICE_S))

    def catch_up(self) -> None:
        """Notes the frames that have come since the last exchange."""
        try:
            if self._port:
                self._receive(wait=False)
        except PortFault:
            self.close()  # servers hang up on idle clients, which is no fault if they take a new call

    def wire_s(self, request: Request) -> float:
        """Gives the time that a request and its reply take on the wire."""
        size = self.framing.size
        return (size(len(request.body)) + size(request.reply_size)) * self.bus.character_s

    @contextmanager
    def _closing_on_fault(self) -> Iterator[None]:
        try:
            yield
        except PortFault:
            self.close()
            self.reopen_at_s = perf_counter() + self._reopen_after_s
            self._reopen_after_s = min(2 * self._reopen_after_s, _LAST_REOPEN_S)
            raise

    def _give_way(self) -> None:
        if self._urgent_since() is not None:
            raise Interrupted

    def _give_way_if_quiet(self, request: Request) -> None:
        """Gives way unless a reply is due or on the wire, since a collision would spoil both frames."""
        if (since_s := self._urgent_since()) is not None:
            let_through_s = min(self._busy_until_s, since_s + self.wire_s(request))
            if perf_counter() > let_through_s + _GRACE_S:
                raise Interrupted

    def _clear(self, wait_s: float) -> None:
        """Opens the port, waits for silence, and drops leftovers."""
        self._give_way()
        self.catch_up()
        since_s, longest_s = self._unanswered_since_s, max(_HALF_OPEN_S, 20 * self.bus.timeout_s)
        if self.bus.scheme != "serial" and since_s is not None and perf_counter() - since_s > longest_s:
            self.close()  # a converter that lost power never says goodbye
        if self._port is None:
            self._port = open_port(self.bus)
            self._busy_until_s = perf_counter()
        latest_s = max(perf_counter(), self._busy_until_s) + wait_s  # chatter may never end
        while (left_s := self._busy_until_s + self.bus.silence_s - perf_counter()) > 0:
            sleep(left_s)
            self._give_way()
            self._receive(wait=False)
            if perf_counter() > latest_s:
                break
        self._buffer = self._noise = b""

    def _send(self, request: Request) -> float:
        assert self._port
        data = self.framing.encode(request)
        # The reply to a write is the request itself, so only a known echo may be taken out.
        echoes = self.bus.echo or self.echo_heard
        self._echo = data if not self.framing.numbered and (echoes or not request.writes) else b""
        self._port.write(data)
        sent_s = perf_counter()
        self._busy_until_s = sent_s + len(data) * self.bus.character_s
        if self._unanswered_since_s is None:
            self._unanswered_since_s = sent_s
        return sent_s

    def _await(self, request: Request, deadline_s: float) -> tuple[bytes | None, Frame | None]:
        """Waits for the reply. Gives its body, or else the last frame that fitted nothing."""
        misfit = None
        while True:
            expired = perf_counter() > deadline_s  # tested first, so that there is always one last look
            for frame, owed in self._receive(wait=not expired):
                if frame.current and frame.sender == request.responder and request.accepts(frame.body):
                    return frame.body, None
                misfit = frame if frame.current and not owed else misfit
            if expired:
                return None, misfit
            self._give_way_if_quiet(request)
            if perf_counter() - self._busy_until_s > _OVER_S and (
                (misfit and misfit.sender == request.responder)
                or self.framing.is_spoilt(self._noise + self._buffer, request)
            ):
                return None, misfit

    def _receive(self, wait: bool) -> list[tuple[Frame, bool]]:
        """Notes every new frame, and gives each with whether it was owed."""
        assert self._port
        if data := self._port.read(wait):
            self._busy_until_s, self._unanswered_since_s = perf_counter(), None
            self._buffer += data
        if self._echo and self._echo in self._buffer:
            self._buffer, self._echo, self.echo_heard = self._buffer.replace(self._echo, b"", 1), b"", True
        if data and self._echo.startswith(self._buffer):
            return []  # part of an echo can have a valid CRC
        frames = []
        while found := self.framing.find(self._buffer, self._awaited):
            start, end, frame = found
            self._noise, self._buffer = self._noise + self._buffer[:start], self._buffer[end:]
            if frame.body:
                frames.append((frame, self._note(frame)))
        if len(self._buffer) > 2 * self.framing.limit:
            self._buffer = SPOILT + self._buffer[-self.framing.limit :]
        self._noise = self._noise[: self.framing.limit]
        return frames

    def _note(self, frame: Frame) -> bool:
        if self.framing.is_from_gateway(frame.body):
            return False
        pending = self.pending[frame.sender]
        pending.heard += 1
        return self._is_tracked(pending) and pending.hear(frame.body)

    def _is_tracked(self, pending: PendingReplies) -> bool:
        # A transaction id is enough, until a gateway has given up on a reply and may mislabel it.
        return not self.framing.numbered or pending.expects_a_reply

    def _awaited(self, sender: int, shape: Hashable) -> bool:
        return sender in self.pending and self.pending[sender].awaits(shape)


def _shown(data: bytes) -> str:
    """Gives the start of some bytes, as text if they are that, or else in hex."""
    with suppress(UnicodeDecodeError):
        if (text := data[:80].decode("ascii").strip()).isprintable() and text:
            return text
    return data[:24].hex(" ").upper()
