import pytest

from tests.files.samples import HEADERS, POINTS, ROWS, account, load, points, refusal, text, with_cell


def _wide(cell):
    return "".join(chr(ord(character) + 0xFEE0) for character in str(cell))


@pytest.mark.parametrize(
    "spell",
    [
        lambda cell: str(cell).replace(".", ","),
        lambda cell: f"{cell:.6E}",
        lambda cell: f"{cell:.6e}".replace(".", ","),
        lambda cell: f"\u3000 {cell}\u00a0",
        lambda cell: f"{cell:+010.4f}",
        lambda cell: f"{cell:,}",
        lambda cell: f"{cell:,}".translate(str.maketrans(",.", ".,")),
        lambda cell: f"{cell:,}".replace(",", "\u202f"),
        lambda cell: f"'{cell}",
        lambda cell: str(cell).replace(".", "。"),
        _wide,
    ],
)
def test_spellings_of_numbers(spell):
    assert points(load(text([HEADERS, *([spell(cell) for cell in row] for row in ROWS)], ";"))) == POINTS


def test_a_cell_may_repeat_its_columns_unit_but_not_bring_another():
    assert points(load([HEADERS, *([*row[:3], f"{row[3]} V", *row[4:]] for row in ROWS)])) == POINTS
    assert "is not a number" in refusal([HEADERS, *([*row[:3], f"{row[3]} kV", *row[4:]] for row in ROWS)])


SPOILT = [
    "1O.5",
    "12x",
    "abc",
    "NAN",
    "nan",
    "inf",
    "----",
    "",
    "1e999",
    "10³",
    "1_000",
    "1.2.3",
    ">50",
    "12 13",
    "未测",
]


@pytest.mark.parametrize("cell", SPOILT)
@pytest.mark.parametrize("row", [2, 4, 7])
def test_a_spoilt_cell_is_named_in_any_row_and_column(cell, row):
    for column, header in enumerate(HEADERS):
        assert f'load.csv, row {row}, column {"ABCDEFG"[column]} "{header}"' in refusal(
            with_cell(row, column, cell)
        )


@pytest.mark.parametrize(
    "cells", [["----"] * 7, ["NAN"] * 7, ["#DIV/0!"] * 7, [95], [95, 200], ["95x"] * 7, ["", "", 2870]]
)
@pytest.mark.parametrize("at", [3, 6])
def test_a_spoilt_row_is_never_dropped(cells, at):
    assert f"row {at + 2}, column" in refusal([HEADERS, *ROWS[:at], cells, *ROWS[at:]])


@pytest.mark.parametrize("label", ["7", "测点7", "shut-off", "最大流量"])
def test_a_labelled_last_row_with_few_values_is_never_dropped(label):
    rows = [["工况", *HEADERS], *([number, *row] for number, row in enumerate(ROWS, 1)), [label, 95, 200]]
    assert "row 8, column D" in refusal(rows)


def test_rows_are_not_lost_above_the_header():
    assert "row 1: readings stand above" in refusal([ROWS[0], HEADERS, *ROWS[1:]])


def test_rows_are_not_lost_after_a_quote():
    remarks = ["", '"loud', "", 'quiet"', "", ""]
    assert "row 3: a quote" in refusal(
        [[*HEADERS, "note"], *([*r, n] for r, n in zip(ROWS, remarks, strict=True))]
    )


def test_rows_are_not_lost_under_another_header():
    assert "second table" in refusal([HEADERS, *ROWS[:3], ["flow_ls", *HEADERS[1:]], *ROWS[3:]])
    assert "row 5" in refusal([HEADERS, *ROWS[:3], ["l/s", "bar", "rpm", "V", "A", "kW", "Hz"], *ROWS[3:]])


def test_a_separator_too_many_or_too_few_does_not_shift_values():
    assert "row 3, column H: the row has more values" in refusal(with_cell(3, 4, "17,82"))
    rows = [[*HEADERS, "eta"], *([*row, 50] for row in ROWS)]
    del rows[2][4]
    assert 'row 3, column H "eta": a cell is missing' in refusal(rows)


def test_a_comma_before_three_digits_needs_evidence():
    whole = [HEADERS, *([round(cell) for cell in row] for row in ROWS)]
    whole[2][5] = "9,264"
    assert 'row 3, column F "input_power_kw": "9,264" is ambiguous' in refusal(text(whole, ";"))
    assert "is ambiguous" in refusal(text(with_cell(3, 5, "9,264"), ";"))  # among points, but not thousands
    whole[2][4] = "17,8"
    assert points(load(text(whole, ";")))[1]["input_power_kw"] == 9.264
    assert '"2,912" was read as 2912' in account(load(text(with_cell(3, 2, "2,912"), ";")))
