"""The plan of points, without a bench."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.errors import InputError
from bench.model.pump import Pump
from bench.procedures.control.plan import WIDE_OPEN, fill, load_targets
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
