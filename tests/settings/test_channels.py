import pytest

from drivers.errors import Fault
from tests.drivers.wire import instrument
from tests.settings.stations import TABLE, load, loop


def correction(folder, profile, channel, settings, **keys):
    return load(folder, instrument(profile, {channel: settings}, **keys)).instruments[0].channels[channel]


RATIOS = {"current_ratio": 20, "voltage_ratio": 60}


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
