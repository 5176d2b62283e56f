"""Whole tests in Chromium, by keyboard and scanner."""

import io
import re
from dataclasses import replace
from threading import Event

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from bench.archive.records import get_test, point_attempts
from bench.archive.users import change_user
from bench.web.bench.screen import Screen
from bench.web.server import listen
from tests.procedures.stand import WAITING, taken
from tests.waiting import until
from tests.web.inspector import Inspector
from tests.web.visitors import PASSWORD, audited, served

CHECKED = {"checks": [{"name": "insulation", "min": 150}, {"name": "direction"}]}
BY_HAND = {"hand_valve": True}
WATCHED = BY_HAND | {"timing": WAITING}  # for a test that takes no load point


@pytest.fixture
def site(bench_site):
    return bench_site


def gauge(page, quantity):
    return page.locator(f"[data-quantity={quantity}]")


def guided(snapshot):
    return snapshot.guidance and snapshot.guidance.quantity == "flow"


@pytest.mark.parametrize("stand", [CHECKED], indirect=True)
def test_a_good_pump_passes_and_prints_and_then_a_worn_one_fails(visit, site):
    page = visit("/", "operator", language=None)
    inspector, loads = Inspector(page, site), []
    page.on("load", loads.append)
    inspector.bring_up("QJ63-0001")
    expect(page.locator("[name=model]")).to_have_value("200QJ63-36")
    inspector.keys("\r")
    until(lambda: inspector.bench.snapshot().state == "running")
    test_id = inspector.work().test_id
    inspector.sees("合格")
    expect(page.locator(".verdict")).to_contain_text("模拟数据")
    expect(page.locator(".verdict circle")).to_be_visible()
    expect(page.locator("#points .taken")).to_have_count(len(taken(inspector.bench.snapshot())))
    expect(page.locator("#chart svg")).to_contain_text("容差")
    assert inspector.overflowing() == []
    assert (
        page.evaluate("""document.fonts.load('16px "Pumpbench Sans"', "合格").then((f) => f.length)""") == 1
    )

    # Chromium without a screen has no print dialog, and ends a page that asks for one.
    page.evaluate("""Object.defineProperty(paper, "contentWindow",
        { value: { print: () => (paper.dataset.printed = paper.src) } })""")
    page.keyboard.press("F2")
    pdf = page.request.get(page.locator("#paper[data-printed]").get_attribute("data-printed")).body()
    assert "QJ63-0001" in PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    assert audited(site, "test.printed") == [("operator", test_id)]
    inspector.sees("合格")

    page.select_option("[name=pump]", "worn")
    until(lambda: inspector.simulation.chosen == "worn")
    inspector.bring_up("QJ63-0002")
    expect(page.locator(".verdict")).to_be_hidden()
    inspector.keys("\r")
    until(lambda: inspector.bench.snapshot().state == "running")
    inspector.work()
    inspector.sees("不合格")
    expect(page.locator(".verdict rect")).to_be_visible()
    expect(page.locator(".reasons")).to_contain_text(re.compile("扬程.*低于下限.*排查提示", re.S))
    assert inspector.overflowing() == []
    assert loads == []

    page.click("[data-language]")
    inspector.sees("FAIL")
    assert inspector.overflowing() == []


@pytest.mark.parametrize("stand", [BY_HAND], indirect=True)
def test_a_hand_valve_is_guided_through_a_reload_a_second_screen_and_a_retake(visit, site):
    page = visit("/", "operator")
    inspector = Inspector(page, site)
    inspector.start("QJ63-0003")
    test_id = inspector.work(guided).test_id
    expect(page.locator(".guidance.lower")).to_contain_text("Close the valve")  # 70 m³/h, and 50 is wanted
    assert inspector.overflowing() == []

    def follow_guidance(done):
        def turn():
            snapshot = inspector.work(lambda snapshot: guided(snapshot) or done(snapshot))
            if snapshot.state != "running" or done(snapshot):
                return True
            state, advice = inspector.simulation.plant.state(), snapshot.guidance
            if abs(advice.target - state.flow_m3h) > advice.tolerance / 2:
                opening_pct = state.valve_pct + (advice.target - state.flow_m3h) / 2
                page.locator("[name=valve_pct]").fill(f"{round(2 * opening_pct) / 2:g}")
                page.wait_for_timeout(200)
            return False

        until(turn)

    follow_guidance(taken)
    page.reload()
    second = visit("/", "qa", "zh")
    for screen in (page, second):
        expect(screen.locator("#job")).to_contain_text("QJ63-0003")
        expect(screen.locator("#points .taken")).to_have_count(1)
        expect(screen.locator(".guidance.raise")).to_be_visible()
    second.goto("about:blank")
    page.keyboard.press("F4")
    until(lambda: audited(site, "test.retake-asked"))
    follow_guidance(lambda snapshot: False)
    inspector.sees("PASS")
    assert inspector.bench.snapshot().test_id == test_id
    assert max(attempt.attempt for attempt in point_attempts(site.archive, test_id)) == 2


@pytest.mark.parametrize("stand", [WATCHED], indirect=True)
def test_an_unplugged_meter_is_no_failed_pump_and_the_test_resumes_stops_and_closes(visit, site):
    page = visit("/", "operator")
    inspector = Inspector(page, site)
    plant = inspector.simulation.plant
    inspector.start("QJ63-0004")
    test_id = inspector.work(guided).test_id
    page.get_by_text("Unplug the flow meter").tap()
    inspector.sees("INCOMPLETE")
    expect(gauge(page, "flow")).to_have_class("gauge faulty")
    expect(gauge(page, "flow").locator("strong")).to_have_text("–")
    expect(page.locator(".reasons")).to_contain_text("flow")
    assert not plant.state().running
    assert inspector.overflowing() == []

    page.get_by_text("Plug the flow meter in").tap()
    expect(gauge(page, "flow")).to_have_class("gauge")
    page.keyboard.press("F8")
    prompt = until(lambda: inspector.bench.snapshot().prompt)
    assert not plant.state().running
    inspector.answer(prompt)
    until(lambda: plant.state().running)
    page.keyboard.press("Escape")
    expect(page.locator(".reasons")).to_contain_text("stopped by operator")
    assert not plant.state().running
    page.keyboard.press("F9")
    expect(page.locator(".interrupted")).to_have_count(0)
    assert get_test(site.archive, test_id).verdict == "incomplete"


@pytest.mark.parametrize("stand", [WATCHED], indirect=True)
def test_nothing_looks_live_without_the_daemon_or_a_login(screens, site, stand, monkeypatch):
    stand.start()
    test_id = stand.operate(guided).test_id
    speaking, frame = Event(), Screen.frame
    speaking.set()
    monkeypatch.setattr(Screen, "frame", lambda screen: speaking.wait(120) and frame(screen))
    server = served(site)
    url = server.__enter__()
    with screens.page(site, url, "operator") as page:
        page.goto(url)
        inspector, flow = Inspector(page, site), gauge(page, "flow").locator("strong")
        expect(flow).to_have_text(re.compile(r"\d\d\.\d"))

        speaking.clear()  # as a pulled cable: the connection is open, and silent
        expect(flow).to_be_hidden()
        expect(page.locator("#lost")).to_contain_text("use the wired stop")
        speaking.set()
        expect(flow).to_be_visible()

        server.__exit__(None, None, None)
        inspector.wait_for_link("lost")
        with served(replace(site, closing=Event()), listen("127.0.0.1", int(url.rpartition(":")[2]))):
            expect(flow).to_be_visible()

            change_user(site.archive, "operator", "admin", password=PASSWORD)
            expect(page.locator("#expired")).to_be_visible()
            expect(page.locator("#expired")).to_contain_text("Stop may not work until you log in")
            expect(flow).to_be_hidden()
            page.tap("#expired a")
            expect(page.get_by_role("alert")).to_contain_text("A test is running")
            page.wait_for_load_state()
            page.fill("[name=name]", "operator")
            page.fill("[name=password]", PASSWORD)
            page.keyboard.press("Enter")
            expect(flow).to_be_visible()
            snapshot = stand.bench.snapshot()
            assert (snapshot.state, snapshot.test_id) == ("running", test_id)
            page.tap("#stop")
            inspector.sees("INCOMPLETE")


@pytest.mark.parametrize("stand", [{"checks": [{"name": 'a."b"', "label": "<i>Seal</i>"}]}], indirect=True)
def test_a_factorys_own_check_may_have_any_name(visit, site, stand):
    inspector = Inspector(visit("/bench?name=SIM"), site)
    stand.start()
    form = inspector.form_of(stand.prompt("checks"))
    expect(form).to_contain_text("<i>Seal</i>")
    inspector.keys("n\r")
    until(lambda: stand.prompts[-1] != "checks")
    assert [check.value for check in stand.finish().result.record.checks] == [False]
