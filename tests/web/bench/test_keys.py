"""Stray scans, bouncing keys and input methods."""

import pytest
from playwright.sync_api import expect

from tests.waiting import until
from tests.web.inspector import Inspector

CHECKED = {"checks": [{"name": "insulation", "min": 150}]}


@pytest.fixture
def site(bench_site):
    return bench_site


@pytest.fixture
def inspector(visit, site):
    page = visit("/", "operator")
    inspector = Inspector(page, site)
    # Counted in the page itself, so that "nothing was sent" needs no waiting.
    page.evaluate("""window.sent = 0;
        document.addEventListener("submit", (event) => { sent += Boolean(event.target.dataset.api) })""")
    inspector.sent = lambda: page.evaluate("sent")
    return inspector


def test_only_a_deliberate_enter_starts_a_test(inspector):
    page, heading = inspector.page, inspector.page.locator("#confirm h2")
    inspector.bring_up("QJ63-1")
    inspector.keys("\r", gap_s=0.3, after_s=0)  # the scanner's second Enter, or a bounce
    inspector.bring_up("QJ63-2")  # another pump, scanned while Start has the focus
    inspector.keys("QJ63-3\r", gap_s=0.12)  # a slow scanner
    expect(heading).to_have_text("QJ63-3")

    page.focus("[name=serial]:visible")
    inspector.scan("QJ63-4.b", composing=True)
    expect(heading).to_have_text("QJ63-4.b")
    page.fill("[name=serial]:visible", "ＱＪ６３－５")
    inspector.keys("\r")
    expect(heading).to_have_text("QJ63-5")
    expect(page.locator("[name=model]")).to_have_value("200QJ63-36")

    expect(page.locator("#confirm .primary")).to_be_focused()
    page.focus("[name=motor_serial]")
    inspector.scan("M-77")
    page.fill("[name=customer]", "<b>示例</b>")
    inspector.keys("\r")
    assert inspector.sent() == 0
    inspector.keys("\r")
    job = until(lambda: inspector.bench.snapshot().job)
    assert (job.serial, job.motor_serial, job.customer) == ("QJ63-5", "M-77", "<b>示例</b>")


@pytest.mark.parametrize("stand", [CHECKED], indirect=True)
def test_a_scan_or_a_double_enter_answers_no_prompt(inspector, stand):
    page = inspector.page
    stand.start("<i>P</i>")
    expect(page.locator("#job b")).to_have_text("<i>P</i>")
    field = inspector.form_of(stand.prompt("checks")).locator("[name='values.insulation']")
    inspector.keys("2")
    inspector.scan("260001")  # a number that the prompt would have taken
    expect(field).to_have_value("2")
    expect(page.locator("#message")).to_contain_text("looked like a scan")
    inspector.scan("QJ63-9", composing=True)
    expect(field).to_have_value("2")
    assert inspector.sent() == 0

    inspector.keys("x\r")
    expect(page.locator("#prompt output")).to_contain_text("type a number")
    field.fill("５００。５")
    inspector.keys("\r")
    prompt = until(lambda: (asked := stand.bench.snapshot().prompt) and not asked.entries and asked)
    inspector.form_of(prompt)  # this one's Enter starts the motor
    before = inspector.sent()
    inspector.keys("\r", gap_s=0.3, after_s=0)
    inspector.scan("QJ63-9")
    inspector.keys("\r", gap_s=0.01, after_s=0)
    inspector.keys("QJ63 9\r", gap_s=0.25)
    assert inspector.sent() == before
    assert not stand.plant.state().running
    inspector.keys("\r")
    until(lambda: stand.bench.snapshot().prompt != prompt)
    assert stand.finish().result.record.checks[0].value == 500.5
