"""How the bench gets to each flow."""

import numpy as np
import pytest

from tests.procedures.stand import fractions, readings, taken
from tests.waiting import until


def test_the_next_pump_needs_one_move_for_each_point(stand):
    bench = stand()
    first = bench.test(motor_serial="M-1")
    assert bench.prompts == ["bare-motor", "mount-pump"]
    assert (first.result.verdict, first.result.method) == ("pass", "approximate")
    assert fractions(first.result) == pytest.approx([0.8, 1.0, 1.2], abs=0.035)
    assert [point.voltage_v for point in first.result.record.no_load.points] == pytest.approx([380], rel=0.02)
    shown = [(point.flow_m3h, point.head_m) for point in taken(first)]
    assert shown == [pytest.approx((p.rated.flow_m3h, p.rated.head_m), rel=1e-3) for p in first.result.points]

    second = bench.test("P-2", motor_serial="M-1")
    assert (second.result.record.no_load.source, bench.prompts) == ("motor", [])
    before = readings(bench, first.test_id, "valve")
    assert len(set(before[1:])) > 3
    assert len(set(readings(bench, second.test_id, "valve")) - {before[-1]}) <= 3


def test_a_hand_valve_needs_no_key(stand):
    bench = stand(hand_valve=True, procedure={"method": "unit"})
    bench.plant.turn_valve(90)
    bench.start()
    spun_up = pytest.approx(0.8 * 63, rel=0.03)  # the target follows the speed
    until(lambda: (now := bench.bench.snapshot().guidance) and now.target == spun_up)
    advice = until(lambda: (now := bench.bench.snapshot().guidance) and (now.value or 0) > 90 and now)
    assert advice.action == "lower"
    assert not taken(bench.bench.snapshot())
    bench.bench.answer = None  # any key would now be an error
    result = bench.finish().result
    flows = [p.flow_m3h * 2850 / p.speed_rpm / 63 for p in result.points]
    assert flows[:3] == pytest.approx([0.8, 1.0, 1.2], abs=0.045)
    assert (result.verdict, result.method, result.record.no_load) == ("pass", "unit", None)


def test_a_hand_valve_that_will_open_no_further_ends_the_search(stand):
    result = stand("reversed", hand_valve=True, procedure={"routine_flows": (1.2, 1.3, 1.4)}).test().result
    assert result.verdict == "fail"
    assert max(fractions(result)) < 1.15
    assert min(np.diff(sorted(fractions(result)))) > 0.03  # it reached no target, and still has a curve
    assert 3 <= len(result.points) <= 6


def test_an_axial_pump_starts_open_and_stays_above_its_lowest_flow(stand):
    bench = stand("axial")
    for serial, test_type in (("A-1", "type"), ("A-2", "routine")):
        snapshot = bench.test(serial, test_type=test_type, motor_serial="M-1")
        assert snapshot.result.verdict == "pass"
        flows = fractions(snapshot.result)
        pumped_m3h = readings(bench, snapshot.test_id, "flow")
        running = [n for n, flow_m3h in enumerate(pumped_m3h) if flow_m3h > 8000]
        assert min(pumped_m3h[running[0] : running[-1]]) > 8000
        if test_type == "type":
            assert flows == sorted(flows, reverse=True)
            assert (len(flows), flows[0], flows[-1]) == pytest.approx((13, 1.3, 0.74), abs=0.04)
            assert sum(abs(flow - wanted) < 0.012 for flow in flows for wanted in (0.95, 1, 1.05)) == 3
        else:
            assert flows[:3] == pytest.approx([1.2, 1.0, 0.8], abs=0.035)


def test_an_axial_pump_on_a_hand_valve_is_opened_before_it_starts(stand):
    bench = stand("axial", hand_valve=True, procedure={"method": "unit"})
    bench.start()
    assert "Open the valve fully" in until(lambda: bench.bench.snapshot().prompt).text.en
    assert not bench.plant.running
    flows = [point.flow_m3h for point in bench.finish().result.points]
    assert flows[:3] == pytest.approx([1.2 * 11520, 11520, 0.8 * 11520], rel=0.06)
