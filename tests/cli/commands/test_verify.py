import json
from zipfile import ZipFile

import pytest

from bench.archive.archive import Archive
from bench.archive.certificates.issuing import approve, correct
from bench.archive.records import store_test
from bench.grading.evaluate import evaluate
from tests.archive.helpers import AsRelease1, name_maker, render
from tests.archive.make_old_archive import OLD
from tests.records import well_routine, well_type_test, with_points

WELL = {"family": "well", "type": "water-filled"}


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "bench.archive.certificates.issuing.CALCULATION_VERSION", 1
    )  # as release 1.0.0 approved
    records = {
        "SAME": well_routine(),
        "AGREED": well_type_test(head=0.93, pump={"acceptance": "2B"}),
        "MODEST": well_type_test(efficiency_pct=67, pump={"efficiency_pct": 66, "gb32030": WELL}),
        "KNEE": with_points(
            well_type_test(head=1.0, flows=(0, 0.4, 0.7, 1.0, 1.2), pump={"acceptance": "1U"}),
            lambda point: {"outlet_pressure_kpa": 50} if point["flow_m3h"] > 70 else {},
        ),
    }
    with Archive.open(tmp_path / "data") as archive:
        name_maker(archive.folder, 'number_prefix = "A"')
        for serial, record in records.items():
            stored = store_test(archive, AsRelease1(record.model_copy(update={"serial": serial})), "qa")
            last = approve(archive, stored, "qa", render)
        correct(archive, last.number, "qa", "customer", render, {"customer": "水务公司"})
        store_test(archive, AsRelease1(records["AGREED"].model_copy(update={"serial": "DRAFT"})), "qa")
        approve(archive, store_test(archive, evaluate(well_routine(serial="NEW")), "qa"), "qa", render)
    return tmp_path / "data"


def test_recheck_lists_what_is_judged_otherwise(data, pumpbench):
    done = pumpbench("recheck", "--data", data, "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["checked"]) == (1, 5)
    assert [
        (each["number"], each["serial"], each["issued"]["verdict"], each["today"]["verdict"])
        for each in found["changed"]
    ] == [
        ("A-000002", "AGREED", "pass", "fail"),
        ("A-000003", "MODEST", "pass", "fail"),
        ("A-000005", "KNEE", "fail", "pass"),
    ]
    assert (found["changed"][1]["issued"]["gb32030"], found["changed"][1]["today"]["gb32030"]) == (
        2,
        "below-minimum",
    )


def test_recheck_says_what_differs(data, pumpbench):
    said = pumpbench("recheck", "--data", data, "--lang", "zh").stdout
    assert (
        "A-000002  AGREED  200QJ63-36\n  结论：合格 → 不合格\n  规定流量下的扬程 33.48 m，低于下限 34.2 m。"
        in said
    )


def test_recheck_exits_0_if_nothing_differs(tmp_path, pumpbench):
    with ZipFile(OLD / "1.0.0.zip") as zipped:
        zipped.extractall(tmp_path / "old")
    done = pumpbench("recheck", "--data", tmp_path / "old", "--lang", "en")
    assert (done.returncode, done.stdout.startswith("Certificates in force: 1.")) == (0, True)
