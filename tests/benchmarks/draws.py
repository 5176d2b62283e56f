"""A thousand random stories, each held against the five statements of docs/reference/safety.md."""

import os
import sys
import time
from collections import Counter

from tests.benchmarks._figure import Figure
from tests.draws.draw import draw_all

DRAWS = 1000


def measure():
    began_s, checked, failed = time.monotonic(), Counter(), 0
    for outcome in draw_all(range(DRAWS), at_once=3 * (os.cpu_count() or 1)):
        checked += outcome.checked
        if outcome.failure:
            failed += 1
            print(outcome, end="\n\n", file=sys.stderr, flush=True)
    took = f"{(time.monotonic() - began_s) / 60:.0f} min in all"
    yield Figure(
        f"Of {DRAWS} random draws, those that break a statement", failed, "", at_most=0, baseline=took
    )
    for statement in range(1, 6):
        yield Figure(f"Checks of statement {statement}", checked[statement], "", at_least=DRAWS / 10)
