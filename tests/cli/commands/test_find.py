import json
import zipfile

import pytest
from typer.testing import CliRunner

from bench.cli import terminal as common
from bench.cli.main import app
from bench.errors import InputError
from tests.archive.story import AWKWARD, told


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def story(request, tmp_path_factory):
    server = request.getfixturevalue("postgres_server") if request.param == "postgresql" else None
    with told(tmp_path_factory.mktemp("story"), server) as (archive, ids):
        if server:
            yield ["--central", f"{server.rpartition('/')[0]}/{archive.engine.url.database}"], ids
        else:
            yield ["--data", str(archive.folder)], ids


@pytest.fixture
def run(story, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(common, "_chosen", [])
    monkeypatch.setattr(common.out, "_width", 160)

    def invoke(*arguments, status=0, lang="en"):
        done = CliRunner().invoke(app, [*arguments, *story[0], "--lang", lang], catch_exceptions=False)
        assert done.exit_code == status, done.output
        return (
            json.loads(done.stdout) if "--json" in arguments and arguments[0] != "readings" else done.output
        )

    return invoke


def test_find(run, story):
    ids = story[1]
    shown = run("find", "--limit", "3")
    assert "FAIL (SIMULATED)" in shown and "PASS (Imported)" in shown and AWKWARD in shown
    assert f"9 tests match. Next page: --after {ids.awkward}" in shown
    page = run("find", "--limit", "1", "--after", ids.awkward, "--json")
    assert [test["id"] for test in page["tests"]] == [page["next"]] == [ids.draft]
    recalled = run("find", "--instrument", "F-77", "--since", "2026-03-04", "--until", "2026-03-04", "--json")
    assert [test["id"] for test in recalled["tests"]] == [ids.retested]
    assert "没有符合条件的试验" in run("find", "nothing", lang="zh")


def test_exports(run, story, tmp_path):
    assert run("find", "--order", "PO-1", "--export", "a.xlsx", "--json") == {"file": "a.xlsx", "rows": 7}
    assert zipfile.is_zipfile(tmp_path / "a.xlsx")
    assert "Rows: 251" in run("readings", "QJ-2", "--export", "r.csv")
    assert len((tmp_path / "r.csv").read_bytes().splitlines()) == 252


def test_history(run):
    shown = run("history", "QJ-2")
    assert "Head too low" in shown and "Load 1 (retaken)" in shown and "B1-000002 (In force)" in shown
    assert run("history", "QJ-TYPO", "--json")[0]["test"]["serial"] == "QJ-3"


def test_readings(run):
    assert run("readings", "SIM-1").startswith("Simulated data")
    last = json.loads(run("readings", "QJ-2", "--json").splitlines()[-1])
    assert (last["value"], last["quality"], last["simulated"]) == (None, "timeout", False)


def test_overlay(run, tmp_path):
    assert "36.72" in run("overlay", "00123", "QJ-2", "--html", "o.html")
    assert "2. QJ-2" in (tmp_path / "o.html").read_text(encoding="utf-8")
    assert len(run("overlay", "00123", "ZQ-1", "--json")) == 2


def test_statistics(run, tmp_path):
    shown = run("statistics", "200QJ63-36", "--html", "s.html", lang="zh")
    assert "80.0 %" in shown and "扬程偏低" in shown  # four of five pumps
    assert (tmp_path / "s.html").read_text(encoding="utf-8").count("<svg") == 3
    assert run("statistics", "--simulated").startswith("Simulated data")
    assert [one["pumps"] for one in run("statistics", "--json")] == [5, 1]
    assert "--simulated" in run("statistics", "unknown")


def test_a_batch_says_what_it_left_out(run, tmp_path):
    assert "QJ-4 Left out: waits for approval" in run("batch", "PO-1", status=3)
    assert len(zipfile.ZipFile(tmp_path / "PO-1.zip").namelist()) == 4
    assert run("batch", "PO-11", "b.zip", "--json")["pumps"][0]["status"] == "ready"


@pytest.mark.parametrize(
    "arguments",
    [
        ("find", "--since", "yesterday"),
        ("find", "--export", "pumpbench.db"),
        ("overlay", "QJ-2", "--html", "a.toml"),
        ("overlay", "nobody"),
        ("batch", "PO-1", "a.pdf"),
        ("batch", "PO-0"),
    ],
)
def test_bad_input_writes_nothing(run, tmp_path, arguments):
    with pytest.raises(InputError):
        run(*arguments)
    assert not list(tmp_path.iterdir())


def test_a_batch_can_approve_its_drafts_first(pumpbench, tmp_path):
    with told(tmp_path / "data"):
        pass
    done = pumpbench("batch", "PO-1", "--approve-by", "qa")
    assert (done.returncode, done.stdout) == (0, "Wrote PO-1.zip. Certificates: 4 of 4 pumps.\n")
    assert zipfile.ZipFile(tmp_path / "PO-1.zip").read("QJ-4_B1-000006.pdf").startswith(b"%PDF")
