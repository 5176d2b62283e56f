"""Whether a certificate's numbers follow from its readings, by the calculation that made it."""

import math
from collections.abc import Iterator
from typing import Any, Literal

from pydantic import ValidationError

from bench.errors import ProductError
from bench.grading.evaluate import evaluate
from bench.i18n.message import Message, tr
from bench.model.record import Record
from bench.model.versions import CALCULATION_VERSION, VERSIONS

# Wording and advice may change from release to release without a new version of the calculation.
_WORDING = {"reason", "reasons", "title", "label", "warnings", "departures", "hints", "calculation_version"}


def recompute(
    record: object, result: dict[str, Any], version: int
) -> tuple[Literal["genuine", "altered", "unconfirmed"], Message]:
    """Evaluates the record again, and compares. A later release's result is compared with today's."""
    newer = version not in VERSIONS
    try:
        fresh = evaluate(Record.model_validate(record), CALCULATION_VERSION if newer else version)
        again = fresh.model_dump(mode="json") | {"record": record}
        difference = next(_differences(result, again, "result"), None)
    except ValidationError as error:
        newer = newer or all(one["type"] == "extra_forbidden" for one in error.errors())
        difference = "record"
    except ProductError:
        difference = "record"
    if difference is None:
        return "genuine", tr("Its numbers follow from its readings.", code="recomputed")
    if newer:
        return "unconfirmed", tr(
            "It was made by another release (calculation version {version}; here {own}), "
            "so {key} cannot be confirmed. That is no sign of tampering. Use that release.",
            version=version,
            own=CALCULATION_VERSION,
            key=difference,
            code="other-version",
        )
    words = tr("Its numbers do not follow from its readings: see {key}.", code="numbers-differ")
    return "altered", words.fill(key=difference)


def _differences(stated: object, fresh: object, place: str) -> Iterator[str]:
    """Names each key that differs. A later release may add keys, and another computer vary last digits."""
    if isinstance(stated, dict) and isinstance(fresh, dict):
        for key in stated:
            if key in fresh and key not in _WORDING:
                yield from _differences(stated[key], fresh[key], f"{place}.{key}")
    elif isinstance(stated, list) and isinstance(fresh, list) and len(stated) == len(fresh):
        for index, pair in enumerate(zip(stated, fresh, strict=True)):
            yield from _differences(*pair, f"{place}[{index}]")
    elif isinstance(stated, float) and isinstance(fresh, float):
        if not math.isclose(stated, fresh, rel_tol=1e-5, abs_tol=1e-6):
            yield place
    elif stated != fresh:
        yield place
