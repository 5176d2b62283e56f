"""`python -m tests.draws SEED` tells one story. `python -m tests.draws FIRST LAST` tells those that fail."""

import argparse
import os
import sys
from collections import Counter

from tests.draws.draw import draw_all


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("last", type=int, nargs="?")
    parser.add_argument("--at-once", type=int, default=3 * (os.cpu_count() or 1))
    given = parser.parse_args()
    seeds = range(given.first, (given.first if given.last is None else given.last) + 1)
    checked, failed = Counter(), []
    for outcome in draw_all(seeds, min(given.at_once, len(seeds))):
        checked += outcome.checked
        failed += [outcome.seed] if outcome.failure else []
        if outcome.failure or len(seeds) == 1:
            print(outcome, end="\n\n", flush=True)
    print(f"{len(seeds)} draws; failed: {failed or 'none'}; checks: {dict(sorted(checked.items()))}")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
