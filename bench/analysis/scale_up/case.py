"""One model and its prototype, as the scale-up methods see them."""

from collections.abc import Callable
from dataclasses import dataclass, field

from bench.analysis.scale_up.component import Duty
from bench.analysis.scale_up.formulas import Ratios
from bench.analysis.scale_up.inputs import LABELS, Prototype
from bench.analysis.scale_up.result import Component, Similarity
from bench.i18n.message import Message, tr


class Unavailable(Exception):
    """Why a method is left out."""

    def __init__(self, reason: Message, needs: tuple[str, ...] = ()) -> None:
        self.reason, self.needs = reason, needs


@dataclass(frozen=True)
class ModelTest:
    """At rated speed."""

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
    efficiency: float  # the model's best
    ratios: Ratios
    inputs: Prototype
    model_test: ModelTest | None = None
    asked: set[str] = field(default_factory=set)  # the inputs that were looked at

    @property
    def test(self) -> ModelTest:
        if self.model_test is None:
            raise Unavailable(tr("needs a model test, not one point", code="needs-test"))
        return self.model_test

    def optional(self, key: str) -> float | None:
        self.asked.add(key)
        value: float | None = getattr(self.inputs, key)
        return value

    def need(self, *keys: str) -> list[float]:
        if missing := tuple(key for key in keys if self.optional(key) is None):
            names = [_named(key) for key in missing]
            en, zh = ", ".join(name.en for name in names), "、".join(name.zh for name in names)
            raise Unavailable(Message(f"needs {en}", f"缺少{zh}", "needs-input"), missing)
        return [getattr(self.inputs, key) for key in keys]


def _named(key: str) -> Message:
    label = LABELS[key]
    return Message(f"{key} ({label.en.partition(',')[0]})", f"{label.zh.partition('，')[0]}（{key}）")
