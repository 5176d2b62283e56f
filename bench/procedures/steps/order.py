"""Every step, in the order that a test takes them."""

from bench.procedures.steps.checks import CHECKS_STEP
from bench.procedures.steps.load import LOAD_STEP
from bench.procedures.steps.no_load import NO_LOAD_STEP

STEPS = (
    CHECKS_STEP,
    NO_LOAD_STEP,
    LOAD_STEP,
)
TABLES = tuple(step.name for step in STEPS if step.columns)  # the steps that take points
