"""Approving, correcting, verifying and uploading through the API."""

import pytest

from bench.archive.records import add_point, start_test, store_test
from bench.archive.search.listing import get_summary
from bench.paths import shipped
from bench.web.archive import details
from bench.web.site import Site
from tests.archive.helpers import before_points, own_check, record, tamper, under_a_new_standard
from tests.archive.story import add_interrupted, told
from tests.web.visitors import client_of, refusal, served


def example(**replaced):
    files = {path.name: path.read_bytes() for path in (shipped("config") / "example").iterdir()}
    return [("files", pair) for pair in (files | replaced).items()]


def test_the_central_archive_refuses_a_stations_actions(tmp_path, postgres_server, renderer):
    with told(tmp_path, postgres_server) as (central, ids):
        site = Site(central, renderer)
        with served(site) as url, client_of(site, url, "qa") as qa:
            for response in (
                qa.post(f"/api/tests/{ids.draft}/approve"),
                qa.post(f"/api/tests/{ids.plain}/correct", json={"replaces": "B1-000001", "reason": "x"}),
                qa.post(f"/api/tests/{ids.plain}/print"),
                qa.post("/api/analyse", files=example(), data={"store": "true"}),
            ):
                assert "central archive" in refusal(response)
            assert qa.get(f"/api/tests/{ids.draft}/certificate.pdf").content.startswith(b"%PDF")
            assert "Store as imported" not in qa.post("/upload", files=example()).json()["html"]


def test_a_certificates_life(client, monkeypatch):
    qa, operator, printed = client("qa"), client("operator"), []
    monkeypatch.setattr(details, "send_to_printer", lambda pdf, printer: printed.append(pdf))
    path = (
        "/api/tests/"
        + operator.post("/api/analyse", files=example(), data={"store": "true"}).json()["test_id"]
    )

    def verified(pdf):
        return qa.post("/api/verify", files={"file": ("a.pdf", pdf)}).json()

    assert "draft" in [
        note["code"] for note in verified(qa.get(f"{path}/certificate.pdf").content)["findings"]
    ]
    assert "not been approved" in refusal(operator.post(f"{path}/print"))
    assert refusal(operator.post(f"{path}/approve"), 403)
    first = qa.post(f"{path}/approve").json()
    assert (first["approved_by"], first["status"]) == ("qa", "approved")
    assert "already has" in refusal(qa.post(f"{path}/approve"))
    pdf = operator.get(f"{path}/certificate.pdf").content
    operator.post(f"{path}/print")
    assert printed == [pdf]

    correction = {"replaces": first["number"], "reason": "Wrong order", "order": "PO-9"}
    assert refusal(operator.post(f"{path}/correct", json=correction), 403)
    assert refusal(qa.post(f"{path}/correct", json=correction | {"customer": "🙂"}))
    assert "serial" in refusal(qa.post(f"{path}/correct", json=correction | {"serial": " "}))
    second = qa.post(f"{path}/correct", json=correction).json()
    assert "superseded" in refusal(qa.post(f"{path}/correct", json=correction))  # as from a stale page
    assert qa.get(path).json()["test"]["order"] == "PO-9"
    assert (verified(pdf)["status"], verified(pdf)["superseded_by"]) == ("genuine", second["number"])
    middle = len(pdf) // 2
    assert verified(pdf[:middle] + bytes([pdf[middle] ^ 1]) + pdf[middle + 1 :])["status"] == "altered"
    assert "a.txt" in refusal(qa.post("/api/verify", files={"file": ("a.txt", b"hello")}))


def test_an_empty_archive_has_pages(client, site):
    get = client("qa").get
    for path, words in {
        "/tests": "no tests yet",
        "/drafts": "Nothing waits",
        "/statistics": "No finished test",
        "/recall": "No finished test",
    }.items():
        assert words in get(path).text


def test_an_unfinished_test_has_pages(client, site):
    get, test_id = client("qa").get, add_interrupted(site.archive)
    assert "not finished" in get(f"/tests/{test_id}").text
    assert "no raw readings" in get(f"/tests/{test_id}/readings").text
    assert get(f"/api/tests/{test_id}").json()["result"] is None
    assert "interrupted" in refusal(get(f"/api/tests/{test_id}/certificate.pdf"))


@pytest.mark.parametrize("change", ["actor = 'someone'", "at = 'then'", "details = '[1]'"])
def test_the_audit_page_shows_tampering(client, site, change):
    qa = client("qa")
    tamper(site.archive.folder, f"UPDATE audit SET {change} WHERE sequence = 1")
    assert "NOT intact" in qa.get("/verify/audit?expect=").text


def test_the_pages_name_a_check_that_the_archive_does_not_know(client, site):
    get = client("qa").get
    for result, words in (
        (own_check("paint", 60, min=80), "Paint &lt;thickness&gt;"),
        (under_a_new_standard("fail"), "GB 99"),
    ):
        test = get_summary(site.archive, store_test(site.archive, result, "qa"))
        charts = f"/statistics?model={test.model}&simulated={test.simulated}"
        for path in ("/tests", "/drafts", f"/tests/{test.id}", f"/pump?serial={test.serial}"):
            assert words in get(path).text, path
    assert "Paint &lt;thickness&gt; too low" in get(charts).text


def test_a_points_measured_shaft_power_is_shown(client, site):
    test_id = start_test(site.archive, before_points(record()))
    add_point(site.archive, test_id, 0, record().load.points[0].model_copy(update={"shaft_power_kw": 8.125}))
    assert "Shaft power (kW)" in client("qa").get(f"/tests/{test_id}").text
