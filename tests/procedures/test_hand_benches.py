"""Benches that lack an instrument or an output."""

import pytest

from bench.archive.records import unfinished_tests
from bench.archive.saved_no_load import no_load_of_motor
from bench.errors import InputError
from tests.procedures.stand import UNIT
from tests.records import well_routine


def test_a_bench_with_no_outputs_prompts_for_each_thing(stand):
    bench = stand(without=["outputs", "contactor"], hand_valve=True)
    snapshot = bench.test("M-1", test_type="no-load-sweep")
    assert (snapshot.step.code, snapshot.result, snapshot.test_id) == ("no-load-saved", None, None)
    assert unfinished_tests(bench.archive) == []
    assert no_load_of_motor(bench.archive, well_routine(motor_serial="M-1")) is None
    assert bench.prompts[0] == "bare-motor"
    assert bench.prompts.count("set-voltage") >= 8
    result = bench.test(motor_serial="M-1").result
    assert (bench.prompts[0], bench.prompts[-1]) == ("set-voltage", "switch-off")
    assert (result.verdict, result.method) == ("pass", "full")
    assert (result.record.no_load.source, result.record.no_load.source_serial) == ("motor", "M-1")
    assert not {"bare-motor", "mount-pump"} & set(bench.prompts)
    assert not bench.plant.running


def test_quantities_with_no_instrument_are_typed(stand):
    def no_water(station):
        del station["setup"]["water_temperature_c"]

    bench = stand(without=["power", "speed", "ohmmeter", "water_temperature"], edit=no_water)
    bench.start()
    hot = bench.prompt("hot-resistance")
    with pytest.raises(InputError, match="outside"):
        bench.bench.answer(hot.id, {"resistance": 1070})  # milliohms
    result = bench.finish().result
    assert result.verdict == "pass"
    assert set(result.record.load.points[0].typed) == {
        "speed",
        "voltage",
        "current",
        "input_power",
        "frequency",
    }
    assert result.record.setup.water_temperature_c == 20
    assert result.best_point.efficiency_pct == pytest.approx(76.5, abs=1.5)


def test_a_motor_valve_is_steered_by_a_typed_flow(stand):
    bench = stand(without=["flow"], procedure=UNIT)
    result = bench.test().result
    assert result.record.load.points[0].typed == ("flow",)
    flows = [point.flow_m3h * 2850 / point.speed_rpm / 63 for point in result.points]
    assert flows[:3] == pytest.approx([0.8, 1.0, 1.2], abs=0.04)
