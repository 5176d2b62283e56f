"""Writing to the archive what must neither wait for it nor be lost: stops, alarms, stalls, interruptions."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Self

from bench.archive.archive import Archive
from bench.archive.audit.log import log
from bench.errors import BenchError

_AGAIN_S = 1.0
_LATE_S = 2.0  # an entry that is written later than this says when it happened
_MOST_WAITING = 10_000  # entries; only a Stop button that is held down for hours makes more

_log = logging.getLogger("pumpbench")


class Clerk:
    """Does its jobs in order, on its own thread. One that the disk refuses is tried again every second."""

    def __init__(self, archive: Archive, name: str) -> None:
        self._archive = archive
        self._jobs: deque[Callable[[], object]] = deque()
        self._working = threading.Lock()
        self._wake, self._closing = threading.Event(), False
        self._thread = threading.Thread(target=self._run, name=f"clerk {name}", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join()

    def do(self, job: Callable[[], object]) -> None:
        """Queues a job, without waiting."""
        self._jobs.append(job)
        self._wake.set()

    def audit(self, actor: str, action: str, subject: str, /, **details: object) -> None:
        """Queues an audit entry, without waiting."""
        at, at_s = datetime.now().astimezone().isoformat(timespec="seconds"), time.monotonic()

        def write() -> None:
            with self._archive.write() as session:
                late = {"at": at} if time.monotonic() - at_s > _LATE_S else {}
                log(session, actor, action, subject, **details, **late)

        if len(self._jobs) < _MOST_WAITING:
            self.do(write)

    def catch_up(self) -> None:
        """Returns once every job is done, or raises what the disk says."""
        with self._working:
            while self._jobs:
                try:
                    self._jobs[0]()
                except BenchError:
                    raise
                except Exception:  # trying again would not help, and would hold up the rest
                    _log.exception("An entry could not be written to the archive")
                self._jobs.popleft()

    def _run(self) -> None:
        while True:
            self._wake.wait(_AGAIN_S)
            self._wake.clear()
            last = self._closing
            with suppress(BenchError):
                self.catch_up()
            if last:
                return
