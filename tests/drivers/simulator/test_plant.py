import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from drivers.simulator.pumps import PUMPS
from tests.drivers.simulator.wire import WoundPlant


def efficiency(state):
    return 998.2 * 9.80665 * state.flow_m3h / 3600 * state.head_m / (1000 * state.shaft_kw)


def test_the_good_pump_spans_a_type_test_and_is_best_at_its_guarantee():
    plant = WoundPlant()
    states = [plant.settled(valve_pct) for valve_pct in range(101)]
    best = max(states, key=efficiency)
    assert states[0].flow_m3h == approx(0, abs=1e-3)
    assert states[-1].flow_m3h * 2850 / states[-1].speed_rpm > 1.4 * 63
    assert best.flow_m3h * 2850 / best.speed_rpm == approx(63, rel=0.03)
    assert best.head_m * (2850 / best.speed_rpm) ** 2 == approx(36, rel=0.03)
    assert efficiency(best) > 0.75
    assert max(state.current_a for state in states) < 25.5


@pytest.mark.parametrize(("pump", "rated_w", "guaranteed"), [("good", 11e3, 0.79), ("axial", 185e3, 0.92)])
def test_the_motor_meets_its_nameplate(pump, rated_w, guaranteed):
    motor = PUMPS[pump].motor
    duty = motor.drive(lambda _: rated_w, 380, 50)
    assert duty.shaft_w == approx(rated_w, rel=1e-4)
    assert guaranteed < rated_w / duty.input_w < guaranteed + 0.04
    assert 0.9 * motor.current_a < duty.current_a < motor.current_a


def test_a_bare_motor_saturates_above_rated_voltage_and_draws_more_again_far_below_it():
    plant = WoundPlant()
    plant.couple(False)
    amperes = {share: plant.settled(voltage_v=380 * share).current_a for share in (1.2, 1.0, 0.5, 0.3, 0.2)}
    assert amperes[1.2] > 1.25 * amperes[1.0]
    assert amperes[1.0] > amperes[0.5] > amperes[0.3] < amperes[0.2]
    assert (plant.state().flow_m3h, plant.state().outlet_kpa, plant.state().shaft_kw) == (0, 0, 0)


def test_throttling_unloads_a_well_pump_and_overloads_an_axial_one():
    well, axial = WoundPlant(), WoundPlant("axial")
    assert well.settled(10).shaft_kw < well.settled(100).shaft_kw
    assert axial.settled(10).current_a > 1.2 * 385 > 385 > axial.settled(40).current_a


@pytest.mark.parametrize("speed_up", [1, 20])
def test_the_valve_takes_twenty_seconds_and_the_water_follows(speed_up):
    plant = WoundPlant(speed_up=speed_up)
    wide_open_m3h = plant.settled(100).flow_m3h
    halfway_m3h = plant.settled(50).flow_m3h
    plant.settled(0)
    plant.turn_valve(100)
    passing = plant.after(10 / speed_up)
    assert passing.valve_pct == approx(50)
    assert 0.85 * halfway_m3h < passing.flow_m3h < 0.95 * halfway_m3h
    assert plant.after(10.01 / speed_up).valve_pct == 100
    assert plant.after(6 / speed_up).flow_m3h == approx(wide_open_m3h, rel=1e-3)


def test_looking_often_does_not_change_the_motion():
    often, once = WoundPlant(), WoundPlant()
    for plant in (often, once):
        plant.settled(50)
        plant.turn_valve(40)
    watched = [often.after(0.01) for _ in range(250)][-1]
    assert watched.flow_m3h == approx(once.after(2.5).flow_m3h, rel=1e-3)


def test_the_winding_warms_as_copper_does():
    plant = WoundPlant(speed_up=50)
    cold_ohm, hot = plant.state().resistance_ohm, plant.settled(100)
    assert hot.winding_c > 30
    assert hot.resistance_ohm / cold_ohm == approx((235 + hot.winding_c) / 255)
    plant.switch(False)
    stopped = plant.after(10)
    assert (stopped.current_a, stopped.flow_m3h) == (0, 0)
    assert 0.995 * hot.resistance_ohm < stopped.resistance_ohm < hot.resistance_ohm


def test_a_new_pump_is_cold():
    plant = WoundPlant(speed_up=50)
    cold_ohm = plant.state().resistance_ohm
    assert plant.settled(100).resistance_ohm > cold_ohm
    plant.switch(False)
    plant.mount("worn")
    assert plant.state().resistance_ohm == cold_ohm


def test_an_unbalanced_winding_shows_in_currents_and_resistances():
    plant = WoundPlant("unbalanced")
    ohms = []
    for pair in ("UV", "VW", "WU"):
        plant.clip(pair)
        ohms.append(plant.state().resistance_ohm)
    state = plant.settled(45)
    assert max(ohms) > 1.02 * sum(ohms) / 3
    assert max(state.currents_a) > 1.1 * state.current_a
    assert sum(state.currents_a) / 3 == approx(state.current_a)


def test_an_axial_pump_does_not_fit_a_well_pump_s_pipe():
    with pytest.raises(ValueError, match="does not fit"):
        WoundPlant().mount("axial")


@given(st.sampled_from(sorted(PUMPS)), st.floats(0, 100), st.floats(0, 500), st.booleans())
def test_energy_is_never_made(pump, valve_pct, voltage_v, coupled):
    plant = WoundPlant(pump)
    plant.couple(coupled)
    state = plant.settled(valve_pct, voltage_v)
    water_kw = 998.2 * 9.80665 * state.flow_m3h / 3600 * state.head_m / 1000
    apparent_kw = math.sqrt(3) * state.voltage_v * state.current_a / 1000
    assert 0 <= water_kw <= state.shaft_kw <= state.input_kw <= apparent_kw + 1e-9
    assert 0 <= state.speed_rpm < 6000 / plant.pump.motor.poles


def test_the_watchdog_drops_three_seconds_after_the_last_change_of_the_heartbeat():
    plant = WoundPlant()
    plant.switch(True)
    assert plant.after(60).running  # it is bridged until the first beat
    plant.set_heartbeat(True)
    assert plant.after(2.9).running
    plant.set_heartbeat(True)  # no change, so no beat
    assert not plant.after(10).running
    (started_s, _), (stopped_s, _) = plant.switchings
    assert stopped_s - started_s == approx(63)
    plant.set_heartbeat(False)
    assert plant.running
