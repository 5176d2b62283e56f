"""Nothing in the daemon comes before Stop: no thread, no database and no clock."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import timedelta

import httpx
import pytest
from sqlalchemy import update

from bench.archive import users
from bench.archive.schema import LoginSession, now
from bench.errors import BenchError
from bench.web import lanes
from bench.web.auth import logins
from bench.web.site import Site
from tests.procedures.stand import WAITING
from tests.waiting import until
from tests.web.sockets import PageSocket
from tests.web.visitors import PASSWORD, audited, client_of, served

SIM = "/api/benches/SIM"
pytestmark = pytest.mark.parametrize("stand", [{"hand_valve": True, "timing": WAITING}], indirect=True)


@pytest.fixture
def site(bench_site):
    return bench_site


def run_pump(stand):
    stand.start()
    stand.operate(lambda snapshot: snapshot.guidance and snapshot.guidance.quantity == "flow")
    assert stand.plant.running


def stops(stand, http, way="API"):
    assert stand.plant.running
    if way == "API":
        assert http.post(f"{SIM}/stop").status_code == 200
    else:
        with PageSocket(http) as page:
            assert page.stop("SIM") is None
    until(lambda: not stand.plant.running)


@contextmanager
def hanging(monkeypatch, owner, name):
    """The function waits until the block ends. Gives the list of those who have called it."""
    release, callers, real = threading.Event(), [], getattr(owner, name)

    def held(*arguments, **keys):
        callers.append(threading.current_thread().name)
        release.wait()
        return real(*arguments, **keys)

    monkeypatch.setattr(owner, name, held)
    try:
        yield callers
    finally:
        release.set()


def damage(monkeypatch, archive, *methods):
    def damaged():
        raise BenchError("The database is damaged.", "数据库已损坏。")

    for method in methods:
        monkeypatch.setattr(archive, method, damaged)


@pytest.fixture
def wide_lanes(monkeypatch):
    monkeypatch.setitem(lanes._WIDTHS, "pages", 100)


@pytest.mark.parametrize("way", ["API", "page"])
def test_stop_needs_no_web_thread_and_no_database(wide_lanes, client, site, stand, monkeypatch, way):
    http = client("operator")
    run_pump(stand)
    assert http.get("/api/session").status_code == 200
    with ThreadPoolExecutor(45) as pool, hanging(monkeypatch, site.archive, "read") as callers:
        for _ in range(45):
            pool.submit(http.get, "/api/models")
        until(lambda: callers.count("AnyIO worker thread") == 40)  # all that there are
        assert http.post("/api/benches/none/stop").status_code == 404
        stops(stand, http, way)
    assert until(lambda: audited(site, "bench.stop-pressed")) == [("operator", "SIM")]


def test_a_flood_of_one_kind_leaves_the_other_pages_working_and_is_refused_past_a_limit(
    client, stand, monkeypatch
):
    http = client("operator")
    monkeypatch.setattr(lanes, "MOST_WAITING", 45)
    with ThreadPoolExecutor(50) as pool, hanging(monkeypatch, Site, "catalogue"):
        forms = [pool.submit(http.get, "/api/form.xlsx") for _ in range(50)]
        until(lambda: sum(form.done() for form in forms) == 3)
        assert [http.get(path).status_code for path in (SIM, "/tests", "/bench?name=SIM")] == [200] * 3
    assert sorted(form.result().status_code for form in forms) == [200] * 47 + [429] * 3


def test_transfers_that_hang_keep_no_place(client, url, stand):
    http, address = client("operator"), httpx.URL(url)
    cookie = "; ".join(f"{name}={value}" for name, value in http.cookies.items())
    head = f"HTTP/1.1\r\nHost: {address.netloc.decode()}\r\nOrigin: {url}\r\nCookie: {cookie}\r\n"
    unsent = f"POST {SIM}/start {head}Content-Type: application/json\r\nContent-Length: 99\r\n\r\n{{"
    with ExitStack() as stack:
        for request in [unsent, f"GET /static/font {head}\r\n"] * 6:
            connection = stack.enter_context(socket.socket())
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            connection.connect((address.host, address.port))
            connection.sendall(request.encode())
        assert http.post(f"{SIM}/acknowledge").status_code == http.get(SIM).status_code == 200


def test_with_a_damaged_database_the_error_page_has_a_stop_that_works(client, site, stand, monkeypatch):
    http = client("operator")
    run_pump(stand)
    secret = users.add_token(site.archive, "operator", "MES", "test")[1]
    program = client(None)
    program.headers["Authorization"] = f"Bearer {secret}"
    assert program.post("/api/benches/none/stop").status_code == 404  # a token made a moment ago
    assert http.get("/api/session").status_code == 200
    damage(monkeypatch, site.archive, "read")
    for path in ("/tests", "/bench?name=SIM", "/login"):
        page = http.get(path)
        assert page.status_code == 503 and 'data-stop="SIM"' in page.text
    assert "data-stop" not in client(None).get("/login").text
    stops(stand, program)


def test_a_login_that_a_full_disk_cannot_store_serves_for_stop_alone(client, site, stand, monkeypatch):
    _, http = client("operator"), client(None)
    run_pump(stand)

    def full(*_, **__):
        raise BenchError("The disk is full.", "磁盘已满。")

    monkeypatch.setattr(users, "log_in", full)
    assert http.post("/api/session", json={"name": "operator", "password": "wrong"}).status_code == 401
    assert http.post("/api/session", json={"name": "operator", "password": PASSWORD}).status_code == 200
    assert http.get("/api/models").status_code == 401
    assert 'data-stop="SIM"' in http.get("/login").text
    stops(stand, http)
    until(lambda: not site.pumping())
    assert http.post("/api/session", json={"name": "operator", "password": PASSWORD}).status_code == 503


@pytest.mark.parametrize("days", [400, -400])
def test_a_clock_jump_ends_no_login_even_when_somebody_else_logs_in(client, stand, monkeypatch, days):
    http, other = client("operator"), client("qa")
    assert http.get("/api/session").status_code == 200
    for module in (users, logins):
        monkeypatch.setattr(module, "now", lambda: now() + timedelta(days))
    assert other.post("/api/session", json={"name": "qa", "password": PASSWORD}).status_code == 200
    assert http.get("/api/session").status_code == other.get("/api/session").status_code == 200
    run_pump(stand)
    stops(stand, http)


def expire(site):
    with site.archive.write() as session:
        session.execute(update(LoginSession).values(expires_at=now() - timedelta(1)))


def test_a_login_does_not_run_out_while_the_pump_runs(client, site, stand):
    http = client("operator")
    assert http.get("/api/session").status_code == 200
    run_pump(stand)
    expire(site)
    assert http.get("/bench?name=SIM").status_code == 200
    stops(stand, http, "page")
    until(lambda: http.get("/api/session").status_code == 401)


def test_a_login_that_ran_out_before_a_restart_may_stop_and_do_nothing_else(client, site, stand):
    client("operator")
    secret = users.log_in(site.archive, "operator", "here")
    expire(site)
    with served(Site(site.archive, site.renderer, site.daemon)) as url, client_of(site, url, None) as http:
        http.cookies[f"pumpbench-{httpx.URL(url).port}"] = secret
        assert http.post(f"{SIM}/stop").status_code == 401
        run_pump(stand)
        assert http.get(SIM).status_code == http.post(f"{SIM}/acknowledge").status_code == 401
        with PageSocket(http, "?name=SIM") as page:
            assert next(iter(page)) == {"regions": {}, "logged_in": False}
        stops(stand, http)


def test_nobody_else_may_stop(client, site, stand):
    admin, disabled, gone = client(), client("qa"), client("operator")
    run_pump(stand)
    cookies = dict(gone.cookies)
    with PageSocket(disabled) as page:
        admin.patch("/api/users/qa", json={"disabled": True}).raise_for_status()
        assert not list(page)[-1]["logged_in"]
    gone.delete("/api/session").raise_for_status()
    gone.cookies = cookies
    for http in (disabled, gone, client(None)):
        assert http.post(f"{SIM}/stop").status_code == 401
        with PageSocket(http, "?name=SIM") as page:
            assert list(page) == [{"regions": {}, "logged_in": False}]
    with PageSocket(admin, origin="http://other.example") as page:
        assert not page.accepted
    users.change_user(site.archive, "admin", "the command line", password=PASSWORD)
    until(lambda: admin.post("/api/benches/none/stop").status_code == 401)
    assert stand.plant.running


def test_between_tests_the_answer_says_whether_the_contactor_opened(client, stand):
    http = client("operator")
    until(lambda: stand.live("contactor") == 0)
    stand.plant.switch(True)
    until(lambda: http.get(SIM).json()["pump_on"])
    assert http.post(f"{SIM}/stop").status_code == 200
    assert not stand.plant.running
    stand.simulator.unplug("contactor")
    refused = http.post(f"{SIM}/stop")
    assert refused.status_code == 503 and "Switch the pump off by hand" in refused.json()["error"]["en"]
