import io
import zipfile
from datetime import date, timedelta

import pytest
from python_calamine import CalamineWorkbook

from bench.archive.audit.inspection import inspect_archive
from bench.archive.audit.trail import trail
from bench.archive.certificates.issuing import approve
from bench.archive.certificates.lookup import certificate_pdf, get_certificate
from bench.archive.certificates.orders import batch_chunks, batch_name, batch_size_bytes, pumps_of_order
from bench.archive.search import filters
from bench.archive.search.exports import export_readings, export_tests
from bench.archive.search.filters import Filter
from bench.archive.search.history import document_in_force, named_test, pump_history, raw_readings
from bench.archive.search.listing import (
    count_matches,
    every_match,
    known_values,
    search,
    search_and_count,
    used_instruments,
)
from bench.archive.search.overlay import load_curves, overlay_chart
from bench.errors import InputError
from bench.files.export import csv_chunks, write_export
from bench.parsing.validation import validate
from tests.archive.helpers import render, run_test
from tests.archive.rows import add_rows
from tests.archive.story import AWKWARD, add_interrupted, names, on, table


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


def test_pages_lose_and_repeat_nothing_among_equal_times_and_new_tests(empty):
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


def test_a_pumps_history_goes_down_to_raw_readings(story):
    archive, ids = story
    faulted, failed, retested = found = pump_history(archive, " qj-2 ")
    assert names(ids, [one.test for one in found]) == "faulted failed retested"
    assert (faulted.test.reasons, failed.test.reasons) == (("bench-fault",), ("head-low",))
    assert retested.test.retest_of == ids.faulted
    assert [(p.number, p.attempt, p.latest) for p in retested.points[:2]] == [(1, 1, False), (1, 2, True)]
    assert retested.points[0].point["flow_m3h"] == 48.25
    actions = [event.action for event in retested.events]
    assert actions == ["test.started", "point.retaken", "test.finished", "certificate.issued"]
    assert retested.reading_count == 251
    flows = raw_readings(archive, retested.test, "flow", start=247)
    assert [reading.value for reading in flows] == [247, 248, 249]
    with pytest.raises(InputError, match="No test"):
        pump_history(archive, "QJ\0")


@pytest.mark.parametrize("serial", ["QJ-3", "QJ-TYPO"])
def test_a_corrected_pump_is_found_under_either_number(story, serial):
    archive, ids = story
    (one,) = pump_history(archive, serial)
    assert (one.test.serial, one.former_serials, one.test.certificate) == ("QJ-3", ("QJ-TYPO",), "B1-000005")
    assert [(c.number, c.status) for c in one.certificates] == [
        ("B1-000005", "approved"),
        ("B1-000003", "superseded"),
    ]
    assert document_in_force(archive, ids.corrected)["serial"] == "QJ-3"


def test_an_unfinished_test_is_listed_with_its_points_and_no_verdict(archive):
    test_id = add_interrupted(archive)
    (one,) = pump_history(archive, "QJ-9")
    assert (one.test.state, one.test.verdict, len(one.points)) == ("interrupted", None, 1)
    assert named_test(archive, test_id) == one.test
    assert not search(archive, Filter(draft=True)).tests


def test_overlay(story):
    archive, ids = story
    pumps = load_curves(archive, [ids.plain, ids.simulated, ids.awkward, ids.plain])
    assert names(ids, [pump.test for pump in pumps]) == "plain simulated awkward"
    chart = overlay_chart(pumps, "en")
    assert "1. 00123<" in chart and "2. SIM-1 (SIMULATED)<" in chart and "<b>" not in chart
    assert "Tolerance" in chart
    assert "Tolerance" not in overlay_chart(load_curves(archive, [ids.plain, ids.imported]), "en")
    with pytest.raises(InputError, match="1 to 12"):
        load_curves(archive, [str(n) for n in range(13)])


def test_tests_are_exported_with_their_marks(story):
    archive, _ = story
    rows = table(b"".join(csv_chunks(export_tests(archive, Filter(), "zh"))))
    assert [row["数据来源"] for row in rows[:3]] == ["导入", "模拟数据", "实测"]
    assert (rows[1]["结论"], rows[1]["原因"]) == ("不合格", "扬程偏低")
    file = io.BytesIO()
    write_export(export_tests(archive, Filter(serial="00123"), "en"), "xlsx", file)
    headings, cells = (
        CalamineWorkbook.from_filelike(io.BytesIO(file.getvalue())).get_sheet_by_index(0).to_python()
    )
    row = dict(zip(headings, cells, strict=True))
    assert (row["Serial no."], row["Test date"], row["Customer"]) == ("00123", date(2026, 3, 2), "黄河灌区")
    assert row["Head at guarantee flow (m)"] == pytest.approx(36 * 1.02, abs=0.01)
    assert (row["Pump efficiency (%)"], row["Unit efficiency (%)"]) == (pytest.approx(74, abs=0.2), "")


def test_readings_are_exported_with_their_marks(story):
    archive, ids = story
    simulated, real = (
        table(b"".join(csv_chunks(export_readings(archive, named_test(archive, test_id), "en"))))
        for test_id in (ids.simulated, ids.retested)
    )
    assert {row["Data"] for row in simulated} == {"SIMULATED"}
    assert (len(real), real[-1]["Value"], real[-1]["Quality"]) == (251, "", "timeout")


def packed(archive, order):
    pumps, steps = pumps_of_order(archive, order), []
    data = b"".join(batch_chunks(archive, order, pumps, "qa", "en", lambda: steps.append(1)))
    file = zipfile.ZipFile(io.BytesIO(data))
    assert len(steps) == len(file.namelist()) - 1
    assert batch_size_bytes(archive, pumps) == sum(entry.file_size for entry in file.infolist()[:-1])
    return file


def test_a_batch_holds_the_certificates_in_force_and_lists_what_is_left_out(story):
    archive, _ = story
    file = packed(archive, "PO-1")
    assert file.namelist() == ["00123_B1-000001.pdf", "QJ-2_B1-000002.pdf", "QJ-3_B1-000005.pdf", "index.csv"]
    assert file.read("QJ-3_B1-000005.pdf") == certificate_pdf(archive, get_certificate(archive, "B1-000005"))
    remarks = [row["Remark"] for row in table(file.read("index.csv"))]
    assert remarks == ["Included"] * 3 + ["Left out: waits for approval"]
    assert trail(archive, limit=1).entries[0].details == {"order": "PO-1", "certificates": 3}
    assert not inspect_archive(archive).problems


def test_a_batch_names_its_files_safely(story):
    file = packed(story[0], "PO-11")
    assert file.namelist() == ["1_1_b_泵_B1-000004.pdf", "index.csv"]
    assert table(file.read("index.csv"))[0]["Serial no."] == f"'{AWKWARD}"


def test_a_certificate_that_a_later_test_refutes_is_left_out(archive):
    for serial in "ABCD":
        approve(archive, run_test(archive, serial, order="PO", tested_at=on(2)), "qa", render)
    run_test(archive, "A", "fail", tested_at=on(3))
    run_test(archive, "B", "incomplete", order="PO", tested_at=on(3))
    run_test(archive, "C", order="another", tested_at=on(3))
    run_test(archive, "D", "fail", simulated=True, tested_at=on(3))
    run_test(archive, "E", "incomplete", order="PO")
    statuses = [pump.status for pump in pumps_of_order(archive, "PO")]
    assert statuses == ["failed", "ready", "other-order", "ready", "unjudged"]
    with pytest.raises(InputError, match="waiting for approval: 1"):
        packed(archive, "another")
    with pytest.raises(InputError, match="No test has the order"):
        packed(archive, "P")


def test_a_simulated_order_says_so_in_every_name(archive):
    approve(archive, run_test(archive, order="../PO", simulated=True), "qa", render)
    assert batch_name("../PO", pumps_of_order(archive, "../PO")) == "SIMULATED_PO.zip"
    assert packed(archive, "../PO").namelist()[0].startswith("SIMULATED_P1_SIM-")


def test_the_trail_is_paged_whole(story):
    archive, _ = story
    page = trail(archive, limit=7)
    hashes = [entry.hash for entry in page.entries]
    while page.next:
        page = trail(archive, page.next, 7)
        hashes += [entry.hash for entry in page.entries]
    assert len(set(hashes)) == len(hashes) == inspect_archive(archive).entries
