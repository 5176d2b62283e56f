import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from bench.archive.archive import Archive
from bench.archive.audit.inspection import inspect_archive
from bench.archive.certificates.issuing import approve, approve_if_routine, correct, draft_pdf, reprint
from bench.archive.certificates.lookup import (
    certificate_path,
    certificate_pdf,
    certificates_of,
    find_test,
    get_certificate,
    register,
)
from bench.archive.records import load_document, store_test
from bench.archive.saved_no_load import remember_valve
from bench.errors import BenchError, InputError
from bench.grading.evaluate import evaluate
from tests.archive.helpers import AsRelease1, render, run_test, tamper
from tests.records import well_routine, well_type_test


@pytest.fixture(autouse=True)
def settle(archive):
    def write(*lines):
        settings = "\n".join(['number_prefix = "B1"', 'name_en = "Example Pumps"', *lines])
        (archive.folder / "factory.toml").write_text(settings, encoding="utf-8")

    write()
    return write


def printed(archive, certificate):
    return json.loads(certificate_pdf(archive, certificate))


def test_a_draft_has_no_number_until_it_is_approved_once(archive, settle):
    settle('name = "泵厂"', 'language = "zh"')
    test_id = run_test(archive)
    draft = json.loads(draft_pdf(archive, test_id, render))["issue"]
    assert (draft["number"], draft["approved"], certificates_of(archive, test_id)) == (None, False, [])

    certificate = approve(archive, test_id, "qa", render)
    assert (certificate.number, certificate.kind, certificate.status) == (
        "B1-000001",
        "certificate",
        "approved",
    )
    pdf = printed(archive, certificate)
    assert (pdf["issue"]["number"], pdf["issue"]["approved_by"]) == ("B1-000001", "qa")
    assert (pdf["issue"]["factory"]["name"], pdf["language"]) == ("泵厂", "zh")
    with pytest.raises(InputError, match="already has B1-000001"):
        approve(archive, test_id, "qa", render)


def test_only_a_real_pass_gets_a_certificate(archive):
    tests = [
        run_test(archive, verdict="fail"),
        run_test(archive, simulated=True),
        run_test(archive, verdict="incomplete"),
        run_test(archive),
    ]
    issued = [approve(archive, test_id, "qa", render) for test_id in tests]
    assert [certificate.kind for certificate in issued] == ["report", "report", "report", "certificate"]


def test_simulation_uses_no_real_number(archive):
    kinds = ({"verdict": "fail"}, {"simulated": True}, {"verdict": "incomplete"}, {})
    issued = [approve(archive, run_test(archive, **kind), "qa", render) for kind in kinds]
    simulated = issued.pop(1).number
    assert (simulated[:4], simulated[-7:]) == ("SIM-", "-000001")
    assert [certificate.number for certificate in issued] == ["B1-000001", "B1-000002", "B1-000003"]


def test_which_tests_are_approved_automatically(archive, settle):
    passed = run_test(archive)
    assert approve_if_routine(archive, passed, render) is None
    settle("approve_routine_passes = true")
    for other in ({"verdict": "fail"}, {"verdict": "incomplete"}, {"test_type": "type"}, {"imported": True}):
        assert approve_if_routine(archive, run_test(archive, "P2", **other), render) is None
    certificate = approve_if_routine(archive, passed, render)
    assert (certificate.approved_by, printed(archive, certificate)["issue"]["automatic"]) == (None, True)
    assert approve_if_routine(archive, passed, render) == certificate


def test_a_reprint_is_the_issued_file_even_after_its_copy_was_spoilt(archive, settle):
    certificate = approve(archive, run_test(archive), "qa", render)
    path = certificate_path(archive, certificate)
    issued = path.read_bytes()
    settle('name = "A new name"')
    path.write_bytes(b"spoilt")
    assert (
        reprint(archive, certificate, "qa") == certificate_path(archive, certificate).read_bytes() == issued
    )
    tamper(archive.folder, "UPDATE certificate_files SET pdf = x'00'")
    with pytest.raises(BenchError, match="not the one issued"):
        reprint(archive, certificate, "qa")


def test_corrections_add_up(archive):
    test_id = run_test(archive, "P1", customer="wrong", order="7")
    first = approve(archive, test_id, "qa", render, "en")
    document, pdf = load_document(archive, test_id), certificate_pdf(archive, first)
    second = correct(archive, first.number, "chief", "错字", render, {"customer": "水务公司", "order": ""})
    third = correct(archive, "b1-000002", "qa", "misread label", render, {"serial": "P7"})

    assert printed(archive, second)["issue"]["replaces"] == {
        "number": "B1-000001",
        "by": "chief",
        "reason": "错字",
    }
    newest = printed(archive, third)
    mended = {"serial": "P7", "customer": "水务公司", "order": None}
    assert newest["document"] == document | {"serial": "P7", "record": document["record"] | mended}
    assert newest["language"] == "en"
    assert (load_document(archive, test_id), certificate_pdf(archive, first)) == (document, pdf)
    assert find_test(archive, "P7").customer == "水务公司"
    found = get_certificate(archive, first.number)
    assert (found.status, found.superseded_by) == ("superseded", "B1-000002")
    assert certificate_pdf(archive, found) == pdf
    assert [c.number for _, c in register(archive, "approved", 9)] == ["B1-000003"]
    assert [c.number for _, c in register(archive, "superseded", 9)] == ["B1-000002", "B1-000001"]
    assert inspect_archive(archive).problems == ()
    with pytest.raises(InputError, match="Correct B1-000003"):
        correct(archive, first.number, "qa", "again", render)


def test_a_bad_correction_is_refused(archive):
    number = approve(archive, run_test(archive), "qa", render).number
    for by, reason, changes, named in [
        (" ", "why", {}, "by"),
        ("qa", " ", {}, "reason"),
        ("qa", "why", {"serial": ""}, "serial"),
        ("qa", "why", {"order": "a\x1b[2J"}, "order"),
        ("qa", "why", {"simulated": "no"}, "not 'simulated'"),
    ]:
        with pytest.raises(InputError, match=named):
            correct(archive, number, by, reason, render, changes)
    assert get_certificate(archive, number).status == "approved"


def test_a_logo_must_be_in_the_data_folder(archive, settle, tmp_path):
    test_id = run_test(archive)
    settle('logo = "../logo.png"')
    with pytest.raises(InputError, match="logo: there is no file"):
        approve(archive, test_id, "qa", render)
    (tmp_path / "logo.png").touch()
    with pytest.raises(InputError, match="into the data folder"):
        approve(archive, test_id, "qa", render)


def test_rival_issuers_leave_no_gap_or_twin(archive):
    tests = [run_test(archive, f"P{n}") for n in range(6)]

    def failing(*_):
        raise BenchError("crashed", "崩溃")

    def try_all(renderer):
        with Archive.open(archive.folder) as own:
            for test_id in tests:
                with suppress(InputError, BenchError):
                    approve(own, test_id, "qa", renderer)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(try_all, [failing, render, render, failing]))
    issued = [certificate for test_id in tests for certificate in certificates_of(archive, test_id)]
    assert sorted(c.number for c in issued) == [f"B1-00000{n}" for n in range(1, 7)]
    assert all(printed(archive, c)["issue"]["number"] == c.number for c in issued)


def test_an_issuer_stuck_in_rendering_costs_nothing(archive):
    test_id = run_test(archive)
    script = """
import pathlib, sys
from bench.archive.archive import Archive
from bench.archive.certificates.issuing import approve
approve(Archive.open(pathlib.Path(sys.argv[1])), sys.argv[2], "qa", lambda _, issue, *__: input(issue.number))
"""
    command = [sys.executable, "-c", script, archive.folder, test_id]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as rival:
        try:
            assert rival.stdout.read(9) == b"B1-000001"
            remember_valve(archive, "B1", "A", [], simulated=False)
        finally:
            rival.kill()
    assert approve(archive, test_id, "qa", render).number == "B1-000001"


def test_a_draft_that_only_an_earlier_release_passes_is_not_certified(archive):
    modest = {"efficiency_pct": 66, "gb32030": {"family": "well", "type": "water-filled"}}
    under_gb32030 = well_type_test(serial="OLD", efficiency_pct=67, pump=modest, imported=True)
    doubtful, sound = (
        store_test(archive, AsRelease1(made), "qa") for made in (under_gb32030, well_routine())
    )
    assert load_document(archive, doubtful)["verdict"] == "pass"
    with pytest.raises(InputError, match=r"OLD: an earlier release passed .*GB 32030"):
        approve(archive, doubtful, "qa", render)
    assert approve(archive, sound, "qa", render).kind == "certificate"
    # Importing again stores a test anew only if its verdict has changed.
    assert store_test(archive, evaluate(well_routine(imported=True)), "qa") == sound
    assert store_test(archive, evaluate(under_gb32030), "qa") != doubtful
