"""`pumpbench simulate`: a simulated bench in a process of its own."""

import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from bench.cli.options import LangOption
from bench.cli.terminal import say, tell
from bench.errors import InputError
from bench.i18n import Message, tr

commands = typer.Typer()

_STATION = Path("simulated-station.toml")
_NOT_OURS = tr("{station} exists and was not written by the simulator. Name another file with --station.")
_FIRST_LINE = b"# Written anew by each `pumpbench simulate`. To change it, make a copy without this line.\n"


@commands.command("simulate")
def simulate(
    station: Annotated[Path, typer.Option(metavar="FILE", help="The station file to write.")] = _STATION,
    pump: Annotated[
        str, typer.Option(metavar="NAME", help="The first pump: good, worn, reversed, axial...")
    ] = "good",
    transport: Annotated[
        Literal["tcp", "rtu-over-tcp", "rtu", "ascii"],
        typer.Option(help="Modbus on loopback, or on a pseudo-terminal (rtu, ascii; not on Windows)."),
    ] = "tcp",
    hand_valve: Annotated[bool, typer.Option("--hand-valve", help="You turn the valve yourself.")] = False,
    heartbeat: Annotated[
        bool, typer.Option("--heartbeat", help="A watchdog relay lets the motor run only while serve beats.")
    ] = False,
    interlock: Annotated[
        bool, typer.Option("--interlock", help="The station reads the emergency stop.")
    ] = False,
    speed_up: Annotated[
        int, typer.Option(min=1, max=10, help="Shorten travel, settling and observation by this factor.")
    ] = 1,
    lang: LangOption = None,
) -> None:
    """Run a simulated bench, to try check, read and serve without instruments."""
    from bench.cli.commands.handwork import HELP, one_of, work
    from drivers.simulator.pumps import PUMPS
    from drivers.simulator.simulator import Simulator

    one_of(tuple(PUMPS), pump)
    if transport in ("rtu", "ascii") and not hasattr(os, "openpty"):
        raise InputError(tr("This system has no pseudo-terminals. Use --transport tcp or rtu-over-tcp."))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if hasattr(signal, "SIGTTIN"):  # started with `&`, reading the keyboard would freeze the instruments
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    wiring: dict[str, Any] = {"hand_valve": hand_valve, "heartbeat": heartbeat, "interlock": interlock}
    with (
        suppress(KeyboardInterrupt),
        Simulator(pump, transport=transport, speed_up=speed_up, **wiring) as simulator,
    ):
        timeout_s = 0.5 if heartbeat else 1.0  # a lost reply must not starve the watchdog
        _write(station, simulator.station_toml(max(0.2 / speed_up, 0.05), timeout_s))
        _greet(station, simulator.plant.pump.model)
        for line in HELP:
            say(line)
        while (typed := _next_line()).strip().lower() != "quit":
            try:
                if typed.strip():
                    for line in work(simulator, typed):
                        say(line)
            except InputError as error:
                tell(error.text, "red")


def _write(station: Path, text: str) -> None:
    """Writes the station file, but over no file that the simulator did not write."""
    try:
        if station.exists() and not _is_ours(station):
            raise InputError(_NOT_OURS.fill(station=station))
        station.write_bytes(_FIRST_LINE + text.encode("utf-8"))
    except OSError as error:
        cause = tr("{station} cannot be written: {strerror}.", station=station, strerror=error.strerror)
        raise InputError(cause) from None


def _is_ours(station: Path) -> bool:
    if not station.is_file():
        return False
    with station.open("rb") as file:
        return file.readline(len(_FIRST_LINE)) == _FIRST_LINE


def _greet(station: Path, model: str) -> None:
    news = tr("A simulated bench is running, with a {model} mounted. In another terminal, try:", model=model)
    say(news, "bold")
    name = f'"{station}"' if " " in str(station) else station
    for command in ("check", "read", "serve"):
        say(Message(f"  pumpbench {command} --station {name}"))


def _next_line() -> str:
    with suppress(OSError):
        if sys.stdin and (line := sys.stdin.buffer.readline(1000)):
            return line.decode(sys.stdin.encoding, errors="replace")
    time.sleep(0.5)  # no keyboard: keep answering until stopped
    return ""
