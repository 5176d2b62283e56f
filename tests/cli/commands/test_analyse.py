import json
import shutil

import pytest
from pypdf import PdfReader

from bench.archive.archive import Archive
from bench.archive.certificates.lookup import find_test
from bench.archive.records import load_document
from bench.errors import InputError
from bench.paths import shipped
from tests.files.samples import CHINESE, HEADERS, NO_LOAD, ROWS, TEST, text, with_cell
from tests.files.test_form import LEAST, filled

WEAK = [HEADERS, *([row[0], row[1] * 0.7, *row[2:]] for row in ROWS)]


def write_test(folder, table):
    folder.mkdir(parents=True)
    (folder / "test.toml").write_text(TEST, encoding="utf-8")
    (folder / "no_load.csv").write_bytes(NO_LOAD)
    (folder / "load.csv").write_bytes(table if isinstance(table, bytes) else text(table).encode())
    return folder / "test.toml"


def test_the_example_on_screen_as_pdf_and_in_the_archive(pumpbench, tmp_path):
    done = pumpbench("analyse", shipped("config") / "example" / "test.toml", "--pdf", "a.pdf", "--store")
    assert done.returncode == 0
    assert "PASS" in done.stdout
    assert "→ outlet pressure (kPa)" in done.stderr
    assert "EXAMPLE-0001" in PdfReader(tmp_path / "a.pdf").pages[0].extract_text()
    with Archive.open(tmp_path / "data") as archive:
        assert load_document(archive, done.stderr.split("Stored as ")[1].split()[0])["record"]["imported"]


def test_text_that_no_certificate_could_print_is_not_stored(pumpbench, tmp_path):
    path = write_test(tmp_path / "test", [HEADERS, *ROWS])
    path.write_text('customer = "水务\U0001f600"\n' + TEST, encoding="utf-8")
    done = pumpbench("analyse", path, "--store")
    assert (done.returncode, "U+1F600" in done.stderr) == (2, True)
    with Archive.open(tmp_path / "data") as archive, pytest.raises(InputError):
        find_test(archive, "T-1")


def test_a_messy_file_prints_the_very_same_json(pumpbench, tmp_path):
    rows = [[number, row[0], f"{row[1] / 1000:.4f}", *row[2:]] for number, row in enumerate(ROWS, 1)]
    messy = text([["试验记录"], ["序号", CHINESE[0], "出口压力(MPa)", *CHINESE[2:]], *rows, ["审核："]], ";")
    clean = pumpbench("analyse", write_test(tmp_path / "clean", [HEADERS, *ROWS]), "--json")
    done = pumpbench(
        "analyse", write_test(tmp_path / "messy", messy.replace(".", ",").encode("gb18030")), "--json"
    )
    assert json.loads(clean.stdout)["verdict"] == "pass"
    assert (done.returncode, done.stdout) == (0, clean.stdout)
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("table", "status", "verdict"), [(WEAK, 1, "fail"), ([HEADERS, *ROWS[2:4]], 3, "incomplete")]
)
def test_the_status_follows_the_verdict(pumpbench, tmp_path, table, status, verdict):
    done = pumpbench("analyse", write_test(tmp_path / "t", table), "--json")
    assert (done.returncode, json.loads(done.stdout)["verdict"]) == (status, verdict)


def test_bad_input_in_chinese(pumpbench, tmp_path):
    done = pumpbench("analyse", write_test(tmp_path / "t", with_cell(3, 4, "1O")), "--json", "--lang", "zh")
    assert (done.returncode, done.stdout) == (2, "")
    assert 'load.csv 第 3 行 E 列 "current_a"："1O" 不是数字' in done.stderr


def test_the_result_is_printed_although_the_pdf_cannot_be_written(pumpbench, tmp_path):
    test = write_test(tmp_path / "t", [HEADERS, *ROWS])
    done = pumpbench("analyse", test, "--json", "--pdf", "t/load.csv/a.pdf")
    assert (done.returncode, json.loads(done.stdout)["verdict"]) == (2, "pass")
    assert "cannot be written" in done.stderr


def test_a_report_never_replaces_the_readings(pumpbench, tmp_path):
    test = write_test(tmp_path / "t", [HEADERS, *ROWS])
    assert pumpbench("analyse", "--pdf", test, test).returncode == 2
    assert test.read_text(encoding="utf-8") == TEST


def test_a_folder_goes_on_after_a_bad_file(pumpbench, tmp_path):
    folder = tmp_path / "tests"
    write_test(folder / "a-bad", with_cell(3, 4, "NAN"))
    write_test(folder / "b-weak", WEAK)
    (folder / "c[red].xlsx").write_bytes(filled(LEAST))
    (folder / "~$c.xlsx").write_bytes(b"Excel's lock")
    shutil.copy(shipped("config") / "catalogue.toml", folder)

    done = pumpbench("analyse", folder, "--json", "--pdf", "reports")
    assert done.returncode == 2
    bad, *others = json.loads(done.stdout)
    assert (bad["file"], bad["status"], bad["result"]) == ("a-bad/test.toml", 2, None)
    assert "row 3, column E" in bad["error"]["en"]
    assert [(entry["status"], entry["result"]["verdict"]) for entry in others] == [(1, "fail"), (0, "pass")]
    assert "[4/4]" in done.stderr
    assert {path.name for path in (tmp_path / "reports").rglob("*.pdf")} == {"test.pdf", "c[red].pdf"}

    summary = pumpbench("analyse", folder).stdout
    assert "c[red].xlsx" in summary
    assert "Tests: 3 (1 pass, 1 fail, 1 unreadable). Other files skipped: 1." in summary


def test_the_template_is_written_once_and_asks_for_its_cells(pumpbench, tmp_path):
    assert pumpbench("template").returncode == 0
    assert "exists already" in pumpbench("template").stderr
    done = pumpbench("analyse", "pump-test.xlsx")
    assert done.returncode == 2
    assert "row 6, column C (Model, or the guarantee below): give a model" in done.stderr
