"""The clock, the key, the maker and the text, before a test or a signature."""

import shutil
from datetime import datetime, timedelta
from zipfile import ZipFile

import pytest

from bench.archive.archive import Archive
from bench.archive.audit.clock import confirm_clock
from bench.archive.audit.trail import trail
from bench.archive.certificates.issuing import approve, correct, draft_pdf
from bench.archive.certificates.lookup import certificate_pdf, get_certificate
from bench.archive.certificates.signing import signing_key
from bench.archive.certificates.verify import verify_bytes
from bench.archive.readiness import folder_problems, require_ready, start_notices
from bench.errors import InputError
from bench.settings.factory import add_maker, load_factory
from tests.archive.helpers import METER, clock_off, name_maker, record, render, run_test
from tests.archive.make_old_archive import OLD


def codes(notes):
    return [note.code for note in notes]


def logged(archive, action):
    return [entry.details for entry in trail(archive, limit=99).entries if entry.action == action]


@pytest.mark.parametrize("shift", [{"hours": -1}, {"days": -4000}, {"days": 365}])
def test_a_clock_that_contradicts_the_archive_stops_tests_and_signatures_until_it_is_set(archive, shift):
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


def test_a_clock_that_was_once_far_ahead_is_confirmed_but_its_tests_certify_nothing(archive, pumpbench):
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


def test_text_that_no_font_has_is_refused_before_the_test_or_names_its_file(archive):
    with pytest.raises(InputError, match=r"instruments\.1\.model: .*U\+1F527"):
        require_ready(archive, record(instruments=(METER.model_copy(update={"model": "🔧"}),)))


def test_an_unprintable_letterhead_names_its_file(archive):
    name_maker(archive.folder, 'name_en = "Pumps 🔧"')
    (problem,) = folder_problems(archive.folder)
    assert problem.code == "factory" and "factory.toml, name_en" in problem.en


@pytest.mark.parametrize("harm", ["lost", "folder lost", "replaced", "factory key added", "factory key lost"])
def test_another_key_than_the_last_is_said_before_and_audited_once(archive, tmp_path, harm):
    keys, foreign = archive.folder / "keys", signing_key(tmp_path / "elsewhere", "Other")
    if harm == "factory key lost":
        signing_key(archive.folder, "Ours")
        shutil.copyfile(foreign, keys / "factory.pem")
    approve(archive, run_test(archive), "qa", render)
    assert start_notices(archive) == []
    {
        "lost": (keys / "bench.pem").unlink,
        "folder lost": lambda: shutil.rmtree(keys),
        "replaced": lambda: shutil.copyfile(foreign, keys / "bench.pem"),
        "factory key added": lambda: shutil.copyfile(foreign, keys / "factory.pem"),
        "factory key lost": (keys / "factory.pem").unlink,
    }[harm]()
    assert codes(folder_problems(archive.folder)) == codes(start_notices(archive)) == ["key"]
    test_id = run_test(archive, "P2")
    draft_pdf(archive, test_id, render)
    approve(archive, test_id, "qa", render)
    (replaced,) = logged(archive, "key.replaced")
    assert [replaced["key"], replaced["former_key"]] == [
        one["key"] for one in logged(archive, "certificate.issued")
    ]
    (notice,) = start_notices(archive)
    assert notice.code == "unread" and "signing key" in notice.en


@pytest.mark.parametrize("content", [b"", b"-----BEGIN PRIVATE KEY-----\n\0\0", None])
def test_a_key_that_cannot_be_used_is_never_replaced_and_is_audited_once(archive, content):
    approve(archive, run_test(archive), "qa", render)
    key, test_id = archive.folder / "keys" / "bench.pem", run_test(archive, "P2")
    good = key.rename(key.with_name("kept"))
    key.mkdir() if content is None else key.write_bytes(content)
    for _ in range(2):
        with pytest.raises(InputError, match=r"signing key cannot be used: .*bench\.pem"):
            approve(archive, test_id, "qa", render)
    assert codes(start_notices(archive)) == ["key"]
    assert len(logged(archive, "key.trouble")) == 1
    key.rmdir() if content is None else key.unlink()
    good.rename(key)
    approve(archive, test_id, "qa", render)
    assert start_notices(archive) == logged(archive, "key.replaced") == []


def test_a_key_that_signed_under_release_1_0_0_is_missed_and_stays_known(tmp_path, pumpbench):
    with ZipFile(OLD / "1.0.0.zip") as zipped:  # it holds no private key
        zipped.extractall(tmp_path / "data")
    shutil.rmtree(tmp_path / "data" / "keys")
    with Archive.open(tmp_path / "data") as archive:
        confirm_clock(archive, "qa")
        assert codes(start_notices(archive)) == ["key", "maker"]
        pdf = certificate_pdf(archive, get_certificate(archive, "OLD-000002"))
    done = pumpbench("correct", "OLD-000002", "--by", "qa", "--reason", "new logo")
    assert done.returncode == 0 and "signing key was lost" in done.stderr
    assert verify_bytes(pdf, "a.pdf", tmp_path / "data").status == "genuine"


@pytest.mark.parametrize(
    "settings", ['number_prefix = "B1" # 前缀', 'name = " "\r\nnumber_prefix = "B1" # 前缀']
)
def test_the_maker_is_asked_for_until_name_and_address_are_saved(archive, settings):
    path = archive.folder / "factory.toml"
    path.write_text(settings, encoding="gbk")
    assert "maker's name and address" in folder_problems(archive.folder)[0].en
    with pytest.raises(InputError, match="address"):
        add_maker(archive.folder, "泵厂", " ")
    add_maker(archive.folder, '泵厂 "甲" \\n', None)
    assert "maker's address" in folder_problems(archive.folder)[0].en
    add_maker(archive.folder, "Someone else", "1 号")
    assert (load_factory(archive.folder).name, folder_problems(archive.folder)) == ('泵厂 "甲" \\n', [])
    assert "# 前缀" in path.read_text(encoding="utf-8")
    assert approve(archive, run_test(archive), "qa", render).number == "B1-000001"
