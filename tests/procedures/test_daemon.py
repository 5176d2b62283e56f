"""Several benches in one daemon, and what happens when that daemon is ended."""

import signal
import subprocess
import sys
from contextlib import nullcontext

import pytest

from bench.archive.archive import Archive
from bench.archive.records import store_test, unfinished_tests
from bench.grading.evaluate import evaluate
from bench.procedures.daemon import open_daemon, simulated_daemon
from bench.procedures.safety.start_up import made_safe
from bench.procedures.simulation import Simulation, simulation_folder
from bench.procedures.snapshot import Job
from tests.records import changed, well_type_test
from tests.waiting import DEADLINE_S, until

DAEMON = """
import contextlib, time
from pathlib import Path
import bench.procedures.daemon
from bench.procedures.daemon import open_daemon
from bench.procedures.snapshot import Job
from bench.procedures.safety.start_up import made_safe
bench.procedures.daemon.Renderer = contextlib.nullcontext  # nothing gets as far as a PDF
with made_safe([Path("station.toml")]) as openers, open_daemon(Path("data"), openers) as daemon:
    bench = daemon.benches["SIM"]
    bench.start(Job(serial="P-1", model="200QJ63-36"))
    while True:
        if prompt := bench.snapshot().prompt:
            sound = {"insulation": 500, "withstand": 1800}
            bench.answer(prompt.id, {entry.name: sound.get(entry.name) for entry in prompt.entries})
        time.sleep(0.05)
"""


def test_two_benches_test_side_by_side_and_each_gets_its_pdf(tmp_path):
    (tmp_path / "factory.toml").write_text("approve_routine_passes = true\n", encoding="utf-8")
    with simulated_daemon(tmp_path, speed_up=40, hand_valves=(False, True)) as daemon:
        daemon.simulations["SIM-2"].choose("worn")
        for name, bench in daemon.benches.items():
            bench.start(Job(serial=f"P-{name}", model="200QJ63-36"))

        def both_done():
            snapshots = {name: bench.snapshot() for name, bench in daemon.benches.items()}
            for name, snapshot in snapshots.items():
                daemon.simulations[name].operate(daemon.benches[name], snapshot)
            return (
                all(s.state == "finished" and s.certificate != "making" for s in snapshots.values())
                and snapshots
            )

        good, worn = until(both_done).values()
    assert (good.result.verdict, worn.result.verdict) == ("pass", "fail")
    assert good.certificate_number.startswith("SIM-")
    assert (worn.certificate_number, worn.certificate_path.parent.name) == (None, "drafts")
    assert all(one.certificate_path.read_bytes().startswith(b"%PDF") for one in (good, worn))


def end_a_daemon(folder, simulation, ending):
    """While its bare motor runs."""
    simulation.plant.couple(False)
    text = simulation.simulator.station_toml(0.1, 3)
    (folder / "station.toml").write_text(text, encoding="utf-8")
    with subprocess.Popen([sys.executable, "-c", DAEMON], cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            until(lambda: simulation.plant.running or process.poll())
            process.send_signal(ending)
            process.wait(DEADLINE_S)
        finally:
            process.kill()


def reason_left(folder):
    with Archive.open(folder / "data") as archive:
        [left] = unfinished_tests(archive)
    return left.reason.en


def test_sigterm_stops_the_motor(tmp_path):
    with Simulation() as simulation:
        end_a_daemon(tmp_path, simulation, signal.SIGTERM)
        assert not simulation.plant.running
    assert "shut down" in reason_left(tmp_path)


def test_a_killed_daemon_leaves_the_motor_to_the_next_which_ctrl_c_ends_safely(
    tmp_path, monkeypatch, request
):
    monkeypatch.setattr("bench.procedures.daemon.Renderer", nullcontext)
    # A test run in the background inherits an ignored Ctrl-C.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with Simulation() as simulation:
        end_a_daemon(tmp_path, simulation, signal.SIGKILL)
        assert simulation.plant.running
        with (
            pytest.raises(KeyboardInterrupt),
            made_safe([tmp_path / "station.toml"]) as openers,
            open_daemon(tmp_path / "data", openers) as shop,
        ):
            snapshot = (bench := shop.benches["SIM"]).snapshot()
            assert (snapshot.alarm, simulation.plant.running) == (None, False)
            assert "stopped during" in snapshot.interrupted[0].reason.en
            bench.resume(snapshot.interrupted[0].test_id)
            until(lambda: simulation.operate(bench, bench.snapshot()) or simulation.plant.running)
            signal.raise_signal(signal.SIGINT)
        assert not simulation.plant.running
    assert "shut down" in reason_left(tmp_path)


def test_simulated_tests_keep_out_of_a_real_archive(tmp_path):
    assert simulation_folder(tmp_path) == tmp_path
    with Archive.open(tmp_path) as archive:
        store_test(archive, evaluate(changed(well_type_test(), simulated=False)), "qa")
    assert simulation_folder(tmp_path) == tmp_path / "simulated"
