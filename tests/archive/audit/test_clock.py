from datetime import datetime, timedelta

import pytest

from bench.archive.certificates.issuing import approve, correct
from bench.archive.readiness import confirm_clock, folder_problems, require_ready, start_notices
from bench.errors import InputError
from tests.archive.helpers import METER, clock_off, record, render, run_test


def codes(notes):
    return [note.code for note in notes]


@pytest.mark.parametrize("shift", [{"hours": -1}, {"days": -4000}, {"days": 365}])
def test_a_wrong_clock_stops_work_until_it_is_set(archive, shift):
    issued, waiting = approve(archive, run_test(archive), "qa", render), run_test(archive, "P2")
    with clock_off(**shift):
        assert codes(start_notices(archive)) == codes(folder_problems(archive.folder)) == ["clock"]
        for attempt in (
            lambda: require_ready(archive, record()),
            lambda: approve(archive, waiting, "qa", render),
            lambda: correct(archive, issued.number, "qa", "typo", render),
        ):
            with pytest.raises(InputError, match=r"clock says .* Set the clock"):
                attempt()
    assert approve(archive, waiting, "qa", render).number.endswith("-000002")


@pytest.mark.parametrize("shift", [{"minutes": -2}, {"days": 45}])
def test_a_small_correction_or_a_long_holiday_is_no_contradiction(archive, shift):
    run_test(archive)
    with clock_off(**shift):
        assert start_notices(archive) == []


def test_a_test_dated_far_ahead_certifies_nothing(archive, pumpbench):
    with clock_off(days=3650):
        misdated = run_test(archive)
    with pytest.raises(InputError, match="--confirm-clock"):
        require_ready(archive, record())
    assert pumpbench("audit", "--confirm-clock").returncode == 0
    require_ready(archive, record())
    with pytest.raises(InputError, match="yet to come"):
        approve(archive, misdated, "qa", render)
    assert approve(archive, run_test(archive), "qa", render).kind == "certificate"
    with clock_off(hours=-1), pytest.raises(InputError, match="clock"):
        require_ready(archive, record())


def test_a_clock_before_an_instruments_calibration_cannot_be_confirmed_away(archive):
    today = datetime.now().astimezone().date()
    meter = METER.model_copy(update={"calibrated_on": today - timedelta(days=3)})
    require_ready(archive, record(instruments=(meter,)))
    with clock_off(days=-5):
        confirm_clock(archive, "qa")
        assert codes(folder_problems(archive.folder, [meter])) == ["clock"]
        with pytest.raises(InputError, match="流量计 was calibrated on"):
            require_ready(archive, record(instruments=(meter,)))
