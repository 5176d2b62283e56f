"""The recorder's rate, memory, size on disk, and what a kill costs.

A child process hands over a million readings of 16 noisy channels as fast as they can be stored, and the
clock stops when the last is on disk. The baselines are plain sqlite3 with the same durability and one row a
reading: committed one by one, and in the recorder's batches. Memory is the child's resident size after a
fifth of the readings and at its highest. For the loss, a daemon that records 1,000 readings a second is
killed five times, and the oldest reading that did not survive gives the time lost.
"""

import multiprocessing
import random
import sqlite3
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import psutil

from bench.acquisition.reading import Reading
from bench.acquisition.recorder import Recorder
from bench.archive.archive import Archive
from bench.archive.readings import count_readings
from bench.archive.records import start_test
from tests.archive.helpers import before_points, record
from tests.benchmarks._figure import Figure

READINGS = 1_000_000
BATCH = 20_000


def polls(count):
    noise = random.Random(0)
    for _ in range(count // 16):
        now, monotonic_s = datetime.now(UTC), time.monotonic()
        yield [
            Reading(now, monotonic_s, f"meter {n // 4}", f"quantity_{n}", noise.gauss(380, 1), "V", "good")
            for n in range(16)
        ]


def record_a_million(folder):
    resident_mb = []
    with Archive.open(folder) as archive, Recorder(archive) as recorder:
        test_id = start_test(archive, before_points(record()))
        recorder.begin("B1", test_id)
        start = time.perf_counter()
        for _ in range(READINGS // BATCH):
            for poll in polls(BATCH):
                recorder.record("B1", poll)
            resident_mb.append(psutil.Process().memory_info().rss / 1e6)
            recorder.flush()
        rate = READINGS / (time.perf_counter() - start)
        assert count_readings(archive, test_id) == READINGS
    return rate, resident_mb, (folder / "pumpbench.db").stat().st_size / READINGS


def plain_sqlite(path, count, batch):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            "CREATE TABLE readings (test, time, instrument, quantity, value, unit, quality);"
            "CREATE INDEX by_test ON readings (test)"
        )
        start = time.perf_counter()
        for done, r in enumerate((reading for poll in polls(count) for reading in poll), 1):
            row = (1, r.time.timestamp(), r.instrument, r.quantity, r.value, r.unit, r.quality)
            database.execute("INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?, ?)", row)
            if done % batch == 0:
                database.commit()
        rate = count / (time.perf_counter() - start)
    return rate, path.stat().st_size / count


def seconds_lost(folder, after_s):
    command = [sys.executable, "-m", "tests.acquisition.recording_daemon", folder, "0.01"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="ascii") as daemon:
        test_id = daemon.stdout.readline().strip()
        time.sleep(after_s)
        daemon.kill()
        killed_at = time.monotonic()
        handed_over_at = [float(line.split()[1]) for line in daemon.stdout if line.endswith("\n")]
    with Archive.open(folder) as archive:
        lost = handed_over_at[count_readings(archive, test_id) // 10 :]
    return killed_at - lost[0] if lost else 0.0


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
            rate, resident_mb, size = child.submit(record_a_million, folder / "million").result()
        singly, _ = plain_sqlite(folder / "singly.db", 1600, 1)
        batched, plain_size = plain_sqlite(folder / "batched.db", 10 * BATCH, BATCH)
        baseline = f"plain sqlite3: {singly:,.0f} one by one, {batched:,.0f} in batches"
        yield Figure("Readings stored", rate, "/s", at_least=20_000, baseline=baseline)
        yield Figure("Disk a reading", size, "bytes", baseline=f"one row each: {plain_size:.0f}")
        early_mb = max(resident_mb[: len(resident_mb) // 5])
        baseline = f"after 200,000: {early_mb:.0f} MB"
        yield Figure("Memory over a million readings", max(resident_mb), "MB", at_most=200, baseline=baseline)
        yield Figure("Its growth after the first fifth", max(resident_mb) - early_mb, "MB", at_most=10)
        losses = [seconds_lost(folder / f"killed-{n}", 1.5 + 0.09 * n) for n in range(5)]
        baseline = f"best of five: {min(losses):.2f} s"
        yield Figure("Readings lost to a kill, at worst", max(losses), "s", at_most=1, baseline=baseline)
