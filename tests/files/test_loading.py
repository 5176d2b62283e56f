from tests.files.samples import HEADERS, ROWS, TEST, load

TABLE = [HEADERS, *ROWS]


def test_a_sweep_or_ten_points_make_a_type_test():
    sweep = [HEADERS[3:6], [420, 11, 1.3], [380, 10, 1.2], [200, 6, 0.8]]
    assert load([HEADERS, *ROWS, *ROWS[:3]]).record.test_type == "routine"
    assert load([HEADERS, *ROWS, *ROWS[:4]]).record.test_type == "type"
    assert load(TABLE, no_load=sweep).record.test_type == "type"
    assert load(TABLE, no_load=sweep, test='test_type = "routine"\n' + TEST).record.test_type == "routine"
