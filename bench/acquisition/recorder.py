"""The one writer of raw readings. Polling hands them over and never waits for the disk."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from typing import Self

from bench.archive.archive import Archive
from bench.archive.readings import AnyReading, pack, store_batch
from bench.errors import BenchError
from bench.i18n import tr

_INTERVAL_S = 0.4  # with the time that a write takes, a crash loses less than a second
_BATCH = 5000
MAX_WAITING = 200_000  # readings held while the disk refuses them: some 60 MB, or half an hour of a bench

_Waiting = dict[str | None, list[AnyReading]]  # by test


class Recorder:
    """Stores the readings of every bench's test. What the disk refuses is kept until it recovers."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._waiting: _Waiting = defaultdict(list)
        self._held = 0  # waiting, or being written
        self._tests: dict[str, str | None] = {}
        self._failure: BenchError | None = None
        self._overrun = False
        self._lock = threading.Lock()
        self._writing = threading.Lock()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)

    def __enter__(self) -> Self:
        self._archive.claim()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._write()

    def record(self, bench: str, readings: Sequence[AnyReading]) -> None:
        """Takes readings for the bench's test, without waiting. Between tests they are dropped."""
        with self._lock:
            if bench not in self._tests:
                return
            if self._held + len(readings) > MAX_WAITING:
                self._overrun = True
                return
            self._waiting[self._tests[bench]] += readings
            self._held += len(readings)

    def begin(self, bench: str, test_id: str | None) -> None:
        """Gives the bench's readings to this test from now on.

        A bare motor's test has no id, and keeps no readings. The disk is tried all the same, so that no
        motor runs on for a test that could not be saved.
        """
        with self._lock:
            self._tests[bench] = test_id

    def end(self, bench: str) -> None:
        """Writes the test's last readings. Call it before the test is finished, which seals them."""
        with self._lock:
            self._tests.pop(bench, None)
        try:
            self.flush()
        finally:
            if not self._tests:
                self._overrun = False

    def flush(self) -> None:
        """Writes what is waiting, or raises what the disk says."""
        self._write()
        self.check()

    def check(self) -> None:
        """Raises while readings are not reaching the disk. A test must then stop."""
        if failure := self._failure:
            raise BenchError(failure.text)
        if self._overrun:
            raise BenchError(tr("Readings came faster than the disk could store them, and some were lost."))

    def _run(self) -> None:
        while not self._stop.wait(_INTERVAL_S):  # monotonic: a clock change does not touch it
            self._write()

    def _write(self) -> None:
        with self._writing:
            with self._lock:
                taken, self._waiting = self._waiting, defaultdict(list)
                count = self._held
            if not count:
                return
            try:
                self._store(taken)
            except BenchError as error:
                self._keep(taken, error)
            except Exception as error:  # a thread that died in silence would lose every later reading
                self._keep(taken, BenchError(tr("The recorder failed: {error!r}", error=error)))
            else:
                with self._lock:
                    self._held -= count
                    self._failure = None

    def _store(self, taken: _Waiting) -> None:
        if None in taken:
            self._archive.require_writable()
        batches = [
            (test_id, len(part), pack(part))
            for test_id, readings in taken.items()
            if test_id
            for part in (readings[start : start + _BATCH] for start in range(0, len(readings), _BATCH))
        ]
        with self._archive.write() as session:
            for batch in batches:
                store_batch(session, *batch)

    def _keep(self, taken: _Waiting, failure: BenchError) -> None:
        with self._lock:
            for test_id, newer in self._waiting.items():
                taken[test_id] += newer
            self._waiting, self._failure = taken, failure
