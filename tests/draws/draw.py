"""From a seed to a verdict."""

import multiprocessing
import tempfile
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from random import Random

from tests.draws.hardware import Hardware, Shape
from tests.draws.mishaps import MISHAPS
from tests.draws.story import Story


@dataclass(frozen=True)
class Outcome:
    seed: int
    lines: list[str]  # the story
    checked: Counter  # how often each statement was put to the proof
    failure: str | None

    def __str__(self):
        return "\n".join([f"seed {self.seed}", *self.lines, self.failure or "all five statements held"])


def draw(seed):
    """The seed fixes the shape and the mishaps. How the threads interleave is up to the computer."""
    random, lines, began_s = Random(seed), [], time.monotonic()
    shape, mishaps = Shape.draw(random), random.choices(MISHAPS, k=random.choice((2, 3)))

    def tell(line):
        lines.append(f"{time.monotonic() - began_s:6.2f} s  {line}")

    tell(shape)
    with tempfile.TemporaryDirectory(prefix="pumpbench-draw-") as name:
        hardware = Hardware(shape, seed, Path(name))
        story, failure = Story(hardware, random, Path(name), tell), None
        try:
            story.boot()
            for mishap in mishaps:
                tell(mishap.__name__.upper())
                mishap(story)
            tell("THE END")
            story.conclude()
        except Exception:
            failure = traceback.format_exc()
        finally:
            story.end_daemon()
            hardware.close()
    tell("over")
    return Outcome(seed, lines, story.checked, failure)


def draw_all(seeds, at_once):
    """Most of a draw is waiting, so more can run at once than there are processors."""
    with ProcessPoolExecutor(at_once, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(draw, seeds)
