"""Finding a valve's openings, without a bench."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.procedures.control.plan import TYPE_FLOWS
from bench.procedures.control.valve_map import ValveMap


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
