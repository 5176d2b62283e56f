import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.errors import ImpossibleReading, InputError
from bench.grading.evaluate import evaluate
from bench.i18n import Message
from tests.records import INSTRUMENTS, changed, full_routine, well_routine, well_type_test, with_points


def with_second_point(record, table="load", **values):
    second = getattr(record, table).points[1].model_dump(exclude_none=True)
    return with_points(record, lambda point: values if point == second else {}, table)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"flow_m3h": 100}, "over 100 %"),
        ({"speed_rpm": 3010}, "above synchronous"),
        ({"input_power_kw": 20}, "above √3·U·I"),
        ({"input_power_kw": 1.0}, "losses exceed"),
        ({"outlet_pressure_kpa": -300}, "perfect vacuum"),
        ({"outlet_pressure_kpa": -50}, "head is negative"),
    ],
)
def test_an_impossible_point_is_refused_by_its_number(values, cause):
    with pytest.raises(ImpossibleReading, match=f"load point 2: .*{cause}") as caught:
        evaluate(with_second_point(well_routine(), **values))
    assert (caught.value.table, caught.value.index) == ("load", 1)


def test_shaft_power_cannot_exceed_input():
    with pytest.raises(ImpossibleReading, match="above the input power"):
        evaluate(with_points(well_routine(), lambda point: {"shaft_power_kw": point["input_power_kw"] + 1}))


def test_a_no_load_point_above_its_apparent_power():
    with pytest.raises(ImpossibleReading, match="no-load point 2"):
        evaluate(with_second_point(well_type_test(), "no_load", input_power_kw=1300))


def test_negative_friction():
    record = with_points(
        well_type_test(), lambda p: {"input_power_kw": p["input_power_kw"] - 0.75}, "no_load"
    )
    with pytest.raises(InputError, match=r"negative friction loss \(-70 W\)"):
        evaluate(record)


@pytest.mark.parametrize("factor", [0.1, 0.5, 2, 3])
def test_a_hot_resistance_that_no_temperature_explains(factor):
    record = well_routine(load={"resistance_ohm": 1.08 * factor})
    with pytest.raises(InputError, match="between two terminals"):
        evaluate(record)


def test_a_winding_may_warm_from_10_to_150_degrees():
    record = well_routine()
    assert evaluate(
        changed(record, load={"resistance_ohm": record.no_load.resistance_ohm * 385 / 245})
    ).points


def test_a_test_that_ended_in_a_fault_keeps_even_impossible_readings():
    record = changed(
        with_second_point(well_routine(), speed_rpm=3500), fault=Message("bad speed", "转速异常")
    )
    result = evaluate(record)
    assert (result.verdict, result.points, result.record) == ("incomplete", (), record)


KEYS = ("flow_m3h", "outlet_pressure_kpa", "speed_rpm", "voltage_v", "current_a", "input_power_kw")


@settings(max_examples=250)
@given(
    st.sampled_from([full_routine(), well_type_test(instruments=INSTRUMENTS), full_routine(method="unit")]),
    st.lists(st.tuples(st.integers(0, 12), st.sampled_from(KEYS), st.floats(1e-3, 3)), max_size=6),
    st.floats(0.05, 20),
)
def test_any_readings_give_a_finite_result_or_a_plain_refusal(record, edits, guarantee_scale):
    points = [point.model_dump(exclude_none=True) for point in record.load.points]
    for index, key, factor in edits:
        point = points[index % len(points)]
        point[key] = max(point[key] * factor, 1e-3)
    try:
        result = evaluate(changed(record, load={"points": points}, pump={"flow_m3h": 63 * guarantee_scale}))
    except InputError as error:
        assert error.text.zh != error.text.en
    else:
        assert json.dumps(result.model_dump(mode="json"), allow_nan=False)
        assert result.reasons
