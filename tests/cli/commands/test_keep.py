import json

from bench.archive.archive import Archive
from tests.archive.helpers import run_test, tamper
from tests.postgres import PASSWORD


def test_a_restored_backup_is_audited(pumpbench, tmp_path):
    with Archive.open(tmp_path / "data") as archive:
        run_test(archive, verdict="fail")
    assert pumpbench("backup", "usb/monday.zip").returncode == 0
    done = pumpbench("restore", "usb/monday.zip", "--data", "new")
    assert (done.returncode, "Tests: 1." in done.stdout, "is intact" in done.stdout) == (0, True, True)

    tamper(tmp_path / "new", "UPDATE tests SET verdict = 'pass'")
    done = pumpbench("audit", "--data", "new", "--show", "1")
    assert done.returncode == 1
    assert all(part in done.stdout for part in ("Restored from a backup", "The record of P1", "NOT intact"))


def test_a_push_is_audited_in_the_central_archive(pumpbench, tmp_path, postgres_url):
    with Archive.open(tmp_path / "data") as archive:
        run_test(archive)
    (tmp_path / "data/factory.toml").write_text(f'central = "{postgres_url}"', encoding="utf-8")
    done = pumpbench("push")
    assert (done.returncode, "Tests sent: 1." in done.stdout) == (0, True)
    assert PASSWORD not in done.stdout + done.stderr

    bare = postgres_url.replace(f":{PASSWORD}", "")
    done = pumpbench("audit", "--central", bare, "--json", "--show", "9", PGPASSWORD=PASSWORD)
    report = json.loads(done.stdout)
    assert (done.returncode, report["intact"]) == (0, True)
    assert {"test.finished", "push.received"} <= {entry["action"] for entry in report["latest"]}
