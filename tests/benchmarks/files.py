"""Reading tables: growth with size, and the refusal of hostile files.

Growth: a table of 2,000 points and 40 columns against one of 250, as CSV and as xlsx. Time is the best of
five and memory is Python's peak. Linear growth is a ratio of 8, and the target allows a quarter more.
Refusal: each file of tests/files/hostile.py is read by a fresh process, which reports the reading's
time and the peak resident memory of itself or its child. The baseline is the same for a clean table.
"""

import json
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from pathlib import Path

from tests.benchmarks._figure import Figure
from tests.files import hostile
from tests.files.samples import HEADERS, NO_LOAD, ROWS, TEST, load, text, xlsx

_READER = """
import json, pathlib, re, resource, sys, time
from bench.errors import InputError
from bench.files.loading import load_test
start, refused = time.perf_counter(), False
try:
    load_test(pathlib.Path(sys.argv[1]), {})
except InputError:
    refused = True
seconds = time.perf_counter() - start
own_kb = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
child_kb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(json.dumps([refused, seconds, max(own_kb, child_kb) / 1024]))
"""


def _cost(save, count):
    extra = range(33)
    rows = [
        [row[0] + number / 1000, *row[1:], *extra] for number in range(count) for row in [ROWS[number % 6]]
    ]
    table = save([[*HEADERS, *(f"channel {number}" for number in extra)], *rows])
    seconds = min(timeit.repeat(lambda: load(table), number=1, repeat=5))
    tracemalloc.start()
    load(table)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / hostile.MB


def _read_alone(test, table):
    with tempfile.TemporaryDirectory() as folder:
        for name, data in {"test.toml": test, "load.csv": table, "no_load.csv": NO_LOAD}.items():
            Path(folder, name).write_bytes(data)
        return json.loads(subprocess.check_output([sys.executable, "-c", _READER, Path(folder, "test.toml")]))


def measure():
    for name, save in (("CSV", text), ("xlsx", xlsx)):
        small, large = _cost(save, 250), _cost(save, 2000)
        for index, (what, unit) in enumerate((("time", "s"), ("memory", "MB"))):
            beside = f"{large[index]:.3g} {unit} for 2,000 points, {small[index]:.3g} {unit} for 250"
            yield Figure(
                f"{name}: {what} for 8 times the points",
                large[index] / small[index],
                "×",
                10,
                baseline=beside,
            )

    _, clean_s, clean_mb = _read_alone(TEST.encode(), text([HEADERS, *ROWS]).encode())
    runs = {kind: _read_alone(TEST.encode(), make()) for kind, make in hostile.TABLES.items()}
    runs |= {f"TOML, {kind}": _read_alone(make(), b"") for kind, make in hostile.TOML.items()}
    yield Figure(
        "Hostile files that were not refused", sum(not run[0] for run in runs.values()), "", at_most=0
    )
    slowest, largest = (max(runs, key=lambda kind: runs[kind][index]) for index in (1, 2))
    yield Figure(
        f"Slowest refusal ({slowest})", runs[slowest][1], "s", 1, baseline=f"a clean table: {clean_s:.2f} s"
    )
    yield Figure(
        f"Most memory in a refusal ({largest})",
        runs[largest][2],
        "MB",
        256,
        baseline=f"a clean table: {clean_mb:.0f} MB",
    )
