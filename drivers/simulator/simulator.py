"""A whole simulated bench, answering on real ports."""

from collections import Counter
from typing import TYPE_CHECKING, Literal, Self

from drivers.simulator import instruments
from drivers.simulator.faults import FAULTS, TEXT_FAULTS, Faults, Injection
from drivers.simulator.line import ModbusLine, TextLine
from drivers.simulator.loopback import LoopbackPort
from drivers.simulator.modbus import Ascii, Framing, Rtu, Tcp
from drivers.simulator.plant import TRAVEL_S, WATCHDOG_S, Plant
from drivers.simulator.station import Wiring, station_text

if TYPE_CHECKING:
    from drivers.simulator.terminal import TerminalPort

Transport = Literal["tcp", "rtu-over-tcp", "rtu", "ascii"]
_FRAMINGS: dict[Transport, Framing] = {"tcp": Tcp, "rtu-over-tcp": Rtu, "rtu": Rtu, "ascii": Ascii}
ADAPTER = "adapter"


class Simulator:
    """A simulated bench. It answers from the moment it is made until it is closed.

    `speed_up` shortens travel and settling. With `baud`, each frame takes as long as on a serial line.
    `rtu` and `ascii` need a pseudo-terminal. With `heartbeat` and `interlock`, the station file names those.
    """

    def __init__(
        self,
        pump: str = "good",
        *,
        transport: Transport = "tcp",
        speed_up: float = 1.0,
        seed: int = 0,
        hand_valve: bool = False,
        heartbeat: bool = False,
        interlock: bool = False,
        baud: int | None = None,
        echo: bool = False,
    ) -> None:
        self.plant = plant = Plant(pump, speed_up)
        self.hand_valve, self._wiring = hand_valve, Wiring(hand_valve, heartbeat, interlock)
        if heartbeat:
            plant.starter.fit_watchdog(WATCHDOG_S)
        self._transport, self._baud, self._echo = transport, baud, echo
        self._faults = Faults(seed)
        on_the_bus = {
            1: instruments.PowerAnalyser("power", plant, seed),
            2: instruments.FlowMeter("flow", plant, seed),
            3: instruments.PressureTransmitter("outlet", plant, seed),
            4: instruments.Tachometer("speed", plant, seed),
            5: instruments.AnalogueOutputs("outputs", plant, seed, hand_valve),
            6: instruments.Relay("contactor", plant, seed),
        }
        self.instruments = (*(instrument.name for instrument in on_the_bus.values()), "ohmmeter")
        line = ModbusLine(on_the_bus, _FRAMINGS[transport], self._faults, baud, echo)
        self.traffic = line.traffic
        self._bus: LoopbackPort | TerminalPort
        if transport in ("rtu", "ascii"):
            from drivers.simulator import terminal

            self._bus = terminal.TerminalPort(line)
        else:
            self._bus = LoopbackPort(line, transport)
        ohmmeter = instruments.Ohmmeter("ohmmeter", plant, seed)
        self._text = LoopbackPort(TextLine(ohmmeter, self._faults), "tcp")
        self.port, self.ohmmeter_port = self._bus.name, self._text.name

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Closes its ports."""
        self._bus.close()
        self._text.close()

    def station_toml(self, interval_s: float = 0.2, timeout_s: float = 1.0, *, name: str = "SIM") -> str:
        """Gives a station file for this bench."""
        pace = {"valve_travel_s": TRAVEL_S / self.plant.speed_up, "observation_s": 10 / self.plant.speed_up}
        timing = {"interval_s": interval_s, "timeout_s": timeout_s}
        bus: dict[str, object] = {"port": self.port, "echo": self._echo}
        if self._baud or self._transport != "tcp":
            bus["baud"] = self._baud or 115200
        if self._transport == "ascii":
            bus["framing"] = "ascii"
        text_bus = {"port": self.ohmmeter_port, **timing}
        pipework = self.plant.pump.pipework
        return station_text(name, pipework, pace, bus | timing, text_bus, self._wiring)

    def unplug(self, name: str) -> None:
        """Takes out one instrument, or with `adapter` the whole Modbus line."""
        if name == ADAPTER:
            self._bus.unplug()
        else:
            self._faults.unplugged.add(_one_of(self.instruments, name))

    def replug(self, name: str) -> None:
        """Puts back what `unplug` took out."""
        if name == ADAPTER:
            self._bus.replug()
        else:
            self._faults.unplugged.discard(_one_of(self.instruments, name))

    def inject(
        self, fault: str, instrument: str | None = None, rate: float | None = None, late_s: float = 1.3
    ) -> None:
        """Spoils the next reply that can show the fault, or with `rate` that share of them until `heal`.

        `late_s` is how long a late reply waits, and how long chatter lasts.
        """
        _one_of(TEXT_FAULTS if instrument == "ohmmeter" else FAULTS, fault)
        if instrument is not None:
            _one_of(self.instruments, instrument)
        self._faults.add(Injection(fault, instrument, rate, late_s))

    def heal(self) -> None:
        """Ends all injected faults."""
        self._faults.clear()

    @property
    def faults_shown(self) -> Counter[str]:
        """How many replies each fault has spoilt."""
        return self._faults.shown.copy()


def _one_of(names: tuple[str, ...], name: str) -> str:
    if name not in names:
        raise ValueError(f"{name!r} is none of {', '.join(names)}")
    return name
