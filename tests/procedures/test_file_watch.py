"""Files that change under a running daemon."""

from contextlib import nullcontext

import pytest

from bench.errors import InputError
from bench.procedures.daemon import open_daemon
from bench.procedures.safety.start_up import made_safe
from bench.procedures.snapshot import Job
from drivers.simulator.simulator import Simulator
from tests.waiting import until

JOB = Job(serial="P-1", model="200QJ63-36")


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """It has started on a broken catalogue."""
    monkeypatch.setattr("bench.procedures.daemon.Renderer", nullcontext)
    (tmp_path / "catalogue.toml").write_text("[[model", encoding="utf-8")
    with Simulator() as simulator:
        (tmp_path / "station.toml").write_text(simulator.station_toml(timeout_s=3), encoding="utf-8")
        with made_safe([tmp_path / "station.toml"]) as openers, open_daemon(tmp_path, openers) as daemon:
            yield daemon.benches["SIM"]


def warned(bench):
    return {warning.code: warning.en for warning in bench.snapshot().warnings}


def test_a_broken_catalogue_stops_only_the_tests(bench, tmp_path):
    assert "catalogue.toml, line 1" in until(lambda: warned(bench))["catalogue"]
    with pytest.raises(InputError, match=r"catalogue\.toml"):
        bench.start(JOB)
    (tmp_path / "catalogue.toml").unlink()
    until(lambda: not warned(bench))
    assert bench.start(JOB)


def test_an_edited_station_file_lets_no_test_start(bench, tmp_path):
    (tmp_path / "catalogue.toml").unlink()
    path = tmp_path / "station.toml"
    text = path.read_text(encoding="utf-8")
    for added, words in (("[safety]\nmax_current_pct = 110", "Restart"), ("[safety", "Mend it")):
        path.write_text(f"{text}\n{added}", encoding="utf-8")
        until(lambda: words in warned(bench).get("station-edited", ""))  # noqa: B023
        with pytest.raises(InputError, match=words):
            bench.start(JOB)
    path.write_text(f"{text}\n# a comment", encoding="utf-8")
    until(lambda: not warned(bench))
    assert bench.start(JOB)
