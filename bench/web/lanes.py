"""Lets only a few requests of each kind work at once.

Python runs one thread at a time. Forty busy web threads would each take a turn before the thread that opens
the contactor got its own, and a flood of one kind would take every thread from the others.
"""

import asyncio
import re
from collections.abc import Awaitable
from typing import TypeVar

from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as AsgiMessage

from bench.i18n import tr
from bench.web.requests import problem

MOST_WAITING = 200  # in each lane
_KEPT_S = 0.1  # how long a place is kept for a request that waits for its client
_T = TypeVar("_T")
_WIDTHS = {"bench": 2, "changes": 4, "paper": 3, "bulk": 2, "pages": 2}
# Each lane's requests, as "METHOD path". The first that fits counts.
_LANES = [
    # These use no web thread, or have a queue of their own.
    (None, r"POST /api/benches/.*/stop|GET /bench/events|GET /health|(POST|PUT) /api/session.*"),
    ("changes", r"POST /api/benches/.*|GET /bench/report\.pdf"),
    ("bench", r"GET /(api/benches.*|api/session|bench|bench/confirm|login|static/.*)?"),
    ("paper", r"GET .*\.pdf|POST /api/tests/.*/(approve|correct|print)"),
    ("bulk", r"GET .*(\.xlsx|\.csv|/audit/check|/verify/audit)|POST .*/(analyse|upload|verify|batch)"),
    ("pages", r"(GET|HEAD) .*"),
    ("changes", r".*"),
]
_CROWDED = tr("More than {most} requests of this kind are waiting. Try again later.", most=MOST_WAITING)


def lane_of(method: str, path: str) -> str | None:
    """Names the lane in which a request waits, or gives None if it never waits.

    >>> lane_of("POST", "/api/benches/A/stop"), lane_of("GET", "/api/tests/1/certificate.pdf")
    (None, 'paper')
    """
    return next(lane for lane, fits in _LANES if re.fullmatch(fits, f"{method} {path}", re.DOTALL))


class _Lane:
    def __init__(self, width: int) -> None:
        self.places = asyncio.Semaphore(width)
        self.waiting = 0


class _Place:
    """One request's place in its lane."""

    def __init__(self, lane: _Lane) -> None:
        self._lane, self._held = lane, False

    async def take(self) -> None:
        self._lane.waiting += 1
        try:
            await self._lane.places.acquire()
            self._held = True
        finally:
            self._lane.waiting -= 1

    def leave(self) -> None:
        if self._held:
            self._held = False
            self._lane.places.release()

    async def lent_during(self, transfer: Awaitable[_T], goes_on: bool = True) -> _T:
        """Waits for the client. If that takes long, others have the place meanwhile."""
        leaving = asyncio.get_running_loop().call_later(_KEPT_S, self.leave)
        try:
            outcome = await transfer
        finally:
            leaving.cancel()
        if goes_on and not self._held:
            await self.take()
        return outcome


class Lanes:
    """Middleware that queues requests. One gives up its place while its client is slow."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._lanes = {name: _Lane(width) for name, width in _WIDTHS.items()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        name = lane_of(scope["method"], scope["path"]) if scope["type"] == "http" else None
        if name is None:
            return await self._app(scope, receive, send)
        if self._lanes[name].waiting >= MOST_WAITING:
            return await problem(429, _CROWDED)(scope, receive, send)
        place, receiving = _Place(self._lanes[name]), scope["method"] not in ("GET", "HEAD")

        async def receive_outside() -> AsgiMessage:
            nonlocal receiving
            if not receiving:  # a stream listens for the client's leaving, beside its work
                return await receive()
            message = await place.lent_during(receive())
            receiving = message.get("more_body", False)
            return message

        async def send_outside(message: AsgiMessage) -> None:
            nonlocal receiving
            receiving = False
            last = message["type"] == "http.response.body" and not message.get("more_body")
            await place.lent_during(send(message), goes_on=not last)

        try:
            await place.take()
            return await self._app(scope, receive_outside, send_outside)
        finally:
            place.leave()
