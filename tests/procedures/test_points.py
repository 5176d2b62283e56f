"""Which points are taken, and how the bench gets to them."""

import numpy as np
import pytest

from bench.archive.certificates.issuing import approve
from bench.archive.records import load_document, point_attempts
from bench.errors import InputError
from tests.archive.helpers import name_maker, render
from tests.procedures.stand import fractions, readings, taken
from tests.waiting import until


def test_a_type_test_finds_the_true_shaft_power_and_serves_later_routine_tests(stand):
    bench = stand(procedure={"no_load": "type-test"})
    test_id = bench.start("TYPE-1", test_type="type")
    truth = {}

    def note_truth(snapshot):
        state = bench.plant.state()
        if state.running and state.coupled:
            truth[round(state.valve_pct, 2)] = (state.flow_m3h, state.shaft_kw)  # the last is the settled one
        return snapshot.state == "finished"

    result = bench.operate(note_truth).result
    assert (result.verdict, result.method, result.simulated, result.hints) == ("pass", "full", True, ())
    flows_m3h, shafts_kw = zip(*sorted(truth.values()), strict=True)
    for point in result.points:
        assert point.shaft_kw == pytest.approx(np.interp(point.flow_m3h, flows_m3h, shafts_kw), rel=0.01)

    flows = fractions(result)
    assert 13 <= len(flows) <= 15
    assert (flows[0], flows[-1]) == pytest.approx((0, 1.4), abs=0.035)
    for wanted in (0.95, 1.0, 1.05):
        assert min(abs(flow - wanted) for flow in flows) < 0.012
    no_load = result.record.no_load
    voltages = [point.voltage_v / 380 for point in no_load.points]
    assert 1.1 <= voltages[0] <= 1.3
    assert sum(voltage > 0.55 for voltage in voltages) in (4, 5)
    assert sum(voltage <= 0.5 for voltage in voltages) >= 3
    currents_a = [point.current_a for point in no_load.points]
    assert currents_a.index(min(currents_a)) == len(currents_a) - 2  # it ends once the current has turned
    assert (no_load.source, len(no_load.resistance_ohm)) == ("this-test", 2)
    motor = bench.plant.pump.motor
    assert result.no_load.friction_w == pytest.approx(motor.friction_w, rel=0.1)
    assert result.no_load.iron_w == pytest.approx(motor.iron_w, rel=0.1)
    assert result.record.load.resistance_ohm == pytest.approx(bench.plant.state().resistance_ohm, rel=0.01)
    assert any("10 s" in departure.en for departure in result.departures)
    assert load_document(bench.archive, test_id) == result.model_dump(mode="json")
    assert len(readings(bench, test_id, "flow")) >= 6 * 13
    assert not bench.plant.running

    name_maker(bench.folder)
    approve(bench.archive, test_id, "qa", render)
    routine = bench.test("P-2").result
    assert (routine.verdict, routine.method) == ("pass", "full")
    assert (routine.record.no_load.source, routine.record.no_load.source_serial) == ("type-test", "TYPE-1")
    assert bench.prompts == []


def test_a_routine_test_takes_three_points_and_the_next_pump_needs_one_move_for_each(stand):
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


@pytest.mark.parametrize(("flows", "added"), [((0.5, 0.65, 0.8), 1), ((1.15, 1.3, 1.45), -1)])
def test_points_are_added_until_the_best_point_is_bracketed(stand, flows, added):
    result = stand(procedure={"routine_flows": flows}).test().result
    assert np.sign(fractions(result)[3] - flows[1]) == added
    assert result.best_point.flow_m3h == pytest.approx(63, rel=0.1)


def test_each_faulty_pump_fails_and_is_named(stand):
    bench = stand(checks=[{"name": "current_unbalance", "max": 10}])
    hints = {
        "worn": "inner-leakage",
        "missing-stage": "missing-stage",
        "rubbing": "rubbing",
        "oversize": "trim-impeller",
        "unbalanced": "unbalanced-winding",
        "reversed": "reversed-rotation",
    }
    for pump, hint in hints.items():
        bench.simulation.choose(pump)
        result = bench.test(pump, motor_serial="M-2" if pump == "unbalanced" else "M-1").result
        assert (result.verdict, [note.code for note in result.hints]) == ("fail", [hint])
        assert result.curves
    # The reversed one falls short of its last target.
    assert min(np.diff(sorted(fractions(result)))) > 0.03
    assert 3 <= len(result.points) <= 6


def test_a_hand_valve_is_guided_and_needs_no_key(stand):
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


def test_a_retaken_point_replaces_the_first_attempt_which_is_kept(stand):
    bench = stand(without=["speed"])
    test_id = bench.start()
    bench.after_points(3)
    review = bench.prompt("review")
    count = len(taken(bench.bench.snapshot()))  # 4 if the third fell short of the working range's end
    with pytest.raises(InputError, match="has not been taken"):
        bench.bench.retake("load", 7)
    with pytest.raises(InputError, match="is over"):
        bench.bench.retake("no_load", 0)
    bench.bench.retake("load", 1)
    bench.operate(lambda snapshot: snapshot.prompt and snapshot.prompt.id > review.id)
    bench.restart()  # before the new attempt is stored: the old one must not stand
    bench.bench.resume(test_id)
    record = bench.finish().result.record
    attempts = [a for a in point_attempts(bench.archive, test_id) if a.position == 1]
    assert [(a.attempt, a.latest) for a in attempts] == [(1, False), (2, True)]
    assert record.load.points[1] == attempts[1].point != attempts[0].point
    assert len(record.load.points) == count


def test_a_noisy_line_changes_no_verdict(stand):
    bench = stand(transport="rtu-over-tcp", timing={})
    for fault in ("bad-checksum", "leading-noise", "trailing-noise", "busy"):
        bench.simulator.inject(fault, rate=0.004)
    snapshot = bench.test()
    while snapshot.interrupted:  # two faults running may lose an instrument
        bench.bench.resume(snapshot.test_id)
        snapshot = bench.finish()
    assert snapshot.result.verdict == "pass"
    assert bench.simulator.faults_shown
