from datetime import date

import pytest
import tomlkit

from bench.errors import InputError
from bench.paths import shipped
from bench.settings.station import load_station
from drivers.errors import Fault
from tests.drivers.wire import instrument, station_file

OWN = """
model = "Own meter"
source = "Its manual"
[channels]
flow = { register = 0, type = "int32", scale = 0.01, unit = "m³/h" }
"""
OWN_TEXT = """
model = "Own meter"
source = "Its manual"
protocol = "text"
query = [{ send = "Q?", reply = "{flow}" }]
[channels]
flow = { unit = "L/s" }
"""


def load(folder, *instruments, port="COM3", **bus):
    return load_station(station_file(folder, port, *instruments, **bus))


def refused(load_it):
    with pytest.raises(InputError) as caught:
        load_it()
    text = caught.value.text
    assert "station.toml" in text.en
    assert not text.zh.isascii()
    return text.en


def correction(folder, profile, channel, settings, **keys):
    return load(folder, instrument(profile, {channel: settings}, **keys)).instruments[0].channels[channel]


def loop(**keys):
    return {"quantity": "outlet_pressure", "span": [0, 1.6], "unit": "MPa", **keys}


RATIOS = {"current_ratio": 20, "voltage_ratio": 60}
TABLE = {"quantity": "outlet_pressure", "calibration": [[100, 101], [300, 305]]}


@pytest.mark.parametrize(
    ("profile", "channel", "settings", "keys", "raw", "expected"),
    [
        ("keller-series30", "pressure", "outlet_pressure", {}, (2.5, "bar"), 250),
        ("siemens-mag6000", "flow", "flow", {}, (0.0175, "m3/s"), 63),
        ("lmag", "flow", "flow", {}, (1050, "L/min"), 63),
        ("rs485-transmitter", "pressure", "inlet_pressure", {}, (2, "kgf/cm2"), 196.133),
        ("rs485-transmitter", "pressure", "inlet_pressure", {}, (100, "psi"), 689.4757),
        ("eastron-sdm630", "current_1", "current_1", RATIOS, (4, "A"), 80),
        ("eastron-sdm630", "voltage", "voltage", RATIOS, (100, "V"), 6000),
        ("eastron-sdm630", "power", "input_power", RATIOS, (600, "W"), 720),
        ("eastron-sdm630", "frequency", "frequency", RATIOS, (50, "Hz"), 50),
        ("waveshare-ai8", "input_1", loop(), {}, (12000, "uA"), 800),
        ("waveshare-ai8", "input_1", loop(), {}, (3600, "uA"), -40),
        ("waveshare-ai8", "input_1", loop(), {}, (21000, "uA"), 1700),
        ("waveshare-ai8", "input_1", loop(), {}, (3599, "uA"), "broken-loop"),
        ("waveshare-ai8", "input_1", loop(), {}, (21001, "uA"), "out-of-range"),
        ("waveshare-ai8", "input_1", loop(plausible=[0, 700]), {}, (12000, "uA"), "implausible"),
        ("adam-4017", "input_0", loop(signal=[1, 5]), {}, (2, "display"), 400),
        ("adam-4080", "frequency_0", {"quantity": "speed", "pulses_per_turn": 16}, {}, (766, "Hz"), 2872.5),
        ("adam-4080", "frequency_0", "slip", {}, (2, "Hz"), 2),
        ("redlion-paxi", "rate", {"quantity": "speed", "scale": 0.1}, {}, (28750, "display"), 2875),
        ("bk-2841", "resistance", "insulation", {}, (5e7, "ohm"), 50),
        ("keller-series30", "pressure", TABLE, {}, (2, "bar"), 203),
        ("keller-series30", "pressure", TABLE, {}, (4, "bar"), 405),
        ("keller-series30", "pressure", TABLE, {}, (0, "bar"), 1),
        ("keller-series30", "pressure", TABLE | {"atmosphere_kpa": 101.3}, {}, (3, "bar"), 203.7),
    ],
)
def test_corrections(tmp_path, profile, channel, settings, keys, raw, expected):
    try:
        value = correction(tmp_path, profile, channel, settings, **keys).to_bench(*raw)
    except Fault as fault:
        value = fault.quality
    assert value == pytest.approx(expected)


@pytest.mark.parametrize(("span", "microamps"), [([0, 100], 8000), ([100, 0], 16000)])
def test_an_output_both_ways(tmp_path, span, microamps):
    valve = correction(tmp_path, "waveshare-ao8", "output_1", {"quantity": "valve", "span": span})
    assert valve.to_instrument(25, "uA") == pytest.approx(microamps)
    assert valve.to_bench(microamps, "uA") == 25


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


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_profile_of_ones_own_lies_beside_the_station(tmp_path, encoding):
    (tmp_path / "仪表").mkdir()
    (tmp_path / "仪表" / "own.toml").write_text(OWN, encoding=encoding)
    station = load(tmp_path, instrument("仪表\\own.toml", {"flow": "flow"}))
    assert station.instruments[0].profile.channels["flow"].unit == "m3/h"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (OWN.replace("register", "registr"), 'did you mean "register"'),
        (OWN.replace("register = 0,", ""), "give a register"),
        (OWN.replace("register = 0", "register = 65535"), "past register 65535"),
        (OWN.replace("0.01", "0"), "scale must not be 0"),
        (OWN.replace(', unit = "m³/h"', ""), "either unit or unit_from"),
        (OWN.replace("scale", "function = 4, writable = true, scale"), "are writable"),
        ("max_registers = 1" + OWN, "does not fit"),
        ('terminator = "\\r"' + OWN, 'needs protocol = "text"'),
        (OWN_TEXT.replace("{flow}", "{flw}"), "holds the field 'flow'"),
        (OWN_TEXT.replace("{flow}", "{flow},{flow}"), "twice"),
        (OWN_TEXT.replace("Q?", "#{address}"), "need sync"),
        ('sync = { send = "ID?", expect = "(" }' + OWN_TEXT, "no regular expression"),
        ('sync = { send = "ID?", expect = "." }' + OWN_TEXT, "would also fit a reading"),
    ],
)
def test_a_bad_map_fails_at_the_start(tmp_path, text, words):
    (tmp_path / "own.toml").write_text(text, encoding="utf-8")
    message = refused(lambda: load(tmp_path, instrument("own.toml", {"flow": "flow"})))
    assert words in message
    assert "own.toml" in message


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
