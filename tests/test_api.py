import io

import pytest
from pypdf import PdfReader
from pytest import approx

import bench
from bench.paths import shipped

EXAMPLE = shipped("config") / "example" / "test.toml"


def test_the_worked_case_of_the_methods_page():
    """The expected figures are those of the page on methods, which were summed apart from the program."""
    result = bench.analyse(bench.load_test(str(EXAMPLE)))
    point = result["points"][5]
    assert (result["no_load"]["friction_w"], result["no_load"]["iron_w"]) == approx((689.7, 395.2), abs=0.06)
    assert list(point["losses"].values()) == approx([645.2, 348.9, 395.2, 689.7, 95.9], abs=0.06)
    assert (point["head_m"], point["shaft_kw"], point["shaft_approx_kw"]) == approx(
        (38.053, 8.740, 8.685), abs=6e-4
    )
    assert list(point["rated"].values()) == approx([62.04, 36.90, 8.347], abs=0.006)
    acceptance = result["acceptance"]
    judged = [acceptance[key] for key in ("head_at_guarantee_m", "efficiency_pct", "efficiency_limit_pct")]
    assert judged == approx([36.59, 74.80, 70.3], abs=0.006)
    assert list(result["best_point"].values()) == approx([67.51, 35.07, 75.00], abs=0.006)
    assert result["gb19762"]["thresholds_pct"] == approx([75.24, 72.24, 64.24], abs=0.006)
    assert result["checks"][0]["criteria"][2]["value"] == approx(11.54, abs=0.006)
    unit = result["gb32030"]
    assert [unit["efficiency_pct"], *unit["thresholds_pct"]] == approx(
        [59.91, 60.46, 59.46, 55.54], abs=0.006
    )
    assert (result["gb19762"]["grade"], unit["grade"], result["verdict"]) == (2, 2, "pass")


def test_a_result_renders():
    test = bench.load_test(EXAMPLE)
    pdf = bench.render_certificate(bench.analyse(test), language="en")
    assert test.serial == "EXAMPLE-0001"
    assert test.serial in PdfReader(io.BytesIO(pdf)).pages[0].extract_text()


@pytest.mark.parametrize(
    "call",
    [
        lambda: bench.load_test("nowhere.toml"),
        lambda: bench.load_test(EXAMPLE, catalogue="nowhere.toml"),
        lambda: bench.grade(kind="piston", flow_m3h=1, head_m=1, speed_rpm=1, efficiency_pct=50),
        lambda: bench.render_certificate({"verdict": "pass"}),
        lambda: bench.render_certificate({}, language="fr"),
    ],
)
def test_bad_input_is_one_kind_of_error(call):
    with pytest.raises(bench.InputError):
        call()
