"""The standards that a model can name. Their tables and rules are in `bench/grading/standards`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from bench.i18n import Message, tr_as


@dataclass(frozen=True)
class ProductStandardKind:
    """What a model's defaults take from its product standard."""

    number: str
    pumps: Message  # that it is for, in a word
    working_range: tuple[float, float]  # in shares of guarantee flow
    converts_by_speed: bool  # else it takes readings and guarantee as they stand


# Each key is the name of the standard's folder.
PRODUCT_STANDARDS = {
    "gbt2816": ProductStandardKind("GB/T 2816", tr_as("pumps", "well"), (0.8, 1.2), True),
    "gbt25409": ProductStandardKind("GB/T 25409", tr_as("pumps", "small"), (0.8, 1.2), False),
    "gbt24674": ProductStandardKind("GB/T 24674", tr_as("pumps", "sewage"), (0.7, 1.3), False),
}
USUAL_WORKING_RANGE = (0.7, 1.2)
# What `pump.decided_by` may hold. `bench.grading.judgement.STANDARDS` makes each of these checks.
DECIDING_CHECKS = ("acceptance", "gb19762", "gb32030", "motor")

if TYPE_CHECKING:
    ProductStandard = str
    DecidingCheck = str
    ResultCheck = str
else:
    ProductStandard = Literal[*PRODUCT_STANDARDS]
    DecidingCheck = Literal[*DECIDING_CHECKS]
    ResultCheck = Literal[*DECIDING_CHECKS, "routine"]
