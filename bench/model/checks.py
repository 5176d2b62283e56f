"""The routine checks. Each is one row, which the prompt, the Excel form and the grading all read."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from bench.errors import InputError
from bench.i18n import Message, tr, tr_as
from bench.model.fields import Frozen, Label, NonNegative
from bench.model.quantities import label_of
from bench.user_text import did_you_mean, quoted

# When a bench makes a check, gentlest first. A derived one follows from other readings, and is never asked.
Stage = Literal["at-rest", "withstand", "locked-rotor", "running", "derived"]


@dataclass(frozen=True)
class CheckKind:
    """What a routine check is, whatever limits a model gives it."""

    label: Message
    unit: str | None  # None for one that is answered yes or no
    stage: Stage = "at-rest"
    question: Message | None = None  # what the prompt says, if not the label
    forbids_start: bool = False  # a pump that fails it is never energised

    @property
    def yes_or_no(self) -> bool:
        return self.unit is None


CHECKS = {
    "insulation": CheckKind(label_of("insulation"), "MΩ", forbids_start=True),
    "withstand": CheckKind(
        label_of("withstand"),
        "V",
        "withstand",
        question=tr("Withstand voltage held (0 if it broke down)"),
        forbids_start=True,
    ),
    "resistance": CheckKind(tr("Cold resistance"), "Ω", "derived"),
    "resistance_unbalance": CheckKind(tr_as("check", "Resistance unbalance"), "%", "derived"),
    "current_unbalance": CheckKind(tr_as("check", "Current unbalance"), "%", "derived"),
    "locked_rotor": CheckKind(tr("Locked-rotor current"), "A", "locked-rotor"),
    "direction": CheckKind(
        tr("Direction of rotation"), None, "running", question=tr("Is the direction of rotation right?")
    ),
    "earthing": CheckKind(tr("Earthing"), None, question=tr("Is the earthing sound?"), forbids_start=True),
    "marks": CheckKind(tr("Marking"), None, question=tr("Are the nameplate and marks right?")),
}

if TYPE_CHECKING:
    CheckName = str
else:
    CheckName = Literal[*CHECKS] | Label  # the shipped names stand in the published schemas


class OwnLabel(Frozen):
    """What a factory calls its own check. Where one language is given, it serves for both."""

    en: Label | None = None
    zh: Label | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: object) -> object:
        return {"en": given, "zh": given} if isinstance(given, str) else given


class RoutineLimit(Frozen):
    """A check that a model lists. It is declared before measuring, so one that was never made cannot pass.

    A name that is not in `CHECKS` is the factory's own check, made at rest. With no limits it is yes or no.
    """

    name: CheckName
    min: NonNegative | None = None
    max: NonNegative | None = None
    label: OwnLabel | None = None
    unit: Annotated[Label, Field(max_length=20)] | None = None

    @property
    def kind(self) -> CheckKind:
        """The check's row in `CHECKS`, or one that is made from the factory's own label and unit."""
        if self.name in CHECKS:
            return CHECKS[self.name]
        own = self.label or OwnLabel()
        label = Message(own.en or own.zh or self.name, own.zh)
        return CheckKind(label, (self.unit or "") if self._has_limits else None)

    @property
    def _has_limits(self) -> bool:
        return self.min is not None or self.max is not None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        name = self.name
        if name in CHECKS and (self.label or self.unit):
            raise InputError(tr("the check {name} has a label and a unit already", name=name))
        # A slip in "insulation" must not become a check that lets a bad motor start.
        if name not in CHECKS and not self.label and (hint := did_you_mean(name, CHECKS)).en:
            cause = tr("no check is called {name}{hint} One of your own needs a label.")
            raise InputError(cause.fill(name=quoted(name), hint=hint))
        if not self._has_limits and (self.unit or not self.kind.yes_or_no):
            raise InputError(tr("the check {name} needs a min or a max", name=name))
        return self
