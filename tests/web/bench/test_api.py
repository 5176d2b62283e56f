import io
import json
import time
from datetime import timedelta

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from sqlalchemy import select, update

from bench.archive.certificates.issuing import approve
from bench.archive.certificates.lookup import certificate_pdf
from bench.archive.records import load_document
from bench.archive.schema import LoginSession, now
from tests.procedures.stand import WAITING
from tests.waiting import until
from tests.web.inspector import Inspector
from tests.web.visitors import audited

SIM = "/api/benches/SIM"


@pytest.fixture
def site(bench_site):
    return bench_site


def overdue(station):
    station["instrument"][1] |= {"calibrated_on": "2019-01-01", "calibration_due": "2020-01-01"}


def run_to_the_end(http):
    def step():
        time.sleep(0.08)  # as the docs ask: up to ten times a second
        state = http.get(SIM).json()
        if state["prompt"] and not state["prompt"]["automatic"]:
            http.post(f"{SIM}/answer", json={"prompt_id": state["prompt"]["id"]}).raise_for_status()
        return state["state"] == "finished" and state

    return until(step)


def test_a_program_tests_a_pump_and_prints_on_the_factorys_printer(client, site, monkeypatch):
    http, jobs = client("operator"), []
    started = http.post(f"{SIM}/start", json={"serial": " ＱＪ６３－７ ", "order": "A-1"}).json()
    assert (started["state"], started["serial"], started["model"]) == ("running", "QJ63-7", "200QJ63-36")
    assert "A test is running" in http.post(f"{SIM}/start", json={"serial": "QJ63-8"}).json()["error"]["en"]
    of_test = {"test_id": started["test_id"]}
    assert http.post(f"{SIM}/print", json=of_test).status_code == 409
    state = run_to_the_end(http)
    assert (state["verdict"], state["simulated"]) == ("pass", True)
    record = load_document(site.archive, state["test_id"])["record"]
    assert (record["operator"], record["order"]) == ("operator", "A-1")

    monkeypatch.setattr("bench.web.bench.pages.send_to_printer", lambda *job: jobs.append(job))
    assert http.post(f"{SIM}/print", json=of_test).json() == {"printer": None}
    assert jobs == []
    (site.archive.folder / "factory.toml").write_text('printer = "Line-1"', encoding="utf-8")
    assert http.post(f"{SIM}/print", json=of_test).json() == {"printer": "Line-1"}
    assert "QJ63-7" in PdfReader(io.BytesIO(jobs[0][0])).pages[0].extract_text()
    issued = approve(site.archive, state["test_id"], "qa", site.renderer.render)
    http.post(f"{SIM}/print", json=of_test)
    assert jobs[1] == (certificate_pdf(site.archive, issued), "Line-1")


def test_bad_requests_are_refused_in_both_languages_and_start_nothing(client):
    http = client("operator")
    for action, body, words in [
        ("start", {"serial": "X-1"}, "No model's prefix"),
        ("start", {"serial": "X-1", "model": "200QJ63-63"}, 'did you mean "200QJ63-36"'),
        ("start", {"serail": "QJ63-1"}, 'did you mean "serial"'),
        ("start", {"serial": "  ", "model": "200QJ63-36"}, "serial"),
        ("start", {"serial": "QJ63-\x00"}, "serial"),
        ("start", {"serial": "Q" * 121}, "serial"),
        ("start", {"serial": "QJ63-1", "customer": "泵🙂"}, "U+1F642"),
        ("start", {"serial": "QJ63-1", "operator": "qa"}, "operator"),
        ("start", [], "JSON object"),
        ("answer", {"prompt_id": 1}, "no longer open"),
        ("retake", {"index": 0}, "No test is running"),
        ("resume", {"test_id": "none"}, "no such interrupted test"),
        ("simulation", {"pump": "gold"}, "good, worn, reversed"),
        ("simulation", {"valve_pct": 50}, "motor valve"),
    ]:
        answer = http.post(f"{SIM}/{action}", json=body)
        error = answer.json()["error"]
        assert (answer.status_code, words in error["en"], error["zh"].isascii()) == (400, True, False), error
    for raw in (b"{", b'{"serial": "QJ63-\\ud800"}', b'{"serial": NaN}', b"\xff", b"[" * 100_000):
        answer = http.post(f"{SIM}/start", content=raw, headers={"Content-Type": "application/json"})
        assert answer.status_code == 400, raw[:30]
    assert http.get("/api/benches/other").status_code == 404
    assert [bench["state"] for bench in http.get("/api/benches").json()] == ["idle"]


@pytest.mark.parametrize("stand", [{"edit": overdue, "hand_valve": True}], indirect=True)
def test_only_qa_can_allow_an_overdue_instrument(client, site, stand):
    operator, qa = client("operator"), client("qa")
    late = [one["name"] for one in operator.get(f"{SIM}/instruments").json() if one["overdue"]]
    assert late == ["flow"]
    assert "calibration_override" not in operator.get("/bench/confirm?name=SIM&serial=QJ63-1").text
    assert "calibration_override" in qa.get("/bench/confirm?name=SIM&serial=QJ63-1").text
    job = {"serial": "QJ63-1", "calibration_override": "checked against the spare"}
    assert operator.post(f"{SIM}/start", json=job).status_code == 403
    for http in (operator, qa):
        assert "overdue" in http.post(f"{SIM}/start", json={"serial": "QJ63-1"}).json()["error"]["en"]
    test_id = qa.post(f"{SIM}/start", json=job).json()["test_id"]
    operator.post(f"{SIM}/stop")
    override = until(lambda: stand.bench.snapshot().result).record.calibration_override
    assert (override.by, override.reason) == ("qa", "checked against the spare")
    assert until(lambda: audited(site, "bench.stop-pressed")) == [("operator", "SIM")]
    again = {"test_id": test_id, "calibration_override": "mine"}
    assert operator.post(f"{SIM}/resume", json=again).status_code == 403


def test_starting_a_test_renews_the_login(client, site):
    http = client("operator")
    with site.archive.write() as session:
        session.execute(update(LoginSession).values(expires_at=now() + timedelta(minutes=10)))
    http.post(f"{SIM}/start", json={"serial": "QJ63-1"}).raise_for_status()
    with site.archive.read() as session:
        assert session.scalar(select(LoginSession.expires_at)) > now() + timedelta(hours=11)


@pytest.mark.parametrize("stand", [{"timing": WAITING}], indirect=True)
def test_the_technician_sees_which_instrument_is_silent(client, visit, stand):
    page = visit("/instruments", "operator")
    row = page.locator("tr", has_text="MAG 6000")
    row.get_by_text("m³/h").wait_for()
    stand.simulator.unplug("flow")
    row.locator(".tag.fail").wait_for()
    assert "m³/h" not in row.inner_text()
    health = {one["name"]: one for one in client("operator").get(f"{SIM}/instruments").json()}
    assert health["flow"]["errors"]["instrument-silent"] >= 1
    assert health["flow"]["problem"]["zh"]
    assert health["outlet"]["good_readings"] > 0


def screen(http):
    """The regions as a page that has just been opened gets them."""
    with http.stream("GET", "/bench/events?name=SIM") as events:
        return json.loads(next(events.iter_lines()).removeprefix("data:"))["regions"]


@pytest.mark.parametrize("stand", [{"hand_valve": True, "timing": WAITING}], indirect=True)
def test_an_unconfirmed_safe_state_shows_until_a_person_acknowledges_it(client, visit, site, stand):
    http = client("operator")
    stand.start("QJ63-" + "0123456789" * 6)
    stand.operate(lambda snapshot: snapshot.guidance and snapshot.guidance.quantity == "flow")
    stand.simulator.unplug("contactor")
    stand.unattended()
    assert http.get(SIM).json()["alarm"]
    page = visit("/", "operator", "zh")
    expect(page.locator("#alarm")).to_contain_text("请立即手动停泵")
    assert Inspector(page, site).overflowing() == []
    assert "SAFE STATE NOT CONFIRMED" in screen(http)["alarm"]
    assert http.post(f"{SIM}/start", json={"serial": "QJ63-1"}).status_code == 503
    assert http.post(f"{SIM}/acknowledge").json()["alarm"] is None
    assert until(lambda: audited(site, "bench.alarm-acknowledged")) == [("operator", "SIM")]


def test_a_bare_motor_is_saved_with_no_verdict_and_nothing_to_print(client):
    http = client("operator")
    http.post(f"{SIM}/start", json={"serial": "M-1", "model": "200QJ63-36", "test_type": "no-load"})
    assert run_to_the_end(http)["verdict"] is None
    regions = screen(http)
    assert "The no-load test is saved" in regions["outcome"]
    assert regions["actions"] == ""


def test_a_bench_may_have_any_name(client, site, stand):
    site.daemon.benches["1/2 号台"] = stand.bench
    http = client("operator")
    assert http.post("/api/benches/1%2F2%20号台/stop").status_code == 200
    assert len(http.get("/api/benches/1/2 号台/instruments").json()) == len(stand.bench.station.instruments)
