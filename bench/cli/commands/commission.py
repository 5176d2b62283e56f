"""Setting up a bench: `init` and `check`."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bench.cli.commands.read import SIMULATED, StationOption, station_path
from bench.cli.options import DataOption, LangOption, data_folder
from bench.cli.terminal import Exit, language, say
from bench.errors import InputError, ProductError, input_error
from bench.i18n import Message, headed, joined, tr
from bench.paths import shipped
from bench.user_text import printable

if TYPE_CHECKING:
    from bench.acquisition.commissioning import Finding

commands = typer.Typer()

_STARTERS = ("station.toml", "catalogue.toml", "factory.toml")
_LEVELS = {"ok": (tr("ok  "), None), "note": (tr("note"), "yellow"), "problem": (tr("FIX "), "red")}


@commands.command("init")
def init(
    folder: Annotated[Path | None, typer.Argument(help="Default: the data folder.")] = None,
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Write a station, a catalogue and factory settings to start from."""

    language(lang)
    target = folder or data_folder(data)
    for name in _STARTERS:
        shown = printable(target / name)
        try:
            target.mkdir(parents=True, exist_ok=True)
            written = _create(target / name, (shipped("config") / name).read_bytes())
        except OSError as error:
            raise input_error(shown, tr("cannot be written ({strerror})", strerror=error.strerror)) from None
        kept = tr("Kept {shown}, which was there", shown=shown)
        say(tr("Wrote {shown}", shown=shown) if written else kept)
    command = "pumpbench check" + (f' --data "{printable(target)}"' if folder or data else "")
    say(tr("Edit them, then run: {command}", command=command))


def _create(path: Path, content: bytes) -> bool:
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except OSError:
        path.unlink()  # half a file would be kept next time
        raise
    return True


@commands.command("check")
def check(
    station: StationOption = None,
    print_page: Annotated[bool, typer.Option("--print", help="Send the test page to the printer.")] = False,
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Check the files, every port and instrument, and printing."""
    from bench.acquisition.commissioning import Finding

    language(lang)
    folder = data_folder(data)
    parts: list[Callable[[], Iterator[Finding]]] = [
        lambda: _check_station(station_path(station, data)),
        lambda: _check_catalogue(folder),
        lambda: _check_folder(folder, station),
        lambda: _check_printing(folder, print_page),
    ]
    shown: dict[tuple[str, Message], Finding] = {}
    bad_input = False

    def show_once(finding: Finding) -> None:
        """Shows a finding unless it has been shown: several parts may meet one broken file."""
        key = finding.subject, finding.text.with_code("")
        if key not in shown:
            shown[key] = finding
            _show(finding)

    for part in parts:
        try:
            for finding in part():
                show_once(finding)
        except ProductError as error:
            bad_input |= isinstance(error, InputError)
            show_once(Finding("problem", "", error.text))
    if problems := sum(finding.level == "problem" for finding in shown.values()):
        say(tr("Things to fix: {problems}.", problems=problems), "bold red")
        raise typer.Exit(Exit.BAD_INPUT if bad_input else Exit.INCOMPLETE)
    say(tr("All is well. Compare each value with its instrument's own display."), "bold green")


def _show(finding: "Finding") -> None:
    (level, style), subject = _LEVELS[finding.level], finding.subject
    say(joined([level, headed(subject, finding.text) if subject else finding.text], "  "), style)


def _check_station(path: Path) -> "Iterator[Finding]":
    from datetime import datetime

    from bench.acquisition.commissioning import Finding, protection, readiness, try_instruments
    from bench.printing import require_printable_in
    from bench.settings.station import load_station

    station = load_station(path)
    yield Finding("ok", printable(path), tr("instruments: {count}", count=len(station.instruments)))
    if station.simulated:
        yield Finding("note", station.name, SIMULATED)
    yield from try_instruments(station)
    yield from readiness(station, datetime.now().astimezone().date())
    yield from protection(station)
    require_printable_in({"name": station.name, "instrument": station.frozen_instruments()}, path)


def _check_catalogue(folder: Path) -> "Iterator[Finding]":
    from bench.acquisition.commissioning import Finding
    from bench.printing import require_printable_in
    from bench.settings.catalogue import catalogue_path, load_catalogue, require_testable

    path = catalogue_path(folder)
    models = load_catalogue(path)
    yield Finding("ok", printable(path), tr("pump models: {count}", count=len(models)))
    if names := printable(", ".join(name for name, model in models.items() if model.motor is None)):
        text = tr("NOT guarded: the current of models that have no [motor]: {names}", names=names)
        yield Finding("note", printable(path), text)
    errors = []
    for name, model in models.items():
        try:
            require_testable(model, path)
            require_printable_in({name: model}, path)
        except InputError as error:
            errors.append(error)
    yield from (Finding("problem", "", error.text) for error in errors[:-1])
    if errors:
        raise errors[-1]  # for the exit status of a bad file


def _check_folder(folder: Path, station: Path | None) -> "Iterator[Finding]":
    """Checks the maker's name, the clock, the key and the audit trail."""
    from bench.acquisition.commissioning import Finding
    from bench.archive.readiness import folder_problems
    from bench.settings.station import load_station

    try:
        instruments = load_station(station_path(station, folder)).frozen_instruments()
    except InputError:  # it has been named already
        instruments = ()
    for problem in folder_problems(folder, instruments):
        yield Finding("note" if problem.code == "maker" else "problem", "", problem)


def _check_printing(folder: Path, print_page: bool) -> "Iterator[Finding]":
    """Prints a made-up pump under the factory's own name, logo and template."""
    from bench.acquisition.commissioning import Finding
    from bench.grading.evaluate import evaluate
    from bench.model.record import Record
    from bench.printing import Issue, Renderer, send_to_printer
    from bench.settings.factory import load_factory, require_files

    factory = load_factory(folder)
    require_files(factory, folder)
    points = ((30, 40, 5.2), (40, 37, 5.6), (50, 33, 5.9), (60, 27, 6.1), (70, 19, 6.2))
    record = Record.model_validate(
        {
            "serial": " ".join(dict.fromkeys(tr("TEST PAGE").as_json().values())),
            "simulated": True,
            "pump": {"kind": "single-suction", "flow_m3h": 50, "head_m": 33, "speed_rpm": 2900},
            "setup": {"water_temperature_c": 20},
            "load": {
                "points": [
                    {"flow_m3h": flow, "head_m": head, "shaft_power_kw": power, "speed_rpm": 2900}
                    for flow, head, power in points
                ]
            },
        }
    )
    with Renderer() as renderer:
        issue = Issue(None, False, None, factory=factory.letterhead())
        pdf = renderer.render(evaluate(record).model_dump(mode="json"), issue, factory.language)
    if print_page:
        send_to_printer(pdf, factory.printer)
        yield Finding("ok", "PDF", tr("a test page was sent to the printer"))
    else:
        yield Finding("ok", "PDF", tr("a test page was made; --print sends it to the printer"))
