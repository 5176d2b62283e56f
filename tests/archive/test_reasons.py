import pytest

from bench.archive.audit.inspection import inspect_archive
from bench.archive.certificates import recheck
from bench.archive.certificates.issuing import approve
from bench.archive.push import push
from bench.archive.records import get_test, store_test
from bench.archive.search.exports import export_tests
from bench.archive.search.filters import Filter
from bench.archive.search.listing import get_summary, search
from bench.archive.statistics import control as control
from bench.archive.statistics.of_model import Scope, statistics
from bench.files.export import csv_chunks
from bench.grading.evaluate import evaluate
from bench.i18n import Message
from bench.model.result import Criterion
from tests.archive.helpers import own_check, render, tamper, under_a_new_standard
from tests.archive.story import table
from tests.records import CHECKS, full_routine


@pytest.mark.parametrize(
    ("changes", "codes", "words"),
    [
        ({"head": 1.3}, "head-high gb32030-below-minimum", "扬程偏高"),
        ({"efficiency_pct": 55}, "efficiency-low gb19762-low gb32030-low", "效率偏低"),
        ({"checks": [CHECKS[0] | {"value": 3}]}, "insulation-low", "绝缘电阻偏低"),
        ({"checks": [CHECKS[2] | {"max": 0.01}]}, "resistance-unbalance-high", "三相电阻不平衡度偏高"),
        # The pump failed by itself, and then the bench did: only the first is a reason.
        (
            {"checks": [CHECKS[3] | {"value": False}], "fault": {"en": "x", "zh": "x"}},
            "direction",
            "转向不符合要求",
        ),
    ],
)
def test_a_failure_is_counted_by_what_it_missed(archive, changes, codes, words):
    test = get_test(archive, store_test(archive, evaluate(full_routine(**changes)), "qa"))
    assert (test.verdict, test.reason_codes) == ("fail", codes)
    assert get_summary(archive, test.id).reason_labels[0].zh == words


NOISE = Criterion(name="sound_level", label=Message("Noise", "噪声"), value=91.0, high=85.0, passed=False)
UNKNOWN = {
    "paint-low": (lambda: own_check("paint", 60, min=80), "Paint <thickness> too low", "漆膜厚度偏低"),
    "漆膜-厚度": (
        lambda: own_check("漆膜 厚度", False),
        "Paint <thickness> not in order",
        "漆膜厚度不符合要求",
    ),
    "own-power-high": (lambda: own_check("power", 9, max=8), "Paint <thickness> too high", "漆膜厚度偏高"),
    "head-high-low": (lambda: own_check("head-high", 1, min=8), "Paint <thickness> too low", "漆膜厚度偏低"),
    "sound-level-high": (lambda: under_a_new_standard("fail", (NOISE,)), "Noise too high", "噪声偏高"),
    "gb99-fail": (lambda: under_a_new_standard("fail"), "GB 99 is not met", "不符合 GB 99"),
    "gb99-undetermined": (
        lambda: under_a_new_standard("undetermined"),
        "GB 99 could not be judged",
        "GB 99 无法判定",
    ),
}


@pytest.mark.parametrize("code", UNKNOWN)
def test_an_unknown_check_is_labelled_from_the_stored_result(archive, central, code):
    result, english, chinese = UNKNOWN[code]
    store_test(archive, result(), "qa")
    push(archive, central)
    for where in (archive, central):
        (test,) = search(where, Filter()).tests
        assert (test.reasons, test.reason_labels) == ((code,), (Message(english, chinese),))
        (model,) = statistics(where, Scope(simulated=test.simulated))
        (reason,) = model.failure_reasons + model.incomplete_reasons
        assert (reason.code, reason.label.zh) == (code, chinese)
        assert table(b"".join(csv_chunks(export_tests(where, Filter(), "en"))))[0]["Reasons"] == english
        assert inspect_archive(where).intact


def test_a_damaged_result_leaves_the_code_to_speak(archive):
    test_id = store_test(archive, own_check("paint", False), "qa")
    tamper(archive.folder, "UPDATE documents SET result = '[1'")
    assert get_summary(archive, test_id).reason_labels == (Message("paint"),)


@pytest.mark.parametrize(
    ("issued", "today", "listed"), [("pass", "fail", True), ("pass", "pass", False), (None, "fail", False)]
)
def test_recheck_follows_a_new_standard_that_the_certificate_shows(
    archive, monkeypatch, issued, today, listed
):
    stored = under_a_new_standard(issued) if issued else evaluate(full_routine())
    approve(archive, store_test(archive, stored, "qa"), "qa", render)
    monkeypatch.setattr(recheck, "CALCULATION_VERSION", stored.calculation_version + 1)
    informative = under_a_new_standard(today).model_copy(update={"verdict": "pass"})
    monkeypatch.setattr(recheck, "evaluate", lambda _: informative)
    (change,) = recheck.recheck(archive)
    assert ([reason.en for reason in change.reasons] if change else []) == (
        ["GB 99: Under its minimum."] if listed else []
    )
