import re
from datetime import date

import pytest

from bench.errors import InputError
from bench.files.loading import load_upload
from bench.paths import shipped
from bench.settings.catalogue import load_catalogue
from tests.files.samples import HEADERS, NO_LOAD, ROWS, TEST, load, refusal, text

CATALOGUE = load_catalogue(shipped("config") / "catalogue.toml")
TABLE = [HEADERS, *ROWS]
TABLES = {"load.csv": text(TABLE).encode(), "no_load.csv": NO_LOAD}


def by_model(keys, more="", catalogue=CATALOGUE):
    test = re.sub(r"\[pump\].*(?=\[setup\])", f"[pump]\n{keys}\n", TEST, flags=re.DOTALL) + more
    return load_upload(TABLES | {"t.toml": test.encode()}, catalogue).record


def test_a_model_alone_takes_all_but_its_checks():
    record, model = by_model('model = "200qj63-36"'), CATALOGUE["200QJ63-36"]
    motor = model.motor.model_copy(update={"stray_rule": "current"})  # that of its product standard
    assert (record.pump, record.motor, record.checks, record.imported) == (model.pump, motor, (), True)


def test_single_keys_replace_the_catalogues():
    record = by_model('model = "200QJ63-36"\nacceptance = "1B"\n[motor]\nvoltage_v = 400')
    assert (record.pump.acceptance, record.pump.head_m) == ("1B", 36)
    assert (record.motor.voltage_v, record.motor.power_kw) == (400, 11)


def test_a_guarantee_point_is_never_mixed_with_the_catalogues():
    with pytest.raises(InputError, match=r"pump\.head_m: is missing"):
        by_model('model = "200QJ63-36"\nflow_m3h = 60')
    with pytest.raises(InputError, match=r'not in the catalogue.*did you mean "200QJ63-36"'):
        by_model('model = "200QJ63-63"')


def test_a_listed_check_takes_its_limits_from_the_catalogue():
    (check,) = by_model('model = "200QJ63-36"', '[[checks]]\nname = "insulation"\nvalue = 90').checks
    assert (check.min, check.value) == (150, 90)


def test_all_else_that_a_user_may_know():
    top = 'customer = "华北水务"\norder = 4711\ntested_at = 2026-03-01T09:30:00+08:00\n'
    more = """[winding]
    resistance_ohm = [0.95, 0.96, 0.95]
    temperature_c = 18
    [[instruments]]
    name = "flow meter"
    accuracy = { flow = 0.5 }
    calibration_due = 2027-01-31
    """
    record = load(TABLE, more, top + TEST).record
    assert (record.customer, record.order) == ("华北水务", "4711")
    assert record.tested_at.isoformat() == "2026-03-01T09:30:00+08:00"
    assert record.winding.resistance_ohm == (0.95, 0.96, 0.95)
    assert record.instruments[0].accuracy["flow"].reading_pct == 0.5


@pytest.mark.parametrize(
    "written", ["2026-03-01", "2026-03-01T08:00:00", '"2026/3/1"', '"2026年3月1日 8:00"']
)
def test_dates(written):
    assert load(TABLE, test=f"tested_at = {written}\n{TEST}").record.tested_at.date() == date(2026, 3, 1)


def test_losses_may_stand_in_for_a_sweep():
    test = TEST.replace('table = "no_load.csv"', "friction_w = 690\niron_w = 395")
    assert load(TABLE, test=test).evaluate().method == "full"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('table = "load', 'tabel = "load', 'test.toml: load.tabel: unknown key; did you mean "table"'),
        ('serial = "T-1"', 'serial = "T-1"\nimported = false', "imported: only the bench"),
        ('serial = "T-1"', 'serial = "T-1"\ntested_at = "01/02/2026"', "write the year first"),
        ('table = "no_load.csv"', "iron_w = 395", "go together"),
        ('table = "no_load.csv"', "", "needs a table"),
        ('"no_load.csv"', '"load.csv"', "holds load points"),
        ("gauge_height_m = 1.0", "", "test.toml: setup.gauge_height_m: is missing"),
    ],
)
def test_mistakes(old, new, message):
    assert message in refusal(TABLE, test=TEST.replace(old, new))


@pytest.mark.parametrize("key", ["table", "falt", "importd", "stalls", "calibration_overide"])
def test_a_key_of_the_benchs_is_never_suggested(key):
    assert refusal(TABLE, test=f"{key} = 1\n{TEST}") == f"test.toml: {key}: unknown key"


@pytest.mark.parametrize(("own", "most_mm"), [("", 1.5), ("max = 2", 2)])
def test_a_factorys_check_is_named_as_in_the_catalogue(tmp_path, own, most_mm):
    example = (shipped("config") / "catalogue.toml").read_text(encoding="utf-8")
    (tmp_path / "catalogue.toml").write_text(example.replace("# { name", "{ name"), encoding="utf-8")
    more = f'[[checks]]\nname = "shaft_play"\nvalue = 1.8\n{own}'
    (check,) = by_model('model = "200QJ63-36"', more, load_catalogue(tmp_path / "catalogue.toml")).checks
    assert (check.kind.label.zh, check.kind.unit, check.max, check.value) == ("轴向窜动", "mm", most_mm, 1.8)


def test_a_factorys_check_can_fail_a_pump():
    result = load(TABLE, '[[checks]]\nname = "paint"\nlabel = "油漆"\nvalue = false').evaluate()
    assert result.verdict == "fail" and any("油漆" in reason.zh for reason in result.reasons)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            'name = "insulaton"\nmin = 1',
            'checks[1]: no check is called "insulaton"; did you mean "insulation"',
        ),
        ('name = "play"\nunit = "mm"', "checks[1]: the check play needs a min or a max"),
        ('name = "paint"\nlabel = { cn = "油漆" }', "checks[1].label.cn: unknown key"),
        ('name = "paint"\nvalue = 3', "the check paint takes true or false"),
        ('name = ""', "checks[1].name: must not be empty"),
    ],
)
def test_mistakes_in_a_factorys_check(keys, message):
    assert message in refusal(TABLE, f"[[checks]]\n{keys}")
