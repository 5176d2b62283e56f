"""What the pages and the API serve, and how a route reaches it."""

import secrets
import socket
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from ipaddress import ip_address
from typing import Annotated, NamedTuple, Self

from fastapi import Depends, Request
from starlette.requests import HTTPConnection

from bench.archive.archive import Archive
from bench.archive.push import Pusher
from bench.i18n.schema import CodedMessage
from bench.printing import Renderer
from bench.procedures.bench import Bench
from bench.procedures.daemon import Daemon
from bench.procedures.simulation import Simulation
from bench.procedures.snapshot import Snapshot
from bench.settings.catalogue import Model, catalogue_path, load_catalogue


class Glance(NamedTuple):
    """The little of a snapshot that the strip shows."""

    name: str
    simulated: bool
    testing: bool
    serial: str | None
    pump_on: bool
    alarm: CodedMessage | None
    warnings: tuple[CodedMessage, ...]

    @classmethod
    def of(cls, now: Snapshot) -> Self:
        """Takes it from a snapshot."""
        testing = now.state == "running"
        serial = now.job.serial if testing and now.job else None
        return cls(now.bench, now.simulated, testing, serial, now.pump_on, now.alarm, now.warnings)

    @property
    def busy(self) -> bool:
        """Whether there may be anything to stop."""
        return self.testing or self.pump_on or self.alarm is not None


@dataclass
class Site:
    """One daemon's archive and benches, and who can reach it."""

    archive: Archive
    renderer: Renderer
    daemon: Daemon | None = None  # the central archive has none
    pusher: Pusher | None = None
    shared: bool = False  # other computers can reach it
    proxied: bool = False  # a proxy on this computer may name the client
    host_names: tuple[str, ...] = ()  # that it answers to, besides localhost and addresses
    setup_code: str | None = None  # asked of whoever makes the first user
    closing: threading.Event = field(default_factory=threading.Event)  # endless responses end on this

    @property
    def benches(self) -> dict[str, Bench]:
        return self.daemon.benches if self.daemon else {}

    def glances(self) -> list[Glance]:
        """Gives what the strip shows of each bench."""
        return [Glance.of(bench.snapshot()) for bench in self.benches.values()]

    def pumping(self) -> bool:
        """Tells whether any bench is busy."""
        return any(one.busy for one in self.glances())

    def simulation_of(self, bench: Bench) -> Simulation | None:
        """Gives a bench's simulation, or None for a real bench."""
        return self.daemon.simulations.get(bench.station.name) if self.daemon else None

    def open_to(self, host: str, names: Sequence[str]) -> None:
        """Sets the rules for the address that it listens on, and the names that it was told to answer to."""
        self.proxied = is_loopback(host) and bool(names)
        self.shared = bool(names) or not is_loopback(host)
        if self.shared:
            own = socket.gethostname()
            self.host_names = tuple(name.lower() for name in (host, own, f"{own}.local", *names) if name)
            self.setup_code = "-".join(secrets.token_hex(2) for _ in range(3))

    def catalogue(self) -> dict[str, Model]:
        """Gives the models by name, as the file has them now."""
        if self.daemon:
            return self.daemon.catalogue()
        return load_catalogue(catalogue_path(self.archive.folder))


def is_loopback(host: str) -> bool:
    """Tells whether a name or an address is this computer's alone."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


async def _site(request: Request) -> Site:
    """Gives a route its site. Being async, it takes no web thread."""
    return site_of(request)


def site_of(connection: HTTPConnection) -> Site:
    """Gives the site that a connection has reached."""
    site: Site = connection.app.state.site
    return site


TheSite = Annotated[Site, Depends(_site)]
