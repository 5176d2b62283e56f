import re
import socket

import httpx
import pytest
from sqlalchemy import update

from bench.archive.schema import LoginSession, now
from bench.web.security import MAX_BODY_BYTES
from tests.web.visitors import PASSWORD, audited

NEW_USER = {"name": "night shift", "password": PASSWORD}


def test_only_health_and_the_description_need_no_login(client):
    nobody = client(None)
    assert nobody.get("/health").json()["status"] == "ok"
    paths = nobody.get("/openapi.json").json()["paths"]
    assert "/api/benches/{name}/start" in paths
    for path, methods in paths.items():
        for method in methods if path != "/health" else ():
            assert nobody.request(method, re.sub("{.*?}", "x", path)).status_code == 401, (method, path)
    for path in ("/", "/bench", "/bench/events?name=x", "/instruments", "/catalogue", "/users", "/account"):
        assert nobody.get(path).headers["location"].startswith("/login"), path
    assert nobody.get("/docs").status_code == 404


def test_every_answer_of_the_api_is_described(client):
    operations = [
        one for path in client(None).get("/openapi.json").json()["paths"].values() for one in path.values()
    ]
    assert len({operation["operationId"] for operation in operations}) == len(operations)
    for operation in operations:
        assert operation["description"]
        status, answer = next(iter(operation["responses"].items()))
        described = [
            kind != "application/json" or media["schema"] for kind, media in answer.get("content", {}).items()
        ]
        assert status == "204" or (described and all(described)), operation["operationId"]


def test_roles(client):
    operator, qa = client("operator"), client("qa")
    for http in (operator, qa):
        assert http.post("/api/users", json=NEW_USER).status_code == 403
        assert http.patch("/api/users/qa", json={"role": "admin"}).status_code == 403
        assert http.post("/api/tokens", json={"user": "qa", "name": "x"}).status_code == 403
        assert http.get("/users").status_code == 403
        assert 'href="/users"' not in http.get("/account").text
    catalogue = operator.get("/api/catalogue").json()
    assert operator.put("/api/catalogue", json=catalogue).status_code == 403
    assert qa.put("/api/catalogue", json=catalogue).status_code == 200


def test_a_change_from_another_site_is_refused(client, url):
    admin = client()
    for origin in ("http://other.example", "null", "http://127.0.0.1:1", f"{url}.other.example"):
        assert admin.post("/api/users", json=NEW_USER, headers={"Origin": origin}).status_code == 403
        login = {"name": "admin", "password": PASSWORD}
        assert client(None).post("/api/session", json=login, headers={"Origin": origin}).status_code == 403
    del admin.headers["Origin"]
    assert admin.post("/api/users", json=NEW_USER).status_code == 403
    assert [user["name"] for user in admin.get("/api/users").json()] == ["admin"]


@pytest.mark.parametrize(
    ("host", "names", "answered"),
    [
        ("127.0.0.1", [], {"localhost:80", "[::1]:80"}),
        ("0.0.0.0", [], {"localhost:80", "[::1]:80", "192.0.2.7:80", socket.gethostname()}),
        (
            "127.0.0.1",
            ["Bench.example"],
            {"localhost:80", "[::1]:80", "192.0.2.7:80", "bench.example", socket.gethostname()},
        ),
    ],
)
def test_foreign_host_names_are_refused(client, site, host, names, answered):
    """Only the rules change: the server stays on loopback, and these are mere headers."""
    site.open_to(host, names)
    foreign = {
        "other.example",
        "localhost.other.example",
        "other.example@localhost",
        "localhost/x",
        "localhost:x",
        "[",
        "",
    }
    http = client(None)
    asked = foreign | answered | {"192.0.2.7:80", "bench.example"}
    statuses = {name: http.get("/health", headers={"Host": name}).status_code for name in asked}
    assert statuses == {name: 200 if name in answered else 400 for name in asked}


def test_a_token_works_until_it_is_revoked(client, site, url):
    admin, _ = client(), client("operator")
    token = admin.post("/api/tokens", json={"user": "operator", "name": "MES"}).json()
    assert token["secret"] not in admin.get("/api/tokens").text + admin.get("/users").text
    bearer = {"Authorization": f"Bearer {token['secret']}"}
    with httpx.Client(base_url=url, headers=bearer, trust_env=False, timeout=120) as program:
        assert program.get("/api/models").status_code == 200
        assert program.get("/api/users").status_code == 403
        assert program.post("/api/benches/none/stop").status_code == 404
        admin.patch("/api/users/operator", json={"disabled": True})
        assert program.get("/api/models").status_code == 401
        admin.patch("/api/users/operator", json={"disabled": False})
        assert program.get("/api/models").status_code == 200
        assert admin.delete(f"/api/tokens/{token['id']}").status_code == 204
        assert program.get("/api/models").status_code == 401
    assert admin.get("/api/models", headers=bearer).status_code == 401  # a cookie does not rescue a bad token
    assert audited(site, "token.revoked") == [("admin", "operator")]


def test_a_login_runs_out(client, site):
    http = client("operator")
    with site.archive.write() as session:
        session.execute(update(LoginSession).values(expires_at=now()))
    assert http.get("/api/models").status_code == 401
    assert http.get("/catalogue?a=1").headers["location"] == "/login?next=%2Fcatalogue%3Fa%3D1"


def test_a_large_request_is_refused_whether_or_not_it_says_its_size(client):
    http, json = client(None), {"Content-Type": "application/json"}
    body = b" " * (MAX_BODY_BYTES + 1)
    for content in (body, iter([body[:1000], body[1000:]])):
        answer = http.post("/api/session", content=content, headers=json)
        assert (answer.status_code, answer.json()["error"]["en"]) == (413, "The request is larger than 2 MB.")


def test_pages_take_nothing_from_elsewhere(client):
    http = client()
    for path in ("/bench", "/users", "/catalogue", "/account", "/nothing"):
        answer = http.get(path)
        assert answer.headers["content-security-policy"].startswith("default-src 'self';")
        assert "unsafe" not in answer.headers["content-security-policy"]
        for address in re.findall(r'(?:src|href)="([^"]*)"', answer.text):
            assert re.match("/(?!/)", address)


def test_only_assets_are_served(client):
    assert client().get("/static/..%2Fapp.py").status_code == 404


def test_an_unchanged_asset_is_not_sent_again(client):
    http = client()
    tag = http.get("/static/site.css").headers["etag"]
    assert http.get("/static/site.css", headers={"If-None-Match": tag}).status_code == 304
