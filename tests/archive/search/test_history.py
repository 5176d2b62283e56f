import pytest

from bench.archive.records import add_point, start_test
from bench.archive.search.filters import Filter
from bench.archive.search.history import document_in_force, named_test, pump_history, raw_readings
from bench.archive.search.listing import (
    search,
)
from bench.errors import InputError
from bench.model.record import StepRow
from tests.archive.helpers import before_points, record
from tests.archive.story import add_interrupted, names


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


def test_an_unfinished_test_is_listed_with_its_points(archive):
    test_id = add_interrupted(archive)
    (one,) = pump_history(archive, "QJ-9")
    assert (one.test.state, one.test.verdict, len(one.points)) == ("interrupted", None, 1)
    assert named_test(archive, test_id) == one.test
    assert not search(archive, Filter(draft=True)).tests


def test_a_further_steps_point_is_listed_under_the_steps_name(archive):
    test_id = start_test(archive, before_points(record()))
    add_point(archive, test_id, 0, StepRow(step="heat-run", values={"current_a": 21.5}))
    (taken,) = pump_history(archive, "P1")[0].points
    assert (taken.table_name.zh, taken.point) == ("heat-run", {"current_a": 21.5})
