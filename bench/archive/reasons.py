"""Why a test did not pass: the codes that its row keeps, and a short label for each.

The tables here only give shorter words. Any other check or criterion, such as a new standard's or a factory's
own, is labelled from the test's stored result.
"""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from bench.archive.schema import Document
from bench.i18n import Message, as_message, tr
from bench.model.checks import CHECKS
from bench.model.quantities import label_of

_CRITERIA = {
    **{name: label_of(name) for name in ("head", "flow", "current", "input_power", "power_factor")},
    "efficiency": tr("Efficiency"),
    "unit_efficiency": label_of("unit_efficiency"),
    "power": label_of("shaft_power"),
    "shaft_power": label_of("shaft_power"),
    "least_head": label_of("head"),
    "motor_efficiency": tr("Motor efficiency"),
    "motor_power_factor": tr("Motor power factor"),
    "temperature_rise": tr("Temperature rise"),
    **{name: check.label for name, check in CHECKS.items()},
}
_SIDES = {"-low": tr("{name} too low"), "-high": tr("{name} too high"), "": tr("{name} not in order")}
_REASONS = {
    "gb19762-low": tr("Under the GB 19762 minimum"),
    "gb32030-low": tr("Under the GB 32030 minimum"),
    "gb32030-below-minimum": tr("Flow or head outside GB 32030"),
    "outlier-decides": tr("An outlier decides"),
    "hot-resistance-impossible": tr("Hot resistance cannot be true"),
    "bench-fault": tr("Stopped, or a bench fault"),
    "calibration-overdue": tr("Calibration overdue"),
    "supply-out-of-band": tr("Supply out of its band"),
    "speed-out-of-range": tr("Speed out of range"),
    "no-load-lacking": tr("Loss data lacking"),
    "slip-too-large": tr("Slip too large to be true"),
    "pressure-stuck": tr("The pressure did not change"),
    "points-far-apart": tr("Points too far from guarantee flow"),
    "nothing-decides": tr("No deciding check applies"),
    "acceptance-undetermined": tr("Acceptance could not be judged"),
    "gb19762-undetermined": tr("GB 19762 could not be judged"),
    "gb32030-undetermined": tr("GB 32030 could not be judged"),
    "motor-undetermined": tr("The motor could not be judged"),
    "routine-undetermined": tr("A routine check was not made"),
}


def reasons_in(result: Mapping[str, Any]) -> dict[str, Message]:
    """Gives the code of each reason why a result is no pass, with a label in the result's own words.

    Of a failed pump they are the criteria that it missed, and on which side. A bench fault is not among them.
    """
    found = {}
    if result["verdict"] != "fail":
        titles = {check["reason"]["code"]: as_message(check["title"]) for check in result["checks"]}
        for code in (reason["code"] for reason in result["reasons"]):
            title = titles.get(code)
            found[code] = tr("{standard} could not be judged", standard=title) if title else Message(code)
    for check in result["checks"]:
        if check["deciding"] and check["status"] == "fail":
            missed = dict(_missed(check, each) for each in check["criteria"] if each["passed"] is False)
            title = as_message(check["title"])
            found |= missed or {check["reason"]["code"]: tr("{standard} is not met", standard=title)}
    return found


def reason_label(session: Session, test_id: str, code: str) -> Message:
    """Labels one of a test's reasons. The stored result is read only for a code that is not known here."""
    if known := _known_label(code):
        return known
    stored = session.scalar(select(Document.result).filter_by(test_id=test_id))
    with suppress(ValueError, KeyError, TypeError):  # damaged, or of a later release
        return reasons_in(json.loads(stored or ""))[code]
    return Message(code)


def _missed(check: Mapping[str, Any], criterion: Mapping[str, Any]) -> tuple[str, Message]:
    value, high, side = criterion["value"], criterion["high"], "-low"
    if isinstance(value, bool):
        side = ""
    elif value is not None and high is not None and value > high:
        side = "-high"
    code = re.sub(r"[_\s]", "-", criterion["name"]) + side
    if check["name"] == "routine" and criterion["name"] not in CHECKS and _known_label(code):
        code = f"own-{code}"  # a factory's check called "power" is not the shaft power
    return code, _SIDES[side].fill(name=as_message(criterion["label"]))


@lru_cache
def _known_label(code: str) -> Message | None:
    name = re.sub("-(low|high)$", "", code)
    if label := _CRITERIA.get(name.replace("-", "_")):
        return _SIDES[code.removeprefix(name)].fill(name=label)
    return _REASONS.get(code)
