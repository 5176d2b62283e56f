"""The limits, each by itself."""

import pytest

from bench.procedures.safety.limits import Limits
from tests.records import axial_test, well_type_test


def test_each_start_has_its_own_inrush_time_however_soon_it_follows_a_stop(dials):
    limits = Limits(dials.io, well_type_test())
    limits.expect("bare", ())
    assert dials.show(4, limits.breach, current=0) == "motor-stopped"  # nothing was switched on
    limits.rest()
    limits.expect("pump", ())
    assert limits.breach() is None
    assert dials.show(2.8, limits.breach, current=150) is None
    assert dials.show(0.6, limits.breach, current=150) == "over-current"


def test_a_relay_that_drops_out_is_seen_with_no_ammeter(dials):
    limits = Limits(dials.io, well_type_test())
    dials.show(1, limits.breach, contactor=0)
    dials.now_s += 0.05
    limits.expect("pump", ())
    assert limits.breach() is None
    assert dials.show(1, limits.breach, contactor=1) is None
    assert dials.show(0.2, limits.breach, contactor=0) == "motor-stopped"


@pytest.mark.parametrize(("quality", "lost_s"), [("timeout", 4.8), ("late", 14.4)])
def test_an_instrument_is_given_longer_while_its_late_replies_are_sorted_out(dials, quality, lost_s):
    limits = Limits(dials.io, well_type_test())
    limits.expect("pump", ("flow",))
    assert dials.show(lost_s - 0.4, limits.breach, flow=quality) is None
    assert dials.show(0.8, limits.breach, flow=quality) == "lost-instrument"


def test_a_dry_flow_meter_is_lost_only_once_water_has_come(dials):
    limits = Limits(dials.io, well_type_test())
    limits.expect("pump", ("flow",))
    assert dials.show(15, limits.breach, flow="empty-pipe") is None
    limits.filling = False
    assert dials.show(6, limits.breach, flow="empty-pipe") == "lost-instrument"


def test_noise_on_a_rising_flow_is_no_throttling(dials):
    record = axial_test()
    record = record.model_copy(update={"pump": record.pump.model_copy(update={"lowest_test_flow_m3h": 8000})})
    limits = Limits(dials.io, record)
    limits.expect("pump", ())
    for flow_m3h in (5000, 8050, 7950, 12000):
        assert dials.show(4, limits.breach, flow=flow_m3h) is None
    assert dials.show(0.2, limits.breach, flow=7950) == "below-lowest-flow"


def test_a_locked_rotor_may_draw_its_current_for_ten_seconds(dials):
    limits = Limits(dials.io, well_type_test())
    limits.standstill = "locked"
    assert dials.show(9.6, limits.breach, current=150) is None
    assert dials.show(1, limits.breach, current=150) == "over-current"
