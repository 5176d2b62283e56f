"""The daemon's output. A full pipe, or text selected in a Windows console, blocks whoever prints.

So only threads of their own print, and no guard, bus or signal handler ever waits for them.
"""

import io
import logging
import queue
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Self, TextIO

from bench.cli.terminal import say, tell
from bench.i18n import Message

_MOST_LINES = 1000  # that wait for a blocked stream; further ones are dropped
_FLUSH_S = 2.0


class _Stream:
    def __init__(self, write: Callable[[Message, str | None], None]) -> None:
        self._write = write
        self._lines: queue.SimpleQueue[tuple[Message, str | None] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="console", daemon=True)
        self._thread.start()

    def put(self, text: Message, style: str | None = None) -> None:
        if self._lines.qsize() < _MOST_LINES:
            self._lines.put((text, style))

    def close(self) -> None:
        self._lines.put(None)
        self._thread.join(_FLUSH_S)

    def _run(self) -> None:
        while line := self._lines.get():
            with suppress(OSError, ValueError, SystemExit):  # a closed pipe, or a log on a full disk
                self._write(*line)


def _unbuffered(stream: TextIO) -> TextIO:
    """Takes a stream's buffer away. A blocked thread would hold its lock, which Python waits for at exit."""
    raw = getattr(getattr(stream, "buffer", None), "raw", None)
    if raw is None:
        return stream
    stream.flush()
    return io.TextIOWrapper(raw, stream.encoding, stream.errors, write_through=True)


class Console(logging.Handler):
    """Prints the daemon's messages without waiting. While it is entered, it takes the log too."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._out, self._err = _Stream(say), _Stream(tell)
        self.say, self.tell = self._out.put, self._err.put

    def __enter__(self) -> Self:
        sys.stdout, sys.stderr = _unbuffered(sys.stdout), _unbuffered(sys.stderr)
        logging.getLogger().addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger().removeHandler(self)
        self._out.close()
        self._err.close()

    def emit(self, record: logging.LogRecord) -> None:
        line = self.format(record)
        self.tell(Message(line), "bold red" if record.levelno >= logging.CRITICAL else None)
