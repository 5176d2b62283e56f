"""The instruments on the plant, with the register maps that their makers publish."""

import struct
from collections.abc import Mapping
from math import sqrt
from random import Random

from drivers.simulator.plant import Plant
from drivers.simulator.pumps import WATER_C

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3
REGULATOR_V = 500  # at 20 mA


class Refusal(Exception):
    """A Modbus exception, by its code."""

    def __init__(self, code: int) -> None:
        self.code = code


class Instrument:
    """Something that looks at the plant, with seeded noise of its own."""

    def __init__(self, name: str, plant: Plant, seed: int) -> None:
        self.name = name
        self._plant = plant
        self._random = Random(f"{seed} {name}")

    def _noisy(self, value: float, within_pct: float) -> float:
        # Triangular noise is bounded, so a settled point is always steady.
        return value * (1 + self._random.triangular(-within_pct, within_pct) / 100)


class ModbusInstrument(Instrument):
    """An instrument with registers. What it does not serve raises a `Refusal`."""

    functions: tuple[int, ...] = (3,)
    span = range(0)  # the registers that exist; those without a value read 0
    most_registers = 125

    def read(self, start: int, count: int) -> bytes:
        """Gives the data of registers or coils."""
        if count > self.most_registers:
            raise Refusal(ILLEGAL_VALUE)
        self.check_span(start, count)
        image = bytearray(2 * len(self.span))
        for register, value in self._values().items():
            offset = 2 * (register - self.span.start)
            image[offset : offset + len(value)] = value
        offset = 2 * (start - self.span.start)
        return bytes(image[offset : offset + 2 * count])

    def read_inputs(self, start: int, count: int) -> bytes:
        """Gives the data of discrete inputs."""
        raise Refusal(ILLEGAL_FUNCTION)

    def check_span(self, start: int, count: int) -> None:
        """Refuses registers that do not exist."""
        if count < 1:
            raise Refusal(ILLEGAL_VALUE)
        if start not in self.span or start + count - 1 not in self.span:
            raise Refusal(ILLEGAL_ADDRESS)

    def write(self, register: int, value: int) -> None:
        """Sets one register or coil."""
        raise Refusal(ILLEGAL_FUNCTION)

    def _values(self) -> Mapping[int, bytes]:
        """Gives the bytes of each value, by its first register."""
        raise NotImplementedError


def _floats(values: Mapping[int, float]) -> dict[int, bytes]:
    return {register: struct.pack(">f", value) for register, value in values.items()}


class PowerAnalyser(ModbusInstrument):
    """Eastron SDM630, on three wires. It shows what comes out of the current transformers."""

    functions = (4,)
    span = range(0x180)
    most_registers = 80

    def check_span(self, start: int, count: int) -> None:
        super().check_span(start, count)
        if start % 2 or count % 2:
            raise Refusal(ILLEGAL_ADDRESS)

    def _values(self) -> Mapping[int, bytes]:
        state, ratio = self._plant.state(), self._plant.pump.pipework.current_ratio
        volts = [self._noisy(state.voltage_v, 0.15) for _ in range(3)]
        amperes = [self._noisy(current_a, 0.3) / ratio for current_a in state.currents_a]
        watts = self._noisy(state.input_kw * 1000, 0.3) / ratio
        return _floats(
            dict(zip((0x06, 0x08, 0x0A, 0xC8, 0xCA, 0xCC), amperes + volts, strict=True))
            | {
                0x34: watts,
                0x38: sqrt(3) * state.voltage_v * state.current_a / ratio,
                0x3E: state.power_factor,
                0x46: self._noisy(state.frequency_hz, 0.02),
                0xCE: sum(volts) / 3,
            }
        )


class FlowMeter(ModbusInstrument):
    """Siemens MAG 6000, in m³/s, with a low-flow cut-off."""

    span = range(3000, 3032)

    def _values(self) -> Mapping[int, bytes]:
        flow_m3h = self._plant.state().flow_m3h
        shown_m3h = flow_m3h if flow_m3h > 0.002 * self._plant.pump.pipework.flow_m3h else 0.0
        return _floats({3002: self._noisy(shown_m3h, 0.5) / 3600})


class PressureTransmitter(ModbusInstrument):
    """Keller Series 30, in bar gauge."""

    span = range(12)

    def _values(self) -> Mapping[int, bytes]:
        bar = self._noisy(self._plant.state().outlet_kpa, 0.4) / 100
        return _floats({0x02: bar, 0x08: self._noisy(WATER_C, 0.1)})


class Tachometer(ModbusInstrument):
    """Red Lion PAXI, showing r/min with one decimal."""

    span = range(32)

    def _values(self) -> Mapping[int, bytes]:
        return {6: struct.pack(">i", round(10 * self._noisy(self._plant.state().speed_rpm, 0.03)))}


class AnalogueOutputs(ModbusInstrument):
    """Waveshare Analog Output 8CH, in microamps. Channel 1 moves the valve, channel 2 the regulator."""

    functions = (3, 6, 16)
    span = range(8)

    def __init__(self, name: str, plant: Plant, seed: int, hand_valve: bool) -> None:
        super().__init__(name, plant, seed)
        state = plant.state()
        shares = (state.valve_pct / 100, state.voltage_v / REGULATOR_V)
        self._microamps = [round(4000 + 16000 * share) for share in shares] + [0] * 6
        self._hand_valve = hand_valve

    def write(self, register: int, value: int) -> None:
        if value > 20000:
            raise Refusal(ILLEGAL_VALUE)
        self._microamps[register] = value
        share = (value - 4000) / 16000
        if register == 0 and not self._hand_valve:
            self._plant.turn_valve(100 * share)
        elif register == 1:
            self._plant.set_supply(REGULATOR_V * share)

    def _values(self) -> Mapping[int, bytes]:
        return {0: struct.pack(">8H", *self._microamps)}


class Relay(ModbusInstrument):
    """Eight coils and eight inputs. Coil 1 is the contactor, coil 2 the heartbeat, input 1 the interlock."""

    functions = (1, 2, 5)
    span = range(8)
    _other_coils = 0

    def read(self, start: int, count: int) -> bytes:
        return self._bits(self._other_coils | self._plant.starter.relay_closed, start, count)

    def read_inputs(self, start: int, count: int) -> bytes:
        return self._bits(self._plant.starter.interlock_closed, start, count)

    def _bits(self, bits: int, start: int, count: int) -> bytes:
        self.check_span(start, count)
        return bytes([bits >> start & (1 << count) - 1])

    def write(self, register: int, value: int) -> None:
        if value not in (0x0000, 0xFF00):
            raise Refusal(ILLEGAL_VALUE)
        if register == 0:
            self._plant.switch(bool(value))
            return
        self._other_coils = self._other_coils & ~(1 << register) | (1 << register if value else 0)
        if register == 1:
            self._plant.set_heartbeat(bool(value))


class Ohmmeter(Instrument):
    """B&K 2841. An interlock lifts its leads while the motor is live."""

    OVER_RANGE = b"+9.90000E+37,+1\n"

    def answer(self, line: bytes) -> bytes:
        """Gives the reply to a line, which is empty for an unknown command."""
        command = line.strip().upper()
        if command == b"*IDN?":
            return b"B&K Precision,2841,SIM-007,simulated\n"
        if command not in (b"FETC?", b"FETCH?"):
            return b""
        state = self._plant.state()
        return self.OVER_RANGE if state.running else b"%+.5E,+0\n" % self._noisy(state.resistance_ohm, 0.02)
