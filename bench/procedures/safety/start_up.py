"""The daemon's first act: opening every contactor. It needs no data folder and no heavy library."""

import errno
import hashlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Listener
from pathlib import Path

from bench.errors import BenchError, InputError
from bench.i18n import tr
from bench.procedures.safety.opener import Opener
from bench.settings.station import Station, load_contactor_alone, load_station, port_identity

_HEAD_START_S = 0.5  # for the lines, before anything else competes with them or can crash
# Names that the system gives to one process at a time, frees when it dies, and keeps on no disk.
_CLAIM = {"linux": "\0pumpbench-{}", "win32": r"\\.\pipe\pumpbench-{}"}
_TAKEN = tr(
    "Another pumpbench is running the bench {station}, which was left alone. Use that one, or stop it first."
)


@contextmanager
def made_safe(paths: Sequence[Path]) -> Iterator[list[Opener]]:
    """Gives each station's opener. What is wrong with one station is raised after the others are safe."""
    errors: list[Exception] = []
    clashing: list[Station] = []
    with ExitStack() as stack:
        openers: list[Opener] = []
        for station in _stations(paths, errors):
            if clash := _clash(station, [opener.io.station for opener in openers]):
                errors.append(clash)
                clashing.append(station)
                continue
            try:
                stack.enter_context(_claimed(station))
                openers.append(stack.enter_context(Opener(station)))
            except BenchError as error:
                errors.append(error)
        if not errors:
            for opener in openers:
                opener.settle(_HEAD_START_S)
            yield openers
            return
    for station in clashing:  # only now, for it may need the port that another had
        with suppress(BenchError), _claimed(station), Opener(station):
            pass
    raise errors[0]


def _stations(paths: Sequence[Path], errors: list[Exception]) -> Iterator[Station]:
    for path in paths:
        try:
            station: Station | None = load_station(path)
        except Exception as error:
            errors.append(error)
            station = load_contactor_alone(path)
        if station:
            yield station


@contextmanager
def _claimed(station: Station) -> Iterator[None]:
    """Keeps a second daemon, started by mistake, off a bench whose test it would stop."""
    with ExitStack() as stack:
        for identity in _identities(station) if sys.platform in _CLAIM else ():
            address = _CLAIM[sys.platform].format(hashlib.sha256(identity.encode()).hexdigest()[:32])
            try:
                stack.enter_context(Listener(address))
            except OSError as error:
                if _is_taken(error):
                    raise BenchError(_TAKEN.fill(station=station.name)) from None
        yield


def _is_taken(error: OSError) -> bool:
    """Says whether another process has the claim. No other trouble may keep a contactor closed."""
    if sys.platform == "win32":
        return error.winerror in (5, 231)  # ERROR_ACCESS_DENIED, ERROR_PIPE_BUSY
    return error.errno == errno.EADDRINUSE


def _identities(station: Station) -> Iterator[str]:
    """Names the bench as a whole, and its contactor under any name. Two benches may share a gateway."""
    yield repr((station.name, sorted(map(port_identity, station.buses))))
    for instrument in station.instruments:
        for name, correction in instrument.channels.items():
            if correction.settings.quantity == "contactor":
                port = port_identity(station.bus_of["contactor"])
                yield repr((port, instrument.address, *instrument.location_of(name)))


def _clash(station: Station, others: Sequence[Station]) -> InputError | None:
    for other in others:
        if station.name == other.name:
            text = tr("Two stations are called {station}. Give each its own name.")
            return InputError(text.fill(station=station.name))
        for bus in station.buses:
            if port_identity(bus) in map(port_identity, other.buses):
                text = tr("The stations {other} and {station} both use the port {port}.")
                return InputError(text.fill(other=other.name, station=station.name, port=bus.port))
    return None
