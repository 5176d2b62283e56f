import re
from datetime import date

import pytest
from typer.testing import CliRunner

from bench.acquisition.commissioning import protection, readiness, try_instruments
from bench.cli.commands.commission import commands
from bench.errors import InputError
from bench.settings.station import load_station
from drivers.simulator.simulator import Simulator
from tests.drivers.wire import Peer, instrument, keller, station_file


def run(*arguments):
    given = [*map(str, arguments), "--lang", "en"]
    return CliRunner().invoke(commands, given, catch_exceptions=False, env={"COLUMNS": "160"})


@pytest.fixture(autouse=True)
def _language_is_not_left_chosen(monkeypatch):
    monkeypatch.setattr("bench.cli.terminal._chosen", [])


def test_init_writes_three_files_and_overwrites_none(tmp_path):
    folder = tmp_path / "试验台" / "1"
    assert run("init", folder).exit_code == 0
    assert {path.name for path in folder.iterdir()} == {"station.toml", "catalogue.toml", "factory.toml"}
    (folder / "station.toml").write_text("mine", encoding="utf-8")
    (folder / "factory.toml").unlink()
    assert run("init", "--data", folder).stdout.count("Kept") == 2
    assert (folder / "station.toml").read_text(encoding="utf-8") == "mine"
    assert (folder / "factory.toml").exists()


def test_init_into_a_file_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        run("init", tmp_path / "file")


def test_check_passes_a_sound_bench_and_writes_to_no_instrument(pumpbench, tmp_path):
    run("init", tmp_path / "data")
    with Simulator(transport="rtu") as simulator:
        (tmp_path / "data" / "station.toml").write_text(simulator.station_toml(timeout_s=5), encoding="utf-8")
        done = pumpbench("check")
        assert not simulator.plant.state().running
    assert done.returncode == 0, done.stdout
    for words in (
        "SIMULATED",
        "contactor 0",
        "valve 50 %",
        "resistance",
        "pump models",
        "a test page was made",
    ):
        assert words in done.stdout


def protection_of(tmp_path, edit=str, **options):
    with Simulator(**options) as simulator:
        (tmp_path / "station.toml").write_text(edit(simulator.station_toml(timeout_s=0.3)), encoding="utf-8")
    station = load_station(tmp_path / "station.toml")
    findings = [*protection(station), *readiness(station, date(2000, 1, 1))]
    return [f"{finding.level} {finding.subject}: {finding.text.en}" for finding in findings]


def test_check_lists_what_is_guarded_and_what_is_not(tmp_path):
    wired = protection_of(tmp_path, heartbeat=True, interlock=True)
    assert [line.startswith("ok SIM: guarded") for line in wired] == [True] * 6
    bare = "\n".join(protection_of(tmp_path, lambda text: text.replace('current_2 = "current_2", ', "")))
    assert "guarded: current over 130 % of rated (current U, current W; lost after 3 s)" in bare
    assert "part of its lines: current U, current W" in bare
    assert "types in" not in bare
    assert re.findall(r"NOT guarded: .* no (\w+) \w+put", bare) == ["heartbeat", "interlock"]


def test_check_warns_of_a_slow_bus_only_if_it_guards(tmp_path):
    def slow(bus):
        return lambda text: re.sub(rf'(?s)(name = "{bus}".*?interval_s = )0.2', r"\g<1>8", text, count=1)

    assert not any("too slow" in line for line in protection_of(tmp_path, slow("text")))
    [warning] = [line for line in protection_of(tmp_path, slow("rs485")) if "too slow" in line]
    assert warning.startswith("note rs485")
    assert "33.2 s" in warning  # 4 × (8 + 0.3)


def test_check_warns_of_a_watchdog_that_a_lost_reply_would_trip(tmp_path):
    lines = protection_of(tmp_path, lambda text: text + "[safety]\nwatchdog_s = 1\n", heartbeat=True)
    assert "delay the heartbeat" in lines[-1]


def test_check_names_a_missing_maker(tmp_path):
    run("init", tmp_path)
    (tmp_path / "factory.toml").write_text("", encoding="utf-8")
    assert re.search(r"note .*address.*factory\.toml", run("check", "--data", tmp_path).stdout)


def test_check_names_unprintable_text(tmp_path):
    run("init", tmp_path)
    for name, old in (("station.toml", '"bench-1"'), ("catalogue.toml", '"250QJ140-90"')):
        text = (tmp_path / name).read_text(encoding="utf-8")
        (tmp_path / name).write_text(text.replace(old, '"\U0001f600"'), encoding="utf-8")
    done = run("check", "--data", tmp_path)
    assert done.exit_code == 2
    assert re.findall(r"FIX .*?(\w+\.toml).*1F600", done.stdout) == ["station.toml", "catalogue.toml"]


def test_check_names_a_model_by_which_no_test_could_be_judged(tmp_path):
    run("init", tmp_path)
    text = (tmp_path / "catalogue.toml").read_text(encoding="utf-8")
    (tmp_path / "catalogue.toml").write_text(
        text.replace('type = "water-filled"', 'type = "water_filled"', 1), encoding="utf-8"
    )
    done = run("check", "--data", tmp_path)
    assert done.exit_code == 2
    assert re.search(r'FIX .*model "200QJ63-36".*gb32030.type', done.stdout)


def test_check_goes_on_after_a_bad_file(tmp_path):
    for name in ("catalogue.toml", "factory.toml"):
        (tmp_path / name).write_text("nmae = 1", encoding="utf-8")
    done = run("check", "--data", tmp_path)
    assert done.exit_code == 2
    for words in ("Run `pumpbench init`", "catalogue.toml", "factory.toml", "Things to fix: 3"):
        assert words in done.stdout


def test_check_goes_on_to_the_printer_after_a_missing_port(tmp_path, monkeypatch):
    station_file(tmp_path, str(tmp_path / "gone"))
    monkeypatch.setenv("PATH", str(tmp_path))
    done = run("check", "--data", tmp_path, "--print")
    assert done.exit_code == 3
    assert "Plug in the adapter" in done.stdout
    assert "Printing needs" in done.stdout


def problems(findings):
    return {finding.subject: finding.text.en for finding in findings if finding.level == "problem"}


@pytest.mark.parametrize("echoes", [True, False])
def test_check_detects_echo_either_way(tmp_path, echoes):
    with Peer(lambda request: request * echoes + keller(request)) as peer:
        found = problems(try_instruments(load_station(station_file(tmp_path, peer.port, echo=not echoes))))
    assert list(found) == ["line"]
    assert f"Set echo = {str(echoes).lower()}" in found["line"]


def test_check_names_the_silent_instrument(tmp_path):
    flow = instrument("lmag", {"flow": "flow"}, 2, "flow")
    with Peer(lambda request: request[0] == 1 and keller(request)) as peer:
        station = load_station(station_file(tmp_path, peer.port, instrument(), flow, timeout_s=0.5))
        assert "swapping A and B" in problems(try_instruments(station))["flow"]


def test_check_names_the_overdue_instrument(tmp_path):
    flow = instrument("lmag", {"flow": "flow"}, 2, "flow", calibration_due=date(2026, 1, 31))
    station = load_station(station_file(tmp_path, str(tmp_path / "port"), instrument(), flow))
    assert not problems(readiness(station, date(2026, 1, 31)))
    assert "ran out on 2026-01-31" in problems(readiness(station, date(2026, 2, 1)))["flow"]
