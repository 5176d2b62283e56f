import pytest

from drivers.errors import Fault
from drivers.line import Line
from drivers.ports import BusSettings
from drivers.protocols.interface import ANYBODY
from drivers.protocols.text.driver import Lines, TextRequest
from tests.drivers.wire import Peer, instrument, polling

OHMMETER = instrument("bk-2841", {"resistance": "resistance"})


@pytest.mark.parametrize("scheme", ["serial", "tcp"])
@pytest.mark.parametrize(
    ("line", "quality"),
    [
        (b"+1.2345", "garbled"),
        (b"+1.2345E+03,0", "garbled"),
        (b"+1.2345E+03\n", "bad-reply"),
        (b"+1.2345E+03,0,0\n", "bad-reply"),
        (b"\xff1.2345E+03,0\n", "bad-reply"),
        (b"1_0,0\n", "bad-reply"),
        (b"NAN,0\n", "no-data"),
        (b"+9.90000E+37,0\n", "out-of-range"),
        (b"+1.2345E+03,+1\n", "fault"),
        (b"0" * 9000 + b",0\n", "bad-reply"),
    ],
    ids=lambda given: str(given[:16]),
)
def test_a_line_needs_its_terminator_its_fields_and_a_number(tmp_path, scheme, line, quality):
    lines = [line]

    def answer(request):
        return b"B&K Precision,2841,1,1\n" if request == b"*IDN?\n" else lines[-1]

    with (
        Peer(answer, scheme, end=b"\n") as peer,
        polling(tmp_path, peer.port, OHMMETER, timeout_s=0.1) as log,
    ):
        log.wait_for(quality)
        lines.append(b"+5.0000E-01,0\r\n")
        log.wait_for("good", more=2)
    assert set(log.values("resistance")) == {0.5}


@pytest.mark.parametrize(("reply", "heard"), [(b"\x83\x0b\n", 0), (b"what?\n", 1)])
def test_a_gateways_exception_is_not_the_instrument_speaking(reply, heard):
    with (
        Peer(lambda _: reply, end=b"\n") as peer,
        Line(BusSettings(name="line", port=peer.port), Lines("\n")) as line,
        pytest.raises(Fault, match="bad-reply"),
    ):
        line.exchange(TextRequest("FETC?", "{resistance}"), wait_s=5)
    assert line.pending[ANYBODY].heard == heard
