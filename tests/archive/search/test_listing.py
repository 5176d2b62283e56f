from datetime import timedelta

import pytest

from bench.archive.search import filters
from bench.archive.search.filters import Filter
from bench.archive.search.listing import (
    count_matches,
    every_match,
    known_values,
    search,
    search_and_count,
    used_instruments,
)
from bench.errors import InputError
from bench.parsing.validation import validate
from tests.archive.rows import add_rows
from tests.archive.story import names, on


@pytest.mark.parametrize(
    ("wanted", "found"),
    [
        ({}, "imported simulated awkward draft corrected retested failed faulted plain"),
        ({"serial": "QJ-2"}, "retested failed faulted"),
        ({"serial": "QJ"}, ""),
        ({"model": "900ZQB-125"}, "imported"),
        ({"order": "PO-11"}, "awkward"),
        ({"order": " PO-1 ", "verdict": "pass"}, "draft corrected retested plain"),
        ({"operator": "night shift", "model": ""}, "retested"),
        ({"verdict": "fail"}, "simulated failed"),
        ({"verdict": "incomplete"}, "faulted"),
        # Midnight on the 2nd in China is the 1st in UTC. The bench's date is the one that counts.
        ({"until": "2026-03-01"}, ""),
        ({"since": "2026-03-02", "until": "2026-03-02"}, "plain"),
        ({"since": "2026-03-06", "until": "2026-03-07"}, "awkward draft"),
        ({"draft": True}, "imported simulated draft failed faulted"),
        ({"text": "qj-2"}, "retested failed faulted"),
        ({"text": "ｑｊ－４"}, "draft"),
        ({"text": "zqb"}, "imported"),
        ({"text": "NIGHT"}, "retested"),
        ({"text": "黄河", "verdict": "fail"}, "failed"),
        ({"text": "b1-000001"}, "plain"),
        ({"text": "B1-000003"}, "corrected"),
        ({"text": "M-9"}, "plain"),
        ({"text": "qj-typo"}, "corrected"),
        ({"text": '/<b>"'}, "awkward"),
        ({"text": "%"}, ""),
        ({"text": "QJ_2"}, ""),
        ({"text": "' OR 1=1 --"}, ""),
    ],
)
def test_search(story, wanted, found):
    archive, ids = story
    assert names(ids, search(archive, Filter(**wanted)).tests) == found
    assert count_matches(archive, Filter(**wanted)) == len(found.split())
    assert search_and_count(archive, Filter(**wanted)) == (
        search(archive, Filter(**wanted)),
        len(found.split()),
    )


@pytest.mark.parametrize("few", [2000, 1], ids=["by its ids", "by walking"])
def test_recall_of_an_instrument(story, monkeypatch, few):
    archive, ids = story
    monkeypatch.setattr(filters, "_FEW_USES", few)

    def made_with(instrument, **period):
        return names(ids, search(archive, Filter(instrument=instrument, **period)).tests)

    assert made_with("F-78") == "draft corrected"
    assert made_with("F-77", since="2026-03-03", until="2026-03-07") == "awkward retested failed faulted"
    assert made_with("流量计", since="2026-03-06", until="2026-03-07") == "awkward draft"
    assert made_with("F-78", since="2026-03-07") == made_with("F-7") == ""


def test_the_lists_to_choose_from(story):
    archive, _ = story
    assert known_values(archive, "model") == ["200QJ63-36", "900ZQB-125"]
    used = [(one.serial, one.first_on.day, one.last_on.day) for one in used_instruments(archive)]
    assert used == [("F-77", 2, 8), ("F-78", 5, 6)]


@pytest.mark.parametrize(
    ("wanted", "cause"),
    [
        ({"since": "2026-03-02", "until": "2026-03-01"}, "before it begins"),
        ({"since": "March"}, "since: must be a date"),
        ({"until": "9999-12-31"}, "until"),
        ({"serial": "a\0b"}, "serial"),
        ({"text": "x" * 121}, "120"),
    ],
)
def test_a_bad_filter_is_refused(wanted, cause):
    with pytest.raises(InputError, match=cause):
        validate(Filter, wanted, "find")


def test_paging_gives_each_test_once(empty):
    stored = add_rows(empty, [{}] * 7, step=timedelta(0))
    first = search(empty, Filter(), limit=3)
    add_rows(empty, [{"tested_at": on(20)}])
    second = search(empty, Filter(), first.next, 3)
    last = search(empty, Filter(), second.next, 1)
    assert sorted(test.id for page in (first, second, last) for test in page.tests) == sorted(stored)
    assert last.next is None
    with pytest.raises(InputError, match="no test"):
        search(empty, Filter(), "nothing\0")


def test_every_match_goes_on_past_a_page(empty):
    stored = add_rows(empty, [{}] * 1002)
    assert [test.id for test in every_match(empty, Filter())] == stored[::-1]
    assert search_and_count(empty, Filter()) == (search(empty, Filter()), 1001)
