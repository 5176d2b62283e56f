import statistics
import struct

from pytest import approx

from drivers.simulator.instruments import AnalogueOutputs, FlowMeter
from drivers.simulator.simulator import Simulator
from tests.drivers.simulator.wire import WoundPlant, connected


def test_the_ohmmeter_reads_only_a_dead_motor():
    with Simulator() as simulator, connected(simulator.ohmmeter_port) as wire:
        value, status = wire.ask(b"nonsense\nFETCh?\r\n", 16).split(b",")
        assert (float(value), int(status)) == (approx(1.0, rel=1e-3), 0)
        simulator.plant.switch(True)
        simulator.inject("half-line", "ohmmeter")
        assert wire.ask(b"FETC?\nFETC?\n", 23) == b"+9.9000+9.90000E+37,+1\n"


def test_a_hand_valve_ignores_the_output_module():
    plant = WoundPlant()
    AnalogueOutputs("outputs", plant, 0, hand_valve=True).write(0, 20000)
    assert plant.after(30).valve_pct == 50


def test_noise_is_seeded_unbiased_and_well_within_class_2():
    plant = WoundPlant()
    true_m3_s = plant.settled(45).flow_m3h / 3600

    def errors(seed):
        meter = FlowMeter("flow", plant, seed)
        return [struct.unpack(">f", meter.read(3002, 2))[0] / true_m3_s - 1 for _ in range(500)]

    first = errors(1)
    assert first == errors(1) != errors(2)
    assert 0.002 < max(map(abs, first)) < 0.006
    assert abs(statistics.mean(first)) < 3e-4
