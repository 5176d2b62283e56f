import io
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

from bench.archive.search.exports import export_readings, export_tests
from bench.archive.search.filters import Filter
from bench.archive.search.history import named_test
from bench.files.export import csv_chunks, write_export
from tests.archive.story import table


def test_tests_are_exported_with_their_marks(story):
    archive, _ = story
    rows = table(b"".join(csv_chunks(export_tests(archive, Filter(), "zh"))))
    assert [row["数据来源"] for row in rows[:3]] == ["导入", "模拟数据", "实测"]
    assert (rows[1]["结论"], rows[1]["原因"]) == ("不合格", "扬程偏低")
    file = io.BytesIO()
    write_export(export_tests(archive, Filter(serial="00123"), "en"), "xlsx", file)
    headings, cells = (
        CalamineWorkbook.from_filelike(io.BytesIO(file.getvalue())).get_sheet_by_index(0).to_python()
    )
    row = dict(zip(headings, cells, strict=True))
    assert (row["Serial no."], row["Test date"], row["Customer"]) == ("00123", date(2026, 3, 2), "黄河灌区")
    assert row["Head at guarantee flow (m)"] == pytest.approx(36 * 1.02, abs=0.01)
    assert (row["Pump efficiency (%)"], row["Unit efficiency (%)"]) == (pytest.approx(74, abs=0.2), "")


def test_readings_are_exported_with_their_marks(story):
    archive, ids = story
    simulated, real = (
        table(b"".join(csv_chunks(export_readings(archive, named_test(archive, test_id), "en"))))
        for test_id in (ids.simulated, ids.retested)
    )
    assert {row["Data"] for row in simulated} == {"SIMULATED"}
    assert (len(real), real[-1]["Value"], real[-1]["Quality"]) == (251, "", "timeout")
