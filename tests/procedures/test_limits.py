"""The limits and the check meters, fed with readings by hand and on a clock of the test's own."""

from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from bench.acquisition.reading import Reading
from bench.acquisition.setup import phases
from bench.procedures import bench_io, meters
from bench.procedures.meters import WithstandMeter
from bench.procedures.safety import limits as limits_module
from bench.procedures.safety.limits import Limits
from bench.procedures.simulation import Simulation
from tests.records import axial_test, well_type_test

FEEDBACK = """channels = { output_3 = { quantity = "valve_position", span = [0, 100] }, \
output_4 = { quantity = "withstand", span = [0, 5000] }, output_1"""


@pytest.fixture(scope="module")
def station():
    with Simulation() as simulation:
        return simulation.station(lambda text: text.replace("channels = { output_1", FEEDBACK))


class Dials:
    """An instrument counts as lost after 4.8 s, and the valve travels for 20 s."""

    def __init__(self, station):
        self.io, self.now_s, self._latest = bench_io.BenchIO(station), 1000.0, {}
        self.io.poller = SimpleNamespace(latest=lambda: self._latest, command=self._obey)

    def _obey(self, quantity, value, expires_s):
        return SimpleNamespace(value=value, confirmed_s=self.now_s)

    def show(self, seconds, look, **values):
        """Polls five times a second, and gives the first thing that `look` finds. A word is a quality."""
        if (current_a := values.pop("current", None)) is not None:
            values |= dict.fromkeys(phases("current"), current_a)
        for _ in range(round(5 * seconds)):
            self.now_s += 0.2
            for name, value in values.items():
                number, quality = (None, value) if isinstance(value, str) else (value, "good")
                self._latest[name] = Reading(datetime.now(UTC), self.now_s, name, name, number, "", quality)
            self.io._take([self._latest[name] for name in values])
            if found := look():
                return getattr(found, "code", found)
        return None


@pytest.fixture
def dials(station, monkeypatch):
    dials = Dials(station)
    for module in (limits_module, meters, bench_io):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: dials.now_s))
    return dials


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


@pytest.mark.parametrize(("short_pct", "arrives"), [(3.5, True), (8, False)])
def test_a_valve_may_stop_a_little_short_by_its_feedback(dials, short_pct, arrives):
    dials.show(1, bool, valve_position=50)
    dials.io.command("valve", 100)
    assert dials.show(9, dials.io.valve_arrived, valve_position=100 - short_pct) is None
    assert bool(dials.show(30, dials.io.valve_arrived, valve_position=100 - short_pct)) == arrives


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
