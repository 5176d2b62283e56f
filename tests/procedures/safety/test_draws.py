"""A few of the random stories of `tests.draws`. The benchmark `draws` tells a thousand."""

from collections import Counter

from tests.draws.draw import draw_all

SEEDS = (2, 3, 6, 10, 11, 32, 48, 335)  # chosen to differ in shape and mishaps


def test_the_five_statements_hold_in_random_stories():
    outcomes = list(draw_all(SEEDS, at_once=2))
    assert not "\n\n".join(str(outcome) for outcome in outcomes if outcome.failure)
    assert set(sum((outcome.checked for outcome in outcomes), Counter())) == {1, 2, 3, 4, 5}
