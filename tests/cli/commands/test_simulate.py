import json
import os
import subprocess
import sys

import pytest

from bench.cli.commands.handwork import work
from bench.errors import InputError
from bench.settings.station import load_station
from drivers.simulator.simulator import Simulator


def test_another_process_reads_the_pump_that_was_started_by_hand(pumpbench, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-m", "bench", "simulate", "--speed-up", "10", "--lang", "en"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        encoding="utf-8",
    ) as simulate:
        try:
            simulate.stdin.write("nonsense\nmount worn\nstart\n")
            simulate.stdin.close()  # with no keyboard it must go on answering
            assert any("The motor is running" in line for line in simulate.stdout)
            done = pumpbench("read", "--station", "simulated-station.toml", "--seconds", 2, "--json")
        finally:
            simulate.terminate()
    readings = [json.loads(line) for line in done.stdout.splitlines()]
    flows = [one["value"] for one in readings if one["quantity"] == "flow" and one["value"] is not None]
    assert 55 < flows[-1] < 66  # the good pump gives 70
    assert simulate.returncode == 0
    assert load_station(tmp_path / "simulated-station.toml").simulated


def test_it_replaces_its_own_station_file_and_no_other(pumpbench, tmp_path):
    station = tmp_path / "station.toml"
    for pump in ("good", "axial"):
        assert pumpbench("simulate", "--station", station, "--pump", pump, stdin="quit\n").returncode == 0
    assert load_station(station).setup.outlet_diameter_mm == 1200
    station.write_text("name = 'ours'\n", encoding="utf-8")
    done = pumpbench("simulate", "--station", station, stdin="quit\n")
    assert done.returncode == 2
    assert "not written by the simulator" in done.stderr
    assert station.read_text(encoding="utf-8") == "name = 'ours'\n"


def test_work_by_hand():
    with Simulator(speed_up=1e6) as simulator:
        assert "bare motor" in work(simulator, "bare\n")[0].en
        assert not simulator.plant.state().coupled
        work(simulator, "Couple")
        work(simulator, "ｖａｌｖｅ　４０％")
        state = simulator.plant.state()
        assert (state.coupled, state.valve_pct) == (True, 40)
        work(simulator, "start")
        for line in ("bare", "mount worn"):
            with pytest.raises(InputError, match="stop first"):
                work(simulator, line)


def test_the_emergency_stop_holds_the_motor_off_until_its_reset():
    with Simulator() as simulator:
        assert "stopped" in work(simulator, "estop")[0].en
        assert "holds the motor off" in work(simulator, "start")[0].en
        assert "running" in work(simulator, "reset")[0].en


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("mount", "good, worn"),
        ("mount axial", "--pump axial"),
        ("valve nan", "0 to 100"),
        ("valve 101", "0 to 100"),
        ("clip", "UV, VW"),
        ("unplug barometer", "power, flow"),
        ("fault", "late-reply"),
        ("fault busy ohmmeter", "late-reply"),
        ("dance", "help"),
    ],
)
def test_a_wrong_line_says_what_would_do(line, cause):
    with Simulator() as simulator, pytest.raises(InputError, match=cause):
        work(simulator, line)
