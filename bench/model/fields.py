"""The kinds of value that every model, record and settings file is made of."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from bench.errors import InputError
from bench.i18n import tr

Number = Annotated[float, Field(strict=True, ge=-1e7, le=1e7)]
Positive = Annotated[float, Field(strict=True, ge=1e-6, le=1e7)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=1e7)]
# Under 1 % is a fraction typed where per cent was meant, and would pass any pump.
EfficiencyPct = Annotated[float, Field(strict=True, gt=1, lt=100)]
Label = Annotated[str, Field(min_length=1, max_length=120, pattern=r"^[^\x00-\x1f\x7f]*$")]


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise InputError(tr("the lower limit must come first"))
    return pair


Band = Annotated[tuple[Number, Number], AfterValidator(_rising)]


class Frozen(BaseModel):
    """A model in which unknown keys, NaN and later changes are all errors.

    Rules between keys raise `InputError`, which pydantic lets through with all its languages.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
