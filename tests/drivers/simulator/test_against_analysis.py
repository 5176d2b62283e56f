"""The simulator and the analysis share no code, so each checks the other."""

import pytest
from pytest import approx

from bench.grading.evaluate import evaluate
from bench.model.record import Record
from tests.drivers.simulator.wire import WoundPlant
from tests.records import AXIAL, WELL


def type_test(pump):
    plant = WoundPlant(pump)
    plant.couple(False)
    sweep = [plant.settled(voltage_v=380 * u) for u in (1.15, 1.08, 1, 0.85, 0.7, 0.5, 0.44, 0.38, 0.32)]
    plant.couple(True)
    openings = (
        (27, 31, 35, 40, 45, 52, 65) if pump == "axial" else (0, 10, 20, 28, 35, 40, 45, 50, 60, 75, 100)
    )
    states = [plant.settled(valve_pct, 380) for valve_pct in openings]

    def electrical(state):
        return {"voltage_v": state.voltage_v, "current_a": state.current_a, "input_power_kw": state.input_kw}

    def hydraulic(state):
        keys = ("flow_m3h", "speed_rpm", "frequency_hz", "currents_a")
        return {key: getattr(state, key) for key in keys} | {"outlet_pressure_kpa": state.outlet_kpa}

    tables = {
        "serial": "SIM-1",
        "no_load": {
            "points": [electrical(state) | {"currents_a": state.currents_a} for state in sweep],
            "resistance_ohm": (sweep[0].resistance_ohm, sweep[-1].resistance_ohm),
        },
        "load": {
            "points": [electrical(state) | hydraulic(state) for state in states],
            "resistance_ohm": states[-1].resistance_ohm,
        },
    }
    return states, evaluate(Record.model_validate((AXIAL if pump == "axial" else WELL) | tables))


@pytest.mark.parametrize("pump", ["good", "axial"])
def test_the_analysis_finds_the_true_head_and_shaft_power_and_passes_a_sound_pump(pump):
    states, result = type_test(pump)
    assert [point.head_m for point in result.points] == approx([state.head_m for state in states], rel=1e-4)
    assert [point.shaft_kw for point in result.points] == approx([s.shaft_kw for s in states], rel=0.01)
    assert result.verdict == "pass"


@pytest.mark.parametrize("pump", ["worn", "reversed", "missing-stage", "rubbing", "oversize"])
def test_a_faulty_pump_fails(pump):
    assert type_test(pump)[1].verdict == "fail"
