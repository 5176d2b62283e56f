"""Closing an interrupted test always succeeds."""

import json

import pytest
from sqlalchemy import update

from bench.archive.audit.inspection import inspect_archive
from bench.archive.certificates.issuing import approve
from bench.archive.records import add_point, close_test, interrupt_test, start_test, unfinished_tests
from bench.archive.schema import Progress
from bench.i18n import Message
from tests.archive.helpers import before_points, clock_off, record, render


def left_by_an_old_release(archive, serial="P1", pump=(), point=(), **saved):
    made = record(serial)
    test_id = start_test(archive, before_points(made))
    for position, taken in enumerate(made.load.points):
        add_point(archive, test_id, position, taken.model_copy(update=dict(point)))
    interrupt_test(archive, test_id, Message("Stopped.", "已停止。"))
    stored = before_points(made).model_dump(mode="json")
    stored["pump"] |= pump
    with archive.write() as session:
        session.execute(
            update(Progress).filter_by(test_id=test_id).values({"record": json.dumps(stored)} | saved)
        )
    return test_id


@pytest.mark.parametrize(
    "flaw",
    [
        {"pump": {"gb32030": {"family": "well", "type": "water_filled"}}},
        {"pump": {"gb32030": {"family": "sewage", "type": "no such type"}, "decided_by": ["gb32030"]}},
        {"point": {"input_power_kw": 0.01}},
        {"reason": None},
    ],
    ids=["misspelt type", "deciding standard", "impossible point", "no reason"],
)
def test_a_test_that_cannot_be_judged_is_closed_as_incomplete(archive, flaw):
    test_id = left_by_an_old_release(archive, **flaw)
    assert [left.id for left in unfinished_tests(archive)] == [test_id]
    with clock_off(days=-9):
        result = close_test(archive, test_id, "qa")
    assert (result.verdict, len(result.record.load.points), unfinished_tests(archive)) == (
        "incomplete",
        3,
        [],
    )
    assert approve(archive, test_id, "qa", render).kind == "report"
    assert inspect_archive(archive).problems == ()


def test_a_garbled_one_hides_no_other(archive):
    left_by_an_old_release(archive, record="{")
    sound = left_by_an_old_release(archive, "P2")
    assert [left.id for left in unfinished_tests(archive)] == [sound]
