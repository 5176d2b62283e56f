"""The clock, the key, the maker and the text, before a test or a signature."""

import pytest

from bench.archive.certificates.issuing import approve
from bench.archive.readiness import folder_problems, require_ready
from bench.errors import InputError
from bench.settings.factory import add_maker, load_factory
from tests.archive.helpers import METER, name_maker, record, render, run_test


def test_unprintable_text_is_refused_before_the_test(archive):
    with pytest.raises(InputError, match=r"instruments\.1\.model: .*U\+1F527"):
        require_ready(archive, record(instruments=(METER.model_copy(update={"model": "🔧"}),)))


def test_an_unprintable_letterhead_names_its_file(archive):
    name_maker(archive.folder, 'name_en = "Pumps 🔧"')
    (problem,) = folder_problems(archive.folder)
    assert problem.code == "factory" and "factory.toml, name_en" in problem.en


@pytest.mark.parametrize(
    "settings", ['number_prefix = "B1" # 前缀', 'name = " "\r\nnumber_prefix = "B1" # 前缀']
)
def test_the_maker_is_asked_for_until_it_is_saved(archive, settings):
    path = archive.folder / "factory.toml"
    path.write_text(settings, encoding="gbk")
    assert "maker's name and address" in folder_problems(archive.folder)[0].en
    with pytest.raises(InputError, match="address"):
        add_maker(archive.folder, "泵厂", " ")
    add_maker(archive.folder, '泵厂 "甲" \\n', None)
    assert "maker's address" in folder_problems(archive.folder)[0].en
    add_maker(archive.folder, "Someone else", "1 号")
    assert (load_factory(archive.folder).name, folder_problems(archive.folder)) == ('泵厂 "甲" \\n', [])
    assert "# 前缀" in path.read_text(encoding="utf-8")
    assert approve(archive, run_test(archive), "qa", render).number == "B1-000001"
