"""Each shipped profile against the bytes it must send and the values it must make of the replies.

Frames in hex are the makers' examples. The others are built here from the makers' register tables.
"""

import struct
import subprocess
from functools import partial
from itertools import pairwise
from time import perf_counter

import pytest

from bench.settings.station import load_profile
from drivers.device import Device
from drivers.line import Line
from drivers.output import Output
from drivers.ports import BusSettings
from drivers.profile import shipped_profiles
from drivers.protocols.modbus.framing import framing_of
from drivers.protocols.modbus.requests import ModbusRequest
from drivers.simulator.simulator import Simulator
from tests.drivers.wire import Peer, instrument, polling, reply_to, with_crc


def frames(request, reply):
    return bytes.fromhex(request), bytes.fromhex(reply)


def read(function, start, layout, *values):
    data = struct.pack(layout, *values)
    request = with_crc(struct.pack(">BBHH", 1, function, start, len(data) // 2))
    return request, reply_to(request, data)


def over_tcp(number, request, reply):
    return tuple(struct.pack(">HHH", number, 0, len(frame) - 2) + frame[:-2] for frame in (request, reply))


def phases(name, unit, *values):
    return {f"{name}_{phase}": (value, unit) for phase, value in enumerate(values, 1)}


def lmag(unit_register, code, alarms=(0, 0)):
    flow = frames("01 04 10 10 00 02 74 CE", "01 04 04 C4 1C 60 00 2F 72")
    return [read(4, unit_register, ">H", code), read(4, 0x1024, ">2H", *alarms), flow]


def tuf(bits):
    return [read(3, 71, ">H", bits), frames("01 03 00 00 00 02 C4 0B", "01 03 04 06 51 3F 9E 3B 32")]


WT_SETUP = [
    (b":NUMERIC:FORMAT ASCII\n", b""),
    *(
        (b":NUMERIC:NORMAL:ITEM%d %b\n" % item, b"")
        for item in enumerate(b"U,1 I,1 FU,1 P,SIGMA U,SIGMA I,SIGMA P,1".split(), 1)
    ),
    (b":NUMERIC:NORMAL:NUMBER 7\n", b""),
]
# Profile, its requests and replies in order, what its channels must give, and settings of the bus.
CASES = [
    (
        "eastron-sdm630",
        [frames("01 04 00 00 00 02 71 CB", "01 04 04 43 66 33 34 1B 38")],
        {"phase_voltage": (230.2, "V")},
    ),
    (
        "eastron-sdm630",
        [
            read(4, 0x06, ">3f", 21, 22, 23),
            read(4, 0x34, ">f", 11500),
            read(4, 0x3E, ">f", -0.83),
            read(4, 0x46, ">f", 49.98),
            read(4, 0xC8, ">4f", 379, 380, 384, 381),
        ],
        phases("current", "A", 21, 22, 23)
        | phases("voltage", "V", 379, 380, 384)
        | {
            "voltage": (381, "V"),
            "power": (11500, "W"),
            "power_factor": (0.83, "1"),
            "frequency": (49.98, "Hz"),
        },
    ),
    (
        "siemens-pac3200",
        [
            read(3, 7, ">6f", 379, 380, 384, 21, 22, 23),
            read(3, 55, ">f", 50),
            read(3, 65, ">f", 11500),
            read(3, 69, ">f", 0.83),
        ],
        phases("current", "A", 21, 22, 23)
        | phases("voltage", "V", 379, 380, 384)
        | {"power": (11500, "W"), "power_factor": (0.83, "1"), "frequency": (50, "Hz")},
    ),
    (
        "schneider-iem3000",
        [
            read(3, 2999, ">3f", 21, 22, 23),
            read(3, 3019, ">3f", 379, 380, 384),
            read(3, 3059, ">f", 11.5),
            read(3, 3109, ">f", 50),
        ],
        phases("current", "A", 21, 22, 23)
        | phases("voltage", "V", 379, 380, 384)
        | {"power": (11.5, "kW"), "frequency": (50, "Hz")},
    ),
    (
        "yokogawa-wt300e",
        [
            over_tcp(1, *read(4, 2000, ">3f", 220, float("inf"), 900)),
            over_tcp(2, *read(4, 2010, ">f", 0.9)),
            over_tcp(3, *read(4, 2014, ">f", float("nan"))),
        ],
        {"voltage": (220, "V"), "current": "out-of-range", "power": (900, "W")}
        | {"power_factor": (0.9, "1"), "frequency": "no-data"},
        {"scheme": "tcp"},
    ),
    (
        "yokogawa-wt-text",
        [
            *WT_SETUP,
            (b":NUMERIC:NORMAL:VALUE?\n", b"104.75E+00,INF,NAN,11.5E+03,380.1E+00,22E+00,-3.1E+03\n"),
        ],
        {
            "voltage_1": (104.75, "V"),
            "current_1": "out-of-range",
            "frequency": "no-data",
            "power": (11500, "W"),
        }
        | {"voltage": (380.1, "V"), "current": (22, "A"), "power_1": (-3100, "W")},
    ),
    (
        "hioki-pw333x",
        [(b":MEAS? U,I,P\r\n", b"U +110.14E+0;I +0.0000E+0;P +000.00E+0\r\n")],
        {"voltage": (110.14, "V"), "current": (0, "A"), "power": (0, "W")},
        {"scheme": "tcp"},
    ),
    (
        "hioki-pw333x",
        [
            (b":MEAS? U0,I0,P0\r\n", b"U0 +380.00E+0;I0 +999.99E+9;P0 -777.77E+9\r\n"),
            (
                b":MEAS? U1,U2,U3,I1,I2,I3\r\n",
                b"U1 +379E+0;U2 +380E+0;U3 +381E+0;I1 +1E+0;I2 +2E+0;I3 +3E+0\r\n",
            ),
        ],
        {"voltage_0": (380, "V"), "current_0": "out-of-range", "power_0": "no-data"}
        | phases("voltage", "V", 379, 380, 381)
        | phases("current", "A", 1, 2, 3),
    ),
    (
        "siemens-mag6000",
        [(with_crc(bytes.fromhex("01 03 0B BA 00 02")), bytes.fromhex("01 03 04 40 C3 52 8B 62 C8"))],
        {"flow": (6.10383, "m3/s")},
    ),
    *(
        ("lmag", lmag(0x1020, code), {"flow": (-625.5, unit)})
        for code, unit in enumerate(["L/s", "L/min", "L/h", "m3/s", "m3/min", "m3/h"])
    ),
    ("lmag", lmag(0x1020, 6), {"flow": "unknown-unit"}),
    ("lmag", lmag(0x1020, 5, (1, 0)), {"flow": "empty-pipe"}),
    ("lmag", lmag(0x1020, 5, (0, 1)), {"flow": "fault"}),
    ("lmag-101e", lmag(0x101E, 5), {"flow": (-625.5, "m3/h")}),
    ("tuf-2000m", tuf(0b100000), {"flow": (1.2345678, "m3/h")}),
    ("tuf-2000m", tuf(0b100), {"flow": "no-data"}),
    ("tuf-2000m", tuf(0b1001), {"flow": "empty-pipe"}),
    ("tuf-2000m", tuf(0b10000), {"flow": "fault"}),
    (
        "tuf-2000m",
        [(b":010300470001B4\r\n", b":0103020000FA\r\n"), (b":010300000002FA\r\n", b":01030406513F9EC4\r\n")],
        {"flow": (1.2345678, "m3/h")},
        {"framing": "ascii"},
    ),
    (
        "keller-series30",
        [
            frames("01 03 00 02 00 02 65 CB", "01 03 04 3F 75 F0 7B E3 DE"),
            frames("01 03 00 08 00 02 45 C9", "01 03 04 41 B5 C0 79 6E 0B"),
        ],
        {"pressure": (0.960701, "bar"), "temperature": (22.719, "degC")},
    ),
    ("rs485-transmitter", [read(3, 2, ">HHh", 0, 3, 1250)], {"pressure": (1.25, "MPa")}),
    ("rs485-transmitter", [read(3, 2, ">HHh", 1, 1, -355)], {"pressure": (-35.5, "kPa")}),
    ("rs485-transmitter", [read(3, 2, ">HHh", 1, 1, 32767)], {"pressure": "out-of-range"}),
    ("rs485-transmitter", [read(3, 2, ">HHh", 8, 1, 5)], {"pressure": "unknown-unit"}),
    ("rs485-transmitter", [read(3, 2, ">HHh", 1, 400, 5)], {"pressure": "implausible"}),
    (
        "waveshare-ai8",
        [frames("01 04 00 00 00 08 F1 CC", "01 04 10" + "00" * 16 + "55 2C")],
        phases("input", "uA", *[0] * 8),
    ),
    ("waveshare-ai8", [read(4, 0, ">8H", *range(4001, 4009))], phases("input", "uA", *range(4001, 4009))),
    ("waveshare-ao8", [read(3, 0, ">8H", *range(4001, 4009))], phases("output", "uA", *range(4001, 4009))),
    (
        "modbus-relay",
        [(with_crc(bytes.fromhex("01 01 00 00 00 08")), with_crc(b"\x01\x01\x01\x85"))],
        phases("relay", "1", 1, 0, 1, 0, 0, 0, 0, 1),
    ),
    (
        "modbus-relay",
        [(with_crc(bytes.fromhex("01 02 00 00 00 08")), with_crc(b"\x01\x02\x01\x03"))],
        phases("input", "1", 1, 1, 0, 0, 0, 0, 0, 0),
    ),
    (
        "adam-4017",
        [(b"#01%d\r" % number, b">+%d.4567\r" % number) for number in range(8)],
        {f"input_{number}": (number + 0.4567, "display") for number in range(8)},
    ),
    (
        "adam-4080",
        [(b"#010\r", b">000002FE\r"), (b"#011\r", b"?01\r")],
        {"frequency_0": (766, "Hz"), "frequency_1": "refused"},
    ),
    (
        "redlion-paxi",
        [(bytes.fromhex("01 03 00 06 00 02 24 0A"), with_crc(bytes.fromhex("01 03 04 00 01 11 70")))],
        {"rate": (70000, "display")},
    ),
    ("bk-2841", [(b"FETCh?\n", b"+1.23450E+00,0\n")], {"resistance": (1.2345, "ohm")}),
]


def converse(profile, script, channels, act, scheme="serial", **bus):
    """Fails on a wrong byte, and on one too many or too few."""
    replies, first = iter(reply for _, reply in script), script[0][0]
    end = (b"\n" if first.endswith(b"\n") else b"\r") if first.isascii() and first[0] > 32 else None
    with Peer(lambda _: next(replies), scheme, size=len(first), end=end) as peer:
        settings = BusSettings(name="line", port=peer.port, baud=115200, timeout_s=30, **bus)
        with Line(settings, profile.driver.framing(settings)) as line:
            result = act(Device(line, profile, 1, channels))
    assert peer.requests == [request for request, _ in script]
    return result


def write(device, value):
    output = Output(device, *device.channels, {})
    assert output.send(output.setting_for(value))
    return output.look(output.setting_for(value))


def one_round(device):
    while not (samples := device.step()):
        pass
    return samples


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_bytes_and_values(case):
    name, script, expected, *bus = case
    samples = converse(load_profile(name), script, expected, one_round, **dict(*bus))
    found = {one.channel: one.fault.quality if one.fault else (one.value, one.unit) for one in samples}
    assert found == {
        channel: given if isinstance(given, str) else (pytest.approx(given[0], rel=2e-6), given[1])
        for channel, given in expected.items()
    }


@pytest.mark.parametrize("name", shipped_profiles())
def test_every_channel_has_a_case(name):
    profile = load_profile(name)
    assert {channel for case in CASES if case[0] == name for channel in case[2]} == set(profile.channels)


@pytest.mark.parametrize("name", shipped_profiles())
def test_none_claims_to_be_tried_on_hardware(name):
    assert not load_profile(name).tried_on_hardware


def test_an_analogue_output_is_written_and_read_back():
    script = [frames("01 06 00 00 03 E8 89 74", "01 06 00 00 03 E8 89 74"), read(3, 0, ">H", 1000)]
    profile = load_profile("waveshare-ao8")
    assert converse(profile, script, ["output_1"], partial(write, value=1000)).value == 1000


def test_a_relay_is_written_and_read_back():
    script = [
        frames("01 05 00 00 FF 00 8C 3A", "01 05 00 00 FF 00 8C 3A"),
        frames("01 01 00 00 00 01 FD CA", "01 01 01 01 90 48"),
    ]
    profile = load_profile("modbus-relay")
    assert converse(profile, script, ["relay_1"], partial(write, value=1)).value == 1


@pytest.mark.parametrize(
    ("framing", "expected"),
    [("rtu", bytes.fromhex("01 03 00 00 00 0A C5 CD")), ("ascii", b":01030000000AF2\r\n")],
)
def test_the_tuf_manuals_request_for_ten_registers(framing, expected):
    bus = BusSettings(name="line", port="COM1", framing=framing)
    assert framing_of(bus).encode(ModbusRequest(1, 3, 0, 10)) == expected


def test_the_gap_that_a_meter_needs_is_kept_and_used_for_others(tmp_path):
    times_s = []

    def answer(request):
        if request[0] == 1:
            times_s.append(perf_counter())
        return reply_to(request, struct.pack(">f", 50))

    meter = instrument("eastron-sdm630", {"power": "input_power", "frequency": "frequency"}, name="power")
    other = instrument(channels={"pressure": "outlet_pressure"}, address=2)
    with Peer(answer) as peer, polling(tmp_path, peer.port, meter, other) as log:
        log.wait_for("good", "frequency", more=2)
    assert min(after - before for before, after in pairwise(times_s)) >= 0.06
    assert [request[0] for request in peer.requests[:2]] == [1, 2]


def test_an_independent_client_reads_what_we_read(tmp_path):
    with Simulator() as simulator:
        port = simulator.port.rpartition(":")[2]
        command = f"mbpoll -m tcp -p {port} -a 3 -0 -r 8 -t 4:float -B -o 10 -1 127.0.0.1"
        printed = subprocess.run(command.split(), capture_output=True, encoding="utf-8", check=True).stdout
        with polling(tmp_path, simulator.port, instrument(address=3)) as log:
            log.wait_for("good", "water_temperature")
    theirs = float(printed.partition("[8]:")[2].split()[0])
    assert log.values("water_temperature")[0] == pytest.approx(theirs, abs=0.2)
    assert theirs == pytest.approx(20, abs=0.5)
