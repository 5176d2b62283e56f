"""One model and its prototype, as the scale-up methods see them."""

from collections.abc import Callable
from dataclasses import dataclass, field

from bench.analysis.scale_up.component import Duty
from bench.analysis.scale_up.formulas import Ratios
from bench.analysis.scale_up.inputs import LABELS, Prototype
from bench.analysis.scale_up.result import Component, Similarity
from bench.i18n import COMMA, Message, enumerated, in_each_language, tr


class Unavailable(Exception):
    """Why a method is left out."""

    def __init__(self, reason: Message, needs: tuple[str, ...] = ()) -> None:
        self.reason, self.needs = reason, needs


@dataclass(frozen=True)
class ModelTest:
    """The model's test, at rated speed."""

    speed_rpm: float
    best: Duty
    similarity: Similarity
    curve: tuple[Duty, ...]  # this and the measured points, from half of the best flow
    duties: tuple[Duty, ...]
    distinct_flows: int  # among them


@dataclass(frozen=True)
class Estimate:
    """The prototype's efficiency as a fraction, at the best point and, if the method has one, on a curve."""

    best: float
    along: Callable[[Duty], float] | None = None
    model_installation: float | None = None  # the efficiency that an installation's is scaled from
    passage_resistance_s2_m5: float | None = None  # the prototype's, on the model's scale
    component: Component | None = None


@dataclass(frozen=True)
class Case:
    """What a method is given. It notes which inputs were asked for, so that the report lists only those."""

    efficiency: float  # the model's best
    ratios: Ratios
    inputs: Prototype
    model_test: ModelTest | None = None
    asked: set[str] = field(default_factory=set)  # the inputs that were looked at

    @property
    def test(self) -> ModelTest:
        """The model's test. A method that asks for it is left out where there is only one point."""
        if self.model_test is None:
            raise Unavailable(tr("needs a model test, not one point", code="needs-test"))
        return self.model_test

    def optional(self, key: str) -> float | None:
        """Gives an input, or None."""
        self.asked.add(key)
        value: float | None = getattr(self.inputs, key)
        return value

    def need(self, *keys: str) -> list[float]:
        """Gives some inputs, or leaves the method out for lack of them."""
        if missing := tuple(key for key in keys if self.optional(key) is None):
            names = enumerated(map(_named, missing))
            raise Unavailable(tr("needs {names}", names=names, code="needs-input"), missing)
        return [getattr(self.inputs, key) for key in keys]


def _named(key: str) -> Message:
    """Names an input by its key and its label, without the unit that follows the label's comma."""
    label = in_each_language(lambda language: LABELS[key].say(language).partition(COMMA.say(language))[0])
    return tr("{key} ({label})", key=key, label=label)
