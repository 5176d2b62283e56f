import pytest

from bench.archive.records import get_test, store_test
from bench.archive.search.listing import get_summary
from bench.archive.statistics import control as control
from bench.grading.evaluate import evaluate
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
