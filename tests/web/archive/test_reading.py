"""Reading the archive through the API and the pages, at a station and on the central archive."""

import io
import zipfile
from urllib.parse import quote

import pytest
from pypdf import PdfReader

from bench.web.site import Site
from tests.archive.story import AWKWARD, told
from tests.web.visitors import refusal, served

PROTOTYPE = "diameter_mm=2400&speed_rpm=180&model_diameter_mm=800"


@pytest.fixture(scope="module", params=["station", "central"])
def story(request, tmp_path_factory):
    server = request.getfixturevalue("postgres_server") if request.param == "central" else None
    with told(tmp_path_factory.mktemp("story"), server) as both:
        yield both


@pytest.fixture(scope="module")
def site(story, renderer):
    return Site(story[0], renderer)


@pytest.fixture(scope="module")
def url(site):
    with served(site) as url:
        yield url


@pytest.fixture
def ids(story):
    return story[1]


def test_search_is_paged(client, ids):
    get = client("operator").get
    first = get("/api/tests?order=PO-1&verdict=pass&limit=3&model=").json()
    assert [test["serial"] for test in first["tests"]] == ["QJ-4", "QJ-3", "QJ-2"]
    last = get(f"/api/tests?order=PO-1&verdict=pass&after={first['next']}").json()
    assert ([test["id"] for test in last["tests"]], last["next"]) == ([ids.plain], None)


def test_a_bad_search_is_refused(client):
    get = client("operator").get
    assert "seriall" in refusal(get("/api/tests?seriall=1"))
    assert "before it begins" in refusal(get("/api/tests?since=2026-02-02&until=2026-01-01"))
    assert "limit" in refusal(get("/api/tests?limit=1001"))
    assert "no test" in refusal(get("/api/tests/nothing%00"), 404)


def test_a_test_comes_as_corrected(client, ids):
    get = client("operator").get
    whole = get(f"/api/tests/{ids.corrected}").json()
    assert (whole["result"]["serial"], whole["former_serials"]) == ("QJ-3", ["QJ-TYPO"])


def test_a_pumps_history(client):
    assert len(client("operator").get("/api/history", params={"serial": AWKWARD}).json()) == 1


def test_readings_are_paged(client, ids):
    get = client("operator").get
    readings = get(f"/api/tests/{ids.retested}/readings?start=248&limit=2").json()
    assert ([one["value"] for one in readings["readings"]], readings["next"]) == ([248, 249], 250)


def test_an_overlay(client, ids):
    pumps = client("operator").get(f"/api/overlay?test={ids.plain}&test={ids.failed}").json()
    assert len(pumps[1]["curves"]["head_m"]) > 3


def test_statistics(client):
    assert client("operator").get("/api/statistics?model=200QJ63-36").json()[0]["first_pass_yield_pct"] == 80


def test_files_have_safe_names_that_say_what_they_are(client, ids):
    get = client("operator").get

    def name(path):
        return get(f"/api/tests/{path}").headers["content-disposition"]

    assert name(f"{ids.awkward}/certificate.pdf").endswith("UTF-8''1_1_b_%E6%B3%B5_B1-000004.pdf")
    assert "B1-000003_SUPERSEDED.pdf" in name(f"{ids.corrected}/certificate.pdf?number=B1-000003")
    assert '"SIMULATED_SIM-1_readings.xlsx"' in name(f"{ids.simulated}/readings.xlsx")
    assert refusal(get(f"/api/tests/{ids.plain}/certificate.pdf?number=B1-000003"), 404)
    assert get("/api/tests.csv?lang=zh&text=SIM").text.splitlines()[1].startswith("SIM-1,模拟数据,")
    assert zipfile.is_zipfile(io.BytesIO(get("/api/tests.xlsx").content))


def test_a_batch(client):
    operator = client("operator")
    assert [pump["status"] for pump in operator.get("/api/batch?order=PO-1").json()][-2:] == [
        "ready",
        "draft",
    ]
    batch = operator.post("/api/batch", json={"order": "PO-1"})
    assert len(zipfile.ZipFile(io.BytesIO(batch.content)).namelist()) == 4
    assert "No test has the order" in refusal(operator.post("/api/batch", json={"order": "PO"}))


def test_a_prediction(client, ids):
    get, path = client("operator").get, f"/api/tests/{ids.imported}/prediction"
    predicted = get(f"{path}?{PROTOTYPE}").json()
    assert predicted["prototype"]["flow_m3h"] / predicted["model"]["flow_m3h"] == pytest.approx(
        27 * 180 / 490
    )
    assert "ZQ-1" in PdfReader(io.BytesIO(get(f"{path}.pdf?{PROTOTYPE}").content)).pages[0].extract_text()
    for bad in ("diameter_mm=big", "diameter_mm=nan", "diameter_mm=1"):
        assert refusal(get(f"{path}?{bad}")).startswith("Prototype impeller diameter, mm: ")


def test_the_audit_trail_is_for_qa(client):
    qa = client("qa")
    newest = qa.get("/api/audit?limit=1").json()["entries"][0]
    assert (newest["action"], newest["actor"]) == ("user.logged-in", "qa")
    assert qa.get(f"/api/audit/check?expect={newest['hash']}").json()["intact"]
    assert not qa.get(f"/api/audit/check?expect={'0' * 64}").json()["intact"]
    assert refusal(client("operator").get("/api/audit"), 403)


@pytest.mark.parametrize(("language", "simulated"), [("en", "SIMULATED"), ("zh", "模拟数据")])
def test_every_page_shows_the_story_truly(client, ids, language, simulated):
    get = client("qa", language).get
    marked = [
        *(
            "/tests",
            "/recall?instrument=F-77",
            "/pump?serial=SIM-1",
            f"/overlay?test={ids.awkward}&add=SIM-1",
        ),
        *(f"/tests/{ids.simulated}{tail}" for tail in ("", "/readings", "/prediction")),
        "/statistics?model=200QJ63-36&simulated=true",
    ]
    others = [
        *(f"/tests/{test_id}" for test_id in vars(ids).values() if test_id != ids.simulated),
        *("/statistics", "/statistics?model=200QJ63-36", "/recall", "/overlay", "/batch?order=PO-11"),
        *("/pump?serial=QJ-2", "/verify", "/verify/audit?expect=", "/upload"),
        f"/tests/{ids.imported}/prediction?{PROTOTYPE}",
        f"/tests?text={quote(AWKWARD)}&after={ids.draft}",
    ]
    for path in marked + others:
        shown = get(path)
        assert shown.status_code == 200, path
        assert '<b>"' not in shown.text and "<b>&#34;" not in shown.text, path
        has_mark = simulated in shown.text or 'class="notice simulated"' in shown.text
        assert has_mark == (path in marked), path


def test_a_slip_in_a_form_shows_beside_what_was_typed(client):
    for path in ("/tests", "/statistics"):
        shown = client("qa").get(f"{path}?since=2026-02-02&until=2026-01-01")
        assert shown.status_code == 400 and "before it begins" in shown.text
        assert 'value="2026-02-02"' in shown.text


def test_who_is_offered_which_action(client, site, ids):
    def offered(role):
        get = client(role).get
        pages = get(f"/tests/{ids.draft}").text + get(f"/tests/{ids.plain}").text
        return [action for action in ("approve", "correct", "print") if f'/{action}"' in pages]

    station = site.archive.folder is not None
    assert offered("qa") == ["approve", "correct", "print"] * station
    assert offered("operator") == ["print"] * station
    assert client("qa").get("/drafts").status_code == (200 if station else 400)
