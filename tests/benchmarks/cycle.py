"""A routine test of a model seen before, at real speed with 10 s a point, on a line with 9600-baud timing.

A sped-up type test first leaves the model's no-load losses and valve openings in the archive. Two pumps are
then tested and the second is measured, so its valve starts where a pump left it. Answers come at once.

The physical minimum is the simulated valve's travel between the points, and for each point one time constant
of the water and 10 s. The last reading is the hot resistance. Polling is judged by the greatest age that the
flow reading reaches while the PDF is made, beside the same during the test.
"""

import tempfile
import time
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

from bench.archive.readings import load_readings
from bench.procedures.daemon import open_daemon, simulated_daemon
from bench.procedures.safety.opener import Opener
from bench.procedures.simulation import Simulation
from bench.procedures.snapshot import Job
from drivers.simulator.plant import LAG_S, TRAVEL_S
from tests.benchmarks._figure import Figure


def _flow_age_s(snapshot):
    return next((value.age_s for value in snapshot.live if value.quantity == "flow"), 0.0)


def _test_a_pump(daemon, simulation, serial):
    bench = daemon.benches["SIM"]
    openings_pct, ages_s = [simulation.plant.state().valve_pct], []
    began_s = time.monotonic()
    test_id = bench.start(Job(serial=serial, model=simulation.model))
    while (snapshot := bench.snapshot()).state == "running":
        simulation.operate(bench, snapshot)
        ages_s.append(_flow_age_s(snapshot))
        if sum(point.state == "taken" for point in snapshot.points) < len(openings_pct):
            opening_pct = simulation.plant.state().valve_pct
        else:
            openings_pct.append(opening_pct)
        time.sleep(0.005)
    verdict_s, verdict_at, printing_ages_s = time.monotonic(), datetime.now(UTC), [0.0]
    while (snapshot := bench.snapshot()).certificate == "making":
        printing_ages_s.append(_flow_age_s(snapshot))
        time.sleep(0.005)
    pdf_s = time.monotonic() - verdict_s
    assert (snapshot.result.verdict, snapshot.certificate) == ("pass", "ready"), snapshot

    hot_ohm = snapshot.result.record.load.resistance_ohm
    read_at = min(r.time for r in load_readings(daemon.archive, test_id) if r.value == hot_ohm)
    travel_s = sum(abs(b - a) for a, b in pairwise(openings_pct)) / 100 * TRAVEL_S
    least_s = travel_s + len(snapshot.result.points) * (LAG_S + 10)
    took_s = verdict_s - began_s
    baseline = f"{took_s:.1f} s against {least_s:.1f} s"
    return [
        Figure("Routine test, over its physical minimum", took_s / least_s, "×", 1.15, baseline=baseline),
        Figure("Verdict after the last reading", (verdict_at - read_at).total_seconds(), "s", 0.3),
        Figure("Signed PDF after the verdict", pdf_s, "s", 1.0),
        Figure(
            "Oldest flow reading while the PDF is made",
            max(printing_ages_s),
            "s",
            at_most=round(1.5 * max(ages_s), 2),
            baseline=f"{max(ages_s):.2f} s during the test",
        ),
    ]


def measure():
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder)
        (data / "factory.toml").write_text("approve_routine_passes = true\n", encoding="utf-8")
        with simulated_daemon(data, speed_up=30) as daemon:
            daemon.approver = "qa"  # only an approved type test lends its losses
            bench, simulation = daemon.benches["SIM"], daemon.simulations["SIM"]
            bench.start(Job(serial="TYPE-1", model=simulation.model, test_type="type"))
            simulation.finish(bench)
        with (
            Simulation(transport="rtu-over-tcp", baud=9600) as simulation,
            Opener(simulation.station()) as opener,
            open_daemon(data, [opener], {"SIM": simulation}) as daemon,
        ):
            _test_a_pump(daemon, simulation, "P-1")
            yield from _test_a_pump(daemon, simulation, "P-2")
