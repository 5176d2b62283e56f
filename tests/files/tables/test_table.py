from hypothesis import given
from hypothesis import strategies as st

from bench.errors import InputError
from tests.files.samples import (
    CHINESE,
    HEADERS,
    POINTS,
    ROWS,
    account,
    load,
    points,
    refusal,
    text,
    with_cell,
)

NUMBERED = [[number, *row] for number, row in enumerate(ROWS, 1)]


@given(st.permutations(range(7)), st.lists(st.sampled_from(range(6)), min_size=1, max_size=12))
def test_columns_and_points_in_any_order_and_repeated(columns, order):
    rows = [CHINESE, *(ROWS[index] for index in [*order, 3])]
    assert points(load([[row[column] for column in columns] for row in rows])) == [
        POINTS[i] for i in [*order, 3]
    ]


def test_the_account_names_what_was_read_and_what_was_not():
    told = account(load([["序号", *CHINESE, "备注"], *NUMBERED, ["", "试验员：\x1b[2J"]]))
    assert "6 load points in rows 2–7" in told
    assert 'C "出口压力(kPa)" → outlet pressure (kPa)' in told
    assert 'ignored: A "序号", I "备注"' in told
    assert 'row 8 is not a point: "试验员：\\x1b[2J"' in told


def test_an_impossible_point_is_named_by_its_row():
    rows = [["title"], [], *with_cell(4, 2, 3100)]
    assert refusal(rows).startswith("load.csv, row 6: a speed of 3100")
    assert refusal([HEADERS, *ROWS], no_load=[[], HEADERS[3:6], [380, 1.2, 1.2]]).startswith(
        "no_load.csv, row 3"
    )


@given(
    st.integers(0, 330),
    st.integers(0, 6),
    st.text(',;"\t\n .-eE09１#流\x00', max_size=4) | st.text(max_size=3),
)
def test_any_damage_to_a_table_gives_points_or_a_refusal(at, cut, insert):
    table = text([CHINESE, *ROWS])
    try:
        loaded = load(table[:at] + insert + table[at + cut :])
    except InputError as error:
        assert str(error).startswith("load.csv")
    else:
        assert len(points(loaded)) >= len(ROWS) or "is not a point" in account(loaded)
