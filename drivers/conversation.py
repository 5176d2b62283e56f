"""Asking one device, so that what comes back is the answer to the question. The reasoning is in `_ledger`."""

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
from drivers.protocols.requests import Request

_FENCES_A_TURN = 4
_TRIES_WHEN_HAUNTED = 4
_BRIEF_S = 0.04


class Conversation:
    def __init__(self, line: Line, party: int, gap_s: float = 0.0) -> None:
        self._line, self._gap_s = line, gap_s
        self.ledger = line.ledgers[party]
        self.wait_s = line.bus.timeout_s
        self.ready_s = 0.0  # when the device's own gap is over
        self.latency_s = 0.0  # of its last reply, beyond the time on the wire
        self.latency_known = False
        self._misses: Counter[Request] = Counter()  # in a row, although the ledger was clear
        self._sidestep, self._chance = False, Random(party)
        self._trusted: dict[Request, deque[bytes]] = defaultdict(lambda: deque(maxlen=8))
        self._doubted: dict[Request, deque[bytes]] = defaultdict(lambda: deque(maxlen=2))  # since then
        self._took_s: dict[Request, deque[float]] = defaultdict(lambda: deque(maxlen=5))

    @property
    def brief_wait_s(self) -> float:
        """Enough for a reply that comes at its usual time."""
        return min(self._line.bus.timeout_s, _BRIEF_S + 2 * self.latency_s)

    def ask(self, request: Request, fence: Request | None) -> Reply:
        self._line.catch_up()
        if self.ledger.owes(request) and self.ledger.overdue(request):
            reply = self._ask_without_fence(request)
        elif lost := self._lost_for_good(request, fence):
            reply = self._ask_twice(request, lost)
        else:
            self._resynchronise(request, fence)
            if self.ledger.must_wait(request):
                raise Fault("late")
            if fence:
                reply = self._ask_in_step(request, fence)
            else:
                reply = (
                    self._ask_haunted(request, None)
                    if self.ledger.haunted(request)
                    else self.exchange(request)
                )
        self._trusted[request].append(reply.body)
        self._doubted.pop(request, None)
        if refusal := request.refusal(reply.body):
            raise refusal
        return reply

    def exchange(self, request: Request, fence: bool = False, send_by_s: float = math.inf) -> Reply:
        self._line.pause(self.ready_s)
        # A device that answers its reads may still ignore fences, and then each would cost a timeout.
        brief = fence and self.latency_known and not self.ledger.answers_fences
        try:
            reply = self._line.exchange(
                request, self.brief_wait_s if brief else self.wait_s, fence, send_by_s
            )
        finally:
            self.ready_s = perf_counter() + self._gap_s
        if fence and request.refusal(reply.body):
            self._trusted[request].append(reply.body)
        self.latency_s = max(reply.took_s - self._line.wire_s(request), 0)
        self.latency_known = True
        if not request.writes:  # each setting is a request of its own, and they would pile up
            self._took_s[request].append(reply.took_s)
        return reply

    def tell(self, request: Request) -> None:
        self._line.pause(self.ready_s)
        self._line.tell(request)
        self.ready_s = perf_counter() + self._gap_s + self._line.wire_s(request)

    def _lost_for_good(self, request: Request, fence: Request | None) -> list[PendingRequest]:
        """The few replies that a device owes, which was sound until now and has just ignored a fence."""
        if not (self.latency_known and self.ledger.owes(request) and self.ledger.probably_lost(request)):
            return []
        if fence and not self.ledger.owes(fence):
            self._try_fence(fence)
        return self.ledger.probably_lost(request)

    def _ask_twice(self, request: Request, lost: list[PendingRequest]) -> Reply:
        """A late reply would come off the usual time, or with the true one behind it."""
        heard, usual_s = self.ledger.heard, max(self._took_s[request], default=self._usual_s(request))
        first = self.exchange(request)
        self._line.listen(min(self._line.bus.timeout_s / 2, self.wait_s))
        if self.ledger.heard == heard + 1 and self._on_time(first, usual_s):
            reply = self.exchange(request)
            if self.ledger.heard == heard + 2 and self._on_time(reply, usual_s):
                self.ledger.write_off(skipped=lost)
                return reply
        raise Fault("late")

    def _usual_s(self, request: Request) -> float:
        took_s = self._took_s[request]
        return median_low(took_s) if took_s else self.latency_s + self._line.wire_s(request)

    def _on_time(self, reply: Reply, usual_s: float) -> bool:
        return reply.took_s <= 1.5 * usual_s + max(self._line.bus.timeout_s / 30, 0.003)

    def _resynchronise(self, request: Request, fence: Request | None) -> None:
        for _ in range(_FENCES_A_TURN):
            if not self.ledger.owes(request):
                return
            if fence is None:
                raise Fault("timeout")
            self.exchange(fence, fence=True)
        if self.ledger.owes(request):
            raise Fault("late")

    def _ask_in_step(self, request: Request, fence: Request) -> Reply:
        # A fault may recur like clockwork. So a retry comes at once or one exchange later: as worked last
        # time, then the other way, then by chance, since any fixed plan can fall into step with the fault.
        misses = self._misses[request]
        if misses > 1:
            self._sidestep = not self._sidestep if misses == 2 else self._chance.random() < 0.5
        if misses and self._sidestep and self.ledger.answers_fences:
            self._try_fence(fence)
        self._misses[request] += 1
        ask = self._ask_haunted if self.ledger.haunted(request) else self._ask_once
        reply = ask(request, fence)
        del self._misses[request]
        return reply

    def _try_fence(self, fence: Request) -> Fault | None:
        """For when silence will do as well as a reply."""
        try:
            self.exchange(fence, fence=True)
        except PortFault:
            raise
        except Fault as fault:
            return fault
        return None

    def _require_alone(self, request: Request, fence: Request | None, surprises: int) -> None:
        """No second reply may follow the one just taken."""
        if fence is None:
            self._line.listen(self.brief_wait_s + self._line.wire_s(request))
        elif (fault := self._try_fence(fence)) and fault.quality == "garbled":  # noise may have hidden it
            raise fault
        if self.ledger.surprises != surprises or self.ledger.owes(request):
            raise Fault("late")

    def _ask_once(self, request: Request, fence: Request) -> Reply:
        """A converter may send a frame twice, so a copy of another request's reply is checked."""
        surprises = self.ledger.surprises
        reply = self.exchange(request)
        new = not self._line.framing.numbered and reply.body not in self._trusted[request]
        if new and any(reply.body in bodies for bodies in self._trusted.values()):
            self._require_alone(request, fence, surprises)
        return reply

    def _ask_haunted(self, request: Request, fence: Request | None) -> Reply:
        """A skipped reply could still come. The true one comes at its usual time, and none follows it.

        If the true one is missing too, only the bytes can tell. A skipped reply comes but once, so what
        looks like another request's is believed when the like of it comes again.
        """
        for _ in range(_TRIES_WHEN_HAUNTED):
            usual_s, surprises = self._usual_s(request), self.ledger.surprises
            reply = self.exchange(request)
            self._require_alone(request, fence, surprises)
            if self._looks_foreign(request, reply.body):
                self._doubted[request].append(reply.body)
            elif self._on_time(reply, usual_s):
                return reply
        raise Fault("late")

    def _looks_foreign(self, request: Request, body: bytes) -> bool:
        doubted = self._doubted[request]
        if not self._trusted[request]:  # nothing to compare it with: take three, and not the odd one out
            return len(doubted) < 2 or _likeness(body, doubted) < _likeness(doubted[0], [doubted[1]])
        own = _likeness(body, [*self._trusted[request], *doubted])
        alike = (bodies for one, bodies in self._trusted.items() if one.shape == request.shape)
        return any(_likeness(body, bodies) > own for bodies in alike)

    def _ask_without_fence(self, request: Request) -> Reply:
        """The last resort, after a long quiet: one question must bring one answer, twice running."""
        heard = self.ledger.heard
        self.exchange(request)
        try:
            self._line.listen(self._line.bus.timeout_s)
            if self.ledger.heard != heard + 1:
                raise Fault("late")
            reply = self.exchange(request)
        except Fault:
            self.ledger.patience_s = min(2 * self.ledger.patience_s, 100 * self._line.bus.timeout_s)
            raise
        self.ledger.write_off()
        return reply


def _likeness(body: bytes, others: Iterable[bytes]) -> int:
    """How many bytes it shares with the most similar."""
    return max((sum(map(eq, body, other)) for other in others), default=0)
