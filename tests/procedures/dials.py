"""Readings that are fed by hand, on a clock of the test's own."""

from datetime import UTC, datetime
from types import SimpleNamespace

from bench.acquisition.reading import Reading
from bench.acquisition.setup import phases
from bench.procedures import bench_io

FEEDBACK = """channels = { output_3 = { quantity = "valve_position", span = [0, 100] }, \
output_4 = { quantity = "withstand", span = [0, 5000] }, output_1"""


class Dials:
    """An instrument counts as lost after 4.8 s, and the valve travels for 20 s."""

    def __init__(self, station):
        self.io, self.now_s, self._latest = bench_io.BenchIO(station), 1000.0, {}
        self.io.poller = SimpleNamespace(latest=lambda: self._latest, command=self._obey)

    def _obey(self, quantity, value, expires_s):
        return SimpleNamespace(value=value, confirmed_s=self.now_s)

    def show(self, seconds, look, **values):
        """Polls five times a second, and gives the first thing that `look` finds. A word is a quality."""
        if (current_a := values.pop("current", None)) is not None:
            values |= dict.fromkeys(phases("current"), current_a)
        for _ in range(round(5 * seconds)):
            self.now_s += 0.2
            for name, value in values.items():
                number, quality = (None, value) if isinstance(value, str) else (value, "good")
                self._latest[name] = Reading(datetime.now(UTC), self.now_s, name, name, number, "", quality)
            self.io._take([self._latest[name] for name in values])
            if found := look():
                return getattr(found, "code", found)
        return None
