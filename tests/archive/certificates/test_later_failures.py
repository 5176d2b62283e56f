"""No pump is certified against a later failure."""

import json
import shutil
from datetime import datetime, timedelta

import pytest

from bench.archive.archive import Archive
from bench.archive.audit.inspection import inspect_archive
from bench.archive.backup.making import back_up, restore
from bench.archive.certificates.issuing import approve, approve_if_routine, correct
from bench.archive.certificates.lookup import certificate_pdf, certificates_of, find_test
from bench.archive.certificates.orders import pumps_of_order
from bench.archive.certificates.verify import verify_bytes
from bench.archive.push import push
from bench.archive.records import finish_test, interrupt_test, resume_test, start_test, store_test
from bench.archive.search.history import pump_tests
from bench.archive.search.listing import get_summary
from bench.archive.statistics.of_model import Scope, statistics
from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.i18n import Message
from tests.archive.helpers import (
    before_points,
    clock_off,
    name_maker,
    put_back,
    record,
    render,
    run_test,
    signing_render,
)
from tests.archive.story import CHINA, on

REFUSED = "P1: The pump failed a later test"
THE_DAY = datetime(2026, 3, 5, tzinfo=CHINA)  # as a file gives a date without a time


def refuter(archive, test_id):
    failure = get_summary(archive, test_id).later_failure
    return failure and failure.test_id


def standings(archive):
    return [pump.status for pump in pumps_of_order(archive, "PO")]


def verified(archive, pdf):
    found = verify_bytes(pdf, "a.pdf", archive.folder, archive)
    return found, {finding.code for finding in found.findings}


@pytest.fixture
def other(tmp_path):
    with Archive.open(tmp_path / "other") as opened:
        name_maker(opened.folder)
        yield opened


def test_a_repaired_pump_goes_by_its_new_test(archive):
    name_maker(archive.folder, "approve_routine_passes = true")
    passed, failed = run_test(archive, order="PO"), run_test(archive, verdict="fail")
    for issue in (
        lambda: approve(archive, passed, "qa", render),
        lambda: approve_if_routine(archive, passed, render),
    ):
        with pytest.raises(InputError, match=f"{REFUSED} .*{failed[:8]}"):
            issue()
    assert approve(archive, failed, "qa", render).number.endswith("-000001")
    repaired = run_test(archive)
    assert approve(archive, repaired, "qa", render).kind == "certificate"
    assert (refuter(archive, passed), refuter(archive, repaired), standings(archive)) == (
        failed,
        None,
        ["ready"],
    )


def test_only_a_failure_of_the_same_pump_refutes(archive):
    passed = run_test(archive)
    run_test(archive, verdict="incomplete")
    run_test(archive, verdict="fail", simulated=True)
    run_test(archive, "P11", "fail")
    another = record(verdict="fail")
    another = another.model_copy(update={"pump": another.pump.model_copy(update={"model": "another"})})
    store_test(archive, evaluate(another), "qa")
    assert refuter(archive, passed) is None
    assert run_test(archive, "p1", "fail") == refuter(archive, passed)


def test_a_failure_that_ends_while_the_pdf_is_made_stops_it(archive):
    passed = run_test(archive)

    def slowly(*job):
        run_test(archive, verdict="fail")
        return render(*job)

    with pytest.raises(InputError, match=REFUSED):
        approve(archive, passed, "qa", slowly)
    assert certificates_of(archive, passed) == []


def test_a_resumed_pass_is_as_old_as_its_start(archive):
    resumed = start_test(archive, before_points(record(order="PO")))
    interrupt_test(archive, resumed, Message("Stopped.", "已停止。"))
    failed = run_test(archive, verdict="fail", bench="B2")
    resume_test(archive, resumed, "operator")
    finish_test(archive, resumed, evaluate(record(order="PO")))
    assert (refuter(archive, resumed), standings(archive)) == (failed, ["failed"])


def test_the_failure_follows_corrected_serial_numbers(archive):
    first, second = (approve(archive, run_test(archive, serial), "qa", render) for serial in ("P1", "P2"))
    report = approve(archive, run_test(archive, "P3", "fail"), "qa", render)
    with pytest.raises(InputError, match="P3: The pump failed"):
        correct(archive, second.number, "qa", "misread", render, {"serial": "P3"})
    report = correct(archive, report.number, "qa", "misread", render, {"serial": "P1"})
    assert refuter(archive, first.test_id) == report.test_id
    with pytest.raises(InputError, match=REFUSED):
        correct(archive, first.number, "qa", "new customer", render, {"customer": "水务公司"})
    correct(archive, first.number, "qa", "it was another pump", render, {"serial": "P4"})
    assert refuter(archive, first.test_id) is None


@pytest.mark.parametrize(("first", "second"), [("pass", "fail"), ("fail", "pass")])
def test_the_trail_orders_tests_whatever_the_clock_said(archive, central, first, second):
    earlier = run_test(archive, verdict=first, order="PO")
    with clock_off(days=-3):
        later = run_test(archive, verdict=second, order="PO")
    push(archive, central)
    for where in (archive, central):
        assert [test.id for test in pump_tests(where, "P1")] == [earlier, later]
        assert find_test(where, "P1").id == later
        assert standings(where) == ["failed" if second == "fail" else "draft"]
        assert [refuter(where, one) for one in (earlier, later)] == [
            later if second == "fail" else None,
            None,
        ]
        assert statistics(where, Scope())[0].passed_first == (first == "pass")


@pytest.mark.parametrize(
    ("stored_first", "stored_second", "refuted"),
    [
        (("pass", "live", on(5)), ("fail", "imported", on(4)), False),
        (("pass", "live", on(5)), ("fail", "imported", on(5, 8)), False),
        (("pass", "live", on(5)), ("fail", "imported", on(6)), True),
        (("pass", "live", on(5)), ("fail", "imported", THE_DAY), True),
        (("pass", "live", on(5)), ("fail", "imported", None), True),
        (("fail", "live", on(5)), ("pass", "imported", on(4)), True),
        (("fail", "live", on(5)), ("pass", "imported", on(6)), False),
        (("fail", "live", on(5)), ("pass", "imported", THE_DAY), True),
        (("fail", "live", on(5)), ("pass", "imported", None), True),
        (("fail", "live", on(5) + timedelta(days=36500)), ("pass", "imported", on(6)), True),
        (("pass", "imported", on(6)), ("fail", "live", on(5)), True),
        (("fail", "imported", on(6)), ("pass", "live", on(5)), False),
        (("fail", "imported", THE_DAY), ("pass", "imported", THE_DAY), False),
        (("pass", "imported", None), ("fail", "imported", on(4)), True),
        (("fail", "imported", None), ("pass", "imported", None), False),
    ],
)
def test_an_import_is_placed_by_its_date(archive, stored_first, stored_second, refuted):
    ids = {}
    for verdict, source, tested_at in (stored_first, stored_second):
        made = record(verdict=verdict, imported=source == "imported", tested_at=tested_at)
        ids[verdict] = store_test(archive, evaluate(made), "qa")
    assert refuter(archive, ids["pass"]) == (ids["fail"] if refuted else None)


def test_the_commands_name_the_failure(archive, pumpbench):
    issued = approve(archive, run_test(archive, order="PO"), "qa", signing_render)
    failed = run_test(archive, verdict="fail")
    found, codes = verified(archive, certificate_pdf(archive, issued))
    assert (found.status, found.later_failure) == ("genuine", failed)
    assert "later-failure" in codes and not any("in force" in finding.en for finding in found.findings)

    assert "failed a later test" in pumpbench("reprint", issued.number, "--pdf", "a.pdf").stderr
    printing = pumpbench("reprint", issued.number, "--print")
    assert printing.returncode == 2 and REFUSED in printing.stderr
    assert "GENUINE, BUT THE PUMP FAILED LATER" in pumpbench("verify", "a.pdf").stdout
    (row,) = json.loads(pumpbench("certificates", "--status", "approved", "--json").stdout)
    assert row["later_failure"]["test_id"] == failed
    told = pumpbench("history", "P1").stdout
    assert f"{issued.number} (Failed later)" in told and "In force" not in told


def test_a_failure_still_counts_after_an_older_database_is_put_back(archive, tmp_path):
    draft = run_test(archive, order="PO")
    shipped = approve(archive, run_test(archive, "P2", order="PO"), "qa", signing_render)
    pdf = certificate_pdf(archive, shipped)
    archive.close()
    shutil.copyfile(archive.folder / "pumpbench.db", tmp_path / "old.db")
    failures = [run_test(archive, serial, "fail") for serial in ("P1", "P2")]
    archive.close()
    put_back(tmp_path / "old.db", archive.folder)

    with Archive.as_it_is(archive.folder) as untouched:
        found, codes = verified(untouched, pdf)
    assert found.status == "unconfirmed" and "archive-behind" in codes and "in-archive" not in codes
    with Archive.open(archive.folder) as again:
        assert standings(again) == ["failed", "failed"]
        assert verified(again, pdf)[0].later_failure == failures[1]
        with pytest.raises(InputError, match=REFUSED):
            approve(again, draft, "qa", render)
        retest = run_test(again)
        restore(back_up(again, tmp_path / "b.zip", "qa"), tmp_path / "new", "qa")
    with Archive.open(tmp_path / "new") as restored:
        assert [refuter(restored, one) for one in (draft, retest)] == [failures[0], None]


def test_a_failure_that_a_restore_lost_comes_back_from_the_central_archive(
    archive, central, postgres_url, tmp_path
):
    name_maker(archive.folder, f'central = "{postgres_url}"')
    passed = run_test(archive)
    backup = back_up(archive, tmp_path / "b.zip", "qa")
    run_test(archive, verdict="fail")
    push(archive, central)
    restore(backup, tmp_path / "new", "qa")
    with Archive.open(tmp_path / "new") as restored:
        with pytest.raises(InputError, match=REFUSED):
            approve(restored, passed, "qa", render)
        with clock_off(days=-3):
            retest = run_test(restored, "P2", "fail"), run_test(restored, "P2")
        assert approve(restored, retest[1], "qa", render).kind == "certificate"


def test_a_failure_at_another_station_counts_until_its_serial_number_is_corrected(
    archive, other, central, postgres_url
):
    name_maker(archive.folder, f'central = "{postgres_url}"')
    passed, failed = run_test(archive), run_test(other, verdict="fail")
    push(other, central)
    with pytest.raises(InputError, match=REFUSED):
        approve(archive, passed, "qa", render)
    assert refuter(central, passed) == refuter(archive, passed) == failed

    correct(other, approve(other, failed, "qa", render).number, "qa", "misread", render, {"serial": "P7"})
    push(other, central)
    assert approve(archive, passed, "qa", render).kind == "certificate"
    assert refuter(central, passed) is None
    assert inspect_archive(central).problems == inspect_archive(archive).problems == ()


@pytest.mark.parametrize(("passing_h", "failing_h"), [(0, -5), (5, 0), (0, 5), (-5, 0)])
def test_a_station_with_a_wrong_clock_hides_no_failure_in_the_central_archive(
    archive, other, central, passing_h, failing_h
):
    with clock_off(hours=passing_h):
        run_test(archive, order="PO")
        push(archive, central)
    with clock_off(hours=failing_h):
        run_test(other, verdict="fail")
        push(other, central)
    assert standings(central) == ["failed"]


def test_an_earlier_failure_that_is_pushed_late_refutes_nothing(archive, other, central):
    run_test(other, verdict="fail")
    run_test(archive, order="PO")
    push(archive, central)
    push(other, central)
    assert standings(central) == ["draft"]


def test_a_station_approves_while_the_central_archive_is_down(archive):
    name_maker(archive.folder, 'central = "postgresql:///pumpbench?host=/nonexistent"')
    assert approve(archive, run_test(archive), "qa", render).kind == "certificate"
