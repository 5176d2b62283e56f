"""The routine checks that a model may list."""

from typing import Literal, Self

from pydantic import model_validator

from bench.errors import InputError
from bench.i18n.message import tr
from bench.model.fields import (
    Frozen,
    NonNegative,
)

RoutineName = Literal[
    "insulation",  # MΩ
    "withstand",  # V held for a minute; 0 if the insulation broke down
    "resistance",  # Ω, mean between two terminals, cold
    "resistance_unbalance",  # %, from `winding.resistance_ohm`
    "current_unbalance",  # %, from the no-load line currents
    "locked_rotor",  # A
    "direction",  # this and the rest are yes or no
    "earthing",
    "marks",
]
YES_OR_NO: tuple[RoutineName, ...] = ("direction", "earthing", "marks")


class RoutineLimit(Frozen):
    """Declared before measuring, so that a check that was never made cannot pass."""

    name: RoutineName
    min: NonNegative | None = None
    max: NonNegative | None = None

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        if self.name not in YES_OR_NO and self.min is None and self.max is None:
            raise InputError(tr("the check {name} needs a min or a max", name=self.name))
        return self
