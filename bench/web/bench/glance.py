"""What any page shows of each bench. It comes from memory alone."""

from typing import NamedTuple, Self

from bench.i18n.schema import CodedMessage
from bench.procedures.snapshot import Snapshot


class Glance(NamedTuple):
    """The little of a snapshot that the strip shows."""

    name: str
    simulated: bool
    testing: bool
    serial: str | None
    pump_on: bool
    alarm: CodedMessage | None
    warnings: tuple[CodedMessage, ...]

    @classmethod
    def of(cls, now: Snapshot) -> Self:
        """Takes it from a snapshot."""
        testing = now.state == "running"
        serial = now.job.serial if testing and now.job else None
        return cls(now.bench, now.simulated, testing, serial, now.pump_on, now.alarm, now.warnings)

    @property
    def busy(self) -> bool:
        """Whether there may be anything to stop."""
        return self.testing or self.pump_on or self.alarm is not None
