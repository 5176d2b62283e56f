"""What to search for, and the SQL that finds it quickly in SQLite and in PostgreSQL alike.

Neither ignores case in every script, so each letter that was typed stands for all of its spellings.
"""

import re
import unicodedata
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator
from sqlalchemy import ColumnElement, UnaryExpression, and_, false, func, or_, select, union_all
from sqlalchemy.orm import InstrumentedAttribute, Session
from sqlalchemy.sql.operators import custom_op

from bench.archive.audit.log import as_json
from bench.archive.schema import AuditEntry, InstrumentUse, IssuedCertificate, PumpTest
from bench.errors import InputError
from bench.i18n import tr
from bench.model.fields import Frozen, Label
from bench.model.result import Verdict

Day = Annotated[date, Field(ge=date(1900, 1, 1), le=date(2999, 12, 31))]
Condition = ColumnElement[bool]
_FEW_USES = 2000
_SCANNED = (PumpTest.serial, PumpTest.order_number, PumpTest.customer)
# A Chinese input method types these full-width forms for digits, letters and the hyphen.
_FULL_WIDTH = re.compile(r"[\uff10-\uff19\uff21-\uff3a\uff41-\uff5a\uff0d]")
_CASED_END = 0x1F000  # no later character has a case
_GREEK_ACCENTS = re.compile("(?<=[α-ω])[\u0300-\u036f]+")
_LETTER = re.compile("ss|.[\u0300-\u036f]*", re.DOTALL)


class Period(Frozen):
    """A span of days, by the date at the bench. Both ends are included."""

    model_config = ConfigDict(defer_build=False)  # FastAPI warns of a request's model that is built late

    since: Day | None = None
    until: Day | None = None

    @model_validator(mode="before")
    @classmethod
    def _blank_is_unset(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        tidy = {key: value.strip() if isinstance(value, str) else value for key, value in given.items()}
        return {key: value for key, value in tidy.items() if value not in ("", None)}

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.since and self.until and self.since > self.until:
            words = tr("the period ends ({until}) before it begins ({since})")
            raise InputError(words.fill(until=self.until, since=self.since))
        return self


class Filter(Period):
    """What to search for. Every key that is given must match, and all but `text` match whole values."""

    text: Label | None = Field(
        None,
        description="Part of a serial number, model, order, customer or operator, in any case; "
        "or a whole certificate number, motor number or corrected serial number.",
    )
    serial: Label | None = None
    model: Label | None = None
    order: Label | None = None
    operator: Label | None = None
    verdict: Verdict | None = None
    instrument: Label | None = Field(None, description="An instrument's serial number, or its name.")
    draft: bool = Field(False, description="Only finished tests that wait for approval.")


def unindexed(session: Session, column: InstrumentedAttribute[Any]) -> ColumnElement[Any]:
    """Keeps SQLite off a column's index. With no statistics, it might choose verdicts over serial numbers."""
    if session.get_bind().dialect.name != "sqlite":
        return column.expression
    return UnaryExpression(column.expression, operator=custom_op("+"), type_=column.type)


def distinct(session: Session, column: Any, limit: int | None = None) -> list[str]:
    """Lists a column's values by hopping along its index, where DISTINCT would read all of it."""
    hops = select(func.min(column).label("value")).cte(recursive=True)
    following = select(func.min(column)).where(column > hops.c.value).scalar_subquery()
    hops = hops.union_all(select(following).where(hops.c.value.is_not(None)))
    return list(session.scalars(select(hops.c.value).where(hops.c.value.is_not(None)).limit(limit)))


def conditions(session: Session, wanted: Filter) -> list[Condition]:
    """Turns a filter into conditions on `PumpTest`, of which only the most selective uses an index."""
    found: list[Condition] = []
    most_selective_first = (
        (PumpTest.serial, wanted.serial),
        (PumpTest.order_number, wanted.order),
        (PumpTest.verdict, None if wanted.verdict == "pass" else wanted.verdict),
        (PumpTest.model, wanted.model),
        (PumpTest.operator, wanted.operator),
        (PumpTest.verdict, "pass" if wanted.verdict == "pass" else None),
    )
    for column, value in most_selective_first:
        if value is not None:
            leads = not found and (not wanted.text or column.key in ("serial", "order_number"))
            found.append((column if leads else unindexed(session, column)) == value)
    if wanted.text:
        found.insert(0, _holding(session, wanted.text))
    found += during(session, wanted.since, wanted.until)
    if wanted.instrument:
        found += _made_with(session, wanted.instrument, wanted)
    if wanted.draft:
        issued = select(IssuedCertificate.test_id).where(IssuedCertificate.test_id == PumpTest.id)
        found += [~issued.exists(), unindexed(session, PumpTest.verdict).is_not(None)]
    return found


def during(session: Session, since: date | None, until: date | None) -> list[Condition]:
    """Limits tests to some days. The instants, wide enough for any time zone, let every index help."""
    found: list[Condition] = []
    day = unindexed(session, PumpTest.tested_on)
    if since:
        found += [PumpTest.tested_at >= datetime.combine(since - timedelta(1), time(), UTC), day >= since]
    if until:
        found += [PumpTest.tested_at < datetime.combine(until + timedelta(2), time(), UTC), day <= until]
    return found


def ids_once_called(session: Session, *serials: str) -> list[str]:
    """Gives the ids of corrected tests that bear one of these serial numbers, or once did."""

    def names_it(json_text: InstrumentedAttribute[str]) -> Condition:
        position = func.instr if session.get_bind().dialect.name == "sqlite" else func.strpos
        return or_(*(position(json_text, f'"serial":{as_json(serial)}') > 0 for serial in serials))

    corrected = select(IssuedCertificate.test_id).where(IssuedCertificate.replaces_id > "")
    as_tested = select(AuditEntry.hash).where(
        AuditEntry.subject == IssuedCertificate.test_id, names_it(AuditEntry.details)
    )
    query = corrected.where(
        IssuedCertificate.amendments.contains('"serial":'),
        or_(names_it(IssuedCertificate.amendments), as_tested.exists()),
    )
    return list(session.scalars(query))


def _holding(session: Session, typed: str) -> Condition:
    """Makes the condition for a filter's `text`."""
    narrow = _FULL_WIDTH.sub(lambda wide: chr(ord(wide[0]) - 0xFEE0), typed)
    spellings = {typed, narrow, narrow.upper()}
    by_number = select(IssuedCertificate.test_id).where(IssuedCertificate.number.in_(spellings))
    ids = [*session.scalars(by_number), *ids_once_called(session, *spellings)]
    # As serial numbers, which the index that is walked holds. Ids would cost a visit to every row.
    of_ids = select(PumpTest.serial).where(PumpTest.id.in_(ids))
    of_motors = select(PumpTest.serial).where(PumpTest.motor_serial.in_(spellings))
    serials = session.scalars(union_all(of_ids, of_motors).limit(500)).all()
    matches = [_like(session, text) for text in dict.fromkeys((typed, narrow))]
    for column in (PumpTest.model, PumpTest.operator):  # few values, so each is looked at once
        values = distinct(session, column)
        if named := [value for value in values if any(fold(part) in fold(value) for part in spellings)]:
            matches.append(unindexed(session, column).in_(named))
    if serials:
        matches.append(PumpTest.serial.in_(serials))
    return or_(*matches)


def _like(session: Session, text: str) -> Condition:
    """Finds text in any case. LIKE is quick but knows only ASCII's cases; the others take a regex."""
    letters = spellings_of_letters(text)
    plain = [len(cases) == 1 or "".join(cases).isascii() for cases in letters]
    pieces = (
        re.sub(r"([/%_])", r"/\1", cases[-1]) if like else "%"
        for cases, like in zip(letters, plain, strict=True)
    )
    pattern = re.sub("(?<!/)%%+", "%", f"%{''.join(pieces)}%")
    exact = "".join(f"(?:{'|'.join(map(re.escape, cases))})" for cases in letters)

    def holds(column: InstrumentedAttribute[Any]) -> Condition:
        if session.get_bind().dialect.name != "sqlite":
            lower = func.lower(column.collate("C"))  # the form that is indexed
            return lower.like(pattern, escape="/") if all(plain) else lower.regexp_match(exact)
        like = column.like(pattern, escape="/" if "/" in pattern else None)  # an escape slows it by a sixth
        if all(plain):
            return like
        # SQLite calls Python for a regular expression, so few rows may get that far.
        has_letter = or_(*(func.instr(column, case) > 0 for case in letters[plain.index(False)]))
        return and_(like, has_letter, column.regexp_match(exact))

    return or_(*map(holds, _SCANNED))


def _made_with(session: Session, instrument: str, period: Period) -> list[Condition]:
    use = InstrumentUse
    days = [use.tested_on.between(period.since or date.min, period.until or date.max)]
    named = [column == instrument for column in (use.serial, use.name)]
    uses = union_all(*(select(use.test_id).where(name, *days) for name in named))
    ids = session.scalars(uses.limit(_FEW_USES)).all()
    if len(ids) < _FEW_USES:
        return [PumpTest.id.in_(ids) if ids else false()]
    # Too many to sort: walk the tests, from the last day on which it was used.
    ends = [
        day
        for name in named
        for end in (func.min, func.max)
        if (day := session.scalar(select(end(use.tested_on)).where(name, *days)))
    ]
    is_it = or_(*(unindexed(session, column) == instrument for column in (use.serial, use.name)))
    used = select(use.test_id).where(use.test_id == PumpTest.id, is_it)
    return [*during(session, min(ends), max(ends)), used.exists()]


def fold(text: str) -> str:
    """Gives the one form of a text's cases. Turkish has two more i's, and Greek capitals drop their accents.

    >>> fold("İSTANBUL Işık") == fold("istanbul IŞIK"), fold("ΑΘΗΝΑΣ") == fold("Αθήνας"), fold("Straße")
    (True, True, 'strasse')
    """
    lower = unicodedata.normalize("NFD", text).casefold().replace("i\u0307", "i").replace("ı", "i")
    return unicodedata.normalize("NFC", _GREEK_ACCENTS.sub("", lower))


def spellings_of_letters(text: str) -> list[list[str]]:
    """Gives, for each letter, all that may be stored for it, composed or not.

    >>> spellings_of_letters("k-Ж")
    [['K', 'k'], ['-'], ['Ж', 'ж']]
    """
    found = []
    for letter in _LETTER.findall(fold(text)):
        cases = {letter, letter.upper(), letter.title(), *_cased().get(letter, ())}
        found.append(sorted(cases | {unicodedata.normalize("NFD", one) for one in cases}))
    return found


@cache
def _cased() -> dict[str, list[str]]:
    """Groups the letters that fold alike, without signs that only look like letters, as the kelvin sign."""
    letters = defaultdict(list)
    for one in map(chr, range(_CASED_END)):
        if (one.islower() or one.isupper()) and unicodedata.is_normalized("NFKC", one):
            letters[fold(one)].append(one)
    return letters
