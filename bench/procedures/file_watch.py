"""Noticing that the station file was edited, or that the catalogue is broken, while the daemon runs."""

import threading
from collections.abc import Callable
from typing import Self

from bench.errors import InputError, ProductError
from bench.i18n import Message, run_on, tr
from bench.settings.station import Station, load_station
from bench.user_text import printable

_LOOK_EVERY_S = 1.0


class FileWatch:
    """Looks at the files on a thread of its own, so that whoever reads `warnings` waits for no disk."""

    def __init__(self, station: Station, catalogue: Callable[[], object]) -> None:
        self._station, self._catalogue = station, catalogue
        self._version: object = None
        self._edited: Message | None = None
        self._broken: Message | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"files {station.name}", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()

    @property
    def warnings(self) -> tuple[Message, ...]:
        """What is wrong with the files now."""
        return tuple(filter(None, (self._edited, self._broken)))

    def require_unedited(self) -> None:
        """Refuses a test on limits, corrections or dates that the file or a profile no longer gives."""
        self._edited = edited = self._difference()
        if edited:
            raise InputError(edited)

    def _run(self) -> None:
        while True:
            if (version := self._station_version()) != self._version or self._edited:
                self._version, self._edited = version, self._difference()
            self._broken = self._catalogue_problem()
            if self._closing.wait(_LOOK_EVERY_S):
                return

    def _station_version(self) -> object:
        try:
            status = self._station.path and self._station.path.stat()
        except OSError:
            return None
        return status and (status.st_mtime_ns, status.st_size)

    def _difference(self) -> Message | None:
        """Says that the station has changed. A comment is no change, nor is a file that is gone."""
        path = self._station.path
        if path is None or self._station_version() is None:
            return None
        try:
            if load_station(path) == self._station:
                return None
            advice = tr("Restart pumpbench to use it; until then no test starts.")
        except ProductError as error:
            advice = run_on(tr("Mend it; until then no test starts."), error.text)
        changed = tr("The station file {name} was changed.", name=printable(path.name))
        return run_on(changed, advice).with_code("station-edited")

    def _catalogue_problem(self) -> Message | None:
        try:
            self._catalogue()
        except ProductError as error:
            text = tr("No test can start until the catalogue is mended. {error}", code="catalogue")
            return text.fill(error=error.text)
        return None
