"""First-pass yield, failure reasons, control charts and capability of a pump model.

A pump counts once, by the first test that passed or failed it. That test is found here, not read from the
flag that a station stored: a retest at another station, an older import and a corrected serial number all
change which test came first.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import String, cast, select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.certificates.chronology import in_order, load_tests
from bench.archive.reasons import reason_label
from bench.archive.schema import PumpTest
from bench.archive.search.filters import Period, during, unindexed
from bench.archive.search.listing import figure_label, known_values
from bench.archive.statistics import control
from bench.archive.statistics.control import ControlLimits, Direction, Rule
from bench.i18n import Message
from bench.model.fields import Frozen, Label

FEWEST_PUMPS = 10  # for limits and capability
WATCHED = 25  # the latest pumps, which are judged by limits that they had no part in
CHARTED = 100
_SPECIFIED_BY = {
    "head_m": ("head_low_m", "head_high_m"),
    "efficiency_pct": ("efficiency_limit_pct", None),
    "power_kw": (None, "power_limit_kw"),
}
_SERIAL, _VERDICT, _DAY, _FIRST_ATTEMPT, _METHOD = range(5)  # places in a row, far quicker than its names


class Scope(Period):
    """Whose statistics are wanted: of real tests or of simulated ones, never of both."""

    model: Label | None = None
    simulated: bool = False


class Reason(Frozen):
    """A reason for not passing, and how many tests it was given for."""

    code: str
    label: Message
    count: int


class ChartedPump(Frozen):
    """One pump's value on a control chart, and the rules whose pattern it completes."""

    test_id: str
    serial: str
    tested_on: date
    value: float
    moving_range: float | None
    ewma: float | None
    signals: tuple[Rule, ...]


class ControlChartSeries(Frozen):
    """One quantity of a model. Its figures are of all the period's pumps; `points` has the latest 100."""

    name: str
    label: Message
    pumps: int
    mean: float
    standard_deviation: float | None
    specification_low: float | None
    specification_high: float | None
    specification_changed: bool
    cpk: float | None
    ppk: float | None
    control: ControlLimits | None
    drift: Direction | None
    points: tuple[ChartedPump, ...]


class ModelStatistics(Frozen):
    """The yield, the reasons for not passing and the control charts of one model."""

    model: str
    simulated: bool
    pumps: int
    passed_first: int
    first_pass_yield_pct: float | None
    retests: int
    incomplete_tests: int
    failure_reasons: tuple[Reason, ...]
    incomplete_reasons: tuple[Reason, ...]
    characteristics: tuple[ControlChartSeries, ...]

    @property
    def lowest_cpk(self) -> float | None:
        return min((one.cpk for one in self.characteristics if one.cpk is not None), default=None)

    @property
    def yield_words(self) -> str:
        """The first-pass yield, rounded down, so that only a model with no failure shows 100 %."""
        return f"{1000 * self.passed_first // self.pumps / 10:.1f} %" if self.pumps else "–"


def statistics(archive: Archive, scope: Scope) -> list[ModelStatistics]:
    """Computes the statistics of the model, or of each model, that has a finished test in the period."""
    found = []
    for model in [scope.model] if scope.model else known_values(archive, "model", limit=None):
        with archive.read() as session:
            if one := _of_model(session, model, scope):
                found.append(one)
    return found


def only_simulated(archive: Archive) -> bool:
    """Tells whether there are tests and all are simulated, as when someone is trying the product out."""
    one = select(PumpTest.id).limit(1)
    with archive.read() as session:
        return bool(session.scalar(one)) and not session.scalar(one.where(~PumpTest.simulated))


def _rows(session: Session, model: str, scope: Scope) -> Iterable[Any]:
    """Reads a model's finished tests in order. Those before the period make one within it a retest."""
    test = PumpTest
    query = select(
        *(test.serial, test.verdict, cast(test.tested_on, String).label("day"), test.first_attempt),
        *(test.method, test.id, test.reason_codes, test.head_m, test.efficiency_pct, test.power_kw),
    ).where(
        test.model == model,
        test.simulated == scope.simulated,
        unindexed(session, test.verdict).is_not(None),
        *during(session, None, scope.until),
    )
    # Files that give only a day tie, and then the order of storing is all that there is to go by.
    rows = list(session.connection().execute(query.order_by(test.tested_at, test.finished_at)))
    _put_retests_last(session, rows)
    return rows


def _put_retests_last(session: Session, rows: list[Any]) -> None:
    """Reorders a pump whose retest is dated before its first test, since the clock was wrong."""
    earliest = {row[_SERIAL]: row[_FIRST_ATTEMPT] for row in reversed(rows) if row[_VERDICT] != "incomplete"}
    places: dict[str, list[int]] = {serial: [] for serial, first in earliest.items() if not first}
    for place, row in enumerate(rows if places else ()):
        if row[_SERIAL] in places:
            places[row[_SERIAL]].append(place)
    for own in places.values():
        if len(own) > 1:
            by_id = {rows[place].id: rows[place] for place in own}
            tests = in_order(session, load_tests(session, by_id))
            for place, test in zip(own, tests, strict=True):
                rows[place] = by_id[test.id]


def _of_model(session: Session, model: str, scope: Scope) -> ModelStatistics | None:
    judged, first_day = set(), (scope.since or date.min).isoformat()
    first: list[Any] = []
    retests: list[Any] = []
    incomplete: list[Any] = []
    for row in _rows(session, model, scope):
        if row[_VERDICT] == "incomplete":
            kind = incomplete
        else:
            kind = retests if row[_SERIAL] in judged else first
            judged.add(row[_SERIAL])
        if row[_DAY] >= first_day:
            kind.append(row)
    if not (first or retests or incomplete):
        return None
    failed, pumps = [row for row in first if row[_VERDICT] == "fail"], len(first)
    return ModelStatistics(
        model=model,
        simulated=scope.simulated,
        pumps=pumps,
        passed_first=pumps - len(failed),
        first_pass_yield_pct=100 * (pumps - len(failed)) / pumps if pumps else None,
        retests=len(retests),
        incomplete_tests=len(incomplete),
        failure_reasons=_ranked(session, failed),
        incomplete_reasons=_ranked(session, incomplete),
        characteristics=tuple(_characteristics(session, first)),
    )


def _ranked(session: Session, rows: Sequence[Any]) -> tuple[Reason, ...]:
    """Counts the reasons, the commonest first. Each is labelled as in the latest test that had it."""
    test_ids = defaultdict(list)
    for row in rows:
        for code in (row.reason_codes or "").split():
            test_ids[code].append(row.id)
    reasons = (
        Reason(code=code, label=reason_label(session, ids[-1], code), count=len(ids))
        for code, ids in test_ids.items()
    )
    return tuple(sorted(reasons, key=lambda reason: (-reason.count, reason.code)))


def _characteristics(session: Session, rows: Sequence[Any]) -> Iterable[ControlChartSeries]:
    if not rows:
        return
    # A whole unit's efficiency and power are other quantities than a pump's. The latest pumps choose.
    whole_unit = 2 * sum(row.method == "unit" for row in rows[-WATCHED:]) > len(rows[-WATCHED:])
    rows = [row for row in rows if (row[_METHOD] == "unit") == whole_unit]
    for name in _SPECIFIED_BY:
        column = rows[0]._fields.index(name)
        if measured := [row for row in rows if row[column] is not None]:
            yield _series(session, name, whole_unit, measured, np.array([row[column] for row in measured]))


def _series(
    session: Session, name: str, whole_unit: bool, rows: Sequence[Any], values: control.Values
) -> ControlChartSeries:
    # A small pump's tolerances follow its measured power, so a faulty one's are not the model's.
    sound = [row for row in rows if row[_VERDICT] == "pass"] or rows
    before, specification = (_specification(session, name, row.id) for row in (sound[0], sound[-1]))
    # Even so they vary a little, as a whole unit's do with its speed.
    leeway = 0.02 if whole_unit or name == "efficiency_pct" else 1e-9
    same = np.allclose(np.array(before, float), np.array(specification, float), rtol=leeway, equal_nan=True)
    mean, enough = float(values.mean()), len(values) >= FEWEST_PUMPS
    deviation = float(values.std(ddof=1)) if len(values) > 1 else None
    short_term = float(control.moving_ranges(values).mean()) / control.D2 if enough else None
    baseline = values[: max(WATCHED, len(values) - WATCHED)]
    limits = control.control_limits(baseline) if enough else None
    # The EWMA has forgotten, and no rule remembers, what came a hundred pumps before the chart.
    points = _charted(rows[-2 * CHARTED :], values[-2 * CHARTED :], limits)[-CHARTED:]
    level = points[-1].ewma
    return ControlChartSeries(
        name=name,
        label=figure_label(name, whole_unit),
        pumps=len(values),
        mean=mean,
        standard_deviation=deviation,
        specification_low=specification[0],
        specification_high=specification[1],
        specification_changed=not same,
        cpk=control.capability(mean, short_term, *specification) if short_term else None,
        ppk=control.capability(mean, deviation, *specification) if enough and deviation else None,
        control=limits,
        drift=control.drift(level, limits) if limits and level is not None else None,
        points=tuple(points),
    )


def _specification(session: Session, name: str, test_id: str) -> list[float | None]:
    test = session.get_one(PumpTest, test_id)
    return [getattr(test, column) if column else None for column in _SPECIFIED_BY[name]]


def _charted(rows: Sequence[Any], values: control.Values, limits: ControlLimits | None) -> list[ChartedPump]:
    ranges = [None, *control.moving_ranges(values).tolist()]
    levels = control.smoothed(values.tolist(), limits) if limits else None
    signals = control.signals(values, limits) if limits else {}
    return [
        ChartedPump(
            test_id=row.id,
            serial=row.serial,
            tested_on=row.day,
            value=values[index],
            moving_range=ranges[index],
            ewma=levels[index] if levels else None,
            signals=tuple(rule for rule, flags in signals.items() if flags[index]),
        )
        for index, row in enumerate(rows)
    ]
