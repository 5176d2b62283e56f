"""Which load points are taken, and what is done about a doubtful reading."""

import numpy as np
import pytest
from pytest import approx

from bench.archive.certificates.issuing import approve
from bench.archive.records import load_document, point_attempts
from bench.errors import InputError
from tests.archive.helpers import name_maker, render
from tests.procedures.stand import UNIT, fractions, readings, taken

FIVE_FLOWS = UNIT | {"routine_flows": (0.6, 0.8, 1.0, 1.1, 1.2)}


def choke_the_gauge(bench, while_):
    """Near guarantee flow it reads 40 % low."""

    def changes(state):
        choked = 60 < state.flow_m3h < 67 and while_()
        return {"outlet_kpa": state.outlet_kpa * (0.6 if choked else 1)}

    bench.distort(changes)


def test_a_type_test_lends_its_true_losses(stand):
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


@pytest.mark.parametrize(("flows", "added"), [((0.5, 0.65, 0.8), 1), ((1.15, 1.3, 1.45), -1)])
def test_points_are_added_until_the_best_point_is_bracketed(stand, flows, added):
    result = stand(procedure={"routine_flows": flows}).test().result
    assert np.sign(fractions(result)[3] - flows[1]) == added
    assert result.best_point.flow_m3h == pytest.approx(63, rel=0.1)


def test_each_fault_of_a_pump_is_named(stand):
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


def test_a_point_off_its_neighbours_is_taken_again(stand):
    bench, choked = stand(procedure=FIVE_FLOWS), [True]
    choke_the_gauge(bench, lambda: choked)
    bench.start()
    bench.after_points(3)
    choked.clear()
    done = bench.finish()
    assert (done.result.verdict, [point.attempts for point in taken(done)][:5]) == ("pass", [1, 1, 2, 1, 1])
    assert "point-off-curve" not in {note.code for note in done.result.warnings}


def test_one_that_comes_again_the_same_is_judged(stand):
    bench = stand(procedure=FIVE_FLOWS)
    choke_the_gauge(bench, lambda: True)
    result = bench.test().result
    assert (result.verdict, result.record.load.points[2].repeated) == ("fail", True)


def test_the_end_of_the_working_range_is_added_where_its_limit_decides(stand):
    result = stand(procedure=UNIT | {"routine_flows": (0.8, 0.9, 1.05)}).test().result
    highest = result.curves.flow_m3h[-1] / result.acceptance.guarantee_flow_m3h
    assert (result.verdict, highest) == ("pass", approx(1.2, abs=0.03))


def test_a_hot_resistance_that_means_190_degrees_is_asked_again(stand):
    bench = stand(without=("resistance",))
    bench.start()
    first = bench.prompt("hot-resistance")
    bench.bench.answer(first.id, {"resistance": 1.6})
    again = bench.operate(lambda now: now.prompt and now.prompt.id != first.id).prompt
    assert "°C. Measure it again." in again.text.en
    result = bench.finish().result
    assert (result.verdict, result.record.load.resistance_ohm < 1.2) == ("pass", True)
    assert result.record.load.resistance_delay_s > 0


def test_typed_twice_it_passes_no_pump(stand):
    bench = stand(without=("resistance",))
    bench.start()
    first = bench.prompt("hot-resistance")
    bench.bench.answer(first.id, {"resistance": 1.6})
    again = bench.operate(lambda now: now.prompt and now.prompt.id != first.id).prompt
    bench.bench.answer(again.id, {"resistance": 1.6})
    result = bench.unattended().result
    assert (result.verdict, result.reasons[0].code) == ("incomplete", "hot-resistance-impossible")


def test_each_point_names_the_instruments_that_made_it(stand):
    record = stand(procedure=UNIT).test().result.record
    (meter,) = (each for each in record.instruments if "flow" in each.accuracy)
    assert all(
        meter.identity in point.instruments and point.readings["flow"] > 1 for point in record.load.points
    )
