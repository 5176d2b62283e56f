"""The pumps that can be mounted, sound and faulty, and the pipework that each size is tested on."""

from dataclasses import dataclass, replace
from math import pi, sqrt

from drivers.simulator.motor import Motor

WATER_C = 20.0
WATER_N_M3 = 998.2 * 9.80665

Quadratic = tuple[float, float, float]


@dataclass(frozen=True)
class Pipework:
    """A riser, a pressure tapping, a throttle valve and an outfall."""

    bore_mm: float
    gauge_height_m: float
    lift_m: float  # of the outfall above the water
    flow_m3h: float  # at which the two losses hold
    pipe_loss_m: float
    open_valve_loss_m: float
    gauge_range_kpa: int = 1000
    current_ratio: int = 1  # of the transformers ahead of the power analyser

    def resistance(self, valve_pct: float) -> float:
        """Gives lost head over flow squared, in m per (m³/h)²."""
        area: float = max(valve_pct / 100, 1e-6) ** 1.3
        return (self.pipe_loss_m + self.open_valve_loss_m / area**2) / self.flow_m3h**2

    def gauge_kpa(self, flow_m3h: float, head_m: float) -> float:
        """Gives what the gauge shows: the head, less the gauge's height and the velocity head."""
        velocity_m_s = flow_m3h / 3600 / (pi / 4 * (self.bore_mm / 1000) ** 2)
        return WATER_N_M3 * max(head_m - self.gauge_height_m - velocity_m_s**2 / 19.6133, 0.0) / 1000


@dataclass(frozen=True)
class Pump:
    """A pump with its motor. Its curves are quadratics in flow, scaled by the affinity laws."""

    model: str
    motor: Motor
    pipework: Pipework
    speed_rpm: float  # this and the next three: the point that the two curves are relative to
    flow_m3h: float
    head_m: float
    shaft_w: float
    head_curve: Quadratic
    power_curve: Quadratic
    rubbing_w: float = 0.0

    def deliver(self, speed_rpm: float, valve_pct: float) -> tuple[float, float]:
        """Gives flow in m³/h and head in m, where the pump's curve meets the pipework's."""
        n = speed_rpm / self.speed_rpm
        h0, h1, h2 = self.head_curve
        a = self.pipework.resistance(valve_pct) * self.flow_m3h**2 / self.head_m - h2
        b = -h1 * n
        spare = h0 * n * n - self.pipework.lift_m / self.head_m
        q = 2 * spare / (b + sqrt(b * b + 4 * a * spare)) if spare > 0 else 0.0
        return q * self.flow_m3h, (h0 * n * n + h1 * n * q + h2 * q * q) * self.head_m

    def load_w(self, speed_rpm: float, valve_pct: float) -> float:
        """Gives the power that it takes from the shaft."""
        n = speed_rpm / self.speed_rpm
        q = self.deliver(speed_rpm, valve_pct)[0] / self.flow_m3h
        p0, p1, p2 = self.power_curve
        return n * (self.shaft_w * (p0 * n * n + p1 * n * q + p2 * q * q) + self.rubbing_w)


# Guaranteed 63 m³/h, 36 m and 74 %. It gives 36.6 m at 76.5 %, and that is its best point.
_WELL = Pump(
    model="200QJ63-36",
    motor=Motor(
        voltage_v=380,
        current_a=25.5,
        poles=2,
        stator_ohm=0.5,
        rotor_ohm=0.40,
        stator_leakage_ohm=0.85,
        rotor_leakage_ohm=1.0,
        magnetising_ohm=21.8,
        iron_w=310,
        friction_w=470,
        stray=0.016,
        rise_k=26,
    ),
    pipework=Pipework(80, gauge_height_m=1.2, lift_m=1.5, flow_m3h=63, pipe_loss_m=3, open_valve_loss_m=4),
    speed_rpm=2850,
    flow_m3h=63,
    head_m=36.6,
    shaft_w=WATER_N_M3 * 63 / 3600 * 36.6 / 0.765,
    head_curve=(1.38, -0.06, -0.32),
    power_curve=(0.5, 0.7, -0.2),
)

# Guaranteed 11520 m³/h, 4.64 m and 83 %. Its power rises as it is throttled.
_AXIAL = Pump(
    model="900ZQB-125",
    motor=Motor(
        voltage_v=380,
        current_a=385,
        poles=12,
        stator_ohm=0.0092,
        rotor_ohm=0.0095,
        stator_leakage_ohm=0.055,
        rotor_leakage_ohm=0.065,
        magnetising_ohm=1.45,
        iron_w=2700,
        friction_w=1500,
        stray=0.015,
        rise_k=35,
    ),
    pipework=Pipework(
        1200,
        gauge_height_m=0.8,
        lift_m=1.0,
        flow_m3h=11520,
        pipe_loss_m=0.45,
        open_valve_loss_m=0.3,
        gauge_range_kpa=100,
        current_ratio=100,
    ),
    speed_rpm=490,
    flow_m3h=11520,
    head_m=4.7,
    shaft_w=WATER_N_M3 * 11520 / 3600 * 4.7 / 0.85,
    head_curve=(2.0, -0.4, -0.6),
    power_curve=(1.65, -0.7, 0.05),
)

PUMPS = {
    "good": _WELL,
    # Water leaks back through the wear rings, so both curves move towards lower flow.
    "worn": replace(_WELL, head_curve=(1.28, -0.18, -0.32), power_curve=(0.58, 0.62, -0.2)),
    "reversed": replace(_WELL, head_curve=(0.8, -0.15, -0.4), power_curve=(0.6, 0.5, -0.1)),
    "missing-stage": replace(_WELL, head_m=_WELL.head_m * 2 / 3, shaft_w=_WELL.shaft_w * 2 / 3),
    "rubbing": replace(_WELL, rubbing_w=2000),
    "unbalanced": replace(_WELL, motor=replace(_WELL.motor, unbalance=0.16)),
    # Impellers 4.5 % too large: flow, head and power go with the first, second and third power of that.
    "oversize": replace(
        _WELL, flow_m3h=63 * 1.045, head_m=_WELL.head_m * 1.045**2, shaft_w=_WELL.shaft_w * 1.045**3
    ),
    "axial": _AXIAL,
}
