"""Slows the guessing of passwords, and bounds the processor time and memory that it can take."""

import asyncio
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from bench.archive.users import Person
from bench.i18n import tr
from bench.user_text import half_width
from bench.web.requests import HttpError

FREE_TRIES, LONGEST_WAIT_S = 5, 30.0
_FREE_TRIES_OF_ADDRESS = 20
_FORGOTTEN_S = 900.0
_MOST_KEPT, _MOST_QUEUED = 4096, 32
_REST_S = 0.2  # after a wrong password, whoever sent it
# Always the same thread, for each one that has hashed keeps the memory that it took.
_HASHING = ThreadPoolExecutor(1, "passwords")

Key = tuple[str, str | None]


class Throttle:
    """Counts failed logins by the address they came from, so a stranger slows only himself.

    It is used from the event loop alone.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._tries: dict[Key, tuple[int, float]] = {}  # how many, and when the last was; oldest first
        self._turn = asyncio.Lock()
        self._queued = 0

    def tries(self, address: str, name: str) -> int:
        """Counts an address's recent tries of one name."""
        return self._recent(_key(address, name))[0]

    def admit(self, address: str, name: str) -> None:
        """Counts a try before it is judged, so that many at once are no quicker."""
        free = {_key(address, name): FREE_TRIES, (address, None): _FREE_TRIES_OF_ADDRESS}
        wait_s = max(self._wait_s(key, tries) for key, tries in free.items())
        if wait_s > 0 or self._queued >= _MOST_QUEUED:
            seconds = max(1, math.ceil(wait_s))
            raise HttpError(429, tr("Too many failed logins. Try again in {seconds} s.", seconds=seconds))
        for key in free:
            tries = self._recent(key)[0]
            self._tries.pop(key, None)
            self._tries[key] = (tries + 1, self._clock())
        while len(self._tries) > _MOST_KEPT:
            del self._tries[next(iter(self._tries))]

    def forgive(self, address: str, name: str) -> None:
        """Forgets the tries of a name that has logged in, but not the address's others."""
        own = self._tries.pop(_key(address, name), (0, 0.0))[0]
        tries, last_s = self._recent((address, None))
        self._tries[address, None] = (max(0, tries - own), last_s)

    async def attempt(self, address: str, name: str, check: Callable[[], Person | None]) -> Person | None:
        """Runs a check of a password in its turn, or refuses if it comes too soon."""
        self.admit(address, name)
        self._queued += 1
        try:
            async with self._turn:
                if person := await asyncio.wrap_future(_HASHING.submit(check)):
                    self.forgive(address, name)
                else:
                    await asyncio.sleep(_REST_S)
                return person
        finally:
            self._queued -= 1

    def _recent(self, key: Key) -> tuple[int, float]:
        tries, last_s = self._tries.get(key, (0, 0.0))
        return (tries if self._clock() - last_s < _FORGOTTEN_S else 0), last_s

    def _wait_s(self, key: Key, free: int) -> float:
        tries, last_s = self._recent(key)
        if tries < free:
            return 0.0
        return last_s + min(2.0 ** min(1 + tries - free, 10), LONGEST_WAIT_S) - self._clock()


def _key(address: str, name: str) -> Key:
    return address, half_width(name).casefold()
