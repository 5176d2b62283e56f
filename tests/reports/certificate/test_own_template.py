import re
import socket
from pathlib import Path

import pytest

from bench.errors import InputError
from reports.certificate.document import render
from tests.records import well_routine
from tests.reports.papers import details, document_of, pages_of, says

PASSED = document_of(well_routine())
PICTURE = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">{}</svg>'


@pytest.fixture
def printed(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "outside.svg").write_text(PICTURE.format(""), encoding="utf-8")
    (tmp_path / "outside.html").write_text("private", encoding="utf-8")

    def run(source, document=PASSED, encoding="utf-8", **changes):
        template = tmp_path / "own" / "ours.html"
        template.write_text(source, encoding=encoding)
        return pages_of(render(document, details({"template": template}, **changes), "zh"))

    return run


@pytest.mark.parametrize("encoding", ["utf-8-sig", "gbk", "utf-16"])
def test_a_template_as_notepad_saves_it(printed, tmp_path, encoding):
    (tmp_path / "own" / "样式 1.css").write_text('p::after { content: "0.5" }', encoding="utf-8")
    source = (
        '<link rel="stylesheet" href="样式 1.css"><p>本厂 {{ issue.number }} {{ result.outcome|say }}</p>'
    )
    assert printed(source, encoding=encoding) == ["本厂B1-000417合格0.5"]


def test_a_template_can_change_one_block_of_the_shipped_one(printed):
    source = (
        '{% extends "pumpbench/certificate.html" %}{% block closing %}保修一年{{ super() }}{% endblock %}'
    )
    assert says("".join(printed(source)), "产品合格证", "保修一年", "报告结束")


def test_a_template_cannot_shed_the_watermark(printed):
    source = '<style>div { display: none !important }</style><p>甲</p><p style="break-before: page">乙</p>'
    assert [says(page, "草稿") for page in printed(source, approved=False)] == [True, True]
    assert all(says(page, "模拟数据") for page in printed(source, document_of(well_routine(simulated=True))))


def test_a_pump_that_did_not_pass_never_gets_the_factorys_template(printed):
    (page,) = printed("<h1>产品合格证</h1>", document_of(well_routine(head=0.8)))
    assert says(page, "不合格") and not says(page, "合格证")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ('<img src="../outside.svg">', "only use files in its template's folder"),
        ('<img src="%2e%2e/outside.svg">', "outside the template's folder"),
        ('<img src="link.svg">', "outside the template's folder"),
        ('<a rel="attachment" href="notes.toml">x</a>', "may only use"),
        ('{% include "../outside.html" %}', "outside the template's folder"),
        ('<img src="absent.png">', "absent.png: no such file"),
        ("{{ result.__class__.__mro__ }}", "ours.html, line 1: .*unsafe"),
        ("", "prints nothing"),
        ("{{ document.clear() }}", "unsafe"),
        ("\n{{ reslt.serial }}", "ours.html, line 2: 'reslt' is undefined"),
        ("\n\n{% if %}", "ours.html, line 3"),
    ],
)
def test_a_bad_template_is_refused_with_the_cause(printed, tmp_path, source, cause):
    (tmp_path / "own" / "link.svg").symlink_to(tmp_path / "outside.svg")
    (tmp_path / "own" / "notes.toml").write_text("", encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        printed(source)


@pytest.mark.parametrize(
    "source",
    [
        '<img src="URL">',
        "<style>@import url(URL);</style>",
        "<style>@font-face { font-family: x; src: url(URL) }</style>",
        '<a rel="attachment" href="URL">x</a>',
        PICTURE.format('<image href="URL" width="9" height="9"/>'),
    ],
)
def test_nothing_is_fetched_from_the_network(printed, source):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        with pytest.raises(InputError, match="only use files"):
            printed(source.replace("URL", f"http://127.0.0.1:{server.getsockname()[1]}/x"))
        with pytest.raises(BlockingIOError):
            server.accept()


def test_every_promised_block_can_be_changed(printed):
    promised = "style footer masthead summary checks points losses instruments conditions closing"
    blocks = promised.split()
    marks = {
        name: '.name::after { content: "[style]" }' if name == "style" else f"[{name}]" for name in blocks
    }
    changes = "".join(
        f"{{% block {name} %}}{{{{ super() }}}}{marks[name]}{{% endblock %}}" for name in blocks
    )
    pages = printed('{% extends "pumpbench/certificate.html" %}' + changes)
    assert says("".join(pages), *(f"[{name}]" for name in blocks))


def test_every_promised_name_works(printed):
    (page,) = printed(
        "{{ document.serial }} {{ issue.issued_on }} {{ issue.approved }} {{ issue.checked_by }} "
        "{{ issue.approved_by }} {{ issue.replaces }} {{ title|say }} {{ maker|say }} {{ address }} "
        "{{ logo }} {{ no_load }} {{ terms.flow_m3h|say }}"
        '<div style="width: 5cm">{{ qr|picture }}{{ performance|picture }}</div>'
    )
    assert says(page, "T-0001 2026-12-20 True checker approver None 产品合格证 示例泵业有限公司")
    assert says(page, "工业大道 18 号 None None 流量", "轴功率 (kW)")


def test_every_term_of_the_first_release_can_still_be_used(printed):
    keys = Path(__file__).with_name("terms-1.0.0.txt").read_text(encoding="utf-8").split()
    pages = printed(" ".join(f'{{{{ terms["{key}"]|say }}}}' for key in keys))
    assert says("".join(pages), "审核", "试验标准", "热态电阻", "试验台精度")


def test_a_rating_with_no_words_in_it_needs_no_filter(printed):
    (page,) = printed("{{ result.ratings[1].value }}")
    assert re.fullmatch(r"[\d.]+kW·380V·[\d.]+A·50Hz", page)
