import random
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import timedelta

import pytest
from sqlalchemy import event, text

from bench.acquisition.recorder import Recorder
from bench.archive import database
from bench.archive.archive import Archive
from bench.archive.audit.inspection import inspect_archive
from bench.archive.backup.making import back_up
from bench.archive.certificates.issuing import approve
from bench.archive.readings import count_readings, load_readings
from bench.archive.records import (
    add_point,
    finish_test,
    get_test,
    point_attempts,
    start_test,
    unfinished_tests,
)
from bench.errors import BenchError
from bench.grading.evaluate import evaluate
from tests.archive.helpers import before_points, name_maker, readings, record, render, run_test
from tests.waiting import until


@pytest.fixture
def archive(tmp_path):
    with Archive.open(tmp_path) as opened:
        yield opened


@pytest.fixture
def recorder(archive):
    with Recorder(archive) as running:
        yield running


def begin(archive, recorder, bench="B1"):
    test_id = start_test(archive, before_points(record(bench=bench)))
    recorder.begin(bench, test_id)
    return test_id


def failure(recorder):
    try:
        recorder.check()
    except BenchError as error:
        return str(error)


@contextmanager
def daemon(folder, pause_s=0.0):
    command = [sys.executable, "-m", "tests.acquisition.recording_daemon", folder, str(pause_s)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="ascii") as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def test_each_bench_keeps_its_own_readings_in_order(archive, recorder):
    def poll(bench):
        recorder.record(bench, readings(5, 90_000))
        test_id = begin(archive, recorder, bench)
        for first in range(0, 12_000, 8):
            recorder.record(bench, readings(8, first))
        recorder.end(bench)
        recorder.record(bench, readings(5, 90_000))
        return test_id

    with ThreadPoolExecutor(3) as pool:
        for test_id in pool.map(poll, ["B1", "B2", "B3"]):
            assert list(load_readings(archive, test_id)) == readings(12_000)
            assert count_readings(archive, test_id) == 12_000


def test_a_clock_change_loses_and_reorders_nothing(archive, recorder):
    test_id = begin(archive, recorder)
    jumps = (0, -400, 9000, 0)
    taken = [
        one._replace(time=one.time + timedelta(days=d)) for one, d in zip(readings(4), jumps, strict=True)
    ]
    taken[2] = taken[2]._replace(value=None, quality="timeout")
    for reading in taken:
        recorder.record("B1", [reading])
        recorder.flush()
    assert list(load_readings(archive, test_id)) == taken


def test_readings_between_tests_are_not_stored(archive, recorder):
    test_id = run_test(archive)
    recorder.record("B1", readings(10))
    recorder.flush()
    with archive.read() as session:
        assert session.scalar(text("SELECT count(*) FROM idle_readings")) == 0
    assert count_readings(archive, test_id) == 50


def test_a_bare_motors_test_keeps_no_readings_but_notices_a_locked_database(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_S", 0.2)
    with Archive.open(tmp_path) as archive, Recorder(archive) as recorder:
        recorder.begin("B1", None)
        with closing(sqlite3.connect(tmp_path / "pumpbench.db", isolation_level=None)) as other:
            other.execute("BEGIN EXCLUSIVE")
            recorder.record("B1", readings(5))
            assert "locked by another program" in until(lambda: failure(recorder))
        until(lambda: not failure(recorder))
        with archive.read() as session:
            assert session.scalar(text("SELECT count(*) FROM readings")) == 0


def test_readings_after_the_finish_do_not_break_its_seal(archive, recorder):
    test_id = begin(archive, recorder)
    finish_test(archive, test_id, evaluate(record()))
    recorder.record("B1", readings(5))
    recorder.end("B1")
    assert (count_readings(archive, test_id), inspect_archive(archive).problems) == (0, ())


@pytest.mark.parametrize("seed", range(2))
def test_a_kill_loses_no_acknowledged_point_and_only_the_last_readings(tmp_path, seed):
    with daemon(tmp_path) as (process, test_id), Archive.open(tmp_path) as onlooker:
        with ThreadPoolExecutor(1) as pool:
            output = pool.submit(process.stdout.read)
            try:
                stored = until(lambda: count_readings(onlooker, test_id))  # though nobody flushed
                onlooker.close()  # so that the next to open must recover the log
                time.sleep(random.Random(seed).uniform(0, 0.5))
            finally:
                process.kill()
        acknowledged = output.result().count("\n")

    with Archive.open(tmp_path) as archive:
        positions = [attempt.position for attempt in point_attempts(archive, test_id)]
        assert positions in (list(range(acknowledged)), list(range(acknowledged + 1)))
        (left,) = unfinished_tests(archive)
        assert (left.state, left.progress) == ("interrupted", {"step": positions[-1]})
        kept = list(load_readings(archive, test_id))
        assert len(kept) >= stored
        assert kept == readings(len(kept))
        assert inspect_archive(archive).problems == ()
        with archive.read() as session:
            assert session.scalar(text("PRAGMA integrity_check")) == "ok"


def test_a_second_daemon_is_refused_while_other_commands_work_beside_the_first(tmp_path):
    name_maker(tmp_path)
    with Archive.open(tmp_path) as archive:
        finished = run_test(archive)
    with daemon(tmp_path, pause_s=0.05) as (process, running), Archive.open(tmp_path) as archive:
        with pytest.raises(BenchError, match="Another pumpbench is running"), Recorder(archive):
            pass
        assert approve(archive, finished, "qa", render).status == "approved"
        assert back_up(archive, tmp_path / "backups", "qa").is_file()
        assert inspect_archive(archive).problems == ()
        assert (get_test(archive, running).state, process.poll()) == ("running", None)
        process.kill()
        process.wait()
        with Recorder(archive):
            assert get_test(archive, running).state == "interrupted"


def test_a_full_database_stops_the_test_and_loses_nothing_once_there_is_room(archive, recorder):
    test_id = begin(archive, recorder)
    pages = [1]  # SQLite takes a limit below the present size for that size
    event.listen(archive.engine, "checkout", lambda c, *_: c.execute(f"PRAGMA max_page_count = {pages[0]}"))
    recorder.record("B1", readings(20_000))
    assert f"The disk that holds {archive.folder} is full" in until(lambda: failure(recorder))
    with pytest.raises(BenchError, match="is full"):
        for position in range(999):
            add_point(archive, test_id, position, record().load.points[0])
    recorder.record("B1", readings(10, 20_000))

    pages[0] = 10**6
    recorder.end("B1")
    assert list(load_readings(archive, test_id)) == readings(20_010)


def test_a_locked_database_stops_the_test_and_loses_nothing_once_it_is_free(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_S", 0.2)
    monkeypatch.setattr("bench.acquisition.recorder.MAX_WAITING", 100)
    with Archive.open(tmp_path) as archive, Recorder(archive) as recorder:
        test_id = begin(archive, recorder)
        with closing(sqlite3.connect(tmp_path / "pumpbench.db", isolation_level=None)) as other:
            other.execute("BEGIN EXCLUSIVE")
            recorder.record("B1", readings(60))
            assert "locked by another program" in until(lambda: failure(recorder))
            recorder.record("idle bench", readings(30))  # it has no test, so it takes no room
            recorder.record("B1", readings(40, 60))
            assert get_test(archive, test_id).state == "running"
        until(lambda: not failure(recorder))
        assert list(load_readings(archive, test_id)) == readings(100)


def test_readings_beyond_the_limit_stop_the_test_instead_of_filling_memory(archive, recorder, monkeypatch):
    monkeypatch.setattr("bench.acquisition.recorder.MAX_WAITING", 100)
    begin(archive, recorder)
    recorder.record("B1", readings(101))
    with pytest.raises(BenchError, match="some were lost"):
        recorder.end("B1")
    assert failure(recorder) is None
