"""The replies that a device still owes.

An RTU, ASCII or text reply does not name its request, so a late one passes for the answer to any later one
of the same shape, and no length of waiting proves that it is not still coming. But a device answers in order.
Once it has answered a later *sync request*, of another shape, the earlier ones have been answered or lost.

A converter or a program that plays a device may break that order. So a request that was passed over is
remembered as *skipped*. While a device has only lost replies, values of that shape are merely checked with
more care. Once it has been heard to answer late, they wait until the skipped reply has come or is overdue.

Some ignore every sync request. One that owes a reply or two is asked twice instead, with a pause between: if
each question brings one answer at its usual time, the device is in step, and what it owed counts as skipped.
"""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from time import perf_counter

from drivers.errors import IllegalRequest
from drivers.protocols.interface import Request

_MEMORY_S = 60.0
_WARY_S = 600.0
_PATIENCE = 10  # timeouts
_FEW = 2  # replies that a noisy line leaves a sound device owing


@dataclass(eq=False)
class PendingRequest:
    """A request whose reply has not come."""

    request: Request
    sent_s: float
    is_sync: bool
    missed: bool = False  # its wait is over
    misanswered: bool = False  # the device did answer, with a frame that fits nothing


class PendingReplies:
    """What one device has been asked and has not answered, and how it has behaved so far."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._owed: list[PendingRequest] = []
        self._skipped: list[PendingRequest] = []
        self._last: tuple[PendingRequest, bytes] | None = None
        self._served: set[Request] = set()  # reads that the device has answered with data
        self._wary_until_s = -math.inf
        self._latest_s = 0.0  # how late a reply has been, while it is wary; endless once it has broken order
        self.patience_s = _PATIENCE * timeout_s  # the wait for a reply where no sync request helps
        self.answers_sync = False
        self.heard = 0  # frames of any kind
        self.surprises = 0  # frames that show an earlier one to have been taken for the wrong request

    @property
    def expects_a_reply(self) -> bool:
        """Whether any reply is owed or was skipped."""
        return bool(self._owed or self._skipped)

    def note(self, request: Request, is_sync: bool) -> PendingRequest:
        """Notes a request that is about to be sent."""
        self._owed.append(PendingRequest(request, perf_counter(), is_sync))
        return self._owed[-1]

    def hear(self, body: bytes) -> bool:
        """Matches a reply with the oldest request that it fits, which leaves the most still owed.

        Returns whether there was one.
        """
        for index, one in enumerate(self._owed):
            if one.request.accepts(body) and not self._refuses_only_a_sync(index, body):
                self._hear_owed(index, body)
                return True
        if fitting := [one for one in self._skipped if one.request.accepts(body)]:
            self._hear_skipped(fitting, body)
        elif self._last and self._last[0].request.accepts(body) and body != self._last[1]:
            self.surprises += 1
            self._owed.insert(0, self._last[0])  # more answers than questions: sync before going on
            self._last = None
        return bool(fitting)

    def _hear_owed(self, index: int, body: bytes) -> None:
        """Takes a reply that came in order. The requests before it are skipped."""
        answered, later = self._owed[index], self._owed[index + 1 :]
        surely_late = answered.missed and not any(one.request.accepts(body) for one in later)
        if surely_late and not answered.is_sync:
            self._grow_wary(perf_counter() - answered.sent_s)
        in_doubt = self._may_refuse_a_sync(answered, body) or (
            answered.missed and _any_like(answered.request, self._skipped, self.patience_s)
        )
        passed = self._owed[: index + 1 if in_doubt else index]
        self._skipped += [one for one in passed if not one.misanswered]
        self._owed, self._last = later, (answered, body)
        self.answers_sync |= answered.is_sync
        if not (answered.request.writes or answered.request.refusal(body)):
            self._served.add(answered.request)

    def _hear_skipped(self, fitting: list[PendingRequest], body: bytes) -> None:
        """Takes a reply that came out of order."""
        answered = next((one for one in fitting if one.is_sync and one.request.refusal(body)), fitting[0])
        if not self._last or body != self._last[1]:  # a frame that is sent twice answers nothing
            self._skipped.remove(answered)
        self.surprises += 1
        self._grow_wary(math.inf)
        # It may be a stray frame that fits a reply lost long ago, so patience grows by steps.
        least_late_s = perf_counter() - fitting[-1].sent_s
        self.patience_s = max(self.patience_s, 2 * min(least_late_s, self.patience_s))

    def _grow_wary(self, late_s: float) -> None:
        still_wary = perf_counter() < self._wary_until_s
        self._latest_s = max(late_s, self._latest_s) if still_wary else late_s
        self._wary_until_s = perf_counter() + _WARY_S

    @property
    def _may_come_s(self) -> float:
        """How long after its request a missing reply is still expected, by what the device has done."""
        return min(1.5 * self._latest_s, self.patience_s) if perf_counter() < self._wary_until_s else 0.0

    def _refuses_only_a_sync(self, index: int, body: bytes) -> bool:
        """Tells whether a refusal is a later sync's: no device calls a read illegal that it has served."""
        request = self._owed[index].request
        unserved = (one for one in self._owed[index + 1 :] if one.is_sync and one.request not in self._served)
        was_served = isinstance(request.refusal(body), IllegalRequest) and request in self._served
        return was_served and any(one.request.accepts(body) for one in unserved)

    def _may_refuse_a_sync(self, answered: PendingRequest, body: bytes) -> bool:
        """Tells whether a refusal, which has no shape, may be a sync's. Then the value can yet come."""
        recent = (one for one in self._skipped if perf_counter() - one.sent_s < self.patience_s)
        return (
            not answered.is_sync
            and answered.request.refusal(body) is not None
            and any(one.is_sync and one.request.accepts(body) for one in (*self._owed, *recent))
        )

    def miss(self, asked: PendingRequest, spoilt: bool, misfit: bool) -> None:
        """Notes that a wait is over.

        A damaged reply counts only if it can have been no other's. A misfit still needs a sync request.
        """
        asked.missed = True
        if self._owed == [asked] and not self.may_arrive_late(asked.request):
            asked.misanswered = misfit
            if spoilt:
                self._owed.clear()

    def awaits(self, shape: Hashable) -> bool:
        """Tells whether a reply of this shape is owed."""
        return any(one.request.shape == shape for one in self._owed)

    def owes(self, request: Request) -> bool:
        """Tells whether a reply now could be the answer to an earlier request."""
        if self.answers_sync and perf_counter() > self._wary_until_s:
            self.patience_s = _PATIENCE * self._timeout_s
        if self.expects_a_reply:
            oldest_s = perf_counter() - max(_MEMORY_S, 2 * self.patience_s)
            self._owed = [one for one in self._owed if one.sent_s > oldest_s]
            self._skipped = [one for one in self._skipped if one.sent_s > oldest_s]
        return _any_like(request, self._owed, math.inf)

    def overdue(self, request: Request) -> bool:
        """Tells whether no sync request has ever helped, and patience with this shape is over."""
        return not self.answers_sync and not _any_like(request, self._owed, self.patience_s)

    def probably_lost(self, request: Request) -> list[PendingRequest]:
        """Gives those of this shape that are owed, if few, no longer expected, and no sync has helped."""
        alike = [one for one in self._owed if one.request.shape == request.shape]
        doubtful = self.answers_sync or len(alike) > _FEW or _any_like(request, alike, self._may_come_s)
        return [] if doubtful else alike

    def give_up(self, skipped: Iterable[PendingRequest] = ()) -> None:
        """Forgets all that is owed, but remembers `skipped` as such."""
        self._owed.clear()
        self._skipped += [one for one in skipped if one not in self._skipped]

    def may_arrive_late(self, request: Request) -> bool:
        """Tells whether a skipped reply of this shape would still come if the device broke order."""
        return _any_like(request, self._skipped, max(10.0, 2 * self.patience_s))

    def must_wait(self, request: Request) -> bool:
        """Tells whether a skipped reply of this shape is still expected, so that none can be trusted."""
        return _any_like(request, self._skipped, self._may_come_s)


def _any_like(request: Request, among: list[PendingRequest], age_s: float) -> bool:
    """Tells whether one of them has the request's shape, and is younger than `age_s`."""
    return any(one.request.shape == request.shape and perf_counter() - one.sent_s < age_s for one in among)
