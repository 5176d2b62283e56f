import re
import socket

import pytest

from bench.web.security import MAX_BODY_BYTES
from tests.web.visitors import PASSWORD

NEW_USER = {"name": "night shift", "password": PASSWORD}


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
