from datetime import date, datetime, timedelta, timezone

import pytest
from sqlalchemy import select

from bench.archive.archive import Archive
from bench.archive.certificates.lookup import find_test
from bench.archive.records import (
    add_point,
    close_test,
    finish_test,
    get_test,
    interrupt_test,
    load_document,
    point_attempts,
    resume_test,
    save_progress,
    start_test,
    store_test,
    unfinished_tests,
)
from bench.archive.schema import InstrumentUse
from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.i18n import Message
from tests.archive.helpers import NOON, before_points, record, run_test

STOP = Message("Stopped by the operator.", "操作员停止了试验。")


def test_the_result_comes_back_as_it_was_made_and_its_row_agrees(archive):
    early = datetime(2026, 3, 2, 7, 30, tzinfo=timezone(timedelta(hours=8)))  # still 1 March in UTC
    result = evaluate(record("泵'; DROP TABLE tests;--", order="订单 7", tested_at=early))
    test_id = store_test(archive, result, "qa")

    assert load_document(archive, test_id) == result.model_dump(mode="json")
    row = get_test(archive, test_id)
    assert (row.serial, row.order_number, row.verdict) == ("泵'; DROP TABLE tests;--", "订单 7", "pass")
    assert (row.tested_at, row.tested_on) == (early, date(2026, 3, 2))
    assert row.head_low_m < row.head_m == result.acceptance.head_at_guarantee_m < row.head_high_m
    assert row.reason_codes is None
    with archive.read() as session:
        used = session.scalars(select(InstrumentUse)).one()
    assert (used.test_id, used.name, used.serial, used.tested_on) == (
        test_id,
        "流量计",
        "F-77",
        row.tested_on,
    )


def test_a_failure_keeps_the_criteria_that_it_missed(archive):
    test_id = run_test(archive, verdict="fail")  # its guarantee is a quarter above what it gives
    assert get_test(archive, test_id).reason_codes == "head-low"


def test_importing_a_file_twice_stores_it_once(archive):
    result = evaluate(record(imported=True))
    assert store_test(archive, result, "qa") == store_test(archive, result, "qa")
    other = store_test(archive, evaluate(record(imported=True, order="2")), "qa")
    assert get_test(archive, other).retest_of == store_test(archive, result, "qa")


def test_a_retaken_point_keeps_its_earlier_attempt_and_resuming_uses_the_later(archive):
    made = record()
    first, second, third = made.load.points[:3]
    test_id = start_test(archive, before_points(made), {"step": 0})
    assert add_point(archive, test_id, 1, second) == 1
    assert add_point(archive, test_id, 0, third) == 1
    assert add_point(archive, test_id, 0, first, {"step": 2}) == 2
    interrupt_test(archive, test_id, STOP)
    with pytest.raises(InputError, match="is interrupted, not running"):
        add_point(archive, test_id, 2, third)

    attempts = [(a.position, a.attempt, a.point, a.latest) for a in point_attempts(archive, test_id)]
    assert attempts == [(0, 1, third, False), (0, 2, first, True), (1, 1, second, True)]
    assert unfinished_tests(archive, "B2") == []
    assert [(left.id, left.reason) for left in unfinished_tests(archive, "B1")] == [(test_id, STOP)]
    resumed = resume_test(archive, test_id, "operator")
    assert (resumed.record.load.points, resumed.progress) == ((first, second), {"step": 2})
    with pytest.raises(InputError, match="is running, not interrupted"):
        resume_test(archive, test_id, "operator")

    finish_test(archive, test_id, evaluate(made))
    assert unfinished_tests(archive) == []
    with pytest.raises(InputError, match="is finished"):
        finish_test(archive, test_id, evaluate(made))


def test_a_closed_test_is_incomplete_even_with_all_its_points(tmp_path):
    made = record()
    with Archive.open(tmp_path) as archive:
        test_id = start_test(archive, before_points(made))
        for position, point in enumerate(made.load.points):
            add_point(archive, test_id, position, point)
        save_progress(archive, test_id, {}, made)
    with Archive.open(tmp_path) as archive:
        result = close_test(archive, test_id, "qa")
        assert result.verdict == get_test(archive, test_id).verdict == "incomplete"
    assert result.record.load.points == made.load.points
    assert "program stopped" in result.record.fault.en


def test_a_test_with_impossible_points_can_still_be_closed(archive):
    made = record()
    test_id = start_test(archive, made)
    for position, point in enumerate(made.load.points):
        add_point(archive, test_id, position, point.model_copy(update={"input_power_kw": 900.0}))
    interrupt_test(archive, test_id, STOP)
    assert close_test(archive, test_id, "qa").verdict == "incomplete"
    assert len(point_attempts(archive, test_id)) == len(made.load.points)


def test_a_bench_fault_is_no_attempt(archive):
    run_test(archive, simulated=True)
    ids = [run_test(archive, verdict=verdict) for verdict in ("incomplete", "fail", "pass")]
    assert [get_test(archive, test_id).first_attempt for test_id in ids] == [True, True, False]


def test_retests_link_to_the_first(archive):
    run_test(archive, simulated=True)
    ids = [run_test(archive, verdict=verdict) for verdict in ("incomplete", "fail", "pass")]
    assert [get_test(archive, test_id).retest_of for test_id in ids] == [None, ids[0], ids[0]]
    assert get_test(archive, run_test(archive, "P2")).retest_of is None


def test_retests_keep_their_order_whatever_their_dates(archive):
    first = run_test(archive, verdict="fail", tested_at=NOON)
    again = run_test(archive, tested_at=NOON - timedelta(hours=1))
    assert get_test(archive, again).retest_of == first
    assert find_test(archive, "P1").id == again
    old = store_test(archive, evaluate(record(imported=True, tested_at=NOON - timedelta(days=900))), "qa")
    assert get_test(archive, old).retest_of is None
    assert find_test(archive, "P1").id == again


def test_a_serial_number_finds_the_real_test_before_a_simulated_one(archive):
    real = run_test(archive)
    simulated = run_test(archive, simulated=True)
    assert find_test(archive, "P1").id == real
    assert find_test(archive, simulated[:8].upper()).id == simulated
    for name in (real[:7], "%" * 8, "a\0b", "\udcff"):
        with pytest.raises(InputError, match="No finished test"):
            find_test(archive, name)
