"""What `pumpbench check` looks at: the station, the catalogue, the data folder and printing."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from bench.acquisition.commissioning import Finding, protection, readiness, try_instruments
from bench.archive.readiness import folder_problems
from bench.cli.commands.read import SIMULATED, station_path
from bench.errors import InputError, ProductError
from bench.grading.evaluate import evaluate
from bench.i18n import tr
from bench.model.record import Record
from bench.printing import Issue, Renderer, require_printable_in, send_to_printer
from bench.settings.catalogue import catalogue_path, load_catalogue, require_testable
from bench.settings.factory import load_factory, require_files
from bench.settings.station import load_station
from bench.user_text import printable

_TEST_PUMP = {"kind": "single-suction", "flow_m3h": 50, "head_m": 33, "speed_rpm": 2900}
_TEST_POINTS = [
    {"flow_m3h": flow, "head_m": head, "shaft_power_kw": power, "speed_rpm": 2900}
    for flow, head, power in ((30, 40, 5.2), (40, 37, 5.6), (50, 33, 5.9), (60, 27, 6.1), (70, 19, 6.2))
]


def findings(folder: Path, station: Path | None, print_page: bool) -> Iterator[Finding]:
    """Checks each part in turn. An error ends only the part that it is in."""
    parts = _of_station(folder, station), _of_catalogue(folder), _of_folder(folder, station)
    for part in (*parts, _of_printing(folder, print_page)):
        try:
            yield from part
        except ProductError as error:
            yield Finding("problem", "", error.text, bad_input=isinstance(error, InputError))


def _of_station(folder: Path, named: Path | None) -> Iterator[Finding]:
    path = station_path(named, folder)
    station = load_station(path)
    yield Finding("ok", printable(path), tr("instruments: {count}", count=len(station.instruments)))
    if station.simulated:
        yield Finding("note", station.name, SIMULATED)
    yield from try_instruments(station)
    yield from readiness(station, datetime.now().astimezone().date())
    yield from protection(station)
    require_printable_in({"name": station.name, "instrument": station.frozen_instruments()}, path)


def _of_catalogue(folder: Path) -> Iterator[Finding]:
    path = catalogue_path(folder)
    models = load_catalogue(path)
    yield Finding("ok", printable(path), tr("pump models: {count}", count=len(models)))
    if names := printable(", ".join(name for name, model in models.items() if model.motor is None)):
        text = tr("NOT guarded: the current of models that have no [motor]: {names}", names=names)
        yield Finding("note", printable(path), text)
    for name, model in models.items():
        try:
            require_testable(model, path)
            require_printable_in({name: model}, path)
        except InputError as error:
            yield Finding("problem", "", error.text, bad_input=True)


def _of_folder(folder: Path, station: Path | None) -> Iterator[Finding]:
    """Checks the maker's name, the clock, the key and the audit trail."""
    try:
        instruments = load_station(station_path(station, folder)).frozen_instruments()
    except InputError:  # it has been named already
        instruments = ()
    for problem in folder_problems(folder, instruments):
        yield Finding("note" if problem.code == "maker" else "problem", "", problem)


def _of_printing(folder: Path, print_page: bool) -> Iterator[Finding]:
    """Prints a made-up pump under the factory's own name, logo and template."""
    factory = load_factory(folder)
    require_files(factory, folder)
    serial = " ".join(dict.fromkeys(tr("TEST PAGE").as_json().values()))  # in every language
    readings = {"setup": {"water_temperature_c": 20}, "load": {"points": _TEST_POINTS}}
    record = Record.model_validate({"serial": serial, "simulated": True, "pump": _TEST_PUMP, **readings})
    with Renderer() as renderer:
        issue = Issue(None, False, None, factory=factory.letterhead())
        pdf = renderer.render(evaluate(record).model_dump(mode="json"), issue, factory.language)
    if print_page:
        send_to_printer(pdf, factory.printer)
        yield Finding("ok", "PDF", tr("a test page was sent to the printer"))
    else:
        yield Finding("ok", "PDF", tr("a test page was made; --print sends it to the printer"))
