import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.charts.chart import Level, Panel, Series, axis, chart
from reports.charts.curves import no_load_chart, performance_chart
from tests.records import unit_test, well_routine, well_type_test
from tests.reports.papers import document_of

SVG = "{http://www.w3.org/2000/svg}"


def texts(svg):
    return {
        text.text: (float(text.get("x")), float(text.get("y")))
        for text in ElementTree.fromstring(svg).iter(f"{SVG}text")
    }


@given(st.lists(st.floats(-1e7, 1e7), max_size=6))
def test_an_axis_holds_every_value_and_has_distinct_ticks(values):
    scale = axis(values, 0, 300, 40)
    assert all(0 <= scale.place(value) <= 300 for value in values)
    labels = [label for _, label in scale.ticks]
    assert 1 <= len(labels) == len(set(labels)) <= 9


def test_a_point_is_drawn_at_the_ticks_of_its_values():
    series = Series([(20, 700)], line=None, marker="square")
    svg = chart([Panel("y", [series], y_range=(500, 1000))], "x", x_range=(0, 50))
    x, y = map(float, re.search(r"M([\d.]+) ([\d.]+)m-2.7", svg).groups())
    assert x == pytest.approx(texts(svg)["20"][0])
    assert y == pytest.approx(texts(svg)["700"][1], abs=4)
    assert texts(svg)["900"][1] < y


def test_labels_stay_text():
    found = texts(chart([Panel("<y>", [Series([(0, 0), (1, 80)], "A & <b>")])], "x"))
    assert {"<y>", "A & <b>"} <= found.keys()


def test_close_levels_keep_their_labels_apart():
    levels = [Level(75.0, "a"), Level(74.9, "b")]
    found = texts(chart([Panel("y", [Series([(0, 0), (1, 80)])], levels)], "x"))
    assert found["b"][1] - found["a"][1] >= 10


def test_the_parts_of_the_performance_chart():
    labels = texts(performance_chart(document_of(well_routine()), "en")).keys()
    assert {"Head (m)", "η pump (%)", "Shaft (kW)", "Tolerance", "Guarantee", "Grade 1", "Grade 3"} <= labels
    assert {"η unit (%)", "Input (kW)"} <= texts(performance_chart(document_of(unit_test()), "en")).keys()


def test_only_a_sweep_has_a_no_load_chart():
    assert "机械损耗" in texts(no_load_chart(document_of(well_type_test()), "zh"))
    assert no_load_chart(document_of(well_routine()), "zh") is None
