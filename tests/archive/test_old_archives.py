"""What each release stored must open in all later ones."""

import json
from zipfile import ZipFile

import pytest
from sqlalchemy import select

from bench.archive.archive import Archive
from bench.archive.audit.inspection import inspect_archive
from bench.archive.backup.making import restore
from bench.archive.certificates.issuing import correct
from bench.archive.certificates.lookup import certificate_path, find_test, get_certificate
from bench.archive.readiness import confirm_clock
from bench.archive.readings import load_readings
from bench.archive.records import close_test, get_test, load_document, point_attempts, unfinished_tests
from bench.archive.saved_no_load import no_load_of_motor, no_load_of_type_test, recall_valve
from bench.archive.schema import User
from bench.grading.evaluate import evaluate
from bench.model.record import Record
from bench.model.result import Result
from tests.archive.helpers import readings, render
from tests.archive.make_old_archive import OLD
from tests.records import well_routine

RELEASES = ["1.0.0"]


@pytest.fixture(params=RELEASES)
def backup(request):
    return OLD / f"{request.param}.zip"


def test_an_old_data_folder_can_be_worked_on(backup, tmp_path):
    with ZipFile(backup) as zipped:
        zipped.extractall(tmp_path)
    with Archive.open(tmp_path, create=False) as archive:
        passed = find_test(archive, "P1")
        assert (passed.verdict, passed.customer, passed.first_attempt) == ("pass", "水务公司", False)
        assert get_test(archive, passed.retest_of).verdict == "fail"
        document = load_document(archive, passed.id)
        assert Result.model_validate(document).verdict == "pass"
        assert evaluate(Record.model_validate(document["record"])).verdict == "pass"
        assert list(load_readings(archive, passed.id)) == readings(50)
        assert (find_test(archive, "SIM").simulated, find_test(archive, "TYPE").imported) == (True, True)
        pump = well_routine(motor_serial="M1")
        assert no_load_of_type_test(archive, pump) is None  # TYPE is an upload that nobody approved
        assert no_load_of_type_test(archive, pump, "TYPE").source_serial == "TYPE"
        assert len(no_load_of_motor(archive, pump).points) == 9
        assert recall_valve(archive, "B1", "200QJ63-36", simulated=False) == [(63.0, 44.5)]
        with archive.read() as session:
            assert session.scalars(select(User.role)).all() == ["qa"]

        (left,) = unfinished_tests(archive)
        assert [attempt.latest for attempt in point_attempts(archive, left.id)] == [False, True]
        assert close_test(archive, left.id, "qa").verdict == "incomplete"
        assert get_certificate(archive, "OLD-000001").superseded_by == "OLD-000002"
        confirm_clock(archive, "qa")  # the archive may have lain for years
        assert correct(archive, "OLD-000002", "qa", "new logo", render).number == "OLD-000003"
        assert inspect_archive(archive).problems == ()


def test_an_old_backups_certificate_verifies(backup, tmp_path, pumpbench):
    assert restore(backup, tmp_path / "data", "qa").inspection.problems == ()
    with Archive.open(tmp_path / "data") as archive:
        path = certificate_path(archive, get_certificate(archive, "OLD-000002"))
    done = pumpbench("verify", path, "--json")
    assert done.returncode == 0, done.stdout
    assert {"recomputed", "in-archive"} <= {
        finding["code"] for finding in json.loads(done.stdout)["findings"]
    }
