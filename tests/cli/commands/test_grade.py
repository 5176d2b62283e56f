import json

import pytest
from pytest import approx

A1 = "grade --kind single-suction --flow 64.5 --head 21.5 --speed 2960 --efficiency"


def test_json_is_the_gb19762_object_alone(pumpbench):
    done = pumpbench(*A1.split(), 75.82, "--edition", "draft", "--json")
    outcome = json.loads(done.stdout)
    assert (done.returncode, outcome["status"], outcome["grade"]) == (0, "graded", 1)
    assert outcome["thresholds_pct"] == approx([75.77, 73.87, 69.12], abs=0.006)
    assert "not in force" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (f"{A1} 72.7", 1, "under the GB 19762-2025 minimum of 72.76 %"),
        (f"{A1} 80.82 --lang zh", 0, "能效 1 级"),
        (f"{A1} 80 --kind axial", 0, "does not apply"),
        (f"{A1} 101", 2, "between 1 and 100"),
    ],
)
def test_exit_statuses(pumpbench, arguments, status, said):
    done = pumpbench(*arguments.split())
    assert done.returncode == status
    assert said in (done.stderr if status == 2 else done.stdout)


def test_standards_say_how_well_each_table_was_checked(pumpbench):
    tables = json.loads(pumpbench("standards", "--json").stdout)
    marks = {(each["standard"], each["edition"], each["checked"]) for each in tables}
    assert marks >= {
        ("GB 19762", "2025", "text"),
        ("GB 19762", "draft", "second-hand"),
        ("GB 32030", "2022", "text"),
        ("GB/T 2816", "2014", "text"),
        ("ISO 9906, GB/T 3216", "2012, 2016", "unchecked"),
    }
    assert all(each["source"] for each in tables)
    assert "未核对" in pumpbench("standards", "--lang", "zh").stdout
