"""The setting of an output, from when it is given until the output's true state shows it."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from time import monotonic

from bench.errors import BenchError
from bench.i18n import Message
from drivers.errors import Fault


class Command:
    """One setting of an output. Any thread may look at it, and only `wait` blocks."""

    def __init__(self, value: float, future: Future[None], explain: Callable[[Fault], Message]) -> None:
        self.value, self._future, self._explain = value, future, explain
        self.confirmed_s: float | None = None  # of `time.monotonic`
        self.failed_s: float | None = None
        self.problem: Message | None = None
        self.done: Future[None] = Future()  # it ends with a `BenchError` unless it is confirmed
        self.done.set_running_or_notify_cancel()  # so that whoever gives up waiting cancels nothing
        future.add_done_callback(self._finish)

    @property
    def over(self) -> bool:
        """Whether it has been confirmed, or has failed."""
        return self.done.done()

    def wait(self) -> None:
        """Blocks until it is over."""
        wait([self.done])

    def withdraw(self) -> None:
        """Keeps it from being sent, if it has not been yet."""
        self._future.cancel()

    def _finish(self, future: Future[None]) -> None:
        error = Fault("not-confirmed") if future.cancelled() else future.exception()
        if error is None:
            self.confirmed_s = monotonic()
            self.done.set_result(None)
        else:
            self.problem = self._explain(error if isinstance(error, Fault) else Fault("fault", repr(error)))
            self.failed_s = monotonic()
            self.done.set_exception(BenchError(self.problem))
