"""What one daemon runs: its benches, and the archive, recorder, renderer and catalogue that they share."""

import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from bench.acquisition.recorder import Recorder
from bench.archive.archive import Archive
from bench.archive.certificates.issuing import approve, approve_if_routine, draft_pdf
from bench.archive.certificates.lookup import certificate_path
from bench.printing import Renderer
from bench.procedures.bench import Bench
from bench.procedures.safety.opener import Opener
from bench.procedures.simulation import Simulation
from bench.saving import save
from bench.settings.catalogue import Model, catalogue_path, load_catalogue

_DRAFTS_KEPT = 20


@dataclass
class Daemon:
    """The benches of one data folder, and what they share."""

    archive: Archive
    renderer: Renderer
    approver: str | None = None  # who approves every test as it ends; else the factory's settings decide
    benches: dict[str, Bench] = field(default_factory=dict)
    simulations: dict[str, Simulation] = field(default_factory=dict)  # by the name of the bench
    _catalogue: tuple[object, dict[str, Model]] = (None, {})

    def catalogue(self) -> dict[str, Model]:
        """Gives the models, read again if their file has changed. A running test keeps its own."""
        path = catalogue_path(self.archive.station_folder())
        try:
            version: object = (path, path.stat().st_mtime_ns, path.stat().st_size)
        except OSError:
            version = object()
        if self._catalogue[0] != version:
            models = load_catalogue(path)
            for name in {simulation.model for simulation in self.simulations.values()} - models.keys():
                models[name] = load_catalogue(catalogue_path(None))[name]
            self._catalogue = (version, models)
        return self._catalogue[1]

    def halt(self) -> None:
        """Sends every running test to the safe state, without waiting."""
        for bench in self.benches.values():
            bench.halt()

    def certify(self, test_id: str) -> tuple[str | None, Path]:
        """Makes a finished test's PDF. Gives the certificate's number, or None for a draft, and the file."""
        archive, render = self.archive, self.renderer.render
        issued = approve(archive, test_id, self.approver, render) if self.approver else None
        if issued := issued or approve_if_routine(archive, test_id, render):
            return issued.number, certificate_path(archive, issued)
        path = archive.station_folder() / "drafts" / f"{test_id}.pdf"
        save(path, draft_pdf(archive, test_id, render))
        with suppress(OSError):  # a draft can be made again at any time
            drafts = sorted(path.parent.glob("*.pdf"), key=lambda file: file.stat().st_mtime)
            for old in drafts[:-_DRAFTS_KEPT]:
                old.unlink()
        return None, path


@contextmanager
def simulated_daemon(
    data: Path, speed_up: float = 1.0, hand_valves: Sequence[bool] = (False,)
) -> Iterator[Daemon]:
    """Runs a daemon with one simulated bench for each entry of `hand_valves`."""
    with ExitStack() as stack:
        simulations = {}
        for number, hand_valve in enumerate(hand_valves, 1):
            name = f"SIM-{number}" if len(hand_valves) > 1 else "SIM"
            simulation = Simulation(name, speed_up=speed_up, hand_valve=hand_valve)
            simulations[name] = stack.enter_context(simulation)
        openers = [stack.enter_context(Opener(simulation.station())) for simulation in simulations.values()]
        yield stack.enter_context(open_daemon(data, openers, simulations))


@contextmanager
def open_daemon(
    data: Path, openers: Sequence[Opener], simulations: Mapping[str, Simulation] | None = None
) -> Iterator[Daemon]:
    """Runs benches that are safe already. Leaving, by Ctrl-C or SIGTERM too, ends every test safely."""
    with ExitStack() as stack:
        renderer = stack.enter_context(Renderer())  # first, for it takes longest to warm
        archive = stack.enter_context(Archive.open(data))
        recorder = stack.enter_context(Recorder(archive))
        daemon = Daemon(archive, renderer, simulations=dict(simulations or {}))
        stopping = stack.enter_context(_signals_end_it(daemon))
        for opener in openers:
            name = opener.io.station.name
            handiwork = daemon.simulations[name].do_handiwork if name in daemon.simulations else None
            bench = Bench(opener, archive, recorder, daemon.catalogue, daemon.certify, handiwork)
            daemon.benches[name] = stack.enter_context(bench)
        try:
            yield daemon
        finally:
            stopping.set()
            daemon.halt()  # all at once, before any is waited for


@contextmanager
def _signals_end_it(daemon: Daemon) -> Iterator[threading.Event]:
    """Makes a signal unwind as Ctrl-C does. After that, no other may cut the safe state short."""
    stopping = threading.Event()

    def end(*_: object) -> None:
        daemon.halt()
        if not stopping.is_set():
            stopping.set()
            raise KeyboardInterrupt

    numbers = []
    if threading.current_thread() is threading.main_thread():
        numbers = [one for one in signal.Signals if one.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]
    # What `nohup` has set to be ignored stays so.
    before = {n: signal.signal(n, end) for n in numbers if signal.getsignal(n) != signal.SIG_IGN}
    try:
        yield stopping
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
