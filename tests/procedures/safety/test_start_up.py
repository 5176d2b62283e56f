"""The daemon's first act is to open every contactor, whatever else is wrong."""

import os
import socket
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing, suppress

import pytest

from bench.archive.archive import Archive
from bench.archive.database import DATABASE
from bench.errors import BenchError, InputError
from bench.procedures.safety.start_up import made_safe
from drivers.simulator.simulator import Simulator
from tests.waiting import DEADLINE_S, until


@pytest.fixture
def left_running(tmp_path):
    """Makes a bench whose pump a crash has left on, and gives it with its station file."""
    with ExitStack() as stack:

        def make(name="A", edit=str, **options):
            simulator = stack.enter_context(Simulator(speed_up=50, **options))
            simulator.plant.switch(True)
            path = tmp_path / f"station-{len(list(tmp_path.glob('station-*')))}.toml"
            path.write_text(edit(simulator.station_toml(name=name, timeout_s=0.5)), encoding="utf-8")
            return simulator, path

        yield make


def damage(data, stack):
    (data / DATABASE).write_bytes(b"not a database" * 1000)


def make_newer(data, stack):
    with closing(sqlite3.connect(data / DATABASE)) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '9999'")


def put_in_use(data, stack):
    stack.enter_context(Archive.open(data)).claim()


def take_the_port(data, stack):
    return ["--port", stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]]


@pytest.mark.parametrize("spoil", [damage, make_newer, put_in_use, take_the_port])
def test_serve_stops_the_pump_though_it_cannot_go_on(spoil, left_running, pumpbench, tmp_path):
    simulator, path = left_running()
    Archive.open(tmp_path / "data").close()
    with ExitStack() as stack:
        more = spoil(tmp_path / "data", stack) or ["--port", 0]
        done = pumpbench("serve", "--station", path, *more)
    assert done.returncode in (2, 3)
    assert not simulator.plant.running
    until(lambda: simulator.plant.state().valve_pct == 100)


def test_the_contactor_opens_before_database_renderer_and_web_are_even_imported(left_running):
    simulator, path = left_running()
    script = """import sys
sys.modules.update(dict.fromkeys(["sqlalchemy", "numpy", "fastapi", "uvicorn", "bench.printing"]))
from bench.cli.main import main; main()"""
    command = [sys.executable, "-c", script, "serve", "--station", str(path), "--data", str(path.parent)]
    done = subprocess.run(command, capture_output=True, timeout=DEADLINE_S, check=False)
    assert b"ModuleNotFoundError" in done.stderr
    assert not simulator.plant.running


def test_a_blocked_console_holds_up_neither_the_retries_nor_the_shutdown(left_running, tmp_path):
    simulator, path = left_running()
    simulator.unplug("contactor")
    ours, theirs = os.pipe()
    os.set_blocking(theirs, False)
    with suppress(BlockingIOError):
        while os.write(theirs, b"x"):
            pass
    os.set_blocking(theirs, True)
    command = [sys.executable, "-m", "bench", "serve", "--station", path, "--data", tmp_path, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs) as daemon:
        try:
            assert b"http://" in daemon.stdout.readline()
            asked = simulator.traffic.requests
            until(lambda: simulator.traffic.requests > asked + 150)  # the alarm has been logged by now
            simulator.replug("contactor")
            until(lambda: not simulator.plant.running)
            daemon.terminate()
            daemon.wait(DEADLINE_S)
        finally:
            daemon.kill()
            os.close(ours)
            os.close(theirs)


@pytest.mark.parametrize(
    ("mistake", "stopped"),
    [
        (("[setup]", "[set_up]"), True),
        (("siemens-mag6000", "no-such-profile"), True),
        (("[setup]", "[setup"), False),  # it is no TOML, so nothing in it can be believed
    ],
)
def test_a_broken_station_file_keeps_no_other_pump_running(left_running, mistake, stopped):
    broken, broken_path = left_running("A", lambda text: text.replace(*mistake))
    sound, sound_path = left_running("B")
    with pytest.raises(InputError, match="station-0"), made_safe([broken_path, sound_path]):
        pass
    assert (broken.plant.running, sound.plant.running) == (not stopped, False)


def test_stations_of_one_name_are_refused_and_both_stopped(left_running):
    (first, first_path), (second, second_path) = left_running("A"), left_running("A")
    with pytest.raises(InputError, match="are called A"), made_safe([first_path, second_path]):
        pass
    assert (first.plant.running, second.plant.running) == (False, False)


def test_stations_on_one_port_are_refused(left_running, tmp_path):
    simulator, path = left_running("A", transport="rtu")
    (other := tmp_path / "other.toml").write_text(simulator.station_toml(name="B"), encoding="utf-8")
    with pytest.raises(InputError, match="both use the port"), made_safe([path, other]):
        pass
    assert not simulator.plant.running


@pytest.mark.parametrize("name", ["A", "a copy"])
def test_a_second_daemon_leaves_the_first_ones_pump_alone(left_running, tmp_path, name):
    simulator, path = left_running("A")
    crashed, crashed_path = left_running("B")
    (copy := tmp_path / "copy.toml").write_text(simulator.station_toml(name=name), encoding="utf-8")
    with made_safe([path]) as [opener]:
        opener.settle()
        simulator.plant.switch(True)  # as its test would
        with pytest.raises(BenchError, match="left alone"), made_safe([copy, crashed_path]):
            pass
        assert (simulator.plant.running, crashed.plant.running) == (True, False)
    with made_safe([copy]):
        until(lambda: not simulator.plant.running)


def test_a_contactor_that_cannot_be_opened_raises_the_alarm_until_it_is(left_running, caplog):
    simulator, path = left_running(edit=lambda text: text + "\n[safety]\nvalve_pct = 0\n")
    simulator.inject("busy", "contactor", rate=1)
    with made_safe([path]) as [opener]:
        assert "contactor" in until(lambda: opener.alarm).en
        assert "NOT CONFIRMED" in caplog.text
        assert simulator.plant.state().valve_pct == 50
        simulator.heal()
        until(lambda: opener.alarm is None)
        assert not simulator.plant.running
    until(lambda: simulator.plant.state().valve_pct == 0)


def test_a_welded_contactor_raises_the_alarm_at_start_up(left_running):
    simulator, path = left_running()
    simulator.plant.weld(True)
    with made_safe([path]) as [opener]:
        assert "still draws current" in until(lambda: opener.alarm).en
