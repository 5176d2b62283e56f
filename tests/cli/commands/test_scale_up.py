import json

import pytest
from pypdf import PdfReader
from pytest import approx
from typer.testing import CliRunner

from bench.archive.archive import Archive
from bench.archive.records import store_test
from bench.cli.commands.scale_up import commands
from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.paths import shipped
from tests.records import axial_test

PAPER_B = ("--efficiency", 85.7, "--diameter-ratio", 10.167, "--speed-ratio", 0.0862)
RATIOS = ("--diameter-ratio", 4, "--speed-ratio", 0.25)


@pytest.fixture
def scale_up(tmp_path):
    def run(*arguments):
        words = [*map(str, arguments), "--lang", "en", "--data", str(tmp_path / "data")]
        done = CliRunner().invoke(commands, words, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    return run


def test_one_point_as_json(pumpbench):
    done = pumpbench("scale-up", *PAPER_B, "--json")
    [(key, by_method)] = json.loads(done.stdout).items()
    assert (done.returncode, key) == (0, "efficiency_pct")
    assert (by_method["medici"], by_method["ackeret"]) == approx((91.72, 88.23), abs=0.02)


def test_one_point_side_by_side_with_what_was_left_out(scale_up):
    text = " ".join(scale_up(*PAPER_B).split())
    assert "has not been measured" in text
    assert "Ackeret 88.23 +2.53" in text
    assert "Zheng: needs zheng_gamma" in text


def test_a_test_file_with_further_inputs_and_a_pdf(scale_up, tmp_path):
    inputs = tmp_path / "原型.toml"
    inputs.write_text("# 原型\r\nspeed_rpm = 100\r\nflow_regime = 'smooth'\r\n", encoding="gbk")
    test, pdf = shipped("config") / "example" / "test.toml", tmp_path / "prediction.pdf"
    sizes = ("--model-diameter", 130, "--diameter", 520, "--speed", 725)
    prediction = json.loads(scale_up(test, *sizes, "--inputs", inputs, "--pdf", pdf, "--json"))
    assert prediction["prototype"]["speed_rpm"] == approx(725)
    assert {"component", "iec-60193"} <= set(prediction["efficiency_pct"])
    assert "Prototype Performance Prediction" in PdfReader(pdf).pages[0].extract_text()


def test_an_archived_test_by_its_serial_number(scale_up, tmp_path):
    with Archive.open(tmp_path / "data") as archive:
        store_test(archive, evaluate(axial_test(serial="[red]M-1", head=1)), "qa")
    text = " ".join(scale_up("[red]M-1", *RATIOS, "--roughness-ratio", 1).split())
    assert "Model test [red]M-1" in text
    assert "Ackeret 85.06" in text  # 100 − 17·(0.5 + 0.5·4^−0.2)
    assert "Volumetric efficiency" in text
    with pytest.raises(InputError, match="No finished test"):
        scale_up("M-2", *RATIOS)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (RATIOS, "either the model's test or its --efficiency"),
        (("--efficiency", 0.857, *RATIOS), "per cent"),
        (("--efficiency", "nan", *RATIOS), "per cent"),
        (("--efficiency", 85, "--diameter-ratio", 0, "--speed-ratio", 1), "--diameter-ratio"),
        (("--efficiency", 85, "--diameter-ratio", 2, "--speed-ratio", "inf"), "--speed-ratio"),
        (("--efficiency", 85, "--diameter", 2.9, "--speed-ratio", 1), "--diameter: .*20"),
        (("--efficiency", 85, "--diameter-ratio", 2, "--speed", 150), "speed ratio"),
        (("--efficiency", 85, *RATIOS, "--inputs", "absent.toml"), "absent.toml"),
        (("absent.toml", *RATIOS), "absent.toml"),
        (("M-1", *RATIOS), "no archive"),
    ],
)
def test_bad_input_names_its_cause(scale_up, arguments, cause):
    with pytest.raises(InputError, match=cause):
        scale_up(*arguments)
