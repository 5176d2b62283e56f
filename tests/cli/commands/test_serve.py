import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest

from bench.archive.archive import Archive
from bench.archive.records import unfinished_tests
from bench.paths import shipped
from drivers.simulator.simulator import Simulator
from tests.waiting import until

FIRST = {"name": "admin", "password": "long enough", "repeated": "long enough"}

# A test run in the background would hand down an ignored Ctrl-C.
AS_AT_A_TERMINAL = """import signal; signal.signal(signal.SIGINT, signal.default_int_handler)
from bench.cli.main import main; main()"""


@contextmanager
def daemon(tmp_path, *arguments):
    """The real command, and a client that has been through the first run."""
    command = [
        sys.executable,
        "-c",
        AS_AT_A_TERMINAL,
        "serve",
        "--port",
        "0",
        "--lang",
        "en",
        *map(str, arguments),
    ]
    environment = os.environ | {"PUMPBENCH_DATA": str(tmp_path / "data")}
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"
    ) as process:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
            with httpx.Client(base_url=url, headers={"Origin": url}, timeout=120, trust_env=False) as http:
                http.post("/api/setup", json=FIRST).raise_for_status()
                yield process, http
        finally:
            process.terminate()
            errors = process.communicate(timeout=120)[1]
    assert process.returncode == 0
    assert "Traceback" not in errors
    assert "Warning" not in errors


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_reaches_the_safe_state_with_a_page_open(tmp_path, ending):
    stations = [tmp_path / "data" / "station.toml", tmp_path / "second.toml"]
    stations[0].parent.mkdir()
    with Simulator(speed_up=5, hand_valve=True) as first, Simulator() as second:
        stations[0].write_text(first.station_toml(name="A"), encoding="utf-8")
        stations[1].write_text(second.station_toml(name="B"), encoding="utf-8")
        both = ending == signal.SIGINT
        arguments = ["--station", stations[0], "--station", stations[1]] if both else []
        with daemon(tmp_path, *arguments) as (process, http):
            assert [bench["name"] for bench in http.get("/api/benches").json()] == ["A", "B"][: 1 + both]
            catalogue = http.get("/api/catalogue").json()
            catalogue["text"] = re.sub(r"(?m)^    \{ name = .*$", "", catalogue["text"])
            http.put("/api/catalogue", json=catalogue).raise_for_status()
            http.post("/api/benches/A/start", json={"serial": "QJ63-1"}).raise_for_status()

            def is_running():
                if prompt := http.get("/api/benches/A").json()["prompt"]:
                    http.post("/api/benches/A/answer", json={"prompt_id": prompt["id"]})
                return first.plant.state().running

            until(is_running)
            with http.stream("GET", "/bench/events?name=A") as events:
                lines = events.iter_lines()
                assert '"state": "running"' in next(lines)
                process.send_signal(ending)
                assert process.wait(120) == 0
            assert not first.plant.state().running
    with Archive.open(tmp_path / "data") as archive:
        [test] = unfinished_tests(archive)
    assert "shut down" in test.reason.en


def test_simulate_has_a_motor_valve_and_a_hand_valve(tmp_path):
    with daemon(tmp_path, "--simulate") as (_, http):
        benches = http.get("/api/benches").json()
        assert [(bench["name"], bench["simulated"]) for bench in benches] == [
            ("SIM-1", True),
            ("SIM-2", True),
        ]
        turned = [http.post(f"/api/benches/SIM-{n}/simulation", json={"valve_pct": 30}) for n in (1, 2)]
        assert [answer.status_code for answer in turned] == [400, 204]
        assert http.post("/api/benches/SIM-1/simulation", json={"pump": "reversed"}).status_code == 204


def test_the_central_archive_has_users_and_no_bench(tmp_path, postgres_url, pumpbench):
    with daemon(tmp_path, "--central", postgres_url) as (_, http):
        assert "中心档案库" in http.get("/", follow_redirects=True).text
        token = pumpbench("user", "token", "admin", "--central", postgres_url).stdout.strip()
        http.cookies.clear()
        assert http.get("/api/benches", headers={"Authorization": f"Bearer {token}"}).json() == []
    assert not (tmp_path / "data").exists()


def test_a_port_in_use_is_said_before_anything_is_touched(pumpbench, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = pumpbench("serve", "--simulate", "--port", port)
    assert done.returncode == 2
    assert f"Port {port} is in use" in done.stderr
    assert not (tmp_path / "data").exists()


def test_one_source_of_benches(pumpbench):
    done = pumpbench("serve", "--simulate", "--station", "station.toml")
    assert done.returncode == 2
    assert "only one of" in done.stderr


def test_a_missing_serial_port_is_named_on_the_terminal_and_the_page(tmp_path):
    station, port = tmp_path / "station.toml", tmp_path / "no-adapter"
    starter = (shipped("config") / "station.toml").read_text(encoding="utf-8")
    station.write_text(starter.replace('"COM3"', f"'{port}'"), encoding="utf-8")
    with daemon(tmp_path, "--station", station) as (process, http):
        assert "no-adapter" in next(line for line in process.stderr if line.startswith("bench-1: "))
        with http.stream("GET", "/bench/events?name=bench-1") as events:
            assert "no-adapter" in next(events.iter_lines())
