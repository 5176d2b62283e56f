"""What the runner and the guard give to any step in the list."""

import pytest

from bench.archive.records import point_attempts
from bench.errors import InputError
from bench.i18n import Message
from bench.model.fields import Frozen, Positive
from bench.model.record import StepColumn
from bench.procedures.control.starting import start_pump
from bench.procedures.safety.limits import StepLimits
from bench.procedures.steps.order import STEPS
from bench.procedures.steps.step import Step, plan_points, review, store_row, take_points
from bench.settings.catalogue import load_catalogue
from tests.procedures.stand import UNIT, readings, taken
from tests.waiting import until

CHECKS, NO_LOAD, LOAD = STEPS[:3]
MINUTES = StepColumn(key="minutes", label=Message("Time"), unit="min")
CATALOGUE = """[[model]]
name = "A"
pump = { kind = "multistage", flow_m3h = 63, head_m = 36, speed_rpm = 2850 }
[model.procedure.steps.%s]
%s
"""


class Soak(Frozen):
    minutes: Positive = 30.0


@pytest.fixture
def use(monkeypatch):
    def use(*steps):
        for module in ("runner", "steps.order"):
            monkeypatch.setattr(f"bench.procedures.{module}.STEPS", steps)

    return use


def step(run, *limits, **declared):
    return Step("soak", Message("Soak"), run, limits=StepLimits(*limits), columns=(MINUTES,), **declared)


def three_rows(context):
    plan_points(context, [10, 20, 30])
    start_pump(context, 1.0, [])
    take_points(
        context, lambda context, one: store_row(context, one, minutes=one.target + one.attempts), review
    )


def run_for_ever(context):
    start_pump(context, 1.0, [])
    context.wait(lambda: False)


def test_a_retake_survives_a_restart(stand, use):
    use(CHECKS, step(three_rows, "pump"))
    bench = stand()
    test_id = bench.start()
    bench.prompt("review")
    bench.bench.retake("soak", 1)
    bench.operate(lambda snapshot: [point.attempts for point in snapshot.points] == [1, 2, 1])
    snapshot = bench.bench.snapshot()
    assert (snapshot.columns, snapshot.points[1].values) == ((MINUTES,), {"minutes": 21})
    bench.restart()
    closed = bench.bench.close(test_id, "operator")
    assert [row["minutes"] for row in closed.record.tables[0].rows] == [10, 21, 30]
    assert [one.latest for one in point_attempts(bench.archive, test_id)] == [True, False, True, True]


def test_the_first_step_that_pumps_has_the_pump_mounted(stand, use):
    use(CHECKS, NO_LOAD, step(three_rows, "pump"), LOAD)
    bench = stand()
    assert bench.test().result.verdict == "pass"
    assert bench.prompts == ["bare-motor", "mount-pump", "review", "start"]


def test_a_step_that_is_done_is_not_resumed(stand, use):
    use(CHECKS, step(three_rows, "pump"), LOAD)
    bench = stand(procedure=UNIT)
    test_id = bench.start()
    bench.prompt("start")
    bench.restart()
    bench.bench.resume(test_id)
    assert "Check that P-1 is mounted" in bench.prompt("mount-pump").text.en
    assert [point.attempts for point in taken(bench.finish(), "soak")] == [1, 1, 1]


def test_load_points_stay_on_the_chart_when_a_later_step_is_resumed(stand, use):
    use(CHECKS, LOAD, step(three_rows, "pump"))
    bench = stand(procedure=UNIT)
    test_id = bench.start()
    bench.prompt("start")
    heads_m = [point.head_m for point in taken(bench.bench.snapshot())]
    bench.restart()
    bench.bench.resume(test_id)
    bench.prompt("mount-pump")
    assert len(heads_m) >= 3 and all(heads_m)
    # To a millimetre: they are plotted anew, with the water's latest temperature.
    assert [point.head_m for point in taken(bench.bench.snapshot())] == pytest.approx(heads_m, abs=0.001)


def test_the_motor_is_off_after_a_step(stand, use):
    use(step(lambda context: start_pump(context, 1.0, []), "pump"))
    bench = stand()
    snapshot = bench.test()
    assert 1 in readings(bench, snapshot.test_id, "contactor")
    assert (snapshot.fault, bench.plant.running) == (None, False)


@pytest.mark.parametrize(("limits", "code"), [(("pump", 1), "run-time"), (("pump", 100, 50), "over-current")])
def test_the_guard_holds_a_step_to_its_limits(stand, use, limits, code):
    use(step(run_for_ever, *limits))
    bench = stand()
    assert (bench.test().fault.code, bench.plant.running) == (code, False)


def test_more_current_is_allowed_only_within_the_step(stand, use):
    def run_past_the_inrush(context):
        start_pump(context, 1.0, [])
        context.wait(lambda: False, 1)

    use(step(run_past_the_inrush, "pump", 100, 300), LOAD)
    bench = stand(procedure=UNIT, safety={"max_current_pct": 50})
    assert bench.test().fault.code == "over-current"
    assert bench.prompts == ["start"]  # of the load step


def test_more_current_needs_a_time():
    with pytest.raises(ValueError, match="longest_run_s"):
        StepLimits("locked", max_current_pct=250)


def test_a_dead_motor_stays_dead(stand, use):
    use(step(lambda context: context.ask("soak", Message("Wait.")), "dead"))
    bench = stand()
    bench.start()
    bench.prompt("soak")
    bench.plant.switch(True)
    assert bench.unattended().fault.code == "motor-live"
    until(lambda: not bench.plant.running)


@pytest.mark.parametrize("motor", [None, "dead"])
def test_a_step_starts_no_motor_that_it_did_not_declare(stand, use, motor):
    use(step(run_for_ever, motor))
    bench = stand()
    snapshot = bench.test()
    assert snapshot.fault.code == "internal-error"
    assert 1 not in readings(bench, snapshot.test_id, "contactor")


def test_settings_are_read_from_the_catalogue(use, tmp_path):
    use(step(run_for_ever, settings=Soak))
    (path := tmp_path / "catalogue.toml").write_text(CATALOGUE % ("soak", "minutes = 5"))
    assert load_catalogue(path)["A"].procedure.steps == {"soak": Soak(minutes=5)}


@pytest.mark.parametrize(
    ("name", "line", "words"),
    [
        ("soak", "minutes = -5", "soak: minutes: must be more than 0"),
        ("soak", "minute = 5", "soak: minute: unknown key.*minutes"),
        ("soack", "", "no step with settings is called .soack.*soak"),
    ],
)
def test_wrong_settings_are_named(use, tmp_path, name, line, words):
    use(step(run_for_ever, settings=Soak))
    (path := tmp_path / "catalogue.toml").write_text(CATALOGUE % (name, line))
    with pytest.raises(InputError, match=f"catalogue.toml, model .A.: procedure.*{words}"):
        load_catalogue(path)
