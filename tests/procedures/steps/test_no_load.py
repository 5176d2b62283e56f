"""The no-load test of the bare motor."""

from tests.procedures.stand import taken
from tests.waiting import until


def test_a_wrongly_mounted_pump_is_asked_about(stand):
    bench = stand(timing={"interval_s": 0.05})
    forgotten = {"bare-motor", "mount-pump"}

    def fit(code):
        if code in forgotten:
            return forgotten.remove(code)
        bench.simulation.do_handiwork(code)
        # No hands are so quick that the meters still show the run before.
        return until(lambda: bench.live("flow") == 0 and (bench.live("outlet_pressure") or 0) < 50)

    bench.do_handiwork = fit
    result = bench.test().result
    assert bench.prompts == ["bare-motor", "bare-motor", "mount-pump", "mount-pump"]
    assert result.verdict == "pass"


def test_a_sweep_with_no_regulator_at_all_keeps_its_one_point(stand):
    bench = stand(without=["supply"])
    bench.plant.set_supply = lambda voltage_v: None
    bench.start("M-1", test_type="no-load-sweep")
    for _ in range(2):  # it goes no higher, and no lower
        bench.bench.answer(bench.prompt("set-voltage").id)
    assert len(taken(bench.finish(), "no_load")) == 1


def test_a_bare_motors_test_is_saved_with_the_benchs_cable(stand):
    bench = stand(edit=lambda station: station["setup"].update(cable_resistance_ohm=0.03))
    bench.test("M-1", test_type="no-load")
    no_load = bench.test(motor_serial="M-1").result.record.no_load
    assert (no_load.source, no_load.cable_resistance_ohm) == ("motor", 0.03)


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
