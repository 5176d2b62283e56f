"""What the approval pages ask and refuse before anything is signed."""

import pytest
from playwright.sync_api import expect

from bench.archive.certificates.issuing import approve
from bench.archive.certificates.lookup import certificate_pdf, certificates_of
from bench.settings.factory import load_factory
from tests.archive.helpers import clock_off, name_maker, render, run_test, signing_render
from tests.web.visitors import audited


def test_doubts_are_settled_before_approval(visit, site):
    passed = run_test(site.archive)
    with clock_off(days=400):
        run_test(site.archive, "P2", "fail")
    page = visit(f"/tests/{passed}", "qa")
    approval = page.get_by_role("button", name="Approve", exact=True)
    expect(page.get_by_label("Maker's name")).to_be_visible()
    expect(approval).to_have_count(0)
    page.get_by_label("Maker's name").fill("<b>Łódź</b> Pumps")
    page.get_by_label("Maker's address").fill("工业大道 18 号")
    page.get_by_role("button", name="Save").tap()
    expect(approval).to_be_visible()
    page.get_by_role("button", name="The clock is right").tap()
    expect(page.get_by_text("Set the clock")).to_have_count(0)
    approval.tap()
    expect(page.locator("#certificate h2")).to_contain_text("Certificate of conformity")
    assert load_factory(site.archive.folder).name == "<b>Łódź</b> Pumps"
    assert [audited(site, action)[0][0] for action in ("factory.saved", "clock.confirmed")] == ["qa", "qa"]


def test_a_notice_stays_until_it_is_read(client, site):
    name_maker(site.archive.folder)
    approve(site.archive, run_test(site.archive), "qa", render)
    (site.archive.folder / "keys" / "bench.pem").unlink()
    qa = client("qa")
    assert "signing key is missing" in qa.get("/drafts").text
    approve(site.archive, run_test(site.archive, "P2"), "qa", render)
    assert "signing key was lost" in qa.get("/drafts").text
    assert qa.post("/drafts/read").status_code == 200
    assert "signing key" not in qa.get("/drafts").text


def test_a_refuted_pass_ships_from_no_page(client, site):
    archive, qa = site.archive, client("qa")
    name_maker(archive.folder)
    shipped, draft = run_test(archive, order="PO"), run_test(archive, order="PO")
    pdf = certificate_pdf(archive, approve(archive, shipped, "qa", signing_render))
    failed = run_test(archive, verdict="fail")

    for path in ("/tests", "/drafts", "/pump?serial=P1", f"/tests/{shipped}", f"/tests/{draft}"):
        page = qa.get(path).text
        assert "Failed later" in page and "In force" not in page
        assert f"{draft}/approve" not in page and f"{shipped}/print" not in page
    assert f'value="{draft}"' not in qa.get("/drafts").text
    assert "BUT THE PUMP FAILED LATER" in qa.post("/verify", files={"file": pdf}).json()["html"]
    assert qa.get(f"/api/tests/{shipped}").json()["test"]["later_failure"]["test_id"] == failed
    assert "FAILED-LATER" in qa.get(f"/api/tests/{shipped}/certificate.pdf").headers["content-disposition"]
    assert qa.get("/api/tests.csv?lang=en").text.count("failed a later test") == 2
    for refused in (qa.post(f"/api/tests/{draft}/approve"), qa.post(f"/api/tests/{shipped}/print")):
        assert refused.status_code == 400 and "failed a later test" in refused.json()["error"]["en"]
    assert qa.post("/api/batch", json={"order": "PO"}).status_code == 400
    assert certificates_of(archive, draft) == []


@pytest.mark.parametrize("what", ["maker", "clock", "read"])
def test_only_qa_answers(client, what):
    assert client("operator").post(f"/drafts/{what}", json={}).status_code == 403
