"""A simulated bench of a drawn shape, and the files that describe it."""

from dataclasses import dataclass, replace

import tomlkit

from bench.procedures.simulation import Simulation
from drivers.profile import shipped_profiles
from drivers.simulator.line import ModbusLine
from drivers.simulator.loopback import LoopbackPort
from drivers.simulator.modbus import Tcp
from tests.draws.starters import Drive, Plc, RelayModule

MODEL = "200QJ63-36"
WATCHDOG_S = 1.5
_ADDRESS = 7
_TIMING = {"timeout_s": 0.2, "interval_s": 0.04}
_CURRENTS = ("current_1", "current_2", "current_3")
_CATALOGUE = {
    "name": MODEL,
    "pump": {"kind": "multistage", "stages": 3, "flow_m3h": 63, "head_m": 36, "speed_rpm": 2850}
    | {"unit_efficiency_pct": 55, "acceptance": "2B", "decided_by": ["acceptance"]},
    "motor": {"power_kw": 11, "voltage_v": 380, "current_a": 25.5, "frequency_hz": 50, "poles": 2},
}


@dataclass(frozen=True)
class Shape:
    transport: str
    starter: str  # "relay", "plc", "late-plc", "drive", or "hand" for a bench with no contactor output
    own_bus: bool  # for the starter
    slow_ohmmeter: bool  # on its own bus, which guards nothing
    currents: tuple[str, ...]  # with none, the input power is all there is
    heartbeat: bool
    interlock: bool
    hand_valve: bool
    safe_valve_pct: int
    procedure: str  # "unit", "checks", "losses" or "no-load"

    @classmethod
    def draw(cls, random):
        starter = random.choice(("relay", "relay", "plc", "late-plc", "drive", "hand"))
        procedure = random.choice(("unit", "unit", "checks", "losses", "no-load"))
        lines = random.choice((3, 3, 2, 2, 1, 1 if starter == "hand" else 0))
        return cls(
            transport=random.choice(("tcp", "rtu-over-tcp", "rtu", "ascii")),
            starter=starter,
            own_bus=random.random() < 0.5,
            slow_ohmmeter=procedure in ("unit", "checks") and random.random() < 0.6,
            currents=tuple(sorted(random.sample(_CURRENTS, lines))),
            heartbeat=random.random() < 0.5,
            interlock=random.random() < 0.5,
            hand_valve=random.random() < 0.3,
            safe_valve_pct=random.choice((100, 100, 0, 30)),
            procedure=procedure,
        )


class Hardware:
    def __init__(self, shape, seed, folder):
        self.shape, self.station_path, self.data = shape, folder / "station.toml", folder / "data"
        self.simulation = Simulation(
            transport=shape.transport, speed_up=50, seed=seed, hand_valve=shape.hand_valve
        )
        self.simulator, self.plant = self.simulation.simulator, self.simulation.plant
        self.device, self._own_port = self._starter(seed), None
        if shape.own_bus:
            line = ModbusLine({_ADDRESS: self.device}, Tcp, self.simulator._faults, None, False)
            self._own_port = LoopbackPort(line, "tcp")
        else:
            self.simulator._bus._line._instruments[_ADDRESS] = self.device
        if shape.heartbeat:
            self.plant.starter.fit_watchdog(WATCHDOG_S)
        self._true_state = self.plant.state
        self._write_files(folder)

    def close(self):
        self.device.close()
        self.simulator.close()
        if self._own_port:
            self._own_port.close()

    def distort(self, changes):
        """The instruments see `changes(true state)` while the motor runs."""

        def state():
            now = self._true_state()
            return replace(now, **changes(now)) if now.running else now

        self.plant.state = state

    def undistort(self):
        self.plant.state = self._true_state

    def _starter(self, seed):
        kind = self.shape.starter
        if kind.endswith("plc"):
            return Plc("contactor", self.plant, seed, scan_s=0.25 if kind == "late-plc" else 0.005)
        return (Drive if kind == "drive" else RelayModule)("contactor", self.plant, seed)

    def _write_files(self, folder):
        shape, model = self.shape, dict(_CATALOGUE)
        hurried = tomlkit.parse(shipped_profiles()["eastron-sdm630"].read_text(encoding="utf-8"))
        hurried["gap_s"] = 0.0
        (folder / "power.toml").write_text(tomlkit.dumps(hurried), encoding="utf-8")
        if self.device.profile:
            (folder / "starter.toml").write_text(self.device.profile, encoding="utf-8")
        self.station_path.write_text(tomlkit.dumps(self._station()), encoding="utf-8")
        if shape.procedure in ("unit", "checks"):
            model["procedure"] = {"method": "unit"}
        if shape.procedure == "checks":
            model["checks"] = [{"name": "insulation", "min": 150}, {"name": "direction"}]
        self.data.mkdir()
        (self.data / "catalogue.toml").write_text(tomlkit.dumps({"model": [model]}), encoding="utf-8")
        factory = {"name": "Example Pumps", "address": "1 Example Road", "number_prefix": "EX"}
        (self.data / "factory.toml").write_text(tomlkit.dumps(factory), encoding="utf-8")

    def _station(self):
        shape, station = self.shape, tomlkit.parse(self.simulator.station_toml()).unwrap()
        del station["simulated"]  # so that its certificates are real ones
        station["safety"] = {"inrush_s": 0.3, "watchdog_s": WATCHDOG_S, "valve_pct": shape.safe_valve_pct}
        if self._own_port:
            station["bus"].append({"name": "control", "port": self._own_port.name})
        for bus in station["bus"]:
            bus.update(_TIMING | ({"interval_s": 8} if bus["name"] == "text" and shape.slow_ohmmeter else {}))
        instruments = {one["name"]: one for one in station["instrument"]}
        instruments["power"]["profile"] = "power.toml"
        for name in set(_CURRENTS) - set(shape.currents):
            del instruments["power"]["channels"][name]
        if not shape.currents:
            del instruments["power"]["accuracy"]["current"]
        wired = {"contactor": shape.starter != "hand", "heartbeat": shape.heartbeat}
        wired["interlock"] = shape.interlock
        instruments["contactor"] |= {
            "bus": "control" if shape.own_bus else "rs485",
            "address": _ADDRESS,
            "profile": "starter.toml" if self.device.profile else "modbus-relay",
            "channels": {self.device.channels[name]: name for name in wired if wired[name]},
        }
        station["instrument"] = [one for one in instruments.values() if one["channels"]]
        return station
