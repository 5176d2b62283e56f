"""Asking one device, so that what comes back is the answer to the question. The reasoning is in `pending`."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from operator import eq
from random import Random
from statistics import median_low
from time import perf_counter

from drivers.errors import Fault, PortFault
from drivers.line import Line, Reply
from drivers.pending import PendingRequest
from drivers.protocols.interface import Request

_SYNCS_A_TURN = 4
_CAREFUL_TRIES = 4
_BRIEF_S = 0.04


class Conversation:
    """The exchanges with one device: its pace, its usual replies, and what is done after a missed one."""

    def __init__(self, line: Line, responder: int, gap_s: float = 0.0) -> None:
        self._line, self._gap_s = line, gap_s
        self.pending = line.pending[responder]
        self.wait_s = line.bus.timeout_s
        self.ready_s = 0.0  # when the device's own gap is over
        self.latency_s = 0.0  # of its last reply, beyond the time on the wire
        self.latency_known = False
        self._misses: Counter[Request] = Counter()  # in a row, although nothing was owed
        self._sidestep, self._chance = False, Random(responder)
        self._trusted: dict[Request, deque[bytes]] = defaultdict(lambda: deque(maxlen=8))
        self._doubted: dict[Request, deque[bytes]] = defaultdict(lambda: deque(maxlen=2))  # since then
        self._took_s: dict[Request, deque[float]] = defaultdict(lambda: deque(maxlen=5))

    @property
    def brief_wait_s(self) -> float:
        """A wait that is enough for a reply that comes at its usual time."""
        return min(self._line.bus.timeout_s, _BRIEF_S + 2 * self.latency_s)

    def ask(self, request: Request, sync_request: Request | None) -> Reply:
        """Gives a reply that is surely this request's, or raises a `Fault`."""
        self._line.catch_up()
        if self.pending.owes(request) and self.pending.overdue(request):
            reply = self._ask_without_sync(request)
        elif lost := self._lost_for_good(request, sync_request):
            reply = self._ask_twice(request, lost)
        else:
            self._resynchronise(request, sync_request)
            if self.pending.must_wait(request):
                raise Fault("late")
            if sync_request:
                reply = self._ask_in_step(request, sync_request)
            elif self.pending.may_arrive_late(request):
                reply = self._ask_carefully(request, None)
            else:
                reply = self.exchange(request)
        self._trusted[request].append(reply.body)
        self._doubted.pop(request, None)
        if refusal := request.refusal(reply.body):
            raise refusal
        return reply

    def exchange(self, request: Request, is_sync: bool = False, send_by_s: float = math.inf) -> Reply:
        """Sends one request after the device's gap, and gives the first reply that fits, unchecked."""
        self._line.pause(self.ready_s)
        # A device that answers its reads may still ignore sync requests, and each would cost a timeout.
        brief = is_sync and self.latency_known and not self.pending.answers_sync
        wait_s = self.brief_wait_s if brief else self.wait_s
        try:
            reply = self._line.exchange(request, wait_s, is_sync, send_by_s)
        finally:
            self.ready_s = perf_counter() + self._gap_s
        if is_sync and request.refusal(reply.body):
            self._trusted[request].append(reply.body)
        self.latency_s = max(reply.took_s - self._line.wire_s(request), 0)
        self.latency_known = True
        if not request.writes:  # each setting is a request of its own, and they would pile up
            self._took_s[request].append(reply.took_s)
        return reply

    def tell(self, request: Request) -> None:
        """Sends a command that has no reply, after the device's gap."""
        self._line.pause(self.ready_s)
        self._line.tell(request)
        self.ready_s = perf_counter() + self._gap_s + self._line.wire_s(request)

    def _lost_for_good(self, request: Request, sync_request: Request | None) -> list[PendingRequest]:
        """Gives the few replies that a device owes, which was sound until now and has ignored a sync."""
        if not (self.latency_known and self.pending.owes(request) and self.pending.probably_lost(request)):
            return []
        if sync_request and not self.pending.owes(sync_request):
            self._try_sync(sync_request)
        return self.pending.probably_lost(request)

    def _ask_twice(self, request: Request, lost: list[PendingRequest]) -> Reply:
        """Asks twice. A late reply would come off the usual time, or with the true one behind it."""
        heard, usual_s = self.pending.heard, max(self._took_s[request], default=self._usual_s(request))
        first = self.exchange(request)
        self._line.listen(min(self._line.bus.timeout_s / 2, self.wait_s))
        if self.pending.heard == heard + 1 and self._on_time(first, usual_s):
            reply = self.exchange(request)
            if self.pending.heard == heard + 2 and self._on_time(reply, usual_s):
                self.pending.give_up(skipped=lost)
                return reply
        raise Fault("late")

    def _usual_s(self, request: Request) -> float:
        took_s = self._took_s[request]
        return median_low(took_s) if took_s else self.latency_s + self._line.wire_s(request)

    def _on_time(self, reply: Reply, usual_s: float) -> bool:
        return reply.took_s <= 1.5 * usual_s + max(self._line.bus.timeout_s / 30, 0.003)

    def _resynchronise(self, request: Request, sync_request: Request | None) -> None:
        """Sends sync requests until no reply of this shape is owed."""
        for _ in range(_SYNCS_A_TURN):
            if not self.pending.owes(request):
                return
            if sync_request is None:
                raise Fault("timeout")
            self.exchange(sync_request, is_sync=True)
        if self.pending.owes(request):
            raise Fault("late")

    def _ask_in_step(self, request: Request, sync_request: Request) -> Reply:
        # A fault may recur like clockwork. So a retry comes at once or one exchange later: as worked last
        # time, then the other way, then by chance, since any fixed plan can fall into step with the fault.
        misses = self._misses[request]
        if misses > 1:
            self._sidestep = not self._sidestep if misses == 2 else self._chance.random() < 0.5
        if misses and self._sidestep and self.pending.answers_sync:
            self._try_sync(sync_request)
        self._misses[request] += 1
        ask = self._ask_carefully if self.pending.may_arrive_late(request) else self._ask_once
        reply = ask(request, sync_request)
        del self._misses[request]
        return reply

    def _try_sync(self, sync_request: Request) -> Fault | None:
        """Sends a sync request, for when silence will do as well as a reply."""
        try:
            self.exchange(sync_request, is_sync=True)
        except PortFault:
            raise
        except Fault as fault:
            return fault
        return None

    def _require_alone(self, request: Request, sync_request: Request | None, surprises: int) -> None:
        """Raises a `Fault` if a second reply follows the one just taken."""
        if sync_request is None:
            self._line.listen(self.brief_wait_s + self._line.wire_s(request))
        elif (fault := self._try_sync(sync_request)) and fault.quality == "garbled":
            raise fault  # noise may have hidden it
        if self.pending.surprises != surprises or self.pending.owes(request):
            raise Fault("late")

    def _ask_once(self, request: Request, sync_request: Request) -> Reply:
        """Asks once. A converter may send a frame twice, so a copy of another's reply is checked."""
        surprises = self.pending.surprises
        reply = self.exchange(request)
        new = not self._line.framing.numbered and reply.body not in self._trusted[request]
        if new and any(reply.body in bodies for bodies in self._trusted.values()):
            self._require_alone(request, sync_request, surprises)
        return reply

    def _ask_carefully(self, request: Request, sync_request: Request | None) -> Reply:
        """Asks while a skipped reply could still come. The true one is on time, and none follows it.

        If the true one is missing too, only the bytes can tell. A skipped reply comes but once, so what
        looks like another request's is believed when the like of it comes again.
        """
        for _ in range(_CAREFUL_TRIES):
            usual_s, surprises = self._usual_s(request), self.pending.surprises
            reply = self.exchange(request)
            self._require_alone(request, sync_request, surprises)
            if self._looks_foreign(request, reply.body):
                self._doubted[request].append(reply.body)
            elif self._on_time(reply, usual_s):
                return reply
        raise Fault("late")

    def _looks_foreign(self, request: Request, body: bytes) -> bool:
        """Tells whether a reply is more like another request's than like this one's."""
        doubted = self._doubted[request]
        if not self._trusted[request]:  # nothing to compare it with: take three, and not the odd one out
            return len(doubted) < 2 or _likeness(body, doubted) < _likeness(doubted[0], [doubted[1]])
        own = _likeness(body, [*self._trusted[request], *doubted])
        alike = (bodies for one, bodies in self._trusted.items() if one.shape == request.shape)
        return any(_likeness(body, bodies) > own for bodies in alike)

    def _ask_without_sync(self, request: Request) -> Reply:
        """Asks as a last resort, after a long quiet: one question must bring one answer, twice running."""
        heard = self.pending.heard
        self.exchange(request)
        try:
            self._line.listen(self._line.bus.timeout_s)
            if self.pending.heard != heard + 1:
                raise Fault("late")
            reply = self.exchange(request)
        except Fault:
            self.pending.patience_s = min(2 * self.pending.patience_s, 100 * self._line.bus.timeout_s)
            raise
        self.pending.give_up()
        return reply


def _likeness(body: bytes, others: Iterable[bytes]) -> int:
    """Counts the bytes that a body shares with the most similar of the others."""
    return max((sum(map(eq, body, other)) for other in others), default=0)
