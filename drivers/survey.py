"""Looking at a Modbus line that has no profiles yet. Nothing here writes to an instrument."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from serial.tools.list_ports import comports

from drivers.errors import Fault, PortFault
from drivers.line import Line
from drivers.ports import BusSettings
from drivers.protocols.modbus.framing import framing_of
from drivers.protocols.modbus.requests import ModbusRequest

_ADDRESSES = range(1, 248)
_BAUDS = (9600, 19200, 38400, 115200, 57600, 4800, 2400)
_USUAL_ADDRESSES = (*range(1, 11), 247)


class Found(NamedTuple):
    """An address that answered."""

    bus: BusSettings  # the settings at which it answered
    address: int


def serial_ports() -> list[tuple[str, str]]:
    """Gives each port's name and description."""
    return sorted((port.device, port.description) for port in comports())


def candidates(bus: BusSettings, baud: int | None, parity: str | None) -> list[BusSettings]:
    """Gives the line settings to try, the likeliest first. On a socket they belong to the converter."""
    if bus.scheme == "tcp":
        return [bus]
    parities, bauds = (parity or "NEO", _BAUDS) if bus.scheme == "serial" else ("N", (bus.baud,))
    return [
        bus.model_copy(update={"baud": one_baud, "parity": one_parity, "framing": framing})
        for one_parity in parities
        for one_baud in ((baud,) if baud else bauds)
        for framing in ("rtu", "ascii")
    ]


def scan(
    settings: list[BusSettings], addresses: range | None, on_try: Callable[[BusSettings, int], None]
) -> Iterator[Found]:
    """Finds the instruments that answer at each of the settings.

    With no `addresses`: the usual ones at each setting, and all at the first and wherever one answers.
    """
    rest = [address for address in _ADDRESSES if address not in _USUAL_ADDRESSES]
    for bus in settings:
        try:
            with Line(bus, framing_of(bus)) as line:
                found = list(_sweep(line, addresses or _USUAL_ADDRESSES, on_try))
                yield from found
                if addresses is None and (found or bus is settings[0]):
                    yield from _sweep(line, rest, on_try)
        except PortFault as fault:
            if bus is settings[0] or fault.quality != "disconnected":  # else the port lacks this setting
                raise


def _sweep(
    line: Line, addresses: Iterable[int], on_try: Callable[[BusSettings, int], None]
) -> Iterator[Found]:
    """Asks each address. A refusal shows an instrument as well as data do, and so does a late reply."""
    waiting = []
    for address in addresses:
        on_try(line.bus, address)
        waiting.append(address)
        try:
            line.exchange(ModbusRequest(address, 3, 0, 2), line.bus.timeout_s)
        except PortFault:
            raise
        except Fault:
            pass
        yield from _answered(line, waiting)
    line.listen(3 * line.bus.timeout_s)
    yield from _answered(line, waiting)


def _answered(line: Line, waiting: list[int]) -> Iterator[Found]:
    for address in [address for address in waiting if line.pending[address].heard]:
        waiting.remove(address)
        yield Found(line.bus.model_copy(update={"echo": line.echo_heard}), address)


def read_registers(bus: BusSettings, request: ModbusRequest) -> bytes:
    """Opens the port, makes one read, and gives its data."""
    with Line(bus, framing_of(bus)) as line:
        body = line.exchange(request, bus.timeout_s).body
    if refusal := request.refusal(body):
        raise refusal
    return body[2:]
