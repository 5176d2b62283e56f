"""Reading a check from its instrument."""

import pytest

from bench.procedures.meters import WithstandMeter


@pytest.mark.parametrize(
    ("steps", "held_v"),
    [
        ([(5, 900), (30, 1800), (30, 1790)], 1790),
        ([(1, 1800)], 0),
        ([(58, 1800)], 0),  # it broke down
        ([(40, 1800), (1, 0), (40, 1800)], 0),
        ([(25, 1800), (10, "timeout"), (25, 1800)], 0),
        ([(70, 1500)], 0),  # the tester was set too low, which says nothing of the pump
    ],
)
def test_a_withstand_voltage_counts_when_held_for_a_minute_and_taken_off(dials, steps, held_v):
    meter = WithstandMeter(dials.io, 1760, 60)
    for seconds, voltage_v in steps:
        assert not dials.show(seconds, meter.has_read, withstand=voltage_v)
    assert bool(dials.show(1, meter.has_read, withstand=0)) == bool(held_v)
    assert meter.held_v == held_v
