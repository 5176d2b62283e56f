"""Stop in Chromium: on every page, in any number of windows, and loud when it does not get through."""

import threading
from contextlib import ExitStack
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from bench.archive.users import change_user
from bench.procedures.bench import Bench
from bench.web import security
from bench.web.server import listen
from bench.web.site import Site
from tests.procedures.stand import WAITING, Stand
from tests.waiting import until
from tests.web.bench.test_stop import hanging, run_pump
from tests.web.inspector import Inspector
from tests.web.visitors import PASSWORD, audited, served

WATCHED = {"hand_valve": True, "timing": WAITING, "interlock": True}
pytestmark = pytest.mark.parametrize("stand", [WATCHED], indirect=True)


@pytest.fixture
def site(bench_site):
    return bench_site


def test_every_page_shows_a_running_pump_and_stop(client, stand):
    http = client()
    paths = ["/tests", "/drafts", "/statistics", "/upload", "/verify", "/instruments", "/catalogue", "/users"]
    paths += ["/account", "/login", "/nothing"]
    until(lambda: not stand.bench.snapshot().pump_on)
    assert not any("data-stop" in http.get(path).text for path in paths)
    run_pump(stand)
    until(lambda: stand.bench.snapshot().pump_on)
    for path in paths:
        text = http.get(path).text
        assert 'data-stop="SIM"' in text and "The pump is running" in text and "SIMULATED" in text, path


def test_a_page_that_is_open_follows_the_pump_the_interlock_and_the_alarm(visit, site, stand):
    page = visit("/catalogue", "operator", "zh")
    strip = page.locator("#strip")
    run_pump(stand)
    expect(strip).to_contain_text("水泵正在运行 P-1")
    expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
    stand.plant.weld(True)
    page.tap("#stop")
    expect(strip.get_by_role("alert")).to_contain_text("请立即手动停泵")
    assert until(lambda: audited(site, "bench.stop-pressed"))[0] == ("operator", "SIM")
    stand.plant.weld(False)
    expect(strip).to_be_empty()

    stand.plant.set_interlock(False)
    expect(strip.locator("[data-code=interlock]")).to_be_visible()
    page.get_by_role("link", name="试验台").tap()
    expect(page.locator("#warnings [data-code=interlock]")).to_be_visible()
    assert Inspector(page, site).overflowing() == []
    stand.plant.set_interlock(True)
    expect(page.locator("#warnings")).to_be_empty()


def test_one_benchs_page_stops_the_other(visit, site, stand, tmp_path):
    other = Stand(tmp_path / "other", name="2/B 号台", **WATCHED)
    with ExitStack() as stack:
        stack.callback(other.close)
        site.daemon.benches["2/B 号台"] = other.bench
        run_pump(stand)
        run_pump(other)
        page = visit("/bench?name=SIM", "operator")
        page.get_by_role("button", name="STOP 2/B 号台").tap()
        until(lambda: not other.plant.running)
        assert stand.plant.running


def test_stop_gets_past_seven_windows_and_six_downloads_that_hang(visit, url, stand, monkeypatch):
    run_pump(stand)
    page = visit("/bench?name=SIM", "operator")
    with ExitStack() as stack:
        for path in ["/bench?name=SIM", "/account"] * 3:
            window = stack.enter_context(page.context.new_page())
            window.goto(url + path)
            expect(window.locator("[data-link]")).to_have_attribute("data-link", "live")
        callers = stack.enter_context(hanging(monkeypatch, Site, "catalogue"))
        page.evaluate("() => { for (let n = 0; n < 8; n++) fetch(`/api/form.xlsx?${n}`) }")
        page.evaluate("() => { fetch('/health').then(() => (window.served = true)) }")
        until(lambda: callers)
        window.tap("#stop")
        until(lambda: not stand.plant.running)
        assert not page.evaluate("window.served")  # the browser had no connection to spare


def test_behind_a_proxy_that_passes_no_websocket_the_page_lives_and_stops(visit, site, stand, monkeypatch):
    passing = security.SecurityMiddleware.__call__

    async def without_websockets(gate, scope, receive, send):
        await (
            send({"type": "websocket.close"})
            if scope["type"] == "websocket"
            else passing(gate, scope, receive, send)
        )

    monkeypatch.setattr(security.SecurityMiddleware, "__call__", without_websockets)
    run_pump(stand)
    page = visit("/bench?name=SIM", "operator")
    inspector = Inspector(page, site)
    page.keyboard.press("Escape")
    inspector.sees("INCOMPLETE")
    assert not stand.plant.running


@pytest.mark.parametrize("path", ["/bench?name=SIM", "/tests"])
def test_a_stop_that_does_not_get_through_says_so_and_keeps_trying(screens, site, stand, path):
    run_pump(stand)
    with ExitStack() as stack:
        server = stack.enter_context(ExitStack())
        url = server.enter_context(served(site))
        page = stack.enter_context(screens.page(site, url, "operator"))
        page.goto(url + path)
        expect(page.locator("[data-link]")).to_have_attribute("data-link", "live")
        server.close()
        expect(page.locator("#lost, .benches .lost")).to_be_visible()
        page.tap("#stop")
        expect(page.locator("#unheard")).to_be_in_viewport(ratio=1)
        expect(page.locator("#unheard")).to_contain_text("Use the wired stop now")
        assert stand.plant.running
        again = listen("127.0.0.1", int(url.rpartition(":")[2]))
        server.enter_context(served(replace(site, closing=threading.Event()), again))
        expect(page.locator("#unheard")).to_be_hidden()
        until(lambda: not stand.plant.running)


def test_so_does_one_that_is_refused_or_that_a_frozen_daemon_never_answers(visit, site, stand, monkeypatch):
    run_pump(stand)
    page = visit("/account", "operator")
    with hanging(monkeypatch, Bench, "stop"):
        page.tap("#stop")
        expect(page.locator("#unheard")).to_be_visible()
    expect(page.locator("#unheard")).to_be_hidden()

    stand.unattended()
    page.goto(page.url.replace("/account", "/bench?name=SIM"))
    change_user(site.archive, "operator", "admin", password=PASSWORD)
    expect(page.locator("#expired")).to_be_visible()
    page.tap("#stop")
    expect(page.locator("#unheard")).to_contain_text("Log in first")
    page.locator("#unheard button").tap()
    expect(page.locator("#unheard")).to_be_hidden()
