from datetime import date

import pytest
import tomlkit

from bench.paths import shipped
from bench.settings.station import load_station
from tests.drivers.wire import instrument, station_file
from tests.settings.stations import TABLE, load, loop, refused


@pytest.mark.parametrize(
    ("instruments", "words"),
    [
        ([instrument("keler-series30")], 'did you mean "keller-series30"'),
        ([instrument("own.toml")], "own.toml"),
        ([instrument(channels={"presure": "outlet_pressure"})], 'did you mean "pressure"'),
        ([instrument(channels={"pressure": "outlet_presure"})], 'did you mean "outlet_pressure"'),
        ([instrument(channels={"pressure": "flow"})], "gives bar, but flow needs m3/h"),
        ([instrument(channels={"pressure": "valve"})], "cannot be written"),
        ([instrument(channels={"pressure": loop()})], "span is for a signal"),
        (
            [instrument(channels={"pressure": {"quantity": "outlet_pressure", "unit": "MPa"}})],
            "leave out unit",
        ),
        ([instrument(channels={"pressure": TABLE | {"calibration": [[2, 2], [1, 1]]}})], "both rising"),
        ([instrument(channels={"pressure": TABLE | {"pulses_per_turn": 2}})], "has no meaning"),
        ([instrument("waveshare-ai8", {"input_1": loop(unit="Mpa")})], "MPa"),
        ([instrument("waveshare-ai8", {"input_1": "flow"})], "give span"),
        ([instrument("waveshare-ai8", {"input_1": "current"})], "give span"),
        ([instrument("adam-4080", {"frequency_0": "speed"})], "give pulses_per_turn"),
        ([instrument(bus="lime")], 'did you mean "line"'),
        ([instrument(adress=1)], 'did you mean "address"'),
        ([instrument(address=0)], "broadcast"),
        ([instrument(address=256)], "at most 255"),
        ([{key: value for key, value in instrument().items() if key != "address"}], "address is missing"),
        ([instrument(accuracy={"flow": 0.5})], "does not measure"),
        ([instrument(calibrated_on=date(2026, 2, 1), calibration_due=date(2026, 1, 1))], "is before"),
        ([instrument(), instrument("lmag", {"flow": "flow"}, 2)], "two instruments are called"),
        ([instrument(), instrument(address=2, name="b")], "two channels give"),
        ([instrument(), instrument("lmag", {"flow": "flow"}, 1, "b")], "both have address 1"),
        ([instrument(), instrument("bk-2841", {"resistance": "resistance"}, 2, "b")], "different protocols"),
    ],
)
def test_a_mistake_in_an_instrument_is_named(tmp_path, instruments, words):
    assert words in refused(lambda: load(tmp_path, *instruments))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"port": "tcp://localhost"}, "write port as"),
        ({"port": "tcp://localhost:70000"}, "write port as"),
        ({"port": "socket://localhost:502"}, "write port as"),
        ({"timeout_s": 300}, "at most 60"),
        ({"baudrate": 9600}, 'did you mean "baud"'),
        ({"data_bits": 7}, "needs data_bits = 8"),
    ],
)
def test_a_mistake_in_a_bus_is_named(tmp_path, keys, words):
    assert words in refused(lambda: load(tmp_path, **keys))


@pytest.mark.parametrize("ports", [("COM3", "com3"), ("tcp://localhost:502", "rtu-over-tcp://LOCALHOST:502")])
def test_one_port_has_one_bus(tmp_path, ports):
    path = station_file(tmp_path, ports[0])
    second = tomlkit.dumps({"bus": [{"name": "other", "port": ports[1]}]})
    path.write_text(path.read_text(encoding="utf-8") + second, encoding="utf-8")
    assert "two buses use the port" in refused(lambda: load_station(path))


def test_each_transmitter_on_one_input_module_keeps_its_own_calibration(tmp_path):
    due = date(2027, 1, 31)
    outlet = instrument("waveshare-ai8", {"input_1": loop()}, model="EJA530", calibration_due=due)
    flow = instrument("waveshare-ai8", {"input_2": {"quantity": "flow", "span": [0, 160]}}, name="flow")
    first, second = load(tmp_path, outlet, flow | {"accuracy": {"flow": 0.5}}).frozen_instruments()
    assert (first.model, first.calibration_due, first.quantities) == ("EJA530", due, ("outlet_pressure",))
    assert (second.model, second.accuracy["flow"].reading_pct) == ("Waveshare Analog Input 8CH", 0.5)


def test_the_shipped_station_loads_with_its_optional_instruments_too(tmp_path):
    lines = (shipped("config") / "station.toml").read_text(encoding="utf-8").splitlines()
    keys = [line.removeprefix("# ") if " = " in line or line.endswith("]]") else line for line in lines]
    kept = [
        line for line in keys if not line.startswith(("channels:", "channels：")) and "atmosphere" not in line
    ]
    (tmp_path / "station.toml").write_text("\n".join(kept), encoding="utf-8")
    plain, full = load_station(shipped("config") / "station.toml"), load_station(tmp_path / "station.toml")
    assert full.quantities - plain.quantities == {
        "inlet_pressure",
        "valve",
        "contactor",
        "heartbeat",
        "interlock",
    }
