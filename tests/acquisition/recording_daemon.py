"""Records a test until it is killed, and prints what it has handed over or had acknowledged."""

import sys
import time
from itertools import count
from pathlib import Path

from bench.acquisition.recorder import Recorder
from bench.archive.archive import Archive
from bench.archive.records import add_point, start_test
from tests.archive.helpers import before_points, readings, record

if __name__ == "__main__":
    made = record()
    with Archive.open(Path(sys.argv[1])) as archive, Recorder(archive) as recorder:
        test_id = start_test(archive, before_points(made))
        recorder.begin("B1", test_id)
        print(test_id, flush=True)
        for step in count():
            recorder.record("B1", readings(10, 10 * step))
            handed_over_at = time.monotonic()
            add_point(archive, test_id, step, made.load.points[0], {"step": step})
            print(f"{step} {handed_over_at}\n", end="", flush=True)
            time.sleep(float(sys.argv[2]))
