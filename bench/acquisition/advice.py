"""What to do about each fault, in words for whoever stands at the bench."""

from bench.acquisition.reading import QUALITY_WORDS
from bench.i18n.message import Message, tr
from bench.user_text import printable
from drivers.errors import Fault
from drivers.ports import BusSettings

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


def advice(fault: Fault, bus: BusSettings) -> Message:
    """Words a fault: its cause, the evidence and the fix."""
    cause, fix = QUALITY_WORDS[fault.quality], _FIXES[fault.quality].fill(port=printable(bus.port))
    detail = printable(fault.detail, 160)
    if detail and not fault.quality.startswith("port-"):
        return tr("{cause} ({detail}). {fix}", cause=cause, detail=detail, fix=fix)
    return tr("{cause}. {fix}", cause=cause, fix=fix)
