"""Other instruments than the simulator's own, and the ordinary vices of real benches."""

import itertools
import math
import struct

import numpy as np
import pytest

from drivers.simulator.instruments import FlowMeter
from tests.procedures.stand import UNIT, fractions, instrument


def flows(result):
    return [point.flow_m3h * 2850 / point.speed_rpm / 63 for point in result.points]


def torque_nm(state):
    return state.shaft_kw * 60_000 / math.tau / state.speed_rpm if state.speed_rpm > 2000 else 0


def test_a_torque_meter_an_inlet_gauge_and_valve_feedback(stand, transmitters):
    edit = transmitters(
        torque=((0, 100), torque_nm),
        inlet_pressure=((0, 400), lambda _: 250),  # a closed loop
        valve_position=((0, 100), lambda state: max(state.valve_pct - 3, 0)),
    )
    bench = stand(edit=edit)
    bench.distort(lambda state: {"outlet_kpa": state.outlet_kpa + 250})
    assert bench.test("M-1", test_type="no-load").fault is None  # that pressure is not taken for a pump's
    assert bench.prompts == ["bare-motor"]
    result = bench.test().result
    assert (result.verdict, result.method, result.record.no_load, bench.prompts) == (
        "pass",
        "measured",
        None,
        [],
    )
    assert fractions(result)[:3] == pytest.approx([0.8, 1.0, 1.2], abs=0.035)
    # The pump gives 36.6 m at 76.5 %. The plant leaves out the inlet's velocity head, 0.25 m.
    assert result.curves.flow_m3h[0] < 63 < result.curves.flow_m3h[-1]
    assert np.interp(63, result.curves.flow_m3h, result.curves.head_m) == pytest.approx(36.35, abs=0.25)
    assert result.best_point.efficiency_pct == pytest.approx(76.0, abs=0.8)


def test_a_single_phase_pump_on_one_line(stand, transmitters):
    edit = transmitters(torque=((0, 100), lambda _: 0))
    bench = stand(edit=edit, procedure=UNIT, nameplate={"phases": 1, "current_a": 44})
    bench.distort(lambda state: {"currents_a": (math.sqrt(3) * state.current_a, 0, 0)})
    result = bench.test().result
    assert (result.verdict, result.method) == ("pass", "unit")
    for point in result.record.load.points:
        assert (point.currents_a, point.torque_nm) == (None, None)
        assert 0.7 < 1000 * point.input_power_kw / point.voltage_v / point.current_a < 0.9


def test_a_slip_coil_and_a_flow_meter_that_is_dry_until_the_pump_runs(stand):
    def slip_coil(station):
        del instrument(station, "speed")["accuracy"]
        slip = {"quantity": "slip", "unit": "Hz", "signal": [0, 30000], "span": [50, 0]}
        instrument(station, "speed")["channels"] = {"rate": slip}

    bench = stand(edit=slip_coil)
    bench.simulator.inject("no-data", "flow", rate=1)
    bench.restart()
    bench.start()
    bench.operate(lambda _: (state := bench.plant.state()).running and state.coupled)
    bench.simulator.heal()
    result = bench.finish().result
    assert result.verdict == "pass"
    assert (result.record.load.points[1].speed_rpm, result.record.load.points[1].typed) == (None, ())
    assert fractions(result)[:3] == pytest.approx([0.8, 1.0, 1.2], abs=0.035)


def show_flow(monkeypatch, shown_m3h):
    def values(meter):
        return {3002: struct.pack(">f", shown_m3h(meter._plant.state().flow_m3h) / 3600)}

    monkeypatch.setattr(FlowMeter, "_values", values)


def test_a_valve_with_backlash_and_a_slow_meter_that_reads_under_zero(stand, monkeypatch):
    bench = stand(procedure=UNIT | {"routine_flows": (0, 0.6, 0.95, 1.0, 1.2)})
    turn, stem, shown, polls = bench.plant.turn_valve, [50], [0], itertools.count()

    def loosely(open_pct):
        stem[0] = 0 if open_pct == 0 else min(max(stem[0], open_pct - 2.5), open_pct + 2.5)
        turn(stem[0])

    def slowly(flow_m3h):  # its display changes at every third poll
        if next(polls) % 3 == 0:
            shown[0] = flow_m3h if flow_m3h > 1 else -2
        return shown[0]

    bench.plant.turn_valve = loosely
    show_flow(monkeypatch, slowly)
    result = bench.test().result
    assert result.verdict == "pass", result.reasons
    assert flows(result)[:5] == pytest.approx([0, 0.6, 0.95, 1.0, 1.2], abs=0.032)
    assert result.points[0].flow_m3h == 0


def test_a_hand_valve_is_not_chased_by_fluctuation_that_the_standard_allows(stand, monkeypatch):
    swings = itertools.cycle((1.02, 1.02, 1.02, 0.98, 0.98, 0.98))
    show_flow(monkeypatch, lambda flow_m3h: flow_m3h * next(swings))
    bench = stand(hand_valve=True, speed_up=10, procedure=UNIT | {"routine_flows": (0.95, 1.0, 1.05)})
    bench.start()
    point = bench.after_points(1).points[0]
    assert point.flow_m3h / 63 == pytest.approx(0.95, abs=0.011)


def test_a_point_is_taken_again_when_the_supply_left_its_band_during_it(stand):
    bench, dip = stand(without=["supply"], procedure=UNIT), []
    turn = bench.plant.turn_valve

    def turn_and_dip(open_pct):  # after the voltage was checked for the point, and once
        if bench.plant.running and not dip:
            dip.append(bench.plant.set_supply(350))
        turn(open_pct)

    bench.plant.turn_valve = turn_and_dip
    result = bench.test().result
    assert (result.verdict, bench.prompts) == ("pass", ["set-voltage"])
    assert [point.voltage_v for point in result.record.load.points[:3]] == pytest.approx([380] * 3, rel=0.04)


def test_a_supply_that_would_void_the_test_stops_it(stand):
    bench = stand(without=["supply"], guarantee={"voltage_band_pct": 10})
    bench.plant.set_supply(405)
    bench.plant.set_supply = lambda voltage_v: None
    bench.start()
    bench.bench.answer(bench.prompt("set-voltage").id)
    snapshot = bench.finish()
    assert "380 V ± 5 %; the supply is 40" in snapshot.fault.en
    assert not any(point.attempts for point in snapshot.points)

    bench.model = bench.model.model_copy(update={"procedure": bench.model.procedure.model_copy(update=UNIT)})
    bench.distort(lambda _: {"frequency_hz": 49.2})
    snapshot = bench.test()
    assert "50 Hz ± 1 %: it was 49.2" in snapshot.fault.en
    assert (snapshot.result.verdict, snapshot.result.points, bench.plant.running) == ("incomplete", (), False)
