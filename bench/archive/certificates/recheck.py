"""Finds the issued certificates that today's calculation would judge otherwise."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError
from sqlalchemy import Select, func, select

from bench.archive.archive import Archive
from bench.archive.certificates.lookup import is_superseded
from bench.archive.schema import Document, IssuedCertificate, PumpTest
from bench.errors import ProductError
from bench.grading.evaluate import evaluate
from bench.i18n import Message, headed, tr
from bench.i18n.schema import CodedMessage
from bench.model.record import record_for_today
from bench.model.result import Result
from bench.model.versions import CALCULATION_VERSION

_AT_ONCE = 200  # results in memory
_UNREADABLE = tr("Its stored record cannot be read.", code="unreadable")
_IN_OUTCOME = ("acceptance", "motor", "routine", "gb19762", "gb32030")  # by the verdict, or by a grade


@dataclass(frozen=True)
class Outcome:
    """What a certificate says of its pump. Each energy standard has its grade, or else its status."""

    verdict: str
    gb19762: int | str | None = None
    gb32030: int | str | None = None

    @classmethod
    def of(cls, result: Mapping[str, Any]) -> "Outcome":
        """Reads it from a result document."""
        graded = {name: result[name] for name in ("gb19762", "gb32030") if result[name]}
        grades = {name: each["grade"] or each["status"] for name, each in graded.items()}
        return cls(result["verdict"], **grades)


@dataclass(frozen=True)
class Change:
    """A certificate that is judged otherwise today."""

    number: str
    serial: str
    model: str | None
    simulated: bool
    calculation_version: int | None
    issued: Outcome
    today: Outcome
    reasons: tuple[CodedMessage, ...]  # of today's outcome


def _in_force(*columns: Any) -> Select[Any]:
    return select(*columns).select_from(IssuedCertificate).where(~is_superseded())


def count_in_force(archive: Archive) -> int:
    """Counts the certificates that no correction has superseded."""
    with archive.read() as session:
        return int(session.scalar(_in_force(func.count())) or 0)


def recheck(archive: Archive) -> Iterator[Change | None]:
    """Gives an item for each certificate in force: None if today's calculation agrees. It changes nothing."""
    query = (
        _in_force(IssuedCertificate.id, IssuedCertificate.number, PumpTest, Document.result)
        .join(PumpTest, PumpTest.id == IssuedCertificate.test_id)
        .outerjoin(Document, Document.test_id == PumpTest.id)
        .order_by(IssuedCertificate.id)
        .limit(_AT_ONCE)
    )
    rows: list[Any] = []
    while True:
        with archive.read() as session:
            rows = list(session.execute(query.where(IssuedCertificate.id > rows[-1].id) if rows else query))
        if not rows:
            return
        for _, number, test, stored in rows:
            yield _change(number, test, stored)


def _change(number: str, test: PumpTest, stored: str | None) -> Change | None:
    issued, version = Outcome(test.verdict or "incomplete"), None
    others: list[Message] = []
    try:
        result = json.loads(stored or "")
        issued, version = Outcome.of(result), result["calculation_version"]
        if version == CALCULATION_VERSION:
            return None
        fresh = evaluate(record_for_today(result["record"]))
        others = list(_other_changes(result, fresh))
    except ProductError as error:
        today, reasons = Outcome("incomplete"), [error.text.with_code("refused")]
    except (ValidationError, ValueError, KeyError, TypeError):  # damaged, or of a later release
        today, reasons = Outcome("incomplete"), [_UNREADABLE]
    else:
        today = Outcome.of(fresh.model_dump(include={"verdict", "gb19762", "gb32030"}))
        reasons = list(fresh.reasons) if today.verdict != issued.verdict else []
        if today.gb19762 != issued.gb19762:
            reasons.append(fresh.gb19762.reason)
        if fresh.gb32030 and today.gb32030 != issued.gb32030:
            reasons.append(fresh.gb32030.reason)
    if today == issued and not others:
        return None
    each_once = tuple(dict.fromkeys([*reasons, *others]))
    return Change(number, test.serial, test.model, test.simulated, version, issued, today, each_once)


def _other_changes(result: Mapping[str, Any], fresh: Result) -> Iterator[Message]:
    """Names each other standard's check that the certificate shows, and that comes out otherwise today."""
    statuses = {check["name"]: check["status"] for check in result["checks"]}
    for check in fresh.checks:
        if check.name not in _IN_OUTCOME and statuses.get(check.name, check.status) != check.status:
            yield headed(check.title, check.reason).with_code(check.reason.code)
