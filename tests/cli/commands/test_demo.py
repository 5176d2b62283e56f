from pathlib import Path

from sqlalchemy import select

from bench.archive.archive import Archive
from bench.archive.readings import count_readings
from bench.archive.records import load_document
from bench.archive.schema import PumpTest


def test_the_demo_runs_twice_in_one_folder_and_its_certificate_verifies(pumpbench, tmp_path):
    folder = tmp_path / "演示 data"
    english, chinese = (pumpbench("demo", "--data", folder, "--lang", lang) for lang in ("en", "zh"))
    assert (english.returncode, chinese.returncode) == (0, 0), english.stderr + chinese.stderr
    assert "PASS" in english.stdout
    assert "Load    13" in english.stderr
    assert "合格" in chinese.stdout
    certificate = Path(english.stdout.splitlines()[-1].removeprefix("Certificate: "))
    assert certificate.is_relative_to(folder)
    assert len(list(certificate.parent.glob("*.pdf"))) == 2
    assert pumpbench("verify", certificate, "--data", folder).returncode == 0
    with Archive.open(folder) as archive, archive.read() as session:
        tests = session.scalars(select(PumpTest)).all()
        assert [(test.verdict, test.simulated) for test in tests] == [("pass", True)] * 2
        assert count_readings(archive, tests[0].id) > 1000
        assert "the standard asks for 10 s" in str(load_document(archive, tests[0].id)["departures"])
