from datetime import date

import pytest

from tests.files.samples import (
    CHINESE,
    HEADERS,
    POINTS,
    ROWS,
    load,
    points,
    refusal,
    xls,
    xlsx,
)


def test_numbers_stored_as_text():
    assert points(load(xlsx([CHINESE, *([str(cell) for cell in row] for row in ROWS)]))) == POINTS


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda sheet: sheet.write_datetime(2, 4, date(2026, 12, 5)), "has made this cell a date"),
        (lambda sheet: sheet.write_formula(2, 4, "=1/0", None, "#DIV/0!"), "the error #DIV/0!"),
        (lambda sheet: sheet.write_formula(2, 4, "=E2", None, ""), "no saved result"),
        (lambda sheet: sheet.write_boolean(2, 4, True), "is not a number"),
    ],
)
def test_excel_cells_that_are_no_numbers(write, cause):
    message = refusal(xlsx([HEADERS, *ROWS], dress=write))
    assert 'sheet "Sheet1", row 3, column E "current_a"' in message
    assert cause in message


def test_a_formula_gives_its_saved_result():
    book = xlsx([HEADERS, *ROWS], dress=lambda sheet: sheet.write_formula(2, 4, "=8.91*2", None, 17.82))
    assert points(load(book)) == POINTS


def test_an_error_in_an_xls_cell():
    book = xls([HEADERS, *ROWS], lambda sheet: sheet.row(2).set_cell_error(4, "#REF!"))
    assert "row 3, column E" in refusal(book)
