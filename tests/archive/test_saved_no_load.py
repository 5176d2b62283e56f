import pytest
from pytest import approx

from bench.archive.certificates.issuing import approve
from bench.archive.records import finish_test, start_test, store_test
from bench.archive.saved_no_load import (
    no_load_of_motor,
    no_load_of_type_test,
    recall_valve,
    remember_valve,
    save_no_load,
)
from bench.archive.schema import SavedNoLoad, new_id
from bench.grading.evaluate import evaluate
from tests.archive.helpers import before_points, record, render, run_test
from tests.records import changed, well_routine, well_type_test

SWEEP, MOTOR = well_type_test().no_load, well_type_test().motor
MODEL = "200QJ63-36"


def save(archive, no_load=SWEEP, serial="M1", simulated=False):
    save_no_load(archive, serial, no_load, model=MODEL, motor=MOTOR, simulated=simulated, by="operator")


def test_a_motor_gives_its_latest_no_load_test_and_never_a_simulated_one(archive):
    for resistance_ohm, simulated in ((1.0, False), (2.0, False), (3.0, True)):
        save(archive, SWEEP.model_copy(update={"resistance_ohm": resistance_ohm}), simulated=simulated)

    found = no_load_of_motor(archive, well_routine(motor_serial="M1"))
    assert (found.resistance_ohm, found.points) == (2.0, SWEEP.points)
    assert (found.source, found.source_serial) == ("motor", "M1")
    assert no_load_of_motor(archive, well_routine(motor_serial="M1", simulated=True)).resistance_ohm == 3.0
    assert no_load_of_motor(archive, well_routine(motor_serial="M2")) is None


@pytest.mark.parametrize(
    ("pump", "serves"),
    [
        ({"serial": "M1"}, True),
        ({"serial": "M1", "pump": {"model": "another"}}, False),
        ({"serial": "M1", "motor": {"power_kw": 7.5}}, False),
        ({"motor_serial": "M1", "pump": {"model": "another"}}, True),
        ({"motor_serial": "M1", "motor": {"efficiency_pct": 80}}, True),
        ({"motor_serial": "M1", "motor": {"power_kw": 7.5}}, False),
        ({"motor_serial": "M1", "motor": {"poles": 4}}, False),
    ],
)
def test_a_saved_test_serves_only_a_motor_that_matches(archive, pump, serves):
    save(archive)
    assert (no_load_of_motor(archive, well_routine(**pump)) is not None) == serves


def test_one_saved_by_release_1_serves_its_own_model_through_this_benchs_cable(archive):
    old = SWEEP.model_dump_json(exclude={"cable_resistance_ohm"})
    with archive.write() as session:
        row = {"motor_serial": "M1", "version": 1, "model": MODEL, "simulated": False, "saved_by": "operator"}
        session.add(SavedNoLoad(id=new_id(), no_load=old, **row))
    pump = well_routine(motor_serial="M1", setup={"cable_resistance_ohm": 0.3})
    assert no_load_of_motor(archive, pump).cable_resistance_ohm == 0.3
    assert no_load_of_motor(archive, changed(pump, pump={"model": "another"})) is None


def lender(archive, named=None, **changes):
    lent = no_load_of_type_test(archive, well_routine(**changes), named)
    return lent and lent.source_serial


def approved(archive, serial, verdict="pass", **changes):
    approve(archive, run_test(archive, serial, verdict, base=well_type_test, **changes), "qa", render)


def test_only_a_real_type_test_that_passed_and_was_approved_lends_its_losses(archive):
    approved(archive, "routine", test_type="routine")
    approved(archive, "simulated", simulated=True)
    approved(archive, "failed", "fail")
    run_test(archive, "draft", base=well_type_test)
    assert lender(archive) is None

    approved(archive, "good")
    lent = no_load_of_type_test(archive, well_routine())
    assert (lent.source, lent.source_serial, lent.points) == ("type-test", "good", SWEEP.points)
    approved(archive, "borrower", no_load=lent)
    store_test(archive, evaluate(record("upload", base=well_type_test, imported=True)), "technician")
    assert lender(archive) == "good"
    assert lender(archive, pump={"model": "another"}) is None
    assert lender(archive, motor={"power_kw": 13}) is None
    run_test(archive, "good", "fail")
    assert lender(archive) is None


def test_the_catalogue_may_name_the_type_test(archive):
    store_test(archive, evaluate(record("upload", base=well_type_test, imported=True)), "technician")
    approved(archive, "later")
    assert [lender(archive, named) for named in ("upload", "missing", None)] == ["upload", None, "later"]


def test_a_live_type_test_of_release_1_goes_on_serving(archive):
    store_test(archive, evaluate(record("upload", base=well_type_test, imported=True), 1), "technician")
    assert lender(archive) is None
    made = record("live", base=well_type_test)
    finish_test(archive, start_test(archive, before_points(made)), evaluate(made, 1))
    assert lender(archive) == "live"


def test_a_type_test_lends_its_losses_with_the_cable_that_they_were_read_through(archive):
    cable = {"setup": well_type_test(setup={"cable_resistance_ohm": 0.05}).setup}
    approved(archive, "good", **cable)
    lent = no_load_of_type_test(archive, well_routine())
    own = evaluate(well_type_test().model_copy(update=cable)).no_load
    borrowed = evaluate(well_routine().model_copy(update={"no_load": lent})).no_load
    assert (borrowed.input_power_w, borrowed.iron_w) == approx((own.input_power_w, own.iron_w))


def test_valve_positions_belong_to_one_bench_and_model(archive):
    remember_valve(archive, "B1", "A", [(50.0, 30.0)], simulated=False)
    remember_valve(archive, "B1", "A", [(50.0, 35.0), (63.0, 44.5)], simulated=False)
    remember_valve(archive, "B1", "A", [(50.0, 99.0)], simulated=True)
    assert recall_valve(archive, "B1", "A", simulated=False) == [(50.0, 35.0), (63.0, 44.5)]
    assert recall_valve(archive, "B2", "A", simulated=False) == []
    assert recall_valve(archive, "B1", "B", simulated=False) == []
