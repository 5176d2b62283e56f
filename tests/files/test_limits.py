import os

import pytest

from bench.errors import InputError
from bench.files.loading import load_test, load_upload
from bench.files.sources import MAX_UPLOAD_BYTES
from bench.model.record import MAX_POINTS
from tests.files import hostile
from tests.files.samples import HEADERS, POINTS, ROWS, TEST, load, points, refusal, xlsx


@pytest.mark.parametrize("kind", hostile.TABLES)
def test_hostile_tables(kind):
    message = refusal(hostile.TABLES[kind]())
    assert message.startswith("load.csv")
    assert any(cause in message for cause in ("limit", "damaged", "too long"))


@pytest.mark.parametrize("kind", hostile.TOML)
def test_hostile_toml(kind):
    with pytest.raises(InputError, match=r"^test\.toml.*(limit|too many digits|Unterminated)") as caught:
        load_upload({"test.toml": hostile.TOML[kind]()}, {})
    assert len(str(caught.value)) < 300


def test_the_limit_of_points_is_exact():
    assert len(points(load([HEADERS, *[ROWS[3]] * MAX_POINTS]))) == MAX_POINTS
    assert f"row {MAX_POINTS + 2}: more than the limit" in refusal([HEADERS, *[ROWS[3]] * (MAX_POINTS + 1)])


def test_a_far_cell_that_is_only_formatted_does_no_harm():
    styled = b'<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'
    assert points(load(hostile.with_sheet(lambda xml: xml.replace(b"</sheetData>", styled)))) == POINTS


def test_a_hidden_sheet_is_not_read():
    assert (
        points(load(xlsx([HEADERS, *ROWS], [HEADERS, *ROWS[:3]], dress=lambda sheet: sheet.hide()))) == POINTS
    )


def test_a_web_page_named_xls():
    assert "web page" in refusal("<html><table><tr><td>flow_m3h</td></tr></table></html>")


def test_devices_pipes_and_folders_are_not_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for table, cause in (
        ("pipe", "a pipe"),
        (os.devnull, "a device"),
        (".", "a folder"),
        ("a\\u0000", "cannot be read"),
    ):
        (tmp_path / "test.toml").write_text(TEST.replace("no_load.csv", table), encoding="utf-8")
        with pytest.raises(InputError, match=cause):
            load_test(tmp_path / "test.toml", {})
    with pytest.raises(InputError, match="a pipe"):
        load_test(tmp_path / "pipe", {})


def test_an_upload_has_a_limit():
    with pytest.raises(InputError, match="limit of 25 MB"):
        load_upload({"test.toml": TEST.encode(), "load.csv": bytes(MAX_UPLOAD_BYTES)}, {})
