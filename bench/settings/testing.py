"""How tests are run: the station's `[bench]` and `[safety]`, and a catalogue model's `procedure`."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from bench.errors import InputError
from bench.i18n import tr
from bench.model.fields import Frozen, Label, NonNegative, Positive
from bench.model.record import Method
from bench.parsing.validation import validate
from bench.user_text import did_you_mean, quoted

Seconds = Annotated[Positive, Field(le=600)]


class BenchSettings(Frozen):
    """The station's `[bench]`: how points are taken."""

    steadiness_class: Literal[1, 2, 3] = 2
    observation_s: Seconds = 10.0  # under 10 s is a departure from the standard
    valve_travel_s: Seconds = 20.0  # of a motor valve, from shut to open


class SafetySettings(Frozen):
    """The station's `[safety]`: the guard's limits, and the safe state."""

    max_current_pct: Annotated[Positive, Field(ge=50, le=300)] = 130.0  # of the motor's rated current
    inrush_s: Annotated[Positive, Field(le=60)] = 3.0  # after a start, before the current limit applies
    max_pressure_kpa: Positive | None = None  # unset: three times the guarantee head
    shut_off_s: Seconds = 60.0  # the longest that a pump may run with next to no flow
    valve_pct: Annotated[NonNegative, Field(le=100)] = 100.0  # the safe position; 0 is shut
    off_current_a: Positive | None = None  # under this the motor is off; unset: 3 % of its rated current
    watchdog_s: Annotated[Positive, Field(ge=0.6, le=60)] = 3.0  # the delay that the watchdog relay is set to

    @property
    def beat_s(self) -> float:
        """The time between two changes of the heartbeat output."""
        return min(self.watchdog_s / 6, 1.0)

    @property
    def longest_beat_gap_s(self) -> float:
        """After a longer gap the watchdog relay may have dropped out, if it sees only rising edges."""
        return self.watchdog_s - 2 * self.beat_s


def _apart(flows: tuple[float, ...]) -> tuple[float, ...]:
    ordered = tuple(sorted(flows))
    if any(high - low < 0.04 - 1e-9 for low, high in pairwise(ordered)):
        raise InputError(tr("test flows must be at least 0.04 of guarantee flow apart"))
    return ordered


# Fractions of guarantee flow.
Flows = Annotated[
    tuple[Annotated[NonNegative, Field(le=3)], ...],
    Field(min_length=3, max_length=30),
    AfterValidator(_apart),
]


def _read_step_settings(tables: dict[str, Any]) -> dict[str, Any]:
    """Validates each step's table by the keys that the step declares."""
    if not tables:
        return tables
    from bench.procedures.steps.order import STEPS  # slow to load, and most models do without

    declared = {step.name: step.settings for step in STEPS if step.settings}
    if unknown := [name for name in tables if name not in declared]:
        name, hint = quoted(unknown[0]), did_you_mean(unknown[0], declared)
        raise InputError(tr("no step with settings is called {name}{hint}", name=name, hint=hint))
    return {name: validate(declared[name], table, name) for name, table in tables.items()}


class Procedure(Frozen):
    """How a model is tested. `steps` holds the settings of further steps, by their names."""

    method: Method | None = None  # unset: the best that the bench's readings allow
    # What a routine test may use in place of measuring: nothing, a test saved under the motor's serial
    # number, or that and failing it the model's type test.
    no_load: Literal["this-test", "motor", "type-test"] = "motor"
    # The serial number of the type test that lends its losses. Unset: the latest approved one.
    type_test: Label | None = None
    routine_flows: Flows = (0.8, 1.0, 1.2)
    type_flows: Flows | None = None  # unset: the standard's 13 points
    steps: Annotated[dict[str, Any], AfterValidator(_read_step_settings)] = Field(default_factory=dict)
