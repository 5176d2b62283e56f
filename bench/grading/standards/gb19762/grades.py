"""GB 19762: the energy grade of a centrifugal pump, in the 2025 edition, its draft, and that of 2007."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pydantic import ValidationError

from bench.analysis.similarity import one_impeller, specific_speed
from bench.errors import InputError
from bench.grading.criteria import apart, near, within
from bench.grading.standards.tables import tables
from bench.i18n import Message, headed, tr
from bench.model.choices import Edition
from bench.model.pump import Pump
from bench.model.result import Gb19762

_NAMES: dict[Edition, Message] = {
    "2025": Message("GB 19762-2025"),
    "draft": tr("GB 19762 (draft)"),
    "2007": Message("GB 19762-2007"),
}
_STANDING: dict[Edition, Message] = {
    "draft": tr(
        "Graded by a draft of GB 19762 that is not in force; its limits differ from those of GB 19762-2025.",
        code="gb19762-draft",
    ),
    "2007": tr("GB 19762-2007 is withdrawn; GB 19762-2025 replaced it.", code="gb19762-withdrawn"),
}
_MULTISTAGE = ("multistage", "light-vertical", "light-horizontal")


@dataclass(frozen=True)
class Duty:
    """The point that is graded, at rated speed."""

    flow_m3h: float
    head_m: float
    efficiency_pct: float
    uncertainty_pct: float | None = None


def title(pump: Pump) -> Message:
    """Names the check, with the edition that the model chose."""
    name = _NAMES[pump.edition]
    if pump.service == "petrochemical":
        return tr("Energy grade, {name}, petrochemical", name=name)
    return tr("Energy grade, {name}", name=name)


def ungraded(pump: Pump, why: Message, *, applies: bool = True) -> Gb19762:
    """Says why a test gives no grade. The guarantee point tells whether the standard would apply."""
    outside = _out_of_scope(pump, pump.flow_m3h, _specific_speed(pump, pump.flow_m3h, pump.head_m))
    if outside or not applies:
        return _not_applicable(pump, outside or why)
    name = _NAMES[pump.edition]
    reason = tr("{name} cannot be judged: {why}.", name=name, why=why, code="gb19762-undetermined")
    return Gb19762(status="undetermined", edition=pump.edition, service=pump.service, reason=reason)


def grade(pump: Pump, duty: Duty) -> Gb19762:
    """Grades one point by the edition and the service that the model chose."""
    ns = _specific_speed(pump, duty.flow_m3h, duty.head_m)
    if outside := _out_of_scope(pump, duty.flow_m3h, ns):
        return _not_applicable(pump, outside, ns)
    outcome = partial(
        Gb19762,
        edition=pump.edition,
        service=pump.service,
        specific_speed=ns,
        efficiency_pct=duty.efficiency_pct,
        warnings=tuple(_warnings(pump, ns)),
    )
    if pump.edition == "2007":
        first_pct, target_pct, saving_pct = _values_2007(pump, duty.flow_m3h, ns)
        return outcome(
            status="graded" if within(duty.efficiency_pct, target_pct) else "below-minimum",
            reason=_reason_2007(duty.efficiency_pct, target_pct, saving_pct),
            first_minimum_pct=first_pct,
            target_minimum_pct=target_pct,
            energy_saving_pct=saving_pct,
            marginal=near(duty.efficiency_pct, (target_pct, saving_pct), duty.uncertainty_pct),
        )
    thresholds = _petrochemical_pct if pump.service == "petrochemical" else _clean_water_pct
    first_pct, second_pct, third_pct = limits_pct = thresholds(pump, duty.flow_m3h, ns)
    reached = next((n for n, limit in enumerate(limits_pct, 1) if within(duty.efficiency_pct, limit)), None)
    return outcome(
        status="graded" if reached else "below-minimum",
        grade=reached,
        reason=_reason(_NAMES[pump.edition], duty.efficiency_pct, limits_pct, reached),
        thresholds_pct=(first_pct, second_pct, third_pct),
        marginal=near(duty.efficiency_pct, limits_pct, duty.uncertainty_pct),
    )


def _specific_speed(pump: Pump, flow_m3h: float, head_m: float) -> float:
    return specific_speed(*one_impeller(pump.kind, pump.stages, flow_m3h, head_m), pump.speed_rpm)


def _family(pump: Pump) -> str:
    return "multistage" if pump.kind in _MULTISTAGE else "single-stage"


def _clean_water_row(pump: Pump) -> dict[str, Any]:
    data = tables("gb19762")
    rows = data["clean_water"]["kinds"] | (data["draft"]["kinds"] if pump.edition == "draft" else {})
    return dict(rows[pump.kind])


def _out_of_scope(pump: Pump, flow_m3h: float, ns: float) -> Message | None:
    """Says why the standard does not cover this pump, if it does not."""
    data = tables("gb19762")
    if pump.kind in ("axial", "mixed-flow"):
        return tr("it does not cover axial or mixed-flow pumps")
    if pump.edition == "2007" and pump.service == "petrochemical":
        return tr("it covers clean-water pumps only")
    ns_range = None
    if pump.edition == "2007":
        table = data["base_2007"]
        low_m3h, high_m3h = table["flow_m3h"][0], table["flow_m3h"][-1]
        ns_range = table["penalty"][0][0], table["penalty"][-1][0]
    elif pump.service == "petrochemical":
        low_m3h, high_m3h = data["petrochemical"]["above_flow_m3h"], math.inf
        ns_range = data["petrochemical"]["specific_speed"]
        if flow_m3h <= low_m3h:
            return tr("its tables start above {low_m3h} m³/h", low_m3h=low_m3h)
    else:
        low_m3h, high_m3h = _clean_water_row(pump)["flow_m3h"]
    if not low_m3h <= flow_m3h <= high_m3h:
        span = f"{low_m3h}–{high_m3h} m³/h"
        return tr("{flow_m3h:.5g} m³/h is outside its range of {span}", flow_m3h=flow_m3h, span=span)
    if ns_range and not ns_range[0] <= ns <= ns_range[1]:
        span = f"{ns_range[0]}–{ns_range[1]}"
        return tr("a specific speed of {ns:.1f} is outside its range of {span}", ns=ns, span=span)
    return None


def clean_water_formula_pct(family: str, flow_m3h: float, ns: float, constant: float) -> float:
    """Gives a grade's efficiency for a clean-water pump, with a = ln ns and b = ln Q (GB 19762-2025).

    single-stage: η = −8.44a² − 0.48b² + 0.09ab + 84.63a + 8.50b − C
    multistage:   η = −6.93a² − 0.19b² − 0.40ab + 72.67a + 8.73b − C

    >>> round(clean_water_formula_pct("single-stage", 64.5, 144.84, 161.33), 2)  # grade 1 in its example A.1
    79.76
    """
    a, b = math.log(ns), math.log(flow_m3h)
    factors: list[float] = tables("gb19762")["clean_water"]["formula"][family]
    return sum(k * term for k, term in zip(factors, (a * a, b * b, a * b, a, b), strict=True)) - constant


def _clean_water_pct(pump: Pump, flow_m3h: float, ns: float) -> list[float]:
    """Gives the limits of grades 1, 2 and 3. C goes by the kind of pump and, for grade 1, by its flow."""
    row = _clean_water_row(pump)
    constants = [row["c1_above"], *row["c"][1:]] if flow_m3h > row.get("step_m3h", math.inf) else row["c"]
    scale = tables("gb19762")["draft"]["clean_water_factor"] if pump.edition == "draft" else 1
    return [scale * clean_water_formula_pct(_family(pump), flow_m3h, ns, constant) for constant in constants]


def _petrochemical_pct(pump: Pump, flow_m3h: float, ns: float) -> list[float]:
    """Gives the limits of grades 1, 2 and 3: a base efficiency, plus points by flow and specific speed."""
    data = tables("gb19762")
    table = data["petrochemical"]
    flow_m3h = min(flow_m3h, table["capped_flow_m3h"])
    if pump.edition == "draft":
        base_pct, added = _interpolated_pct(data["draft"]["base_pct"], flow_m3h, ns), data["draft"]["added"]
    else:
        base_pct, added = _polynomial_pct(pump, flow_m3h, ns), table["added"][_family(pump)]
    rows = added["large" if flow_m3h > table["step_m3h"] else "small"]
    return [float(base_pct + points) for points in rows[bisect_right(table["specific_speed_steps"], ns)]]


def _polynomial_pct(pump: Pump, flow_m3h: float, ns: float) -> float:
    """Gives the base as a polynomial in ln Q, less a polynomial in ns outside the best specific speeds."""
    table = tables("gb19762")["petrochemical"]
    low, high = table["no_penalty"]
    penalty = [0]
    if not low <= ns <= high:
        penalty = table["penalty_below" if ns < low else "penalty_above"]
    return float(np.polyval(table["base"][_family(pump)], math.log(flow_m3h)) - np.polyval(penalty, ns))


def _interpolated_pct(base_pct: list[float], flow_m3h: float, ns: float) -> float:
    table = tables("gb19762")["base_2007"]
    speeds, penalties = np.array(table["penalty"]).T
    return float(np.interp(flow_m3h, table["flow_m3h"], base_pct) - np.interp(ns, speeds, penalties))


def _values_2007(pump: Pump, flow_m3h: float, ns: float) -> tuple[float, float, float]:
    """Gives the first minimum, the target minimum and the energy-saving value."""
    data = tables("gb19762")
    table = data["base_2007"]
    kind = "multistage" if pump.kind in _MULTISTAGE else pump.kind.replace("inline", "single-suction")
    base_pct = _interpolated_pct(table[_family(pump)], flow_m3h, ns)
    column = 1 if flow_m3h > table["step_m3h"][kind] else 0
    return (
        base_pct + data["first_minimum_2007"]["added"][kind][column],
        base_pct + table["target_minimum"],
        base_pct + table["energy_saving"][column],
    )


def _not_applicable(pump: Pump, why: Message, ns: float | None = None) -> Gb19762:
    name = _NAMES[pump.edition]
    reason = tr("{name} does not apply: {why}.", name=name, why=why, code="gb19762-not-applicable")
    return Gb19762(
        status="not-applicable", edition=pump.edition, service=pump.service, reason=reason, specific_speed=ns
    )


def _reason(name: Message, efficiency_pct: float, limits_pct: list[float], reached: int | None) -> Message:
    value, limit = apart(efficiency_pct, limits_pct[(reached or 3) - 1])
    words = tr("Best efficiency is {value} %, under the {name} minimum of {limit} %.")
    if reached:
        words = tr("Best efficiency is {value} %: grade {reached} of {name}, which starts at {limit} %.")
    code = "gb19762-graded" if reached else "gb19762-below-minimum"
    return words.fill(value=value, reached=reached, name=name, limit=limit, code=code)


def _reason_2007(efficiency_pct: float, target_pct: float, saving_pct: float) -> Message:
    saving = within(efficiency_pct, saving_pct)
    value, limit = apart(efficiency_pct, saving_pct if saving else target_pct)
    what = tr("energy-saving value") if saving else tr("target minimum")
    if within(efficiency_pct, target_pct):
        words = tr(
            "Efficiency at the specified point is {value} %, which meets the GB 19762-2007 {what} of "
            "{limit} %.",
            code="gb19762-graded",
        )
    else:
        words = tr(
            "Efficiency at the specified point is {value} %, which is under the GB 19762-2007 {what} of "
            "{limit} %.",
            code="gb19762-below-minimum",
        )
    return words.fill(value=value, what=what, limit=limit)


def _warnings(pump: Pump, ns: float) -> Iterator[Message]:
    if pump.edition in _STANDING:
        yield _STANDING[pump.edition]
    low, high = tables("gb19762")["clean_water"]["usual_specific_speed"]
    if not low <= ns <= high:
        words = tr(
            "The GB 19762 formula may not hold at a specific speed of {ns:.0f}, outside {low}–{high}; "
            "check the number of stages."
        )
        yield words.fill(ns=ns, low=low, high=high, code="unusual-specific-speed")
    if pump.stages > 1 and pump.kind not in _MULTISTAGE:
        words = tr("A pump of {stages} stages was graded as {kind}, which is a single-stage kind.")
        yield words.fill(stages=pump.stages, kind=pump.kind, code="stages-and-kind")
    elif pump.stages == 1 and pump.kind in _MULTISTAGE and low <= ns <= high:
        yield tr(
            "A multistage pump was graded with one stage; the limits depend on the number, so check it.",
            code="stages-and-kind",
        )


_WANTED = {
    "flow_m3h": tr("flow must be a positive number of m³/h"),
    "head_m": tr("head must be a positive number of m"),
    "speed_rpm": tr("speed must be a positive number of r/min"),
    "efficiency_pct": tr("efficiency must be in per cent, between 1 and 100"),
    "stages": tr("stages must be a whole number from 1 to 500"),
}


def grade_point(**stated: Any) -> Gb19762:
    """Grades a point that somebody states, with no test behind it. The keys are those of a `Pump`."""
    try:
        pump = Pump(**stated)
    except ValidationError as error:
        first = error.errors()[0]
        key, given = str(first["loc"][0]), first["input"]
        wanted = _WANTED.get(key, headed(key, first["msg"]))
        raise InputError(tr("{wanted}, not {given!r}", wanted=wanted, given=given)) from None
    return grade(pump, Duty(stated["flow_m3h"], stated["head_m"], stated["efficiency_pct"]))
