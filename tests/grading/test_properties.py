"""What must hold for any pump, on seeded curves with knees and noise."""

import random
from typing import get_args

import pytest

from bench.grading.evaluate import evaluate
from bench.model.pump import AcceptanceGrade
from bench.model.record import Record
from tests.grading.freeze import without_words
from tests.grading.test_versions import differences
from tests.records import WELL, changed, merged

SEEDS = range(150)
ACCURACY = {"flow": 0.5, "head": 0.3, "speed": 0.05, "shaft_power": 0.5, "input_power": 0.5}


def rough_pump(draw):
    """Five to thirteen noisy readings at uneven flows, of a pump whose head may collapse at a knee."""
    knee, fall = draw.uniform(0.9, 1.4), draw.choice((0, 2, 6))
    noise, efficiency = draw.choice((0.001, 0.005, 0.012)), draw.uniform(0.6, 0.8)
    shares = [0.3, 0.75, 1.0, 1.25, 1.45, *(draw.uniform(0, 1.45) for _ in range(draw.randrange(9)))]
    points = []
    for share in shares:
        speed = draw.uniform(1.005, 1.02)
        head = max(1.33 - 0.33 * share**2 - fall * max(share - knee, 0) ** 2, 0.03)
        shaft_kw = 6.18 / efficiency * (0.5 + 0.63 * share - 0.13 * share**2) * draw.gauss(1, noise)
        points.append(
            {
                "flow_m3h": 63 * share * speed,
                "head_m": 36 * head * speed**2 * draw.gauss(1, noise),
                "shaft_power_kw": shaft_kw * speed**3,
                "input_power_kw": shaft_kw * speed**3 / 0.8,
                "speed_rpm": 2850 * speed,
            }
        )
    return Record.model_validate(merged(WELL, {"serial": "R", "load": {"points": points}}))


@pytest.mark.parametrize("method", ["measured", "unit"])
def test_a_pump_measured_at_its_guarantee_point_never_fails_flow_and_head(method):
    shapes = set()
    for seed in SEEDS:
        draw = random.Random(seed)
        record = rough_pump(draw)
        point = draw.choice([point for point in record.load.points if point.flow_m3h > 15])
        ratio = 2850 / point.speed_rpm
        pump = {"flow_m3h": point.flow_m3h * ratio, "head_m": point.head_m * ratio**2}
        pump["acceptance"] = draw.choice(get_args(AcceptanceGrade))
        result = evaluate(changed(record, pump=pump, method=method))
        assert result.checks[0].criteria[0].passed is not False, seed
        shapes.add(result.curves.head_shape)
    assert shapes == {"polynomial", "shape-preserving"}


def rank(graded):
    return graded.grade or 4


@pytest.mark.parametrize("standard", [None, "gbt2816"])
def test_declaring_less_never_earns_a_better_energy_grade(standard):
    grades = set()
    for seed in SEEDS:
        draw = random.Random(seed)
        energy = {"family": "well", "type": "water-filled"}
        record = changed(rough_pump(draw), pump={"product_standard": standard, "gb32030": energy})
        key = draw.choice(("efficiency_pct", "head_m", "flow_m3h"))
        less = {key: getattr(record.pump, key) * draw.uniform(0.85, 0.99)}
        honest, modest = evaluate(record), evaluate(changed(record, pump=less))
        if "incomplete" not in (honest.verdict, modest.verdict) and key != "flow_m3h":
            assert rank(modest.gb19762) >= rank(honest.gb19762), seed
        if honest.gb32030.status != "undetermined":
            assert rank(modest.gb32030) >= rank(honest.gb32030), seed
        grades.add(rank(honest.gb32030))
    assert grades == {2, 3, 4}


def test_the_order_of_points_and_instruments_changes_nothing():
    def judged(record):
        result = without_words(evaluate(record).model_dump(mode="json"))
        return result | {"points": sorted(result["points"], key=lambda point: point["flow_m3h"])}

    for seed in SEEDS[:60]:
        draw = random.Random(seed)
        instruments = [
            {"name": f"meter {number}", "accuracy": {name: limit_pct * draw.uniform(0.5, 3)}}
            for number, (name, limit_pct) in enumerate([*ACCURACY.items()] * 2)
        ]
        record = changed(rough_pump(draw), instruments=instruments)
        points = [point.model_dump() for point in record.load.points]
        shuffled = changed(
            record,
            instruments=draw.sample(instruments, len(instruments)),
            load={"points": draw.sample(points, len(points))},
        )
        assert differences(judged(record), judged(shuffled)) == [], seed
