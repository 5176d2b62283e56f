"""The plan of points, the valve's map and typed answers, without a bench."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.errors import InputError
from bench.i18n.message import Message
from bench.model.pump import Pump
from bench.procedures.control.plan import TYPE_FLOWS, WIDE_OPEN, fill, load_targets
from bench.procedures.control.valve_map import ValveMap
from bench.procedures.prompts import parse_answer
from bench.procedures.snapshot import Prompt, PromptField
from bench.settings.testing import Procedure


def pump(kind, lowest=None):
    return Pump(kind=kind, flow_m3h=100, head_m=10, speed_rpm=1450, lowest_test_flow_m3h=lowest)


@given(st.sampled_from(["axial", "mixed-flow", "multistage"]), st.none() | st.floats(10, 90), st.booleans())
def test_no_target_lies_below_the_lowest_test_flow(kind, lowest, type_test):
    targets, count = load_targets(pump(kind, lowest), Procedure(), type_test)
    floor = lowest or (0 if kind == "multistage" else 60)
    assert min(targets) >= floor / 100
    assert targets == sorted(set(targets), reverse=kind != "multistage")
    assert count == (13 if type_test else 3)
    assert len(targets) >= count or targets[0] == WIDE_OPEN


@given(st.lists(st.floats(0.3, 1.5), min_size=1, max_size=3, unique=True), st.integers(3, 6))
def test_filling_stays_between_the_lowest_flow_and_the_highest_reached(flows, count):
    added = fill(flows, count, lowest=0.1)
    assert all(0.1 <= flow < max(flows) for flow in added)
    assert len(flows) + len(added) == count


def test_test_flows_must_be_apart():
    assert Procedure(routine_flows=(1.2, 0.8, 1.0)).routine_flows == (0.8, 1.0, 1.2)
    with pytest.raises(InputError, match="apart"):
        Procedure(routine_flows=(0.8, 1.0, 1.02))


def installed_valve(power, authority, top):
    """Flow against opening, for a valve in series with a pipe."""

    def flow(opening_pct):
        area = (opening_pct / 100) ** power
        return top * area / (authority + (1 - authority) * area**2) ** 0.5

    return flow


valves = st.builds(installed_valve, st.floats(0.7, 2.5), st.floats(0.1, 1), st.floats(1.25, 2.5))


def seek(valve, flow_at, target, lowest=0.0):
    flows = []
    valve.begin()
    while not flows or abs(flows[-1] - target) > 0.015:
        assert len(flows) < 14
        opening_pct = valve.opening_pct(target, lowest)
        flows.append(flow_at(opening_pct))
        valve.learn(opening_pct, flows[-1])
    return flows


@given(valves)
def test_any_valve_is_found_and_then_remembered(flow_at):
    first = ValveMap()
    for target in (0.8, 1.0, 1.2):
        seek(first, flow_at, target)
    second = ValveMap(first.seen)
    assert sum(len(seek(second, flow_at, target)) for target in (0.8, 1.0, 1.2)) <= 4


@pytest.mark.parametrize("backlash_pct", [0, 2, 5])
@pytest.mark.parametrize("dead_pct", [0, 15])  # of the travel, before anything flows
@pytest.mark.parametrize(("power", "authority"), [(1, 0.15), (1.5, 0.03), (2.5, 0.15), (4, 0.03), (4, 1)])
def test_every_flow_is_found_through_backlash_and_a_crooked_curve(power, authority, dead_pct, backlash_pct):
    flow_at, valve, set_pct, stem_pct = installed_valve(power, authority, 1.5), ValveMap(), 50, 50
    for target in TYPE_FLOWS[1:-1]:
        valve.begin()
        for _ in range(14):
            for set_pct in valve.route(set_pct, valve.opening_pct(target), closing=False):  # noqa: B020
                stem_pct = min(max(stem_pct, set_pct - backlash_pct / 2), set_pct + backlash_pct / 2)
            flow = flow_at(100 * max(stem_pct - dead_pct, 0) / (100 - dead_pct))
            valve.learn(set_pct, flow)
            if abs(flow - target) <= 0.015:
                break
        assert flow == pytest.approx(target, abs=0.015)


@given(valves, st.floats(0.85, 1.0))
def test_closing_never_passes_the_lowest_flow_even_on_a_weaker_pump(flow_at, strength):
    first = ValveMap()
    flows = [flow for target in (1.0, 0.8, 0.65) for flow in seek(first, flow_at, target, 0.625)]
    second = ValveMap(first.seen)
    for target in (1.0, 0.8, 0.65):
        flows += seek(second, lambda opening_pct: strength * flow_at(opening_pct), target, 0.625)
    assert min(flows) > 0.6


@given(st.lists(st.tuples(st.floats(0, 100), st.floats(-0.1, 3)), max_size=8), st.floats(0, 2), st.booleans())
def test_any_readings_give_an_opening(pairs, target, floored):
    valve = ValveMap(pairs[::2])
    for pair in pairs[1::2]:
        valve.learn(*pair)
    assert 0 <= valve.opening_pct(target, 0.6 * floored) <= 100
    assert all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(valve.seen))


WORDS = Message("Speed", "转速")
PROMPT = Prompt(
    id=1, code="readings", text=WORDS, entries=(PromptField(name="speed", label=WORDS, low=1, high=3000),)
)


@given(st.text() | st.floats() | st.booleans() | st.none())
def test_an_answer_is_a_believable_number_or_a_plain_refusal(typed):
    try:
        assert 1 <= parse_answer(PROMPT, {"speed": typed})["speed"] <= 3000
    except InputError as error:
        assert error.text.zh.startswith("转速")


@pytest.mark.parametrize("typed", [{}, {"speed": "nan"}, {"speed": "2,900"}, {"speed": 5, "flow": 1}])
def test_doubtful_answers_are_refused(typed):
    with pytest.raises(InputError):
        parse_answer(PROMPT, typed)
