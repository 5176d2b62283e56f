"""`find`, `history`, `readings`, `overlay`, `statistics` and `batch`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bench.cli import options
from bench.cli.options import open_archive, system_user, telling_notices
from bench.cli.terminal import Exit, language, print_json, progress, say, tell
from bench.errors import require_suffix
from bench.i18n import tr

if TYPE_CHECKING:
    from rich.progress import Progress

    from bench.archive.archive import Archive
    from bench.files.export import Export

commands = typer.Typer()
SinceOption = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="From this day.")]
UntilOption = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Up to and including this day.")]
ExportOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write all to a .xlsx or .csv file.")]
HtmlOption = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Draw the charts in this file.")]
SimulatedOption = Annotated[bool, typer.Option("--simulated", help="Of simulated tests, not real ones.")]
_Whole = Annotated[str | None, typer.Option(help="The whole value.")]


@commands.command("find")
def find(
    text: Annotated[
        str | None,
        typer.Argument(help="Part of a serial number, model, order, customer or operator; or a certificate."),
    ] = None,
    serial: _Whole = None,
    model: _Whole = None,
    order: _Whole = None,
    operator: _Whole = None,
    verdict: Annotated[Literal["pass", "fail", "incomplete"] | None, typer.Option(help="Only these.")] = None,
    instrument: Annotated[str | None, typer.Option(help="An instrument's serial number or name.")] = None,
    since: SinceOption = None,
    until: UntilOption = None,
    limit: Annotated[int, typer.Option(min=1, max=1000, help="Tests on a page.")] = 50,
    after: Annotated[str | None, typer.Option(metavar="ID", help="The page after this test.")] = None,
    export: ExportOption = None,
    central: options.CentralOption = None,
    data: options.DataOption = None,
    as_json: options.JsonOption = False,
    lang: options.LangOption = None,
) -> None:
    """Search the archive, newest first, or export what is found."""
    from bench.archive.search import exports, filters, listing
    from bench.cli.display.archive import show_tests
    from bench.parsing.validation import validate

    given = {"text": text, "serial": serial, "model": model, "order": order, "operator": operator}
    given |= {"verdict": verdict, "instrument": instrument, "since": since, "until": until}
    wanted = validate(filters.Filter, given, "find")
    with open_archive(data, central) as archive:
        if export:
            _write(exports.export_tests(archive, wanted, language()), export, as_json)
            return
        page = listing.search(archive, wanted, after, limit)
        if as_json:
            print_json(page.model_dump(mode="json"))
            return
        show_tests(page.tests)
        if page.next:
            count, option = f"{listing.count_matches(archive, wanted):,}", f"--after {page.next}"
            tell(tr("{count} tests match. Next page: {option}", count=count, option=option))


@commands.command("history")
def history_of_pump(
    serial: Annotated[str, typer.Argument(help="A serial number, also one that was corrected.")],
    central: options.CentralOption = None,
    data: options.DataOption = None,
    as_json: options.JsonOption = False,
    lang: options.LangOption = None,
) -> None:
    """Show every test, point and certificate of one pump."""
    from bench.archive.search.history import pump_history
    from bench.cli.display.archive import show_history

    with open_archive(data, central) as archive:
        found = pump_history(archive, serial)
    if as_json:
        print_json([one.model_dump(mode="json") for one in found])
    else:
        show_history(found)


@commands.command("readings")
def readings(
    test: Annotated[str, typer.Argument(help="A test's id, or a serial number for its latest test.")],
    export: ExportOption = None,
    central: options.CentralOption = None,
    data: options.DataOption = None,
    as_json: options.JsonOption = False,
    lang: options.LangOption = None,
) -> None:
    """Print a test's raw readings, or export them."""
    from bench.archive.search import exports, history
    from bench.cli.display.archive import show_readings

    with open_archive(data, central) as archive:
        chosen = history.named_test(archive, test)
        if export:
            _write(exports.export_readings(archive, chosen, language()), export, as_json)
        elif as_json:
            for reading in history.raw_readings(archive, chosen):
                print_json(reading.model_dump(mode="json"), indent=None)
        else:
            show_readings(chosen, history.raw_readings(archive, chosen))


@commands.command("overlay")
def overlay_curves(
    tests: Annotated[list[str], typer.Argument(help="Test ids, or serial numbers for their latest tests.")],
    html: HtmlOption = None,
    central: options.CentralOption = None,
    data: options.DataOption = None,
    as_json: options.JsonOption = False,
    lang: options.LangOption = None,
) -> None:
    """Compare the curves of several pumps."""
    from bench.archive.search import history, overlay
    from bench.cli.display.archive import show_overlay, write_charts

    with open_archive(data, central) as archive:
        pumps = overlay.load_curves(archive, [history.named_test(archive, name).id for name in tests])
    if html:
        write_charts(html, [("", overlay.overlay_chart(pumps, language()))])
    if as_json:
        print_json([pump.model_dump(mode="json") for pump in pumps])
    else:
        show_overlay(pumps)


@commands.command("statistics")
def statistics(
    model: Annotated[str | None, typer.Argument(help="Without it, a line for each model.")] = None,
    since: SinceOption = None,
    until: UntilOption = None,
    simulated: SimulatedOption = False,
    html: HtmlOption = None,
    central: options.CentralOption = None,
    data: options.DataOption = None,
    as_json: options.JsonOption = False,
    lang: options.LangOption = None,
) -> None:
    """First-pass yield, failure reasons, drift and Cpk of each model."""
    from bench.archive.statistics import chart, of_model
    from bench.cli.display.archive import show_statistics, write_charts
    from bench.parsing.validation import validate

    given = {"model": model, "since": since, "until": until, "simulated": simulated}
    scope = validate(of_model.Scope, given, "statistics")
    with open_archive(data, central) as archive:
        models = of_model.statistics(archive, scope)
    if html and models:
        series = [(of.model, one) for of in models for one in of.characteristics]
        write_charts(html, [(name, chart.control_chart(one, simulated, language())) for name, one in series])
    if as_json:
        print_json([one.model_dump(mode="json") for one in models])
    else:
        show_statistics(models, scope)


@commands.command("batch")
def batch(
    order: Annotated[str, typer.Argument(help="The whole order number.")],
    file: Annotated[Path | None, typer.Argument(metavar="[FILE.zip]", help="Default: ORDER.zip.")] = None,
    approve_by: Annotated[
        str | None, typer.Option(metavar="NAME", help="First approve the order's passes that are drafts.")
    ] = None,
    central: options.CentralOption = None,
    data: options.DataOption = None,
    as_json: options.JsonOption = False,
    lang: options.LangOption = None,
) -> None:
    """Put the certificates of one order in a ZIP file. Exits 3 if a pump is left out."""
    from bench.archive.certificates.orders import batch_chunks, batch_name, pumps_of_order
    from bench.archive.push import catch_up
    from bench.cli.display.archive import show_batch
    from bench.saving import replacing

    if file:
        require_suffix(file, ".zip")
    with open_archive(data, central) as archive, telling_notices(archive), progress(counted=True) as bar:
        catch_up(archive)
        pumps = pumps_of_order(archive, order)
        path = file or Path(batch_name(order, pumps))
        with replacing(path) as packed:
            if approve_by is not None:
                _approve(archive, [pump.test.id for pump in pumps if pump.status == "draft"], approve_by, bar)
                pumps = pumps_of_order(archive, order)
            ready = sum(pump.status == "ready" for pump in pumps)
            task = bar.add_task(tr("Packing").say(language()), total=ready)
            chunks = batch_chunks(archive, order, pumps, system_user(), language(), lambda: bar.advance(task))
            packed.writelines(chunks)
    if as_json:
        print_json({"file": str(path), "pumps": [pump.model_dump(mode="json") for pump in pumps]})
    else:
        show_batch(pumps, path)
    raise typer.Exit(Exit.DONE if ready == len(pumps) else Exit.INCOMPLETE)


def _approve(archive: "Archive", test_ids: list[str], by: str, bar: "Progress") -> None:
    from bench.archive.certificates.issuing import approve
    from bench.printing import Renderer

    if test_ids:
        archive.station_folder()  # refuses the central archive before a renderer is started
        with Renderer() as renderer:
            for test_id in bar.track(test_ids, description=tr("Approving").say(language())):
                approve(archive, test_id, by, renderer.render)


def _write(export: "Export", path: Path, as_json: bool) -> None:
    from bench.files.export import format_of, write_export
    from bench.saving import replacing

    file_format = format_of(path)
    with replacing(path) as file, progress(counted=True) as bar:
        title = tr("Exporting").say(language())
        rows = bar.track(export.rows, export.count, description=title)
        write_export(replace(export, rows=rows), file_format, file)
    if as_json:
        print_json({"file": str(path), "rows": export.count})
    else:
        say(tr("Wrote {path}. Rows: {count:,}.", path=path, count=export.count))
