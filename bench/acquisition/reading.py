"""One value from one instrument, or the reason why there is none."""

from dataclasses import dataclass
from datetime import datetime
from time import monotonic

from bench.i18n.message import Message, tr

QUALITY_WORDS: dict[str, Message] = {
    "good": tr("good"),
    "stale": tr("out of date"),
    "timeout": tr("no reply"),
    "late": tr("late reply"),
    "garbled": tr("garbled reply"),
    "bad-reply": tr("wrong reply"),
    "refused": tr("request refused"),
    "busy": tr("instrument busy"),
    "no-route": tr("no route"),
    "instrument-silent": tr("instrument silent"),
    "disconnected": tr("not connected"),
    "port-missing": tr("port missing"),
    "port-in-use": tr("port in use"),
    "port-denied": tr("no permission"),
    "no-data": tr("no data"),
    "out-of-range": tr("out of range"),
    "implausible": tr("implausible value"),
    "unknown-unit": tr("unknown unit"),
    "empty-pipe": tr("empty pipe"),
    "broken-loop": tr("broken loop"),
    "fault": tr("instrument fault"),
    "not-confirmed": tr("output not confirmed"),
    "unknown-state": tr("neither on nor off"),
}


@dataclass(frozen=True, slots=True)
class Reading:
    """A quantity at one moment, in the bench's unit. It has a value only if its quality is good."""

    time: datetime  # UTC
    monotonic_s: float  # of `time.monotonic`, which a change of the clock leaves alone
    instrument: str
    quantity: str
    value: float | None
    unit: str
    quality: str

    @property
    def good(self) -> bool:
        return self.quality == "good"

    @property
    def age_s(self) -> float:
        return monotonic() - self.monotonic_s

    def as_json(self) -> dict[str, str | float | None]:
        """Gives it as `pumpbench read --json` prints it."""
        return {
            "time": self.time.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "instrument": self.instrument,
            "quantity": self.quantity,
            "value": self.value,
            "unit": self.unit,
            "quality": self.quality,
        }
