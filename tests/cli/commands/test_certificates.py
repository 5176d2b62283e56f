import json
from io import BytesIO

import pytest
from pypdf import PdfReader

from bench.archive.archive import Archive
from tests.archive.helpers import name_maker, run_test


@pytest.fixture
def stored(tmp_path):
    with Archive.open(tmp_path / "data") as archive:
        name_maker(archive.folder, 'number_prefix = "B1"', 'language = "en"')
        return [
            run_test(archive, "[red]P1"),
            run_test(archive, "P2", "fail"),
            run_test(archive, simulated=True),
        ]


def test_a_certificates_life(pumpbench, stored, tmp_path):
    done = pumpbench("approve", "[red]P1", stored[1][:8], "--by", "qa", "--json")
    assert done.returncode == 0, done.stderr
    assert [(row["number"], row["kind"]) for row in json.loads(done.stdout)] == [
        ("B1-000001", "certificate"),
        ("B1-000002", "report"),
    ]
    copies = tmp_path / "data/certificates"
    issued = (copies / "B1-000001.pdf").read_bytes()

    done = pumpbench("correct", "B1-000001", "--by", "chief", "--reason", "no order", "--order", "PO-77")
    assert "B1-000003" in done.stdout
    pages = PdfReader(BytesIO((copies / "B1-000003.pdf").read_bytes())).pages
    words = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert all(part in words for part in ("B1-000003", "B1-000001", "chief", "no order", "PO-77"))
    done = pumpbench("verify", copies / "B1-000003.pdf")
    assert done.returncode == 0, done.stdout

    lines = [line.split() for line in pumpbench("certificates").stdout.splitlines()[1:]]
    assert [line[:3] for line in lines[:3]] == [
        ["B1-000003", "approved", "[red]P1"],
        ["B1-000002", "approved", "P2"],
        ["B1-000001", "superseded", "[red]P1"],
    ]
    assert {"draft", "(simulated)", stored[2][:8]} <= set(lines[3])

    done = pumpbench("reprint", "B1-000001", "--pdf", "again.pdf")
    assert (tmp_path / "again.pdf").read_bytes() == issued
    assert "superseded by B1-000003" in done.stderr


def test_one_wrong_name_approves_nothing(pumpbench, stored):
    done = pumpbench("approve", "P2", "P9", "--by", "qa", "--lang", "zh")
    assert (done.returncode, "P9" in done.stderr, "已结束试验" in done.stderr) == (2, True, True)
    assert len(json.loads(pumpbench("certificates", "--status", "draft", "--json").stdout)) == len(stored)


def test_approving_with_no_maker_named_only_warns(pumpbench, stored, tmp_path):
    (tmp_path / "data/factory.toml").unlink()
    done = pumpbench("approve", "[red]P1", "--by", "qa", "--lang", "en")
    assert (done.returncode, "needs the maker's name and address" in done.stderr) == (0, True)
