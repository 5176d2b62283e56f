"""A three-phase induction motor, as the per-phase equivalent circuit of a star winding."""

from collections.abc import Callable
from dataclasses import dataclass
from math import sqrt

RATED_HZ = 50.0
COLD_C = 20.0
_COPPER_K = 235.0


@dataclass(frozen=True)
class Duty:
    """What the motor does in a steady state."""

    speed_rpm: float = 0.0
    current_a: float = 0.0
    input_w: float = 0.0
    shaft_w: float = 0.0


@dataclass(frozen=True)
class Motor:
    """A motor, by its rating and the elements of its circuit."""

    voltage_v: float
    current_a: float
    poles: int
    stator_ohm: float  # this and the rotor's when cold
    rotor_ohm: float
    stator_leakage_ohm: float
    rotor_leakage_ohm: float
    magnetising_ohm: float  # before the iron saturates
    iron_w: float  # at rated voltage
    friction_w: float  # at synchronous speed
    stray: float  # of the output
    rise_k: float  # of the winding at rated current
    unbalance: float = 0.0  # negative-sequence current over positive

    def terminal_ohm(self, winding_c: float) -> float:
        """Gives the resistance between two terminals."""
        return 2 * self.stator_ohm * _warming(winding_c)

    def drive(self, load_w: Callable[[float], float], voltage_v: float, winding_c: float) -> Duty:
        """Finds the steady state against a load that takes `load_w(speed_rpm)`."""

        def is_slowing(slip: float) -> bool:
            duty = self._at(slip, voltage_v, winding_c)
            return duty.shaft_w < load_w(duty.speed_rpm)

        breakdown = self.rotor_ohm / (self.stator_leakage_ohm + self.rotor_leakage_ohm)
        low, high = (breakdown, 1.0) if is_slowing(breakdown) else (0.0, breakdown)
        for _ in range(22):
            middle = (low + high) / 2
            low, high = (middle, high) if is_slowing(middle) else (low, middle)
        return self._at(high, voltage_v, winding_c)

    def _at(self, slip: float, voltage_v: float, winding_c: float) -> Duty:
        """Solves the circuit at one slip."""
        stator_ohm = self.stator_ohm * _warming(winding_c)
        rotor = complex(self.rotor_ohm * _warming(winding_c) / slip, self.rotor_leakage_ohm)
        magnetising = 1j * self.magnetising_ohm / (1 + 0.06 * (voltage_v / self.voltage_v) ** 6)
        gap = 1 / (1 / rotor + 1 / magnetising)
        inner = gap + 1j * self.stator_leakage_ohm
        # Leakage flux crosses the stator's iron too, so the iron branch stands ahead of the leakage.
        core = 1 / (1 / inner + self.iron_w / self.voltage_v**2)
        phase_v = voltage_v / sqrt(3)
        current = phase_v / (stator_ohm + core)
        rotor_a = abs(current * core / inner * gap / rotor)
        turning_w = 3 * rotor_a**2 * rotor.real * (1 - slip)
        friction_w = self.friction_w * (1 - slip) ** 1.5
        backward_w = 3 * (self.unbalance * abs(current)) ** 2 * (stator_ohm + self.rotor_ohm)
        return Duty(
            speed_rpm=120 * RATED_HZ / self.poles * (1 - slip),
            current_a=abs(current),
            input_w=3 * phase_v * current.real + backward_w,
            shaft_w=(turning_w - friction_w) / (1 + self.stray),
        )


def _warming(winding_c: float) -> float:
    return (_COPPER_K + winding_c) / (_COPPER_K + COLD_C)
