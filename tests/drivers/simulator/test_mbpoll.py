"""The simulator as an independent client, built on libmodbus, sees it."""

import re
import subprocess

import pytest
from pytest import approx

from drivers.simulator.simulator import Simulator
from tests.waiting import until


def mbpoll(simulator, address, table, register, *write, count=1):
    if simulator.port.startswith("tcp"):
        line = ["-p", simulator.port.rpartition(":")[2], "127.0.0.1"]
    else:
        line = ["-m", "rtu", "-b", "9600", "-P", "none", simulator.port]
    what = ["-a", address, "-t", table, "-r", register, *([] if write else ["-c", count])]
    command = ["mbpoll", "-1", "-0", "-B", "-o", 10, *what, *line, *write]
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        return done.stderr
    return [float(value) for value in re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)]


@pytest.mark.parametrize("transport", ["tcp", "rtu"])
def test_mbpoll_runs_the_pump_and_reads_every_instrument(transport):
    with Simulator(transport=transport, speed_up=1e6) as simulator:
        assert mbpoll(simulator, 5, "4", 0, 4000 + 160 * 45, 4000 + 32 * 390) == []
        assert mbpoll(simulator, 6, "0", 0, 1) == []
        until(lambda: simulator.plant.state().winding_c > 30)
        true = [simulator.plant.state() for _ in range(3)][-1]
        assert (true.running, true.valve_pct, true.voltage_v) == (True, approx(45), approx(390))
        assert mbpoll(simulator, 1, "3:float", 0x06, count=3) == approx([true.current_a] * 3, rel=0.01)
        assert mbpoll(simulator, 1, "3:float", 0x34) == approx([1000 * true.input_kw], rel=0.01)
        assert mbpoll(simulator, 1, "3:float", 0x46) == approx([50], rel=0.001)
        assert mbpoll(simulator, 1, "3:float", 0xC8, count=4) == approx([390] * 4, rel=0.01)
        assert mbpoll(simulator, 2, "4:float", 3002) == approx([true.flow_m3h / 3600], rel=0.01)
        assert mbpoll(simulator, 3, "4:float", 2) == approx([true.outlet_kpa / 100], rel=0.01)
        assert mbpoll(simulator, 4, "4:int", 6) == approx([10 * true.speed_rpm], rel=0.001)
        assert mbpoll(simulator, 5, "4", 0, count=2) == [11200, 16480]
        assert mbpoll(simulator, 6, "0", 0, count=2) == [1, 0]


def test_requests_that_the_manuals_forbid_are_refused():
    with Simulator() as simulator:
        assert "Illegal data address" in mbpoll(simulator, 1, "3:float", 7)
        assert "Illegal data value" in mbpoll(simulator, 1, "3", 0, count=82)
        assert "Illegal function" in mbpoll(simulator, 2, "3:float", 3002)
        assert "Illegal data value" in mbpoll(simulator, 5, "4", 0, 20001)
        assert "Target device failed to respond" in mbpoll(simulator, 9, "4", 0)


def test_the_large_bench_s_analyser_sits_behind_current_transformers():
    with Simulator("axial", speed_up=1e6) as simulator:
        simulator.plant.switch(True)
        true = [simulator.plant.state() for _ in range(5)][-1]
        assert mbpoll(simulator, 1, "3:float", 0x06) == approx([true.current_a * 5 / 500], rel=0.01)
        assert mbpoll(simulator, 1, "3:float", 0x34) == approx([1000 * true.input_kw * 5 / 500], rel=0.01)
