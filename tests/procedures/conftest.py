import struct
from types import SimpleNamespace

import pytest

from bench.procedures import bench_io, meters
from bench.procedures.safety import limits
from bench.procedures.simulation import Simulation
from drivers.simulator.instruments import AnalogueOutputs
from tests.procedures.dials import FEEDBACK, Dials
from tests.procedures.stand import Stand, instrument


@pytest.fixture
def stand(tmp_path):
    """Its timeout is long, so that a loaded machine loses no instrument."""
    stands = []

    def make(*arguments, **options):
        options = {"timing": {"timeout_s": 3}} | options
        stands.append(Stand(tmp_path / f"data-{len(stands)}", *arguments, **options))
        return stands[-1]

    yield make
    for one in stands:
        one.close()


@pytest.fixture
def transmitters(monkeypatch):
    """Wires 4-20 mA transmitters to the analogue module's spare channels, and gives the station's `edit`.

    Each is `quantity=(span, function of the plant's state)`.
    """

    def wire(**wired):
        def values(module):
            state, microamps = module._plant.state(), list(module._microamps)
            for channel, ((low, high), read) in enumerate(wired.values(), 2):
                microamps[channel] = round(4000 + 16000 * (read(state) - low) / (high - low))
            return {0: struct.pack(">8H", *microamps)}

        def edit(station):
            for number, (quantity, (span, _)) in enumerate(wired.items(), 3):
                channel = {"quantity": quantity, "span": list(span)}
                instrument(station, "outputs")["channels"][f"output_{number}"] = channel
            if "inlet_pressure" in wired:
                station["setup"]["inlet_diameter_mm"] = 100

        monkeypatch.setattr(AnalogueOutputs, "_values", values)
        return edit

    return wire


@pytest.fixture(scope="module")
def dial_station():
    with Simulation() as simulation:
        return simulation.station(lambda text: text.replace("channels = { output_1", FEEDBACK))


@pytest.fixture
def dials(dial_station, monkeypatch):
    dials = Dials(dial_station)
    for module in (limits, meters, bench_io):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: dials.now_s))
    return dials
