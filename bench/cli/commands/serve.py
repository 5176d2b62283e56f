"""`pumpbench serve`: the daemon and its pages."""

import signal
import socket
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bench.cli.console import Console
from bench.cli.options import CentralOption, DataOption, LangOption, data_folder, simulated_data_folder
from bench.errors import BenchError, InputError
from bench.i18n import Message, headed, tr

if TYPE_CHECKING:
    from bench.procedures.safety.opener import Opener
    from bench.web.site import Site

commands = typer.Typer()
_NO_BENCH = tr("No bench: there is no station.toml. `pumpbench init` writes one; --simulate needs none.")
_SPEED_UP = 3  # of the simulated benches: slow enough to follow, and a pump takes half a minute


@commands.command("serve")
def serve(
    station: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Once for each bench. Default: station.toml in the data folder."),
    ] = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Two simulated benches, to try it on.")
    ] = False,
    central: CentralOption = None,
    data: DataOption = None,
    host: Annotated[str, typer.Option(metavar="H", help="0.0.0.0 lets other computers in.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes a free one.")] = 8000,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A further host name to answer to.")
    ] = None,
    lang: LangOption = None,
) -> None:
    """Run the benches, their pages and the JSON API."""
    if sum(map(bool, (station, simulate, central))) > 1:
        raise InputError(tr("Give only one of --station, --simulate and --central."))
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # until the benches take the signals over
    with Console() as console:
        with suppress(KeyboardInterrupt), ExitStack() as stack:
            from bench.procedures.safety.start_up import made_safe

            # Before anything else can fail or block: a crash may have left a pump running.
            paths = [] if simulate or central else station or _default_station(data)
            openers = stack.enter_context(made_safe(paths))

            from bench.grading.evaluate import load_libraries
            from bench.web.server import listen, serving
            from reports.pdf.fonts import require_glyphs

            listener = stack.enter_context(listen(host, port))
            site = _central(stack, central) if central else _benches(stack, data, openers, simulate)
            site.open_to(host, allow_host or ())
            require_glyphs("pumpbench")  # reads the font now, not at the first Start
            load_libraries()  # an import during a test would keep a Stop waiting
            server = stack.enter_context(serving(site, listener))
            if site.daemon:
                stack.callback(site.daemon.halt)  # before the web server is waited for
            told: set[Message] = set()
            _tell_problems(console, site, told)
            _announce(console, site, host, listener.getsockname()[1])
            while server.is_alive():
                time.sleep(0.2)  # on Windows, Ctrl-C would not cut a join short
                _tell_problems(console, site, told)
            raise BenchError(tr("The web server stopped."))
        console.tell(tr("Stopped."))


def _default_station(data: Path | None) -> list[Path]:
    path = data_folder(data) / "station.toml"
    with suppress(OSError):  # reading it will say what is wrong
        if not path.exists():
            return []
    return [path]


def _central(stack: ExitStack, url: str) -> "Site":
    from bench.archive.archive import Archive
    from bench.printing import Renderer
    from bench.web.site import Site

    return Site(stack.enter_context(Archive.open_central(url)), stack.enter_context(Renderer()))


def _benches(stack: ExitStack, data: Path | None, openers: "list[Opener]", simulate: bool) -> "Site":
    from bench.archive.push import Pusher
    from bench.procedures.daemon import open_daemon, simulated_daemon
    from bench.web.site import Site

    if simulate:
        daemon = stack.enter_context(simulated_daemon(simulated_data_folder(data), _SPEED_UP, (False, True)))
    else:
        daemon = stack.enter_context(open_daemon(data_folder(data), openers))
    pusher = stack.enter_context(Pusher(daemon.archive))
    return Site(daemon.archive, daemon.renderer, daemon, pusher)


def _tell_problems(console: Console, site: "Site", told: set[Message]) -> None:
    """Prints each problem once, so that a loose plug does not fill the log."""
    for name, bench in site.benches.items():
        of_files = [warning for warning in bench.snapshot().warnings if warning.code != "interlock"]
        for problem in (*bench.poller.port_problems(), *of_files):
            if (line := headed(name, problem)) not in told:
                told.add(line)
                console.tell(line, "yellow")


def _announce(console: Console, site: "Site", host: str, port: int) -> None:
    from bench.archive.readiness import start_notices
    from bench.archive.users import list_users

    say, tell = console.say, console.tell
    for notice in start_notices(site.archive) if site.daemon else ():
        tell(notice, "yellow")
    name = f"[{host}]" if ":" in host else host
    if host in ("0.0.0.0", "::", ""):
        name = socket.gethostname()
    url, place = f"http://{name}:{port}", site.archive.place
    say(tr("Open {url} in a browser. Ctrl-C stops.", url=url), "bold")
    tell(tr("Archive: {place}", place=place))
    if site.daemon and not site.benches:
        tell(_NO_BENCH, "yellow")
    if not list_users(site.archive):
        say(tr("First run: the page asks you to make the administrator."))
        if code := site.setup_code:
            say(tr("Setup code: {number}", number=code), "bold")
