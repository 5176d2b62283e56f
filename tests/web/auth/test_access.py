import re

import httpx
from sqlalchemy import update

from bench.archive.schema import LoginSession, now
from tests.web.visitors import PASSWORD, audited

NEW_USER = {"name": "night shift", "password": PASSWORD}


def test_almost_everything_needs_a_login(client):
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
