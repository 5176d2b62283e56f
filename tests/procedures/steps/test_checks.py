"""How the routine checks are asked."""

import pytest

from bench.errors import InputError
from bench.i18n import Message
from bench.model import checks
from tests.procedures.stand import UNIT, WAITING, readings, taken
from tests.waiting import until

CHECKS = [
    {"name": "insulation", "min": 150},
    {"name": "withstand", "min": 1760},
    {"name": "resistance", "min": 0.9, "max": 1.1},
    {"name": "resistance_unbalance", "max": 2},
    {"name": "locked_rotor", "max": 178},
    {"name": "direction"},
    {"name": "earthing"},
    {"name": "marks"},
]


def values(result):
    return {c.name: c.value for check in result.checks if check.name == "routine" for c in check.criteria}


def span_s(seen, value):
    times_s = [reading.monotonic_s for reading in seen if reading.value == value] or [0]
    return times_s[-1] - times_s[0]


OWN_CHECKS = [
    {"name": "water_temperature", "label": "Bearing temperature", "unit": "K", "min": 200, "max": 400},
    {"name": 'seal "A".1', "label": {"en": "Seal", "zh": "密封"}},
    {"name": "flow", "label": "Leakage", "unit": "mL", "max": 3},
]


def test_typed_checks_go_from_gentle_to_harsh(stand):
    bench = stand(checks=CHECKS, without=["ohmmeter"], procedure=UNIT)
    bench.start()
    prompt = bench.prompt("checks")
    typed = {"insulation": "３２０", "earthing": "Y", "marks": "是"}
    typed |= {"resistance_1": "1。01", "resistance_2": 1.0, "resistance_3": " 0.99 "}
    with pytest.raises(InputError, match="Insulation resistance: type a number"):
        bench.bench.answer(prompt.id, typed | {"insulation": "QJ63-0002"})
    bench.bench.answer(prompt.id, typed)
    with pytest.raises(InputError, match="no longer open"):
        bench.bench.answer(prompt.id, typed)
    assert "Enter starts" not in bench.prompt("locked-rotor").text.en
    assert "Enter starts the motor" in bench.prompt("start").text.en
    assert not bench.plant.running
    direction = bench.prompt("direction")
    until(lambda: len(taken(bench.bench.snapshot())) == 3 and not bench.plant.running)
    bench.bench.answer(direction.id, {"direction": True})
    result = bench.finish().result
    assert bench.prompts == ["checks", "withstand", "locked-rotor", "start", "direction"]
    assert result.verdict == "pass"
    expected = {"insulation": 320, "withstand": 1800, "resistance": 1.0, "resistance_unbalance": 1.0}
    assert {name: values(result)[name] for name in expected} == pytest.approx(expected)


def test_an_ohmmeter_is_moved_over_the_three_pairs(stand):
    bench = stand("unbalanced", checks=[CHECKS[3]], procedure=UNIT)
    result = bench.test().result
    assert bench.prompts == ["checks", "resistance-2", "resistance-3", "start"]
    assert result.record.winding.resistance_ohm == pytest.approx((1.0, 1.064, 0.936), rel=0.005)
    assert result.verdict == "fail"


@pytest.mark.parametrize(
    ("code", "answer"),
    [("checks", {"insulation": 20}), ("checks", {"earthing": "n"}), ("withstand", {"withstand": 0})],
)
def test_a_pump_that_is_not_safe_fails_without_being_energised(stand, code, answer):
    bench = stand(checks=CHECKS, without=["ohmmeter"])
    test_id = bench.start()
    prompt = bench.prompt(code)
    bench.bench.answer(prompt.id, {e.name: bench.simulation.reading(e) for e in prompt.entries} | answer)
    snapshot = bench.unattended()
    assert (snapshot.result.verdict, snapshot.result.points, snapshot.interrupted) == ("fail", (), ())
    assert bench.prompts[-1] == code
    assert set(readings(bench, test_id, "contactor")) == {0}


def test_only_a_person_fails_a_pump_by_a_tester(stand, transmitters):
    dial = {"megohm": 0, "volts": 0}
    edit = transmitters(
        insulation=((0, 1000), lambda _: dial["megohm"]), withstand=((0, 4000), lambda _: dial["volts"])
    )
    bench = stand(checks=CHECKS[:2], edit=edit, procedure=UNIT)
    bench.start()
    prompt = bench.prompt("checks")
    assert prompt.entries[0].instrument == "outputs"
    bench.bench.answer(prompt.id)
    again = until(lambda: bench.bench.snapshot().prompt)
    assert "reads 0 MΩ" in again.text.en  # the tester is idle
    dial["megohm"] = 760
    until(lambda: bench.live("insulation"))
    bench.bench.answer(again.id)
    bench.bench.answer(bench.prompt("withstand").id)  # Enter is not a minute at 1760 V
    assert until(lambda: bench.bench.snapshot().prompt).code == "withstand"
    dial["volts"] = 1800
    held = []
    until(lambda: held.append(bench.bench.poller.latest()["withstand"]) or span_s(held, 1800) > 2)
    assert (bench.bench.snapshot().prompt.code, bench.plant.running) == ("withstand", False)
    dial["volts"] = 0
    start = bench.prompt("start")
    dial["volts"] = 1800
    until(lambda: bench.live("withstand"))
    bench.bench.answer(start.id)
    snapshot = bench.unattended()
    assert "still live" in snapshot.fault.en
    assert 1 not in readings(bench, snapshot.test_id, "contactor")
    assert values(snapshot.result) == pytest.approx({"insulation": 760, "withstand": 1800})


def test_a_check_is_typed_when_its_instrument_is_silent(stand, transmitters):
    edit = transmitters(insulation=((0, 1000), lambda _: -250))  # its loop is broken
    bench = stand(checks=CHECKS[:1], edit=edit, procedure=UNIT, timing=WAITING)
    bench.start()
    bench.bench.answer(bench.prompt("checks").id)
    again = until(lambda: bench.bench.snapshot().prompt)
    assert "no valid reading" in again.text.en
    bench.bench.answer(again.id, {"insulation": 90})
    result = bench.unattended().result
    assert (result.verdict, values(result)) == ("fail", {"insulation": 90})


def test_a_factorys_own_check_is_no_other_field(stand):
    def no_water(station):
        del station["setup"]["water_temperature_c"]

    bench = stand(
        checks=[*OWN_CHECKS, CHECKS[6]], without=["water_temperature"], edit=no_water, procedure=UNIT
    )
    test_id = bench.start()
    prompt = bench.prompt("checks")
    assert [(field.name, field.label.en, field.unit, field.instrument) for field in prompt.entries] == [
        ("earthing", "Is the earthing sound?", "", None),
        ("check_1", "Bearing temperature", "K", None),
        ("check_2", "Seal", "", None),
        ("check_3", "Leakage", "mL", None),
        ("water_temperature", "Water temperature", "°C", None),
    ]
    typed = {"earthing": "y", "check_1": 310, "check_2": "n", "check_3": 0, "water_temperature": 18}
    bench.bench.answer(prompt.id, typed)
    bench.after_points(1)
    bench.restart()
    bench.bench.resume(test_id)
    result = bench.finish().result
    assert values(result) == {"water_temperature": 310, 'seal "A".1': False, "flow": 0, "earthing": True}
    assert (result.verdict, result.record.setup.water_temperature_c) == ("fail", 18)
    assert bench.prompts.count("checks") == 1


def test_the_simulated_operator_passes_a_factorys_own_checks(stand):
    bench = stand(checks=[*OWN_CHECKS, {"name": "pressure", "label": "Held", "min": 7}], procedure=UNIT)
    assert bench.test().result.verdict == "pass"


def test_a_new_row_is_asked_at_its_stage(stand, monkeypatch):
    stages = {"noise": "running", "torque_held": "locked-rotor", "surge": "withstand", "gap": "at-rest"}
    for name, stage in stages.items():
        monkeypatch.setitem(checks.CHECKS, name, checks.CheckKind(Message(name), "x", stage))
    bench = stand(checks=[{"name": name, "max": 8} for name in stages], procedure=UNIT)
    result = bench.test().result
    assert bench.prompts == ["checks", "withstand", "locked-rotor", "start", "running-checks"]
    assert (result.verdict, values(result).keys()) == ("pass", stages.keys())


def test_a_new_row_may_forbid_a_start(stand, monkeypatch):
    monkeypatch.setitem(checks.CHECKS, "guard", checks.CheckKind(Message("Guard"), None, forbids_start=True))
    bench = stand(checks=[{"name": "guard"}], procedure=UNIT)
    test_id = bench.start()
    bench.bench.answer(bench.prompt("checks").id, {"guard": "n"})
    assert bench.unattended().result.verdict == "fail"
    assert 1 not in readings(bench, test_id, "contactor")
