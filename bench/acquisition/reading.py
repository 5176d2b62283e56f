"""One value from one instrument, or the reason why there is none and what to do about it."""

from dataclasses import dataclass
from datetime import datetime
from time import monotonic

from bench.i18n import Message, tr
from bench.user_text import printable
from drivers.errors import Fault
from drivers.ports import BusSettings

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
_FIXES = {
    "timeout": tr(
        "Check its power and wiring (try swapping A and B), and its address, baud and parity; "
        "`pumpbench scan` finds those."
    ),
    "late": tr(
        "Its replies come after the timeout. Raise timeout_s, and let no other program poll this line."
    ),
    "garbled": tr(
        "Check baud, parity and framing, that no two instruments share an address, "
        "and the cable's shield and 120 Ω terminators."
    ),
    "bad-reply": tr(
        "Check that the profile is the one for this instrument, and that no other program polls this line."
    ),
    "refused": tr(
        "Check that the profile is the one for this instrument. Its registers count from 0, "
        "so a manual's 40001 is 0; `pumpbench raw` shows them."
    ),
    "busy": tr("Leave its set-up menu, or wait until it has started."),
    "no-route": tr("The gateway does not know this address. Check its routing table."),
    "instrument-silent": tr(
        "The gateway answers, but the instrument does not. Check its power, wiring and address, "
        "and the gateway's baud and parity."
    ),
    "disconnected": tr("Check the cable and the power of {port}, and that its name and settings are right."),
    "port-missing": tr(
        "Plug in the adapter for {port}, or correct the port; `pumpbench scan` lists this computer's ports."
    ),
    "port-in-use": tr("Close the program that has {port} open: another pumpbench, or a maker's tool."),
    "port-denied": tr(
        "This user may not open {port}. On Linux, run `sudo usermod -aG dialout $USER` and log in again."
    ),
    "no-data": tr("Check its sensor and its inputs."),
    "out-of-range": tr("Check its range and its input leads."),
    "implausible": tr("The word order, type or register may be wrong; `pumpbench raw` shows each order."),
    "unknown-unit": tr("Set the instrument to another unit, or add this code to a copy of its profile."),
    "empty-pipe": tr("Fill the pipe and let the air out."),
    "broken-loop": tr("Check the 4–20 mA wiring and the transmitter's supply."),
    "fault": tr("See the alarm on its display."),
    "not-confirmed": tr(
        "It reads back another value. Check that it is in remote mode and in the right range."
    ),
    "unknown-state": tr(
        "See its display for a fault, and check that the profile lists this state under on or off."
    ),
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


def advice(fault: Fault, bus: BusSettings) -> Message:
    """Words a fault: its cause, the evidence and the fix."""
    cause, fix = QUALITY_WORDS[fault.quality], _FIXES[fault.quality].fill(port=printable(bus.port))
    detail = printable(fault.detail, 160)
    if detail and not fault.quality.startswith("port-"):
        return tr("{cause} ({detail}). {fix}", cause=cause, detail=detail, fix=fix)
    return tr("{cause}. {fix}", cause=cause, fix=fix)
