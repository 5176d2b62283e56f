import asyncio
import json
import re
import struct
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from drivers.simulator.simulator import Simulator
from tests.drivers.wire import Peer, instrument, keller, polling, station_file
from tests.waiting import until


@contextmanager
def third_party_server(framer):
    """pymodbus's own server, which refuses every register but these."""

    def device(address, floats, words=()):
        data = [
            (start, list(struct.unpack(">2H", struct.pack(">f", value)))) for start, value in floats.items()
        ]
        return SimDevice(
            address, [SimData(at, values=v, datatype=DataType.REGISTERS) for at, v in [*data, *words]]
        )

    async def start():
        devices = [
            device(1, {2: 2.5, 8: 18.5}),
            device(2, {3002: 0.0175}),
            device(3, {0x1010: 17.5}, [(0x1020, [0]), (0x1024, [0, 0])]),
        ]
        server = ModbusTcpServer(devices, address=("127.0.0.1", 0), framer=framer)
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(start())
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield server.transport.sockets[0].getsockname()[1]
    finally:
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(30)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@pytest.mark.parametrize(
    ("scheme", "framer", "framing"),
    [
        ("tcp", FramerType.SOCKET, "rtu"),
        ("rtu-over-tcp", FramerType.RTU, "rtu"),
        ("tcp", FramerType.ASCII, "ascii"),
    ],
)
@pytest.mark.parametrize(("profile", "address"), [("siemens-mag6000", 2), ("lmag", 3)])
def test_a_third_party_server_with_only_the_mapped_registers(
    tmp_path, scheme, framer, framing, profile, address
):
    instruments = instrument(), instrument(profile, {"flow": "flow"}, address, "flow")
    with (
        third_party_server(framer) as port,
        polling(tmp_path, f"{scheme}://127.0.0.1:{port}", *instruments, framing=framing) as log,
    ):
        until(lambda: len({reading.quantity for reading in log[:]}) == 3)
    assert {(reading.quantity, reading.value, reading.unit) for reading in log} == {
        ("outlet_pressure", 250, "kPa"),
        ("water_temperature", 18.5, "°C"),
        ("flow", 63, "m3/h"),
    }


def test_json_lines_until_the_reader_has_seen_enough(tmp_path):
    with Peer(lambda request: keller(request, 2.5, float("nan"))) as peer:
        command = [
            sys.executable,
            "-m",
            "bench",
            "read",
            "--json",
            "--station",
            station_file(tmp_path, peer.port),
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            good, bad = (json.loads(process.stdout.readline()) for _ in range(2))
            process.stdout.close()
            complaints = process.stderr.read()
    assert process.returncode == 0
    assert b"Error" not in complaints
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", good.pop("time"))
    assert good == {
        "instrument": "outlet",
        "quantity": "outlet_pressure",
        "value": 250.0,
        "unit": "kPa",
        "quality": "good",
    }
    assert (bad["value"], bad["quality"]) == (None, "no-data")


def test_the_table_marks_simulated_data_and_says_what_to_do(pumpbench, tmp_path):
    with Simulator() as simulator:
        text = simulator.station_toml(timeout_s=5).replace('name = "flow"', 'name = "[red]流量计"')
        (tmp_path / "station.toml").write_text(text, encoding="utf-8")
        simulator.unplug("flow")
        done = pumpbench("read", "--station", "station.toml", "--seconds", 2, "--lang", "zh")
    assert done.returncode == 0
    assert "模拟数据" in done.stdout
    assert re.search(r"\[red\]流量计 +flow +— +m3/h +网关后的仪表无应答", done.stdout)
    assert "请检查仪表的电源" in done.stderr


def test_with_no_port_to_open_it_exits_3(pumpbench, tmp_path):
    done = pumpbench(
        "read", "--station", station_file(tmp_path, str(tmp_path / "gone")), "--seconds", 1, "--json"
    )
    assert done.returncode == 3
    assert {json.loads(line)["quality"] for line in done.stdout.splitlines()} == {"port-missing"}
    assert "Plug in the adapter" in done.stderr
