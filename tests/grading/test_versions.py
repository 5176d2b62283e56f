"""Each released calculation gives what it gave at its release."""

import json
import lzma

import pytest

from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.model.record import Record
from tests.grading.freeze import FROZEN, without_words
from tests.records import well_routine


def differences(frozen, fresh, place=""):
    """Later releases may add keys, and give other advice."""
    if isinstance(frozen, dict) and isinstance(fresh, dict):
        keys = frozen.keys() - {"warnings", "departures", "hints"}
        return [each for key in keys for each in differences(frozen[key], fresh[key], f"{place}.{key}")]
    if isinstance(frozen, list) and isinstance(fresh, list) and len(frozen) == len(fresh):
        return [each for pair in zip(frozen, fresh, strict=True) for each in differences(*pair, place)]
    if isinstance(frozen, float) and fresh == pytest.approx(frozen, rel=2e-6, abs=2e-7):
        return []
    return [] if frozen == fresh else [(place, frozen, fresh)]


def result_today(record, version):
    try:
        return without_words(evaluate(Record.model_validate(record), version).model_dump(mode="json"))
    except InputError:
        return None


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.json.xz")), ids=lambda path: path.name)
def test_frozen_records_give_their_frozen_results(path):
    version = int(path.name.partition(".")[0])
    cases = json.loads(lzma.decompress(path.read_bytes()))
    assert {case["result"]["verdict"] for case in cases if case["result"]} == {"pass", "fail", "incomplete"}
    for number, case in enumerate(cases):
        assert differences(case["result"], result_today(case["record"], version)) == [], f"record {number}"


def test_a_later_releases_calculation_is_refused():
    with pytest.raises(InputError, match="calculation 99"):
        evaluate(well_routine(), 99)
