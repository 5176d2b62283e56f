"""First-pass yield, failure reasons, control charts and capability of a pump model.

A pump counts once, by the first test that passed or failed it. That test is found here, not read from the
flag that a station stored: a retest at another station, an older import and a corrected serial number all
change which test came first.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import String, cast, select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.certificates.chronology import in_order, load_tests
from bench.archive.schema import PumpTest
from bench.archive.search.filters import Period, during, unindexed
from bench.archive.search.listing import known_values
from bench.archive.statistics import control as control
from bench.archive.statistics.control import Direction, Rule
from bench.archive.wording import characteristic_label, reason_label
from bench.i18n.message import Message
from bench.model.fields import Frozen, Label

FEWEST_PUMPS = 10  # for limits and capability
WATCHED = 25  # the latest pumps, which are judged by limits that they had no part in
CHARTED = 100
_SPECIFIED_BY = {
    "head_m": ("head_low_m", "head_high_m"),
    "efficiency_pct": ("efficiency_limit_pct", None),
    "power_kw": (None, "power_limit_kw"),
}


class Scope(Period):
    """Real tests, or simulated ones: never both."""

    model: Label | None = None
    simulated: bool = False


class Reason(Frozen):
    code: str
    label: Message
    count: int


class ChartedPump(Frozen):
    test_id: str
    serial: str
    tested_on: date
    value: float
    moving_range: float | None
    ewma: float | None
    signals: tuple[Rule, ...]


class ControlLimits(Frozen):
    centre: float
    low: float
    high: float
    mean_range: float
    range_high: float
    pumps: int


class ControlChartSeries(Frozen):
    """Of all the period's pumps, but `points` holds the latest 100 only."""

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
        """Rounded down, so that only a model with no failure shows 100 %."""
        return f"{1000 * self.passed_first // self.pumps / 10:.1f} %" if self.pumps else "–"


@dataclass
class _Sorted:
    first: list[Any] = field(default_factory=list)
    incomplete: list[Any] = field(default_factory=list)
    retests: int = 0


def statistics(archive: Archive, scope: Scope) -> list[ModelStatistics]:
    """Of the model, or of each model, that has a finished test in the period."""
    found = []
    for model in [scope.model] if scope.model else known_values(archive, "model", limit=None):
        with archive.read() as session:
            tests = _sort(_rows(session, model, scope), scope.since)
            if tests.first or tests.incomplete or tests.retests:
                found.append(_of_model(session, model, scope.simulated, tests))
    return found


def only_simulated(archive: Archive) -> bool:
    """As in the data folder of someone who is trying the product out."""
    with archive.read() as session:
        real, any_at_all = (
            session.scalar(select(PumpTest.id).where(*where).limit(1))
            for where in ([~PumpTest.simulated], [])
        )
    return bool(any_at_all and not real)


def _rows(session: Session, model: str, scope: Scope) -> Iterable[Any]:
    """Tests before the period are read too, since they make a test within it a retest."""
    test = PumpTest
    query = select(
        *(test.serial, test.verdict, cast(test.tested_on, String).label("day"), test.reason_codes),
        *(test.id, test.method, test.head_m, test.efficiency_pct, test.power_kw, test.first_attempt),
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
    """A retest that is dated before its pump's first test was made while the clock was wrong."""
    earliest = {row[0]: row[-1] for row in reversed(rows) if row[1] != "incomplete"}
    places: dict[str, list[int]] = {serial: [] for serial, first in earliest.items() if not first}
    for place, row in enumerate(rows if places else ()):
        if row[0] in places:
            places[row[0]].append(place)
    for own in places.values():
        if len(own) > 1:
            by_id = {rows[place].id: rows[place] for place in own}
            tests = in_order(session, load_tests(session, by_id))
            for place, test in zip(own, tests, strict=True):
                rows[place] = by_id[test.id]


def _sort(rows: Iterable[Any], since: date | None) -> _Sorted:
    tests, judged, first_day = _Sorted(), set(), (since or date.min).isoformat()
    for row in rows:
        serial, verdict, within = row[0], row[1], row[2] >= first_day
        if verdict == "incomplete":
            tests.incomplete += [row] * within
        elif serial in judged:
            tests.retests += within
        else:
            judged.add(serial)
            if within:
                tests.first.append(row)
    return tests


def _of_model(session: Session, model: str, simulated: bool, tests: _Sorted) -> ModelStatistics:
    failed, pumps = [row for row in tests.first if row[1] == "fail"], len(tests.first)
    return ModelStatistics(
        model=model,
        simulated=simulated,
        pumps=pumps,
        passed_first=pumps - len(failed),
        first_pass_yield_pct=100 * (pumps - len(failed)) / pumps if pumps else None,
        retests=tests.retests,
        incomplete_tests=len(tests.incomplete),
        failure_reasons=_ranked(failed),
        incomplete_reasons=_ranked(tests.incomplete),
        characteristics=tuple(_characteristics(session, tests.first)),
    )


def _ranked(rows: Sequence[Any]) -> tuple[Reason, ...]:
    counts = Counter(code for row in rows for code in (row.reason_codes or "").split())
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    return tuple(Reason(code=code, label=reason_label(code), count=count) for code, count in ranked)


def _characteristics(session: Session, rows: Sequence[Any]) -> Iterable[ControlChartSeries]:
    if not rows:
        return
    # A whole unit's efficiency and power are other quantities than a pump's. The latest pumps choose.
    whole_unit = 2 * sum(row.method == "unit" for row in rows[-WATCHED:]) > len(rows[-WATCHED:])
    method = rows[0]._fields.index("method")
    rows = [row for row in rows if (row[method] == "unit") == whole_unit]
    for name, keys in _SPECIFIED_BY.items():
        column = rows[0]._fields.index(name)
        if measured := [row for row in rows if row[column] is not None]:
            values = np.array([row[column] for row in measured])
            # A small pump's tolerances follow its measured power, so a faulty one's are not the model's.
            sound = [row for row in measured if row[1] == "pass"] or measured
            oldest, latest = (session.get_one(PumpTest, sound[end].id) for end in (0, -1))
            before, now = ([getattr(test, key) if key else None for key in keys] for test in (oldest, latest))
            # Even so they vary a little, as a whole unit's do with its speed.
            leeway = 0.02 if whole_unit or name == "efficiency_pct" else 1e-9
            same = np.allclose(np.array(before, float), np.array(now, float), rtol=leeway, equal_nan=True)
            yield _characteristic(
                name, characteristic_label(name, whole_unit), measured, values, now, not same
            )


def _characteristic(
    name: str,
    label: Message,
    rows: Sequence[Any],
    values: control.Values,
    specification: Sequence[float | None],
    changed: bool,
) -> ControlChartSeries:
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
        label=label,
        pumps=len(values),
        mean=mean,
        standard_deviation=deviation,
        specification_low=specification[0],
        specification_high=specification[1],
        specification_changed=changed,
        cpk=control.capability(mean, short_term, *specification) if short_term else None,
        ppk=control.capability(mean, deviation, *specification) if enough and deviation else None,
        control=limits
        and ControlLimits(
            pumps=limits.count,
            **{key: getattr(limits, key) for key in ("centre", "low", "high", "mean_range", "range_high")},
        ),
        drift=control.drift(level, limits) if limits and level is not None else None,
        points=tuple(points),
    )


def _charted(rows: Sequence[Any], values: control.Values, limits: control.Limits | None) -> list[ChartedPump]:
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
