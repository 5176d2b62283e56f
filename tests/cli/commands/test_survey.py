import re

import pytest
from typer.testing import CliRunner

from bench.cli.commands.survey import commands
from bench.errors import BenchError, InputError
from drivers.ports import BusSettings
from drivers.simulator.simulator import Simulator
from drivers.survey import candidates, scan
from tests.drivers.wire import Peer, reply_to, with_crc


def run(*arguments):
    given = [*map(str, arguments), "--lang", "en"]
    return CliRunner().invoke(commands, given, catch_exceptions=False, env={"COLUMNS": "160"})


@pytest.fixture(autouse=True)
def _language_is_not_left_chosen(monkeypatch):
    monkeypatch.setattr("bench.cli.terminal._chosen", [])


def test_scan_finds_instruments_that_answer_or_refuse_and_only_reads():
    def answer(request):
        replies = {2: reply_to(request, bytes(4)), 4: with_crc(b"\4\x83\2")}
        return request + replies.get(request[0], b"")

    with Peer(answer, "rtu-over-tcp") as peer:
        bus = BusSettings(name="scan", port=peer.port, baud=115200, timeout_s=0.3)
        found = list(scan([bus], range(2, 5), lambda *_: None))
    assert [(one.address, one.bus.echo) for one in found] == [(2, True), (4, True)]
    assert {request[1] for request in peer.requests} == {3}


def test_scan_finds_the_framing():
    with Simulator(transport="ascii") as simulator:
        done = run(
            "scan", simulator.port, "--baud", 115200, "--parity", "N", "--addresses", 3, "--timeout", 0.3
        )
    assert done.stdout == 'address = 3, baud = 115200, parity = "N", framing = "ascii"\n'


def test_scan_takes_no_gateway_for_an_instrument():
    with Simulator() as simulator:
        done = run("scan", simulator.port, "--timeout", 0.3)
    assert sorted(done.stdout.splitlines()) == [f"address = {address}" for address in range(1, 7)]


def test_scan_tries_every_usual_setting_on_a_serial_port():
    settings = candidates(BusSettings(name="scan", port="COM3"), None, None)
    tried = [(bus.baud, bus.parity, bus.framing) for bus in settings]
    assert tried[0] == (9600, "N", "rtu")
    assert {(38400, "N", "rtu"), (19200, "E", "rtu"), (9600, "N", "ascii")} < set(tried)


def test_raw_shows_each_word_order():
    with Peer(lambda request: reply_to(request, bytes.fromhex("06513F9E"))) as peer:
        done = run("raw", peer.port, "--register", "0x1010", "--function", 4, "--timeout", 30)
    assert peer.requests == [bytes.fromhex("01 04 10 10 00 02 74 CE")]
    assert "0651" in done.stdout
    assert re.search(r"float32 +\S+ +1\.234568 ", done.stdout)


def test_raw_explains_a_refusal():
    with Peer(lambda _: with_crc(b"\1\x83\2")) as peer, pytest.raises(BenchError, match="count from 0"):
        run("raw", peer.port, "--timeout", 30)


@pytest.mark.parametrize(
    "arguments",
    [
        ("raw", "COM3", "--register", "65535"),
        ("raw", "udp://localhost:1"),
        ("scan", "COM3", "--addresses", "0-5"),
        ("scan", "COM3", "--baud", "0"),
    ],
)
def test_bad_options_are_refused_before_a_port_is_opened(arguments):
    with pytest.raises(InputError):
        run(*arguments)
