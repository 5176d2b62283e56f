"""`pumpbench demo`: one simulated pump, from instruments to certificate."""

import time
from datetime import datetime
from typing import TYPE_CHECKING

import typer

from bench.cli.options import DataOption, LangOption, simulated_data_folder
from bench.cli.terminal import EXIT_OF_VERDICT, Exit, language, say, tell
from bench.errors import BenchError
from bench.i18n import Message, tr

if TYPE_CHECKING:
    from bench.procedures.snapshot import PointState, Snapshot

commands = typer.Typer()
_SPEED_UP = 30  # so each point is watched for about 0.3 s, which its certificate lists as a departure


@commands.command("demo")
def demo(data: DataOption = None, lang: LangOption = None) -> None:
    """Test one simulated pump over Modbus, and write its certificate."""
    tell(tr("Starting a simulated bench on this computer…"))
    from bench.cli.display.result import show_verdict
    from bench.procedures.daemon import simulated_daemon
    from bench.procedures.snapshot import Job

    folder = simulated_data_folder(data)
    try:
        with simulated_daemon(folder, _SPEED_UP) as daemon:
            daemon.approver = "demo"
            [bench], [simulation] = daemon.benches.values(), daemon.simulations.values()
            serial = f"DEMO-{datetime.now().astimezone():%Y%m%d-%H%M%S}"
            tell(tr("Type test of a {model}, {serial}", model=simulation.model, serial=serial))
            bench.start(Job(serial=serial, model=simulation.model, test_type="type", operator="demo"))
            shown: set[tuple[str, int]] = set()
            snapshot = simulation.finish(bench, lambda now: _show_new_points(now, shown))
            _show_new_points(snapshot, shown)
            if snapshot.result:
                show_verdict(snapshot.result.model_dump(mode="json"), language())
            while (snapshot := bench.snapshot()).certificate == "making":
                time.sleep(0.05)
    except KeyboardInterrupt:
        tell(tr("The demo was interrupted."))
        raise typer.Exit(Exit.INCOMPLETE) from None
    if problem := snapshot.certificate_error or snapshot.fault:
        raise BenchError(problem)
    say(tr("Certificate: {certificate_path}", certificate_path=snapshot.certificate_path), "bold")
    raise typer.Exit(EXIT_OF_VERDICT[snapshot.result.verdict if snapshot.result else "incomplete"])


def _show_new_points(snapshot: "Snapshot", shown: set[tuple[str, int]]) -> None:
    """Prints a line for each no-load and load point that is taken, and not yet `shown`."""
    for point in snapshot.points:
        place = point.table, point.index
        if point.state == "taken" and point.table in ("no_load", "load") and place not in shown:
            shown.add(place)
            tell(_line(point, sum(table == point.table for table, _ in shown)), "dim")


def _line(point: "PointState", number: int) -> Message:
    values = f"{point.voltage_v:6.1f} V {point.current_a:6.2f} A {point.input_power_kw:7.3f} kW"
    if point.table == "no_load":
        return tr("  No-load {number:2}  {values}", number=number, values=values)
    if point.flow_m3h is not None:
        values += f" {point.flow_m3h:6.1f} m³/h {point.head_m:6.2f} m"
    return tr("  Load    {number:2}  {values}", number=number, values=values)
