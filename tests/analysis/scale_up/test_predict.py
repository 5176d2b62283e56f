import json
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bench.analysis.scale_up.inputs import LABELS, Prototype
from bench.analysis.scale_up.methods import METHODS
from bench.analysis.scale_up.predict import predict, predict_point
from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.i18n import Message
from tests.records import axial_test, changed, unit_test, well_routine, well_type_test

SIZES = {"model_diameter_mm": 850, "diameter_mm": 3400, "speed_rpm": 122.5}  # four times, at the same head
EVERYTHING = {
    "roughness_ratio": 1,
    "model_inlet_diameter_mm": 900,
    "passage_resistance_s2_m5": 0.05,
    "pump_local_share": 0.3,
    "passage_local_share": 0.75,
    "zheng_gamma": 0.1,
    "zheng_sigma": 0.25,
}


def document_of(record):
    return evaluate(record).model_dump(mode="json")


@cache
def axial():
    return document_of(axial_test(head=1, efficiency_pct=83))


def predicted(document=None, **inputs):
    return predict(document or axial(), Prototype(**inputs))


def method(prediction, key):
    return next(one for one in prediction["methods"] if one["key"] == key)


def left_out(prediction):
    return {one["key"]: (one["reason"]["code"], one["needs"]) for one in prediction["left_out"]}


def test_a_prototype_four_times_the_size_at_the_same_head():
    prediction = predicted(**SIZES, **EVERYTHING)
    assert list(prediction["efficiency_pct"]) == list(METHODS)
    assert prediction["prototype"] == approx(
        {"diameter_mm": 3400, "speed_rpm": 122.5, "flow_m3h": 16 * 11520, "head_m": 4.64}, rel=2e-3
    )
    ackeret = method(prediction, "ackeret")
    assert ackeret["efficiency_pct"] == approx(100 - 17 * (0.5 + 0.5 * 4**-0.2), abs=0.02)
    assert ackeret["shaft_kw"] == approx(9.789 * 51.2 * 4.64 / 0.8506, rel=2e-3)
    assert prediction["efficiency_pct"]["zheng"] == approx(100 - 17 * 4**-0.15, abs=0.02)
    # ns = 490·√192/4.64^0.75 = 2148, so Δ = 0.05823; Λ = 4^−0.18.
    assert prediction["efficiency_pct"]["jis-b8327"] == approx(83 * (1 + 0.05823 * 0.22084), abs=0.02)
    # Re = π·0.85²·490/60e-6 = 1.854e7.
    assert prediction["efficiency_pct"]["iec-60193"] == approx(83 + 17 * 0.8557 * 0.19893 / 1.5224, abs=0.02)
    text = json.dumps(prediction, allow_nan=False)
    assert '"verdict"' not in text and '"grade"' not in text


def test_a_ratio_of_one_changes_no_point_of_any_curve():
    prediction = predicted(model_diameter_mm=850, diameter_ratio=1, speed_ratio=1, **EVERYTHING)
    assert [one["gain_points"] for one in prediction["methods"]] == approx([0] * len(METHODS), abs=1e-9)
    curves = prediction["curves"]
    assert (curves["flow_m3h"], curves["head_m"]) == (curves["model_flow_m3h"], curves["model_head_m"])
    for key in ("component", "component-b", "jis-b8327", "iec-60193", "bs-599"):
        assert method(prediction, key)["curve"]["efficiency_pct"] == approx(curves["model_efficiency_pct"])


def test_passages_take_their_head_and_only_their_friction_scales():
    prediction = predicted(**SIZES, **EVERYTHING)
    lost = 0.05 * 3.2**2 / 4.64
    scaled = 0.75 + 0.25 * 4 ** (-2 / 9)
    by_key = prediction["efficiency_pct"]
    assert method(prediction, "zhang")["model_efficiency_pct"] == approx(83 * (1 - lost), abs=0.05)
    assert by_key["component-installation"] == approx(by_key["component"] * (1 - lost * scaled), abs=0.05)
    assert by_key["component-b-installation"] == approx(by_key["component-b"] * (1 - lost), abs=0.05)
    model_pct = method(prediction, "zhang")["model_efficiency_pct"]
    other_way = EVERYTHING | {"passage_resistance_s2_m5": None, "installation_efficiency_pct": model_pct}
    assert predicted(**SIZES, **other_way)["efficiency_pct"] == approx(by_key)


def test_an_installation_has_no_curve_where_its_passages_take_the_whole_head():
    prediction = predicted(**SIZES, roughness_ratio=1, passage_resistance_s2_m5=0.35)
    curve = method(prediction, "component-installation")["curve"]
    assert curve["efficiency_pct"][0] > 0 and curve["head_m"][0] > 0
    assert curve["efficiency_pct"][-1] is None and curve["head_m"][-1] is None


@pytest.mark.parametrize(
    ("inputs", "friction_ratio"),
    [
        ({"roughness_ratio": 2}, 0.5 ** (2 / 9)),
        ({"flow_regime": "smooth"}, 4**-0.25),
        ({"flow_regime": "transitional", "relative_roughness": 1e-5, "passage_reynolds": 1e6}, 0.65326),
    ],
)
def test_flow_regimes(inputs, friction_ratio):
    components = predicted(**SIZES, **inputs)["components"]
    assert [one["friction_ratio"] for one in components] == approx([friction_ratio] * 2, rel=1e-4)


def test_the_short_cut_serves_three_points_which_cannot_fix_a_fit():
    routine = document_of(well_routine())
    sizes = {"model_diameter_mm": 300, "diameter_ratio": 4, "speed_ratio": 0.25, "roughness_ratio": 1}
    assert left_out(predicted(routine, **sizes))["component"] == ("too-few-points", ["km", "kv"])
    first, _ = predicted(routine, **sizes, km=0.001, kv=0.0002, clearance_ratio=2)["components"]
    assert not first["fitted"]
    assert first["model"]["hydraulic_pct"] == approx(92.1, abs=0.05)
    leak = 0.0002 * (1.02 * 36) ** 0.5
    assert first["prototype"]["volumetric_pct"] == approx(1.75 / (0.0175 + leak / 2), abs=0.05)


def test_what_is_left_out_names_what_it_needs():
    missing = left_out(predicted(diameter_ratio=4, speed_ratio=0.25))
    assert missing["jis-b8327"] == missing["component"] == ("needs-input", ["roughness_ratio"])
    assert missing["iec-60193"] == ("needs-input", ["model_diameter_mm"])
    assert "ackeret" not in missing


def test_the_test_s_own_diameter_is_used_and_curves_keep_away_from_shut_off():
    document = document_of(well_type_test(pump={"impeller_diameter_mm": 130}))
    prediction = predicted(document, diameter_mm=390, speed_rpm=1425)
    assert (prediction["diameter_ratio"], prediction["speed_ratio"]) == (3, 0.5)
    assert 0.49 * 63 < prediction["curves"]["model_flow_m3h"][0] < 0.56 * 63
    assert prediction["similarity"]["nq"] == approx(2850 * 0.0175**0.5 / (1.02 * 12) ** 0.75, rel=5e-3)


def test_doubts_are_said():
    def codes(**inputs):
        return {warning["code"] for warning in predicted(**inputs)["warnings"]}

    assert codes(**SIZES) == set()
    assert codes(diameter_ratio=0.25, speed_ratio=4) == {"scale-down"}
    assert "constants-undetermined" in codes(**SIZES, roughness_ratio=1)
    assert "poor-fit" in codes(**SIZES, roughness_ratio=1, km=1, kv=0.5)


def test_zheng_from_a_second_speed_and_a_known_prototype():
    known = {"known_diameter_ratio": 4, "known_speed_ratio": 0.25, "known_efficiency_pct": 85}
    inputs = {"second_speed_ratio": 0.5, "second_efficiency_pct": 78.5, **known}

    def zheng(size, speed):
        prototype = Prototype(diameter_ratio=size, speed_ratio=speed, **inputs)
        return predict_point(80, prototype)["efficiency_pct"]["zheng"]

    assert (zheng(4, 0.25), zheng(1, 0.5)) == approx((85, 78.5))


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (unit_test, "no shaft power"),
        (lambda: well_routine(flows=(0.5, 0.65, 0.8)), "best efficiency point is not known"),
        (lambda: changed(well_routine(), fault=Message("Stop", "停止")), "stopped early"),
    ],
)
def test_a_test_that_gives_no_best_efficiency_is_refused(record, cause):
    with pytest.raises(InputError, match=cause):
        predicted(document_of(record()), **SIZES)


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"diameter_mm": 3400, "speed_rpm": 120}, "model's impeller diameter is not known"),
        ({"diameter_ratio": 4}, "diameter and speed"),
        (SIZES | {"speed_ratio": 0.25}, "not both"),
        (SIZES | {"km": 0.01}, "all of km, kv"),
        (SIZES | {"second_speed_ratio": 1, "second_efficiency_pct": 80}, "differ from 1"),
        (SIZES | {"installation_efficiency_pct": 90}, "above the pump's own"),
        (SIZES | {"passage_resistance_s2_m5": 5}, "whole head"),
    ],
)
def test_inputs_that_cannot_be_are_refused(inputs, cause):
    with pytest.raises(InputError, match=cause):
        predicted(**inputs)


ratios = st.floats(-3, 3).map(lambda power: 10**power)


@given(st.floats(1.001, 99.999), ratios, ratios, st.floats(1.001, 99.999))
def test_every_method_gives_a_possible_efficiency_or_is_left_out(efficiency_pct, size, speed, second_pct):
    inputs = {"model_inlet_diameter_mm": 20, "second_speed_ratio": 1.06, "second_efficiency_pct": second_pct}
    comparison = predict_point(
        efficiency_pct, Prototype(diameter_ratio=size, speed_ratio=speed, zheng_sigma=0.2, **inputs)
    )
    assert all(0 < pct < 100 for pct in comparison["efficiency_pct"].values())
    assert sorted([*comparison["efficiency_pct"], *left_out(comparison)]) == sorted(METHODS)


def test_every_input_has_a_label():
    assert list(LABELS) == list(Prototype.model_fields)
