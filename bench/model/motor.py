"""What a maker declares about a motor: its nameplate."""

from typing import Annotated, Literal

from pydantic import Field

from bench.model.fields import EfficiencyPct, Frozen, NonNegative, Positive


class Motor(Frozen):
    """The nameplate, with what the loss analysis must know of the motor's build."""

    power_kw: Positive
    voltage_v: Positive
    current_a: Positive
    frequency_hz: Positive
    poles: Annotated[int, Field(strict=True, ge=2, le=96, multiple_of=2)]
    phases: Literal[1, 3] = 3
    drive: Annotated[bool, Field(strict=True)] = False  # the unit has its own, and power is read before it
    efficiency_pct: EfficiencyPct | None = None
    power_factor: Annotated[Positive, Field(le=1)] | None = None
    stray_pct: Annotated[NonNegative, Field(le=10)] | None = None  # unset: table 12, by `rotor`
    stray_rule: Literal["output", "current"] = "output"  # unset under a product standard: current
    rotor: Literal["aluminium-sleeve", "aluminium-rolling", "copper-bar"] = "aluminium-sleeve"
    conductor: Literal["copper", "aluminium"] = "copper"
    connection: Literal["star", "delta"] = "star"
    insulation: Literal["water-filled-well", "water-filled", "E", "B", "F", "H"] | None = None
    temperature_rise_limit_k: Positive | None = None
