"""`pumpbench scan` and `pumpbench raw`, which need no station file and never write to an instrument."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from rich.text import Text

from bench.cli.options import LangOption
from bench.cli.terminal import Exit, err, language, out, say, tell
from bench.errors import BenchError, InputError
from bench.i18n import tr
from bench.user_text import printable

if TYPE_CHECKING:
    from drivers.ports import BusSettings
    from drivers.survey import Found

commands = typer.Typer()

Parity = Literal["N", "E", "O"]
_PORT_HELP = "COM3, /dev/ttyUSB0, tcp://HOST:502 or rtu-over-tcp://HOST:4001."
_NO_ANSWER = tr(
    "Nothing answered. Check the power, and try swapping A and B; "
    "then try --addresses 1-247 and a longer --timeout."
)
TimeoutOption = Annotated[
    float, typer.Option("--timeout", metavar="S", help="Seconds to wait for each reply.")
]


@commands.command("scan")
def scan(
    port: Annotated[
        str | None, typer.Argument(help=f"{_PORT_HELP} Without it, list the serial ports.")
    ] = None,
    baud: Annotated[int | None, typer.Option(help="Default: 2400 to 115200.")] = None,
    parity: Annotated[Parity | None, typer.Option(help="Default: all three.")] = None,
    addresses: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="Try these, and only these, at every setting.")
    ] = None,
    timeout_s: TimeoutOption = 0.1,
    lang: LangOption = None,
) -> None:
    """Find the addresses and line settings of Modbus instruments. Only reads."""
    from drivers import survey

    if port is None:
        _list_ports(survey.serial_ports())
        return
    bus = _bus(port=port, baud=9600 if baud is None else baud, timeout_s=timeout_s)
    chosen = None if addresses is None else _addresses(addresses)
    count = 0
    with _explaining_faults(bus), err.status("") as status:

        def on_try(trying: "BusSettings", address: int) -> None:
            status.update(Text(f"{trying.baud} {trying.parity} {trying.framing}: {address}"))

        for found in survey.scan(survey.candidates(bus, baud, parity), chosen, on_try):
            count += 1
            status.stop()
            out.print(_keys_of(found), soft_wrap=True)
            status.start()
    if not count:
        tell(_NO_ANSWER)
        raise typer.Exit(Exit.INCOMPLETE)


def _list_ports(ports: list[tuple[str, str]]) -> None:
    for name, description in ports:
        out.print(printable(f"{name}  {description.removeprefix('n/a')}".strip()), soft_wrap=True)
    if ports:
        tell(tr("To find instruments: pumpbench scan PORT"))
    else:
        say(tr("No serial port. Plug in the adapter and install its driver."))


def _keys_of(found: "Found") -> str:
    """Words an instrument's address and line settings as a station file has them."""
    bus, keys = found.bus, [f"address = {found.address}"]
    if bus.scheme == "serial":
        keys += [f"baud = {bus.baud}", f'parity = "{bus.parity}"']
    if bus.framing != "rtu":
        keys.append(f'framing = "{bus.framing}"')
    if bus.echo:
        keys.append("echo = true")
    return ", ".join(keys)


def _addresses(given: str) -> range:
    first, _, last = given.partition("-")
    ends = _number(first, "--addresses", 1, 255), _number(last or first, "--addresses", 1, 255)
    return range(min(ends), max(ends) + 1)


def _number(given: str, option: str, lowest: int, highest: int) -> int:
    """Reads a decimal or hexadecimal option."""
    try:
        number = int(given, 16 if given.lower().startswith("0x") else 10)
    except ValueError:
        number = lowest - 1
    if not lowest <= number <= highest:
        cause = tr("{option} takes whole numbers from {lowest} to {highest}")
        raise InputError(cause.fill(option=option, lowest=lowest, highest=highest))
    return number


def _bus(**keys: object) -> "BusSettings":
    from bench.parsing.validation import validate
    from bench.settings.station import port_identity
    from drivers.ports import BusSettings

    bus = validate(BusSettings, {"name": "scan", **keys}, "")
    port_identity(bus)  # refuses a port that is written wrongly
    return bus


@contextmanager
def _explaining_faults(bus: "BusSettings") -> Iterator[None]:
    from bench.acquisition.reading import advice
    from drivers.errors import Fault

    try:
        yield
    except Fault as fault:
        raise BenchError(advice(fault, bus)) from None


@commands.command("raw")
def raw(
    port: Annotated[str, typer.Argument(help=_PORT_HELP)],
    address: Annotated[int, typer.Option(min=1, max=255, help="The instrument's address.")] = 1,
    register: Annotated[str, typer.Option(metavar="N", help="The first, from 0: 4112 or 0x1010.")] = "0",
    count: Annotated[int, typer.Option(min=1, max=125, help="How many registers.")] = 2,
    function: Annotated[
        int, typer.Option(min=3, max=4, help="3: holding registers, 4: input registers.")
    ] = 3,
    baud: int = 9600,
    parity: Parity = "N",
    framing: Literal["rtu", "ascii"] = "rtu",
    timeout_s: TimeoutOption = 1.0,
    lang: LangOption = None,
) -> None:
    """Show an instrument's registers under each type and word order. Only reads."""
    lang = language(lang)
    from rich.box import SIMPLE_HEAD
    from rich.table import Table

    from drivers.protocols.modbus.requests import WORD_ORDERS, ModbusRequest, RegisterType, decode
    from drivers.survey import read_registers

    start = _number(register, "--register", 0, 0x10000 - count)
    bus = _bus(port=port, baud=baud, parity=parity, framing=framing, timeout_s=timeout_s)
    with _explaining_faults(bus):
        data = read_registers(bus, ModbusRequest(address, function, start, count))
    sizes: dict[RegisterType, int] = {"uint16": 2, "int16": 2, "int32": 4, "float32": 4}
    table = Table(box=SIMPLE_HEAD)
    for heading in (tr("Register").say(lang), "type", *WORD_ORDERS):
        table.add_column(heading, justify="right", overflow="fold")
    for index in range(count):
        rest = data[2 * index :]
        label = f"{start + index} (0x{start + index:04X}): {rest[:2].hex().upper()}"
        for kind, size in sizes.items():
            if size <= len(rest):
                shown = ".7g" if kind == "float32" else "d"
                values = (format(decode(rest[:size], kind, order), shown) for order in WORD_ORDERS)
                table.add_row(label, kind, *values)
                label = ""
        table.add_section()
    out.print(table)
