"""Where a valve is taken to be."""

import pytest


@pytest.mark.parametrize(("short_pct", "arrives"), [(3.5, True), (8, False)])
def test_a_valve_may_stop_a_little_short_by_its_feedback(dials, short_pct, arrives):
    dials.show(1, bool, valve_position=50)
    dials.io.command("valve", 100)
    assert dials.show(9, dials.io.valve_arrived, valve_position=100 - short_pct) is None
    assert bool(dials.show(30, dials.io.valve_arrived, valve_position=100 - short_pct)) == arrives
