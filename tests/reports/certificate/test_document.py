import hashlib
import json
import subprocess
from io import BytesIO, StringIO

import pytest
import segno
from PIL import Image, ImageChops
from pypdf import PdfReader
from rich.console import Console

from bench.cli.display.result import show_result
from bench.errors import InputError
from bench.i18n import Message
from reports.certificate import document
from reports.certificate.document import render
from reports.glossary import TERMS
from reports.result.fragment import result_html
from tests.records import axial_test, unit_test, well_routine, well_type_test
from tests.reports.papers import crowded_routine, details, document_of, pages_of, says, squeezed

CONFORMS = ("产品合格证", "Certificate of Conformity")
DOES_NOT = ("本报告不得作为产品合格的凭证", "This report does not certify conformity")


@pytest.fixture(scope="module")
def routine():
    return document_of(crowded_routine())


@pytest.fixture(scope="module")
def certificate(routine):
    return render(routine, details(), "both")


def test_a_crowded_routine_test_takes_one_page(certificate):
    (page,) = pages_of(certificate)
    assert says(
        page, *CONFORMS, "合格 PASS", "示例泵业有限公司", "Example Pumps Ltd", "工业大道 18 号", "B1-000417"
    )
    assert says(
        page, "华北灌溉设备有限公司", "PO-2026-118", "200QJ63-36", "T-0001", "2026-12-18", "2026-12-20"
    )
    assert says(
        page, "GB/T 12785-2014", "GB 19762-2025", "GB 32030-2022", "998.2 kg/m³", "2027-05-31", "2850 r/min"
    )
    assert says(page, "Uncertainty", "Departures", "for the tested item only", "End of report", "Page 1 of 1")
    assert says(page, "Tested by operator", "Checked by checker", "Approved by approver")
    assert says(page, "36.72")  # 1.02 times the guaranteed 36 m
    assert not any(says(page, words) for words in (*DOES_NOT, "DRAFT", "SIMULATED"))
    assert len(certificate) < 300_000
    box = PdfReader(BytesIO(certificate)).pages[0].mediabox
    assert (round(box.width * 25.4 / 72), round(box.height * 25.4 / 72)) == (210, 297)


def test_it_is_pdf_a3_with_record_and_result_attached(certificate, routine):
    reader = PdfReader(BytesIO(certificate))
    attached = {name: json.loads(content) for name, (content,) in reader.attachments.items()}
    assert attached["result.json"] == routine and attached["record.json"] == routine["record"]
    assert attached["issue.json"]["number"] == "B1-000417"
    root = reader.root_object
    assert reader.xmp_metadata.pdfaid_part == "3" and "/OutputIntents" in root
    assert {file.get_object()["/AFRelationship"] for file in root["/AF"]} == {
        "/Source",
        "/Data",
        "/Supplement",
    }


def test_the_qr_code_on_paper(certificate, routine, tmp_path):
    digest = hashlib.sha256(PdfReader(BytesIO(certificate)).attachments["result.json"][0]).hexdigest()
    expected = segno.make_qr(
        f"B1-000417\nT-0001\nPASS\n2026-12-20\n{digest[:16]}", error="m", encoding="utf-8"
    ).matrix
    corner = ["-x", "2125", "-y", "100", "-W", "300", "-H", "238"]
    done = subprocess.run(
        ["pdftoppm", "-r", "300", "-gray", *corner], input=certificate, capture_output=True, check=True
    )
    picture = Image.open(BytesIO(done.stdout)).point(lambda grey: 255 * (grey > 128))
    code = picture.crop(ImageChops.invert(picture).getbbox()).resize(
        (len(expected),) * 2, Image.Resampling.NEAREST
    )
    assert code.tobytes() == bytes(0 if dark else 255 for row in expected for dark in row)


@pytest.mark.parametrize(
    ("record", "issue", "expected"),
    [
        (crowded_routine(head=0.88, efficiency_pct=62), details(), ("不合格 FAIL", "Hints", "Not met")),
        (well_routine(flows=()), details(), ("INCOMPLETE", "Too few points for curves")),
        (well_routine(flows=(0.8, 1.0)), details(), ("INCOMPLETE", "Test points")),
        (unit_test(), details(number=None, approved=False, issued_on=None), ("DRAFT", "not yet approved")),
        (well_routine(), None, ("Test Analysis", "Not numbered, approved or signed")),
    ],
    ids=["failed", "no points", "no curves", "draft", "analysis"],
)
def test_nothing_else_can_be_taken_for_a_certificate_of_conformity(record, issue, expected):
    (page,) = pages_of(render(document_of(record), issue, "both"))
    assert says(page, *DOES_NOT, *expected)
    assert not any(says(page, words) for words in (*CONFORMS, "合格证"))
    assert "approver" not in page or issue["approved"]


def test_every_page_of_a_simulated_type_test():
    pages = pages_of(render(document_of(well_type_test(simulated=True)), details(), "en"))
    assert len(pages) == 2
    for number, page in enumerate(pages, 1):
        assert says(page, "SIMULATED", "B1-000417", f"Page {number} of 2", DOES_NOT[1])
    assert says(
        "".join(pages),
        "Type Test Report",
        "Motor losses",
        "Constant loss (W)",
        "Friction 680 W",
        "Iron loss 390 W",
    )
    assert [says(page, "End of report") for page in pages] == [False, True]


def test_long_names_stay_whole_inside_the_margins():
    name = "新疆维吾尔自治区伊犁哈萨克自治州水利水电勘测设计研究院有限责任公司" * 2
    record = axial_test(customer=name, serial="W" * 120, order="<b>{{7*7}}</b> &amp;", test_type="routine")
    replaced = {"number": "B1-000400", "by": "qa", "reason": "客户名称有误 {x}"}
    pdf = render(document_of(record), details(replaces=replaced, automatic=True), "zh")
    page = "".join(pages_of(pdf))
    assert says(
        page, name, "W" * 120, "<b>{{7*7}}</b> &amp;", "替代 B1-000400（qa：客户名称有误 {x}）", "自动批准"
    )
    done = subprocess.run(
        ["pdftoppm", "-r", "50.8", "-gray", "-l", "1"], input=pdf, capture_output=True, check=True
    )
    left, _, right, _ = ImageChops.invert(Image.open(BytesIO(done.stdout))).getbbox()
    assert left / 2 >= 13 and right / 2 <= 199  # mm


def test_a_photograph_for_a_logo_keeps_the_page_single_and_small(tmp_path):
    Image.effect_noise((2400, 1600), 90).save(tmp_path / "logo.png", compress_level=1)
    marginal = document_of(crowded_routine(efficiency_pct=68.4))
    pdf = render(marginal, details({"logo": tmp_path / "logo.png"}), "both")
    (page,) = PdfReader(BytesIO(pdf)).pages
    assert len(page.images) == 1 and len(pdf) < 300_000
    assert str(tmp_path) not in PdfReader(BytesIO(pdf)).attachments["issue.json"][0].decode()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("logo.png", None, "no such file"),
        ("logo.png", b"words", "not a PNG, JPEG or SVG"),
        ("logo.svg", b"<svg", "not a PNG, JPEG or SVG"),
    ],
)
def test_a_logo_that_is_no_picture_is_refused_by_name(routine, tmp_path, name, content, cause):
    if content:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: {cause}"):
        render(routine, details({"logo": tmp_path / name}), "en")


def test_a_table_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(document, "_MOST_ROWS", 2)
    (page,) = pages_of(render(document_of(well_routine()), None, "en"))
    assert says(page, "The first 2 of 3 points", "63.00") and not says(page, "75.60")


def test_a_wrong_estimate_of_the_length_still_gives_one_page(routine, monkeypatch):
    monkeypatch.setattr(document, "fit", lambda *_: (7.6, 95))
    assert len(pages_of(render(routine, details(), "zh"))) == 1


def test_a_third_language_needs_only_its_words(routine, monkeypatch):
    monkeypatch.setitem(TERMS, "page", Message("-", fr='Page "{page}" sur {pages}'))
    monkeypatch.setitem(TERMS, "certificate", Message("-", fr="Certificat de conformité"))
    pdf = render(routine, details(), "fr")
    (page,) = pages_of(pdf)
    assert says(page, 'Page "1" sur 1', "Certificat de conformité", "Example Pumps Ltd")
    assert not any(says(page, words) for words in ("合格", "页", "流量"))
    assert PdfReader(BytesIO(pdf)).root_object["/Lang"] == "fr"


def test_a_new_standards_check_shows_everywhere(routine):
    criterion = {"name": "noise", "label": {"en": "Sound level", "zh": "声级"}, "unit": "dB", "value": 71.5}
    check = {
        "name": "gbt29529",
        "title": {"en": "Noise by GB/T 29529", "zh": "噪声"},
        "status": "pass",
        "deciding": True,
        "marginal": False,
        "reason": {"en": "It is of class B.", "zh": "B 级。", "code": "noise-met"},
        "criteria": [criterion | {"low": None, "high": 80.0, "passed": True, "marginal": False}],
    }
    result, terminal = routine | {"checks": [*routine["checks"], check]}, Console(file=StringIO())
    show_result(result, "en", terminal)
    paper = "".join(pages_of(render(result, details(), "en")))
    for text in (paper, result_html(result, "en"), terminal.file.getvalue()):
        assert says(squeezed(text), "Noise by GB/T 29529", "Sound level", "71.50", "≤ 80.00", "of class B")


def test_a_further_steps_table_shows_everywhere():
    column = {"key": "rise_k", "label": {"en": "Winding rise", "zh": "温升"}, "unit": "K"}
    table = {"title": {"en": "Heat run", "zh": "温升试验"}, "columns": [column], "rows": [{"rise_k": 41.25}]}
    result, terminal = document_of(well_routine()), Console(file=StringIO())
    result["record"]["tables"] = [table]
    show_result(result, "en", terminal)
    (paper,) = pages_of(render(result, details(), "en"))
    for text in (paper, result_html(result, "en"), terminal.file.getvalue()):
        assert says(squeezed(text), "Heat run", "Winding rise", "41.25")
