"""QA's main paths, in Chromium."""

import zipfile
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

from bench.archive.certificates.lookup import certificate_path, certificates_of
from bench.archive.search.listing import get_summary
from bench.paths import shipped
from tests.archive.helpers import name_maker, run_test
from tests.archive.rows import add_rows
from tests.archive.story import tell_story


@pytest.fixture
def ids(site):
    return tell_story(site.archive)


def press(page, name, role="button"):
    page.get_by_role(role, name=name).first.tap()


def test_from_a_scan_to_raw_readings(visit, ids):
    page = visit("/tests", "operator", "zh")
    expect(page.get_by_role("searchbox")).to_be_focused()
    page.keyboard.type("qj-2\n")
    expect(page.locator("tbody tr")).to_have_count(3)
    press(page, "QJ-2", "link")
    expect(page.locator(".pb-verdict")).to_contain_text("合格")
    press(page, "本泵履历", "link")
    expect(page.get_by_text("已重测")).to_be_visible()
    press(page, "原始读数 (251)", "link")
    press(page, "下一页", "link")
    expect(page.locator("tbody tr").last).to_contain_text("无应答")
    with page.expect_download() as saved:
        press(page, "导出 CSV", "link")
    assert saved.value.suggested_filename == "QJ-2_readings.csv"


def test_chosen_curves_are_overlaid(visit, ids):
    page = visit("/tests?order=PO-1&verdict=pass")
    expect(page.get_by_role("button", name="Overlay")).to_be_disabled()
    for serial in ("QJ-4", "00123"):
        press(page, serial, "checkbox")
    press(page, "Overlay")
    page.get_by_label("Serial no.").fill("SIM-1")
    press(page, "Add")
    expect(page.locator("svg")).to_contain_text("3. SIM-1 (SIMULATED)")
    press(page, "Remove QJ-4", "link")
    expect(page.locator("svg")).to_contain_text("1. 00123")


def test_a_certificates_life(visit, site, ids):
    page = visit("/drafts", "qa")
    for serial in ("QJ-4", "ZQ-1"):
        press(page, serial, "checkbox")
    press(page, "Approve the chosen")
    expect(page.get_by_role("heading", name="3 tests")).to_be_visible()

    page.goto(urljoin(page.url, f"/tests/{ids.draft}"))
    page.get_by_text("Correct it").tap()
    page.get_by_label("Customer").fill("")
    page.get_by_label("Reason").fill("Made for stock")
    press(page, "Issue the correction")
    expect(page.locator("#certificate")).to_contain_text("Superseded")
    new, old = certificates_of(site.archive, ids.draft)
    assert (new.amendments, get_summary(site.archive, ids.draft).order) == ({"customer": None}, "PO-1")

    press(page, "Verify", "link")
    for certificate, outcome in ((old, "△ GENUINE, BUT SUPERSEDED"), (new, "✓ GENUINE")):
        page.get_by_label("PDF").set_input_files(certificate_path(site.archive, certificate))
        press(page, "Verify")
        expect(page.locator(".archive-outcome")).to_have_text(outcome)
    press(page, "Audit trail", "link")
    press(page, "Check the archive")
    expect(page.locator(".archive-outcome")).to_contain_text("is intact")


def test_from_an_orders_drafts_to_its_download(visit, site):
    name_maker(site.archive.folder)
    for serial, verdict in (("A", "pass"), ("B", "fail")):
        run_test(site.archive, serial, verdict, order="订单/1")
    page = visit("/tests", "qa")
    press(page, "订单/1", "link")
    expect(page.get_by_role("button", name="Download")).to_be_disabled()
    press(page, "Approve the passes (1)")
    expect(page.get_by_text("Included", exact=True)).to_be_visible()
    with page.expect_download() as saved:
        press(page, "Download")
    assert len(zipfile.ZipFile(saved.value.path()).namelist()) == 2
    assert page.locator("[data-download] progress").evaluate("bar => bar.max > 10000 && bar.position") == 1


def test_from_an_upload_to_a_prediction(visit):
    page, folder = visit("/upload", "operator"), shipped("config") / "example"
    page.get_by_label("Files").set_input_files(folder / "test.toml")
    press(page, "Analyse")
    expect(page.locator("output")).to_contain_text("not uploaded")
    page.get_by_label("Files").set_input_files(list(folder.iterdir()))
    press(page, "Analyse")
    expect(page.locator(".archive-account")).to_contain_text("Flow (m3/h)")
    press(page, "Store as imported")
    expect(page.locator("h1")).to_contain_text("Imported")

    press(page, "Scale up", "link")
    page.get_by_label("Prototype impeller diameter").fill("600")
    page.get_by_label("Prototype speed").fill("fast")
    page.get_by_label("Model impeller diameter").fill("150")
    press(page, "Predict")
    expect(page.get_by_role("alert")).to_contain_text("Prototype speed")
    page.get_by_label("Prototype speed").fill("980")
    press(page, "Predict")
    expect(page.locator(".pb-prediction")).to_contain_text("Ackeret")
    link = page.get_by_role("link", name="PDF").get_attribute("href")
    assert page.request.get(urljoin(page.url, link)).body()[:4] == b"%PDF"


def test_a_drifting_model_leads_to_its_chart(visit, site):
    heads_m = [36.5 + 0.2 * (-1) ** n - 0.1 * max(0, n - 45) for n in range(60)]
    add_rows(site.archive, [{"head_m": head_m, "simulated": True} for head_m in heads_m])
    page = visit("/statistics")
    expect(page.locator(".notice.simulated")).to_be_visible()  # there is nothing else to show
    expect(page.locator("tbody")).to_contain_text("↓ Head")
    press(page, "200QJ63-36", "link")
    expect(page.get_by_role("alert")).to_contain_text("drifting down")
    expect(page.locator("#head_m svg")).to_contain_text("UCL")
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
