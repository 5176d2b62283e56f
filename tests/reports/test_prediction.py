import io

import pytest
from pypdf import PdfReader

from bench.analysis.scale_up.inputs import Prototype
from bench.analysis.scale_up.predict import predict, predict_point
from bench.grading.evaluate import evaluate
from reports.prediction.document import prediction_html, render
from tests.analysis.scale_up.test_predict import EVERYTHING, SIZES
from tests.records import axial_test

TITLES = {"zh": "原型泵性能预测报告", "en": "Prototype Performance Prediction"}


@pytest.fixture(scope="module")
def prediction():
    record = axial_test(serial="<b>M&1</b>", simulated=True)
    return predict(evaluate(record).model_dump(mode="json"), Prototype(**SIZES, **EVERYTHING))


def text_of(pdf):
    return "".join("".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


@pytest.mark.parametrize("language", ["zh", "en", "both"])
def test_the_pdf_is_headed_as_a_prediction_and_carries_no_grade(prediction, language):
    text = text_of(render(prediction, language))
    for own, title in TITLES.items():
        assert (title.replace(" ", "") in text) == (language in (own, "both"))
    assert "<b>M&1</b>" in text
    assert ("SIMULATED" if language == "en" else "模拟数据") in text
    assert all(f"{pct:.2f}" in text for pct in prediction["efficiency_pct"].values())
    assert not any(word in text for word in ("PASS", "Grade", "合格", "能效", "19762"))


def test_one_point_makes_a_page_without_curves():
    text = text_of(render(predict_point(85.7, Prototype(diameter_ratio=10.167, speed_ratio=0.0862)), "en"))
    assert "Ackeret88.23" in text
    assert "Methodsleftout" in text and "Predictedcurves" not in text


def test_the_page_keeps_a_serial_number_as_text(prediction):
    page = prediction_html(prediction, "en")
    assert "&lt;b&gt;M&amp;1&lt;/b&gt;" in page
    assert "has not been measured" in page and "Simulated data" in page
    assert page.count("<svg") == 2
    assert "style=" not in page
