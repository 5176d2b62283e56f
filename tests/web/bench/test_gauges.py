from bench.acquisition.setup import ResolvedSetup
from bench.model.record import Setup
from bench.procedures.snapshot import LiveValue
from bench.web.bench.gauges import main_gauges

PHASES = ResolvedSetup(dict.fromkeys(["current_1", "current_2", "current_3"]), Setup())


def live(quantity, value, age_s=0.1, quality="good"):
    return LiveValue(
        quantity=quantity, instrument="meter", value=value, unit="A", age_s=age_s, quality=quality
    )


def test_three_phases_show_as_their_mean_and_their_greatest_age():
    [gauge] = main_gauges(PHASES, [live("current_1", 19), live("current_2", 20, 0.7), live("current_3", 24)])
    assert (gauge.value, gauge.age, gauge.good) == ("21.00", "0.7 s", True)


def test_one_stale_or_missing_phase_leaves_no_value():
    two = [live("current_1", 19), live("current_2", 20)]
    for third, words in (([live("current_3", None, 9, "stale")], "out of date"), ([], "not read yet")):
        [gauge] = main_gauges(PHASES, two + third)
        assert (gauge.value, gauge.good, gauge.quality.en) == ("–", False, words)
