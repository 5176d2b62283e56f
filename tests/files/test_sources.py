import pytest

from bench.errors import InputError
from bench.files.loading import load_test, load_upload
from tests.files.samples import HEADERS, NO_LOAD, POINTS, ROWS, TEST, load, points, refusal, text

TABLE = [HEADERS, *ROWS]
TABLES = {"load.csv": text(TABLE).encode(), "no_load.csv": NO_LOAD}


@pytest.mark.parametrize(
    "written", [r"tables\new.csv", r".\Tables\NEW.CSV", "tables/new.csv", r"D:\tests\load.csv"]
)
def test_tables_are_found_as_on_windows(tmp_path, written):
    (tmp_path / "tables").mkdir()
    for name, data in (TABLES | {"tables/new.csv": TABLES["load.csv"]}).items():
        (tmp_path / name).write_bytes(data)
    (tmp_path / "t.toml").write_text(TEST.replace('"load.csv"', f'"{written}"'), encoding="utf-16")
    assert points(load_test(tmp_path / "t.toml", {})) == POINTS


def test_an_upload_reads_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "private.csv").write_bytes(TABLES["load.csv"])
    for written in ("private.csv", tmp_path / "private.csv", f"../{tmp_path.name}/private.csv"):
        assert "private.csv: this table was not uploaded" in refusal(
            TABLE, test=TEST.replace('"load.csv"', f"'{written}'")
        )
    assert points(load(TABLE, test=TEST.replace('"load.csv"', r'"data\Load.csv"'))) == POINTS


@pytest.mark.parametrize("files", [{}, TABLES, {"a.toml": b"", "b.toml": b""}])
def test_an_upload_is_one_test(files):
    with pytest.raises(InputError, match="Upload one test"):
        load_upload(files, {})
