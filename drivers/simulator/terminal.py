"""A line behind a pseudo-terminal. Windows has none, so this is imported only when one is asked for."""

import os
import select
import tempfile
import threading
import tty
from contextlib import suppress
from pathlib import Path

from drivers.simulator.line import Line


class TerminalPort:
    """A serial port whose name is a link, like those under /dev/serial/by-id."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._link = Path(tempfile.mkdtemp(prefix="pumpbench-")) / "rs485"
        self.name = str(self._link)
        self._plugged: tuple[threading.Thread, int] | None = None
        self.replug()

    def unplug(self) -> None:
        """Closes the terminal, and takes its name away."""
        if self._plugged:
            (thread, alarm), self._plugged = self._plugged, None
            os.close(alarm)
            thread.join()

    def replug(self) -> None:
        """Opens a new terminal under the same name."""
        if not self._plugged:
            woken, alarm = os.pipe()
            thread = threading.Thread(
                target=self._run, args=(self._open(), woken), name="simulator", daemon=True
            )
            self._plugged = thread, alarm
            thread.start()

    def close(self) -> None:
        """Stops for good, and removes the link's folder."""
        self._line.closing.set()
        self.unplug()
        with suppress(FileNotFoundError):
            self._link.parent.rmdir()

    def _open(self) -> tuple[int, int]:
        # Holding the client's end open keeps ours readable between clients.
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self._link.symlink_to(os.ttyname(theirs))
        return ours, theirs

    def _run(self, ends: tuple[int, int], woken: int) -> None:
        while True:
            self._serve(ends[0], woken)
            self._link.unlink(missing_ok=True)
            for end in ends:
                os.close(end)
            if select.select([woken], [], [], 0)[0]:
                os.close(woken)
                return
            ends = self._open()  # after a hang-up the adapter comes straight back

    def _serve(self, ours: int, woken: int) -> None:
        def receive() -> bytes:
            while woken not in select.select([ours, woken], [], [])[0]:
                with suppress(BlockingIOError):  # the client may have flushed what it wrote
                    return os.read(ours, 4096)
            return b""

        def send(data: bytes) -> None:
            with suppress(BlockingIOError):  # nobody is reading, and a wire does not wait
                os.write(ours, data)

        with suppress(OSError):
            self._line.serve(receive, send)
