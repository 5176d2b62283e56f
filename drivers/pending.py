"""The replies that a device still owes.

An RTU, ASCII or text reply does not name its request, so a late one passes for the answer to any later one
of the same shape, and no length of waiting proves that it is not still coming. But a device answers in order.
Once it has answered a later request of another shape, a *fence*, the earlier ones have been answered or lost.

A converter or a program that plays a device may break that order. So a debt that a fence passed over is
remembered as *skipped*. While a device has only lost replies, values of that shape are merely checked with
more care. Once it has been heard to answer late, they wait until the skipped reply has come or is overdue.

Some devices ignore every fence. One that owes a reply or two is asked twice instead, with a pause between: if
each question brings one answer at its usual time, the device is in step, and what it owed counts as skipped.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from time import perf_counter

from drivers.protocols.requests import Request, calls_illegal

MEMORY_S = 60.0
_WARY_S = 600.0
_PATIENCE = 10  # timeouts
_FEW = 2  # debts that a noisy line leaves with a sound device


@dataclass(eq=False)
class PendingRequest:
    request: Request
    sent_s: float
    fence: bool
    missed: bool = False  # its wait is over
    misanswered: bool = False  # the device did answer, with a frame that fits nothing


class PendingReplies:
    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._owed: list[PendingRequest] = []
        self._skipped: list[PendingRequest] = []
        self._last: tuple[PendingRequest, bytes] | None = None
        self._served: set[Request] = set()  # reads that the device has answered with data
        self._wary_until_s = float("-inf")
        self._latest_s = 0.0  # how late a reply has been, while it is wary; endless once it has broken order
        self.patience_s = _PATIENCE * timeout_s  # the wait for a reply where no fence can settle the matter
        self.answers_fences = False
        self.heard = 0  # frames of any kind
        self.surprises = 0  # frames that show an earlier one to have been taken for the wrong request

    @property
    def in_debt(self) -> bool:
        return bool(self._owed or self._skipped)

    def note(self, request: Request, fence: bool) -> PendingRequest:
        self._owed.append(PendingRequest(request, perf_counter(), fence))
        return self._owed[-1]

    def hear(self, body: bytes) -> bool:
        """Books a reply against the oldest debt that it fits, which leaves the most still owed.

        Returns whether there was one.
        """
        for index, debt in enumerate(self._owed):
            if debt.request.accepts(body) and not self._refuses_only_a_fence(index, body):
                surely_late = debt.missed and not any(
                    d.request.accepts(body) for d in self._owed[index + 1 :]
                )
                if surely_late and not debt.fence:
                    self._grow_wary(perf_counter() - debt.sent_s)
                in_doubt = self._may_refuse_a_fence(debt, body) or (
                    debt.missed and _any_like(debt.request, self._skipped, self.patience_s)
                )
                passed = self._owed[: index + in_doubt]
                self._skipped += [one for one in passed if not one.misanswered]
                del self._owed[: index + 1]
                self._last = debt, body
                self.answers_fences |= debt.fence
                if not (debt.request.writes or debt.request.refusal(body)):
                    self._served.add(debt.request)
                return True
        fitting = [debt for debt in self._skipped if debt.request.accepts(body)]
        skipped = next((debt for debt in fitting if debt.fence and debt.request.refusal(body)), None)
        if skipped := skipped or next(iter(fitting), None):
            if not self._last or body != self._last[1]:  # a frame that is sent twice pays nothing
                self._skipped.remove(skipped)
            self.surprises += 1
            self._grow_wary(math.inf)
            # It may be a stray frame that fits a reply lost long ago, so patience grows by steps.
            least_late_s = perf_counter() - fitting[-1].sent_s
            self.patience_s = max(self.patience_s, 2 * min(least_late_s, self.patience_s))
        elif self._last and self._last[0].request.accepts(body) and body != self._last[1]:
            self.surprises += 1
            self._owed.insert(0, self._last[0])  # more answers than questions: fence before going on
            self._last = None
        return skipped is not None

    def _grow_wary(self, late_s: float) -> None:
        still_wary = perf_counter() < self._wary_until_s
        self._latest_s = max(late_s, self._latest_s) if still_wary else late_s
        self._wary_until_s = perf_counter() + _WARY_S

    @property
    def _may_come_s(self) -> float:
        """How long after its request a missing reply is still expected, by what the device has done."""
        return min(1.5 * self._latest_s, self.patience_s) if perf_counter() < self._wary_until_s else 0.0

    def _refuses_only_a_fence(self, index: int, body: bytes) -> bool:
        """A device does not call a read illegal that it has served, so that debt is passed over."""
        debt, later = self._owed[index], self._owed[index + 1 :]
        return (
            calls_illegal(body)
            and debt.request in self._served
            and any(
                one.fence and one.request not in self._served and one.request.accepts(body) for one in later
            )
        )

    def _may_refuse_a_fence(self, debt: PendingRequest, body: bytes) -> bool:
        """A refusal has no shape. If it was a fence's, the value that it was booked against can yet come."""
        recent = (one for one in self._skipped if perf_counter() - one.sent_s < self.patience_s)
        return (
            not debt.fence
            and debt.request.refusal(body) is not None
            and any(one.fence and one.request.accepts(body) for one in (*self._owed, *recent))
        )

    def miss(self, debt: PendingRequest, spoilt: bool, misfit: bool) -> None:
        """A damaged reply pays a debt only if it can have been no other. A misfit still needs a fence."""
        debt.missed = True
        if self._owed == [debt] and not self.haunted(debt.request):
            debt.misanswered = misfit
            if spoilt:
                self._owed.clear()

    def awaits(self, start_of_body: bytes) -> bool:
        return any(debt.request.shape == start_of_body for debt in self._owed)

    def owes(self, request: Request) -> bool:
        """Whether a reply now could be the answer to an earlier request."""
        if self.answers_fences and perf_counter() > self._wary_until_s:
            self.patience_s = _PATIENCE * self._timeout_s
        if self.in_debt:
            oldest_s = perf_counter() - max(MEMORY_S, 2 * self.patience_s)
            self._owed = [debt for debt in self._owed if debt.sent_s > oldest_s]
            self._skipped = [debt for debt in self._skipped if debt.sent_s > oldest_s]
        return _any_like(request, self._owed, float("inf"))

    def overdue(self, request: Request) -> bool:
        return not self.answers_fences and not _any_like(request, self._owed, self.patience_s)

    def probably_lost(self, request: Request) -> list[PendingRequest]:
        """The debts of this shape, if no fence has ever helped, and they are few and no longer expected."""
        debts = [debt for debt in self._owed if debt.request.shape == request.shape]
        doubtful = self.answers_fences or len(debts) > _FEW or _any_like(request, debts, self._may_come_s)
        return [] if doubtful else debts

    def write_off(self, skipped: Iterable[PendingRequest] = ()) -> None:
        self._owed.clear()
        self._skipped += [debt for debt in skipped if debt not in self._skipped]

    def haunted(self, request: Request) -> bool:
        """Whether a skipped reply of this shape would still come if the device broke order."""
        return _any_like(request, self._skipped, max(10.0, 2 * self.patience_s))

    def must_wait(self, request: Request) -> bool:
        return _any_like(request, self._skipped, self._may_come_s)


def _any_like(request: Request, debts: list[PendingRequest], within_s: float) -> bool:
    return any(d.request.shape == request.shape and perf_counter() - d.sent_s < within_s for d in debts)
