"""Start-up and analysis.

Commands are timed whole, in turn with their baseline, and the medians of 9 runs compared. Analysis is the
median of 200 runs on a type test of 13 load and 9 no-load points, with every accuracy and scatter.
"""

import statistics
import subprocess
import sys
import time

from bench.grading.evaluate import evaluate
from tests.benchmarks._figure import Figure
from tests.records import INSTRUMENTS, well_type_test, with_points

BASELINE = [sys.executable, "-c", "import weasyprint, scipy.optimize, sqlalchemy.orm"]
ELECTRICAL = {"voltage": 0.1, "current": 0.01, "input_power": 0.004, "frequency": 0.002}


def seconds(job):
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def command_s(command):
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True))


def analysis_ms(record):
    return 1000 * statistics.median(seconds(lambda: evaluate(record)) for _ in range(200))


def measure():
    runs = [(command_s([sys.executable, "-m", "bench", "--help"]), command_s(BASELINE)) for _ in range(9)]
    help_s, baseline_s = map(statistics.median, zip(*runs, strict=True))
    yield Figure(
        f"`--help` ({help_s:.2f} s), in baselines",
        help_s / baseline_s,
        "×",
        at_most=0.5,
        baseline=f"importing weasyprint, scipy.optimize and sqlalchemy.orm: {baseline_s:.2f} s",
    )

    record = well_type_test(
        instruments=INSTRUMENTS, pump={"gb32030": {"family": "well", "type": "water-filled"}}
    )
    record = with_points(record, lambda _: {"scatter": ELECTRICAL}, "no_load")
    record = with_points(
        record, lambda _: {"scatter": ELECTRICAL | {"flow": 0.1, "outlet_pressure": 0.3, "speed": 0.4}}
    )
    yield Figure(
        "Analysis of a type test with uncertainty",
        analysis_ms(record),
        "ms",
        at_most=20,
        baseline=f"without uncertainty: {analysis_ms(well_type_test()):.1f} ms",
    )
