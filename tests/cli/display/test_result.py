import re
from io import StringIO

import pytest
from rich.cells import cell_len
from rich.console import Console

from bench.cli.display.result import show_result, show_verdict
from tests.records import axial_test, full_routine, unit_test, well_routine, well_type_test
from tests.reports.papers import document_of


def screen(record, language="en", show=show_result, width=80):
    console = Console(file=StringIO(), width=width)
    show(document_of(record), language, console)
    return console.file.getvalue()


@pytest.mark.parametrize("language", ["en", "zh", "both"])
@pytest.mark.parametrize("record", [well_type_test(), axial_test(), unit_test(), well_routine(flows=())])
def test_at_80_columns_nothing_is_cut_and_each_point_is_one_line(record, language):
    text = screen(record, language)
    assert max(map(cell_len, text.splitlines())) <= 80 and "…" not in text
    for number, point in enumerate(record.load.points, 1):
        assert re.search(
            rf"^ *{number} +{int(point.flow_m3h + 0.5 * (point.flow_m3h > 1000))}\b.* \d+\.\d+ *$", text, re.M
        )


def test_a_type_test_shows_its_losses_and_the_deviation():
    assert re.search(r"Iron loss +Friction.*Deviation(.|\n)* 390 +680 ", screen(well_type_test()))


def test_a_failed_pump_ends_with_the_verdict():
    text = screen(full_routine(head=0.88, efficiency_pct=62))
    assert (
        text.index("GB 32030-2022")
        < text.index("Bench class")
        < text.index("Hints")
        < text.index("FAIL  T-0001")
    )
    assert "under" in text[text.index("FAIL") :]


def test_the_verdict_alone_still_says_that_it_is_simulated():
    text = screen(well_routine(simulated=True), "zh", show_verdict)
    assert "合格  T-0001" in text and "模拟数据" in text and "试验数据" not in text


def test_users_text_is_neither_markup_nor_an_escape():
    text = screen(well_routine(serial="[red]x[/] :smile:", customer="a\x9b31mb"))
    assert "[red]x[/] :smile:" in text and "\x9b" not in text


def test_an_unknown_uncertainty_is_said_once():
    assert re.search(r"^ +The uncertainty is unknown", screen(well_routine()), re.M)


def test_a_whole_units_best_point_is_not_given_as_the_pumps():
    text = screen(unit_test())
    assert "Best point:" not in text
    assert text.index("Best point of the unit:") < text.index("GB 19762")
    assert "Best point:" in screen(well_type_test())
