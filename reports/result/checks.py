"""Each check with its criteria, and the energy grades."""

from bench.i18n import Message, as_message, with_commas
from reports.glossary import TERMS, unit_of
from reports.numbers import decimals_apart, decimals_for, fixed, significant, span, trimmed
from reports.rows import Check, Criterion, Field, fields
from reports.words import Document, Words

_CHECK_OUTCOMES = {"pass": "met", "fail": "missed"}  # only the verdict says "pass"
# Any other check, such as GB 32030's, may have conditions that only its reason gives.
_TOLD_BY_CRITERIA = ("acceptance", "gb19762", "motor", "routine")
_OLD_LIMITS = ("energy_saving_pct", "target_minimum_pct", "first_minimum_pct")


def checks(document: Document) -> tuple[Check, ...]:
    """Puts each check of the result into words, whether or not this module knows its name."""
    return tuple(
        Check(
            name=check["name"],
            title=as_message(check["title"]),
            status=check["status"],
            outcome=TERMS[_CHECK_OUTCOMES.get(check["status"], check["status"])],
            deciding=check["deciding"],
            marginal=check["marginal"],
            explanation=_explanation(check, document),
            criteria=tuple(criterion(one, typed=check["name"] == "routine") for one in check["criteria"]),
            details=_details(check["name"], document),
        )
        for check in document["checks"]
    )


def _explanation(check: Document, document: Document) -> Message | None:
    """Gives a check's reason, unless its criteria or the verdict's reasons say it already."""
    evident = check["status"] == "pass" and check["name"] in _TOLD_BY_CRITERIA
    return None if evident or check["reason"] in document["reasons"] else as_message(check["reason"])


def criterion(one: Document, typed: bool = False) -> Criterion:
    """Rounds a value and its limits alike, with more decimals until they differ as they truly do."""
    value, low, high = one["value"], one["low"], one["high"]
    number = None if isinstance(value, bool) else value
    usual = 2 if one["unit"] == "%" else decimals_for([number, low, high])
    decimals = decimals_apart(number, [low, high], usual)
    shown, least, most = (fixed(each, decimals) for each in (number, low, high))
    if typed:
        shown, least, most = map(trimmed, (shown, least, most))
    undecided = "not_measured" if value is None else "not_judged"
    return Criterion(
        label=as_message(one["label"]),
        value=TERMS["yes" if value else "no"] if isinstance(value, bool) else shown,
        limit=TERMS["yes"] if isinstance(value, bool) else span(least, most),
        unit=one["unit"],
        passed=one["passed"],
        outcome=TERMS[{True: "met", False: "missed", None: undecided}[one["passed"]]],
        marginal=one["marginal"],
    )


def energy_grades(document: Document) -> tuple[Field, ...]:
    """Gives the grades as they stand beside the verdict."""
    first, second = document["gb19762"], document["gb32030"]
    name = with_commas([TERMS[f"gb19762-{first['edition']}"], TERMS.get(first["service"])])
    decides = any(check["name"] == "gb19762" and check["deciding"] for check in document["checks"])
    # It names no submersible pump, so a pump may pass under its minimum.
    aside = TERMS["for_information"] if first["status"] == "below-minimum" and not decides else None
    return fields((name, _grade(first)), ("", aside), (TERMS["gb32030"], second and _grade(second)))


def _grade(graded: Document) -> Words:
    grade = TERMS["grade"].fill(number=graded["grade"]) if graded["grade"] else TERMS[graded["status"]]
    return with_commas([grade, TERMS["marginal"] if graded["marginal"] else None])


def grade_limits(graded: Document) -> list[tuple[Message, float]]:
    """Lists each efficiency that earns something, highest first."""
    grades = enumerate(graded["thresholds_pct"] or (), 1)
    named = [(TERMS["grade"].fill(number=number), limit) for number, limit in grades]
    named += [(TERMS[key], graded.get(key)) for key in _OLD_LIMITS]
    return [(name, limit) for name, limit in named if limit is not None]


def _grade_decimals(graded: Document) -> int:
    return decimals_apart(graded["efficiency_pct"], [limit for _, limit in grade_limits(graded)], 2)


def grade_fields(graded: Document) -> tuple[Field, ...]:
    """Gives the efficiencies that an energy grade is judged by."""
    decimals = _grade_decimals(graded)
    thresholds = " / ".join(fixed(limit, decimals) for limit in graded["thresholds_pct"] or ())
    others = [key for key in (*_OLD_LIMITS, "specified_efficiency_pct") if graded.get(key) is not None]
    return fields(
        (TERMS["thresholds"], thresholds and f"{thresholds} %"),
        *((TERMS[key], f"{fixed(graded[key], decimals)} %") for key in others),
    )


def _details(name: str, document: Document) -> tuple[Field, ...]:
    """Gives the figures that stand under a check's criteria."""
    graded, best = document["gb19762"], document["best_point"]
    point = best and (
        f"{significant(best['flow_m3h'])} m³/h, {significant(best['head_m'])} m, "
        f"{fixed(best['efficiency_pct'], _grade_decimals(graded))} %"
    )
    # GB 19762 grades the pump alone, so a whole unit's best point must not stand under it.
    of_unit, of_pump = (point, None) if document["method"] == "unit" else (None, point)
    if name == "acceptance":
        return _acceptance_fields(document) + fields((TERMS["best_unit_point"], of_unit))
    if name == "gb19762":
        speed = graded["specific_speed"]
        place = fields((TERMS["best_point"], of_pump), (TERMS["specific_speed"], speed and fixed(speed, 1)))
        return place + grade_fields(graded)
    if name == "gb32030" and document["gb32030"]:
        return grade_fields(document["gb32030"])
    return ()


def _acceptance_fields(document: Document) -> tuple[Field, ...]:
    """Says where the curve crosses the bar that no criterion shows, and what is read at the judged flow."""
    acceptance, pump = document["acceptance"], document["record"]["pump"]
    check = next(check for check in document["checks"] if check["name"] == "acceptance")
    judged = {one["name"] for one in check["criteria"]}
    if "flow" in judged:
        label, unit = TERMS["head_at_flow"], "m"
        value, limits = acceptance["head_at_guarantee_m"], acceptance["head_limits_m"]
    else:
        label, unit = TERMS["flow_at_head"], "m³/h"
        value, limits = acceptance["flow_at_guarantee_m3h"], acceptance["flow_limits_m3h"]
    decimals = decimals_apart(value, limits, decimals_for(limits))
    crossing, low, high = (fixed(each, decimals) for each in (value, *limits))
    criteria = {"read_at_flow_m3h": None, "power_kw": "power", "efficiency_pct": "efficiency"}
    unjudged = [key for key, name in criteria.items() if name not in judged and acceptance[key] is not None]
    flow_m3h, head_m = acceptance["guarantee_flow_m3h"], acceptance["guarantee_head_m"]
    centre = f"{significant(flow_m3h)} m³/h, {significant(head_m)} m"
    converted = document["method"] == "unit" and flow_m3h != pump["flow_m3h"]
    return fields(
        (TERMS["converted_guarantee"], centre if converted else None),
        (label, f"{crossing} {unit} ({span(low, high)})" if value and low != high else None),
        (TERMS["read_at"], ", ".join(f"{significant(acceptance[key])} {unit_of(key)}" for key in unjudged)),
    )
