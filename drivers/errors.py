"""What goes wrong on a line. A mistake in a file is an `InputError`, as everywhere."""

from typing import Literal

Quality = Literal[
    "good",
    "stale",
    "timeout",
    "late",
    "garbled",
    "bad-reply",
    "refused",
    "busy",
    "no-route",
    "instrument-silent",
    "disconnected",
    "port-missing",
    "port-in-use",
    "port-denied",
    "no-data",
    "out-of-range",
    "implausible",
    "unknown-unit",
    "empty-pipe",
    "broken-loop",
    "fault",
    "not-confirmed",
    "unknown-state",
]


class Fault(Exception):
    """Why there is no value. `detail` is evidence in no language: bytes, a code, the system's own words."""

    def __init__(self, quality: Quality, detail: str = "") -> None:
        super().__init__(quality, detail)
        self.quality: Quality = quality
        self.detail = detail


class PortFault(Fault):
    """The whole bus is down, not one instrument."""


class DeviceError(Fault):
    """The instrument answered, and the answer was no."""


class IllegalRequest(DeviceError):
    """The instrument finds fault with the request itself, and not with the moment."""


class Overridden(Fault):
    """An urgent command has given the output another value."""

    def __init__(self) -> None:
        super().__init__("not-confirmed")


class Interrupted(Exception):
    """An exchange has given way to an urgent command. That is no fault of the instrument's."""
