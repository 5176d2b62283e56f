"""What the bench does about a reading that cannot be trusted, while it can still be taken again."""

import pytest
from pytest import approx

from bench.archive.records import unfinished_tests
from bench.errors import InputError
from bench.model.pump import EnergyClass
from tests.procedures.stand import UNIT, taken

FIVE_FLOWS = UNIT | {"routine_flows": (0.6, 0.8, 1.0, 1.1, 1.2)}


def choke_the_gauge(bench, while_):
    """Near guarantee flow it reads 40 % low."""

    def changes(state):
        choked = 60 < state.flow_m3h < 67 and while_()
        return {"outlet_kpa": state.outlet_kpa * (0.6 if choked else 1)}

    bench.distort(changes)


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


def test_a_bare_motors_test_is_saved_with_the_benchs_cable(stand):
    bench = stand(edit=lambda station: station["setup"].update(cable_resistance_ohm=0.03))
    bench.test("M-1", test_type="no-load")
    no_load = bench.test(motor_serial="M-1").result.record.no_load
    assert (no_load.source, no_load.cable_resistance_ohm) == ("motor", 0.03)


def test_each_point_names_the_instruments_that_made_it(stand):
    record = stand(procedure=UNIT).test().result.record
    (meter,) = (each for each in record.instruments if "flow" in each.accuracy)
    assert all(
        meter.identity in point.instruments and point.readings["flow"] > 1 for point in record.load.points
    )


def test_a_model_that_cannot_be_judged_is_refused_before_start(stand):
    bench = stand(guarantee={"gb32030": EnergyClass(family="well", type="water_filled")})
    with pytest.raises(InputError, match=r'model "200QJ63-36": .* one of water-filled'):
        bench.start()
    assert unfinished_tests(bench.archive) == []


def test_mains_3_pct_high_serve_for_a_no_load_reading(stand):
    bench = stand(without=["supply"])
    bench.plant.set_supply(392)
    bench.plant.set_supply = lambda voltage_v: None
    bench.start()
    bench.bench.answer(bench.prompt("set-voltage").id)
    result = bench.finish().result
    assert (result.verdict, "no-load-off-rated" in {note.code for note in result.departures}) == (
        "pass",
        True,
    )
