"""`pumpbench read`: live values, as a table or as lines of JSON."""

import json
import math
import os
import sys
import threading
from contextlib import nullcontext, suppress
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bench.cli.options import DataOption, JsonOption, LangOption, data_folder
from bench.cli.terminal import Exit, language, out, tell
from bench.errors import InputError
from bench.i18n import Message, headed, tr, tr_as

if TYPE_CHECKING:
    from rich.table import Table

    from bench.acquisition.polling import Poller
    from bench.acquisition.reading import Reading
    from bench.settings.station import Station

commands = typer.Typer()

StationOption = Annotated[
    Path | None,
    typer.Option("--station", metavar="FILE", help="The station file. Default: the data folder's."),
]
SIMULATED = tr("SIMULATED DATA")
_HEADINGS: tuple[tuple[Message, Literal["left", "right"]], ...] = (
    (tr("Instrument"), "left"),
    (tr_as("measured", "Quantity"), "left"),
    (tr_as("live", "Value"), "right"),
    (tr("Unit"), "left"),
    (tr("Quality"), "left"),
    (tr("Age (s)"), "right"),
    (tr("Errors"), "right"),
)
_REFRESH_S = 0.2


def station_path(station: Path | None, data: Path | None) -> Path:
    """Gives the station file that was named, or else the data folder's."""
    path = station or data_folder(data) / "station.toml"
    if station is None and not path.exists():
        text = tr("{path}: there is no station file yet. Run `pumpbench init`, or give --station FILE.")
        raise InputError(text.fill(path=path))
    return path


@commands.command("read")
def read(
    station: StationOption = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="N", help="How long. Default: until Ctrl+C.")
    ] = None,
    as_json: JsonOption = False,
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Poll the instruments and show their readings."""
    if seconds is not None and not seconds > 0:
        raise InputError(tr("--seconds must be more than 0"))
    from rich.live import Live

    from bench.acquisition.polling import Poller
    from bench.settings.station import load_station

    loaded = load_station(station_path(station, data))
    printer = _JsonLines(loaded.simulated)
    poller = Poller(loaded, printer.print if as_json else None)
    told: set[tuple[str, str | None]] = set()
    live = Live(console=out, auto_refresh=False, transient=True) if out.is_terminal and not as_json else None
    with poller, live or nullcontext(), suppress(KeyboardInterrupt):
        end_s = monotonic() + (seconds or math.inf)
        while (left_s := end_s - monotonic()) > 0 and not printer.closed.wait(min(left_s, _REFRESH_S)):
            _tell_problems(poller, told)
            if live:
                live.update(_table(loaded, poller), refresh=True)
    _tell_problems(poller, told)
    if not as_json:
        out.print(_table(loaded, poller))
    if all(health.port_down and not health.good for health in poller.health().values()):
        raise typer.Exit(Exit.INCOMPLETE)


class _JsonLines:
    def __init__(self, simulated: bool) -> None:
        self._mark = {"simulated": True} if simulated else {}
        self._lock = threading.Lock()
        self.closed = threading.Event()

    def print(self, readings: "list[Reading]") -> None:
        lines = "".join(json.dumps(reading.as_json() | self._mark) + "\n" for reading in readings)
        with self._lock:
            try:
                sys.stdout.write(lines)
                sys.stdout.flush()
            except OSError:  # the reader has seen enough; Python would complain again on the way out
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                self.closed.set()


def _tell_problems(poller: "Poller", told: set[tuple[str, str | None]]) -> None:
    for name, health in poller.health().items():
        if health.problem and (name, health.quality) not in told:
            told.add((name, health.quality))
            tell(headed(name, health.problem), "yellow")


def _table(station: "Station", poller: "Poller") -> "Table":
    from rich.box import SIMPLE_HEAD
    from rich.table import Table

    from bench.acquisition.reading import QUALITY_WORDS

    lang, latest, health = language(), poller.latest(), poller.health()
    title = SIMULATED.say(lang) if station.simulated else None
    table = Table(box=SIMPLE_HEAD, collapse_padding=True, pad_edge=False, title=title)
    for heading, side in _HEADINGS:
        table.add_column(heading.say(lang), justify=side, overflow="fold")
    for instrument in station.instruments:
        errors = str(sum(health[instrument.name].errors.values()))
        for quantity in instrument.frozen.quantities:
            if (reading := latest.get(quantity)) is None:
                table.add_row(instrument.name, quantity, "—")
                continue
            value = "—" if reading.value is None else f"{reading.value:.6g}"
            state = QUALITY_WORDS[reading.quality].say(lang), f"{reading.age_s:.1f}", errors
            style = None if reading.good else "red"
            table.add_row(instrument.name, quantity, value, reading.unit, *state, style=style)
    return table
