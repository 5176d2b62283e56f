from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

from bench.archive.users import list_users
from bench.web.auth.throttle import FREE_TRIES, Throttle
from tests.web.visitors import PASSWORD, audited

FIRST = {"name": "admin", "password": PASSWORD, "repeated": PASSWORD}


def test_an_early_login_puts_no_password_into_the_address(visit):
    page = visit("/account")
    page.context.clear_cookies()
    page.route("**/site.js", lambda route: route.fulfill(content_type="text/javascript", body=""))
    page.reload()
    page.unroute("**/site.js")  # the window serves later tests too
    page.fill("[name=name]", "admin")
    page.fill("[name=password]", "a secret")
    page.keyboard.press("Enter")
    page.wait_for_timeout(300)
    assert ("secret" in page.url, page.input_value("[name=password]")) == (False, "a secret")


def submit(page):
    page.wait_for_load_state()  # a form that is sent before its script has loaded does nothing
    page.keyboard.press("Enter")


def test_from_the_first_run_to_an_operators_login(visit, site):
    page = visit("/", None, None)
    expect(page.locator("h1")).to_have_text("创建管理员")
    for name, text in (("name", "管理员"), ("password", PASSWORD), ("repeated", "another one")):
        page.fill(f"[name={name}]", text)
    submit(page)
    expect(page.locator("output")).to_have_text("两次输入的密码不一致。")
    page.fill("[name=repeated]", PASSWORD)
    submit(page)
    expect(page.locator("h1")).to_have_text("尚未配置试验台")

    page.get_by_role("link", name="用户").click()
    page.fill("#add-user [name=name]", "<b>夜班?#")
    page.fill("#add-user [name=password]", PASSWORD)
    submit(page)
    row = page.locator("#people tr", has_text="<b>夜班?#")
    row.get_by_role("button", name="停用").click()
    row.get_by_role("button", name="启用").click()
    expect(row.get_by_role("button", name="停用")).to_be_visible()
    page.fill("#add-token [name=name]", "MES")
    submit(page)
    expect(page.locator("#add-token output")).to_contain_text("pb_")

    page.click(".who")
    page.get_by_role("button", name="退出登录").click()
    page.wait_for_url("**/login")
    page.goto(urljoin(page.url, "/catalogue"))
    page.fill("[name=name]", "<B>夜班?#")
    page.fill("[name=password]", "ｌｏｎｇ　ｅｎｏｕｇｈ")  # an input method left in full-width mode
    submit(page)
    expect(page.locator("h1")).to_have_text("型号目录")
    assert audited(site, "user.added") == [("管理员", "管理员"), ("管理员", "<b>夜班?#")]
    assert audited(site, "user.logged-out") == [("管理员", "管理员")]


def test_the_first_run_happens_once(client):
    http = client(None)
    cookie = http.post("/api/setup", json=FIRST).headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=lax" in cookie
    assert client(None).post("/api/setup", json=FIRST | {"name": "second"}).status_code == 403
    assert http.get("/setup").headers["location"] == "/"


@pytest.mark.parametrize(("host", "names"), [("0.0.0.0", []), ("127.0.0.1", ["bench.example"])])
def test_where_others_can_reach_it_the_first_run_needs_the_code(client, site, host, names):
    site.open_to(host, names)
    http = client(None)
    assert site.setup_code not in http.get("/setup").text
    for code in ("", "0000-0000-0000", "码"):
        assert http.post("/api/setup", json=FIRST | {"code": code}).status_code == 403
    assert list_users(site.archive) == []
    assert http.post("/api/setup", json=FIRST | {"code": site.setup_code.upper()}).status_code == 201


@pytest.fixture
def stopped_clock(monkeypatch):
    monkeypatch.setattr("bench.web.app.Throttle", lambda: Throttle(lambda: 0.0))


def test_guessing_slows_only_the_guesser(stopped_clock, client, site):
    operator, _, guesser = client("operator"), client("qa"), client(None)

    def attempt(name, password, **headers):
        return guesser.post("/api/session", json={"name": name, "password": password}, headers=headers)

    assert attempt("nobody", "x").json() == attempt("operator", "x").json()
    for _ in range(FREE_TRIES - 1):
        assert attempt("Operator", "x").status_code == 401
    assert attempt("operator", PASSWORD, **{"X-Forwarded-For": "192.0.2.9"}).status_code == 429
    assert audited(site, "user.logins-slowed") == [("pumpbench", "operator")]
    assert operator.get("/api/models").status_code == 200
    assert attempt("qa", PASSWORD).status_code == 200


def test_a_new_password_ends_the_other_logins(client):
    here, there = client("operator"), client("operator")
    change = {"current": "wrong", "password": "a new one", "repeated": "a new one"}
    assert here.put("/api/session/password", json=change).status_code == 401
    changed = here.put("/api/session/password", json=change | {"current": PASSWORD})
    assert there.get("/api/session").status_code == 401
    there.cookies = changed.cookies
    assert there.get("/api/session").json()["name"] == "operator"


def test_logging_in_leads_to_no_other_site(client):
    http = client()
    for address in (
        "//other.example",
        "/\\other.example",
        "https://other.example",
        "/\t/other.example",
        "javascript:x",
    ):
        assert 'data-then="/"' in http.get("/login", params={"next": address}).text
