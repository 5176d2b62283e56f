"""A value against its limits, and the words for how that came out."""

from collections.abc import Iterable, Sequence
from decimal import Context, Decimal

from bench.i18n import Message, enumerated, tr, tr_n
from bench.model.result import Criterion, Status

_ROUNDING = 1e-9  # so that 76 % meets 80 % less 5 %, whatever binary fractions make of it
_MOST_NAMED = 8


def within(value: float, low: float | None = None, high: float | None = None) -> bool:
    """Tells whether a value meets its limits, which are inclusive."""
    not_under = low is None or value >= low - _ROUNDING * abs(low)
    not_over = high is None or value <= high + _ROUNDING * abs(high)
    return not_under and not_over


def near(value: float | None, limits: Iterable[float | None], uncertainty_pct: float | None) -> bool:
    """Tells whether a limit lies within the value's uncertainty."""
    if value is None or uncertainty_pct is None:
        return False
    return any(
        limit is not None and abs(value - limit) <= abs(value) * uncertainty_pct / 100 for limit in limits
    )


def criterion(
    name: str,
    label: Message,
    unit: str,
    value: float | None,
    *,
    low: float | None = None,
    high: float | None = None,
    uncertainty_pct: float | None = None,
) -> Criterion:
    """Judges a value against its limits. One that is missing neither passes nor fails."""
    return Criterion(
        name=name,
        label=label,
        unit=unit,
        value=value,
        low=low,
        high=high,
        passed=None if value is None else within(value, low, high),
        marginal=near(value, (low, high), uncertainty_pct),
    )


def status_of(criteria: Sequence[Criterion]) -> Status:
    """Sums criteria up. One failure fails; to pass, there must be something, and all of it known."""
    outcomes = {each.passed for each in criteria}
    if False in outcomes:
        return "fail"
    return "pass" if outcomes == {True} else "undetermined"


def is_marginal(outcomes: Sequence[tuple[bool | None, bool]]) -> bool:
    """Sums up (passed, marginal) pairs. A pass is marginal if any part is; a failure, if each failure is."""
    failed = [marginal for passed, marginal in outcomes if passed is False]
    if failed:
        return all(failed)
    return all(passed for passed, _ in outcomes) and any(marginal for _, marginal in outcomes)


def apart(value: float, limit: float) -> tuple[str, str]:
    """Rounds a value and its limit to four figures, or to as many more as it takes for them to differ.

    >>> apart(75.9996, 76)
    ('75.9996', '76')
    >>> apart(10.915, 10.655)  # a tie goes to the even digit of the decimal value
    ('10.92', '10.66')
    """
    figures = next((n for n in range(4, 12) if _rounded(value, n) != _rounded(limit, n)), 4)
    figures = max(figures, len(f"{max(abs(value), abs(limit)):.0f}"))
    return _rounded(value, figures), _rounded(limit, figures)


def _rounded(value: float, figures: int) -> str:
    return f"{float(Context(figures).plus(Decimal(f'{value:.14g}'))):.{figures}g}"


def at_points(numbers: Sequence[int]) -> Message:
    """Names load points, for the middle of a sentence."""
    named = enumerated(str(number) for number in numbers[:_MOST_NAMED])
    if len(numbers) > _MOST_NAMED:
        return tr("points {numbers}…", numbers=named)
    return tr_n("point {numbers}", "points {numbers}", len(numbers), numbers=named)


def shortfall(each: Criterion) -> Message:
    """Says why a criterion did not pass."""
    label = each.label
    if each.value is None or each.passed is None:
        return tr("{label} is not known", label=label)
    if isinstance(each.value, bool):
        return tr("{label} is not in order", label=label)
    under = each.low is not None and each.value < each.low
    missed = each.low if under else each.high
    value, limit = (f"{number} {each.unit}".strip() for number in apart(each.value, missed or 0))
    if under:
        return tr("{label} is {value}, under its limit of {limit}", label=label, value=value, limit=limit)
    return tr("{label} is {value}, over its limit of {limit}", label=label, value=value, limit=limit)


def culprits(criteria: Sequence[Criterion]) -> list[Criterion]:
    """Picks the failed criteria or, if there are none, the unknown ones."""
    return [c for c in criteria if c.passed is False] or [c for c in criteria if c.passed is None]
