"""The Excel form, filled in as a user would: by label, in the cells that the writer made."""

import io
import json
import re
import subprocess
import sys
import zipfile
from datetime import date
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from bench.errors import InputError
from bench.files.form.fields import SECTIONS
from bench.files.form.writer import form_bytes
from bench.files.loading import load_upload
from bench.files.tables.headers import UNITS, meaning_of
from bench.model.quantities import name_of
from bench.paths import shipped
from bench.settings.catalogue import load_catalogue
from tests.files.samples import HEADERS, ROWS, load, xlsx

CATALOGUE = load_catalogue(shipped("config") / "catalogue.toml")
BLANK = form_bytes(CATALOGUE)
LEAST = {
    "Serial number": "T-1",
    "Model, or the guarantee below": "200QJ63-36",
    "Bore at the outlet tapping": 80,
    "Gauge above water or inlet gauge": 1,
    "Water temperature": 18,
    "Hot, after load (for pump efficiency)": 1.07,
}


def filled(entries, blank=BLANK, **tables):
    """Types into the blank form's own XML. Each table is {first row: rows}."""
    front = CalamineWorkbook.from_filelike(io.BytesIO(blank)).get_sheet_by_index(0).to_python()
    labels = [row[1] for row in front]
    cells = {1: {f"C{labels.index(label) + 1}": value for label, value in entries.items()}}
    sheets = {"load": (2, 5), "no_load": (3, 5), "checks": (4, 4), "instruments": (5, 4), "cooling": (6, 4)}
    sheets["rulings"] = (7, 4)
    cells |= {1: cells[1] | tables.pop("front", {}), 2: tables.pop("units", {})}
    for name, rows in ({"load": ROWS, "no_load": [[380.2, 10.23, 1245]]} | tables).items():
        number, top = sheets[name]
        for down, row in enumerate(rows):
            cells.setdefault(number, {}).update({f"{chr(65 + i)}{top + down}": c for i, c in enumerate(row)})
    target = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(blank)) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            xml, sheet = old.read(name).decode(), re.search(r"sheet(\d)\.xml$", name)
            for at, value in cells.get(sheet and int(sheet[1]), {}).items():
                body = (
                    f' t="inlineStr"><is><t>{value}</t></is>'
                    if isinstance(value, str)
                    else f"><v>{value}</v>"
                )
                xml, count = re.subn(rf'(<c r="{at}" s="\d+")(/>| t="s">.*?</c>)', rf"\1{body}</c>", xml)
                assert count == 1
            new.writestr(name, xml)
    return target.getvalue()


def read(form):
    return load_upload({"form.xlsx": form}, CATALOGUE).record


def test_the_form_gives_the_same_record_as_toml():
    entries = LEAST | {
        "Model, or the guarantee below": "",
        "Kind of pump": "多级（井用） multistage",
        "Stages": 3,
        "Flow": 63,
        "Head": "３６",
        "Speed": 2850,
        "Rated power": 11,
        "Rated voltage": 380,
        "Rated current": "25,5",
        "Rated frequency": 50,
        "Poles": 2,
    }
    assert read(filled(entries)) == load([HEADERS, *ROWS]).record


def test_every_sheet_is_read():
    entries = {
        "Serial number": 20260001,
        "Date of test": 46082,
        "Verdict decided by": "acceptance，gb32030",
        "Shaft power by": "近似法",
        "At or before the no-load test": 1.0,
        "After the no-load test": 1.04,
        "Cold, U–V or the mean": 0.95,
    }
    meter = ["流量计", "", "007", "流量 flow", 0.5, "", "", "2026/1/5", 46418]
    checks = [["绝缘电阻 MΩ insulation", 500], ["转向 direction", "否"]]
    record = read(
        filled(LEAST | entries, checks=checks, instruments=[meter], cooling=[[10, 1.1], [20, 1.09]])
    )
    assert (record.serial, record.tested_at.date(), record.method) == (
        "20260001",
        date(2026, 3, 1),
        "approximate",
    )
    assert record.pump.decided_by == ("acceptance", "gb32030")
    assert (record.no_load.resistance_ohm, record.winding.cooling) == ((1.0, 1.04), ((10, 1.1), (20, 1.09)))
    assert [(check.min, check.value) for check in record.checks] == [(150, 500), (None, False)]
    (instrument,) = record.instruments
    assert (instrument.serial, instrument.accuracy["flow"].reading_pct) == ("007", 0.5)
    assert (instrument.calibrated_on, instrument.calibration_due) == (date(2026, 1, 5), date(2027, 1, 31))


def test_a_unit_is_chosen_in_its_cell():
    rows = [[row[0], row[1] / 1000, *row[2:]] for row in ROWS]
    record = read(filled(LEAST, load=rows, units={"B4": "MPa"}))
    assert record.load.points[0].outlet_pressure_kpa == 496.8


def test_no_load_may_stay_empty():
    assert read(filled(LEAST, no_load=[])).no_load is None


def test_every_unit_on_offer_is_known():
    for quantity in UNITS:
        for unit in UNITS[quantity]:
            meaning = meaning_of(f"{name_of(quantity).zh} {name_of(quantity).en} {unit.symbol}")
            assert (meaning.quantities, meaning.unit) == ({quantity}, unit)


@pytest.mark.parametrize("turn", range(2))
def test_the_choices_on_offer_are_valid(turn):
    offered = [entry for entries in SECTIONS.values() for entry in entries if entry.choices]
    chosen = {entry.label.en: list(entry.choices)[-turn] for entry in offered}
    guarantee = {"Flow": 63, "Head": 36, "Speed": 2850, "Rated power": 11, "Rated voltage": 380, "Poles": 2}
    chosen["Cold, U–V or the mean"] = 1.0
    record = read(filled(LEAST | chosen | guarantee | {"Rated current": 25.5, "Rated frequency": 50}))
    assert (record.pump.kind, record.motor.phases) == [("multistage", 3), ("axial", 1)][turn]


def test_drop_down_lists_offer_the_catalogues_models_as_text():
    book = CalamineWorkbook.from_filelike(io.BytesIO(form_bytes(["=1+1", "QJ"])))
    assert [row[0] for row in book.get_sheet_by_name("Lists").to_python()[:2]] == ["=1+1", "QJ"]
    assert b'<dataValidation type="list"' in zipfile.ZipFile(io.BytesIO(BLANK)).read(
        "xl/worksheets/sheet2.xml"
    )


@pytest.mark.parametrize(
    ("entries", "tables", "message"),
    [
        ({"Serial number": ""}, {}, r'sheet "试验 Test", row 5, column C \(Serial number\): is missing'),
        ({"Model, or the guarantee below": ""}, {}, r"row 6, column C .*: give a model"),
        ({"Water temperature": "warm"}, {}, r'\(Water temperature\): "warm" is not a number'),
        ({"Pump efficiency": 0.74}, {}, r"\(Pump efficiency\): must be more than 1"),
        ({"Bore at the outlet tapping": "1,200"}, {}, "is ambiguous"),
        (
            {"Bore at the outlet tapping": ""},
            {},
            r"row 16, column C \(Bore at the outlet tapping\): is missing",
        ),
        ({"After the no-load test": 1.04}, {}, r"\(At or before the no-load test\): the cell is empty"),
        ({"Serial number": 1.2345678901234568e17}, {}, "format the cell as text"),
        ({}, {"front": {"D16": "inch"}}, "row 16, column D: the unit cannot be changed"),
        ({}, {"load": []}, 'sheet "负载 Load", row 3: there are no readings'),
        (
            {},
            {"checks": [["堵转电流 A locked_rotor", 150]]},
            'sheet "检查 Checks", row 4: the check locked_rotor needs',
        ),
        ({}, {"cooling": [[10]]}, "row 4, column B.*the cell is empty"),
    ],
)
def test_mistakes_name_their_cell(entries, tables, message):
    with pytest.raises(InputError, match=message):
        read(filled(LEAST | entries, **tables))


def test_another_workbook_is_no_form():
    with pytest.raises(InputError, match="pumpbench template"):
        read(xlsx([HEADERS, *ROWS]))


def test_a_product_standard_brings_its_defaults():
    pump = read(filled(LEAST | {"Product standard": "污水 GB/T 24674 gbt24674"})).pump
    assert (pump.product_standard, pump.working_range) == ("gbt24674", (0.7, 1.3))


def test_a_choice_may_stand_for_a_truth_value_or_a_number():
    entries = {"Has its own drive": "是", "Cold, U–V or the mean": 1.0}
    record = read(filled(LEAST | entries | {"Terminals read hot after the heat run": "V–W 2"}))
    assert (record.motor.drive, record.winding.cooling_pair) == (True, 2)


def test_a_ruling():
    (ruling,) = read(filled(LEAST, rulings=[[2, "剔除 exclude", "qa", "压力表堵塞"]])).load.rulings
    assert (ruling.point, ruling.action, ruling.reason) == (2, "exclude", "压力表堵塞")


REWORDED = """
import gettext
from bench.i18n.catalogue import CATALOGUES
class Reworded(gettext.NullTranslations):
    def gettext(self, english):
        return "另译 " + english
CATALOGUES["zh"] = Reworded()
"""
NEW_ROWS = """
from bench.i18n import Message
from bench.model import quantities, checks, standards
from typing import Literal, get_args
checks.CHECKS["noise"] = checks.CheckKind(Message("Noise", "{}"), "dB")
quantities.QUANTITIES["vibration"] = quantities.QuantityKind(Message("vibration", "振动"), "mm/s", symbol="v")
quantities.Quantity = Literal[*get_args(quantities.Quantity), "vibration"]
mine = standards.ProductStandardKind("JB/T 1", Message("mine", "矿用"), (1, 2), True)
standards.PRODUCT_STANDARDS["jbt1"] = mine
standards.DECIDING_CHECKS += ("gbt29529",)
"""
WRITE = """
import sys
from bench.files.form.writer import form_bytes
sys.stdout.buffer.write(form_bytes([]))
"""
READ = """
import sys
from bench.files.loading import load_upload
from bench.settings.catalogue import catalogue_path, load_catalogue
loaded = load_upload({"form.xlsx": sys.stdin.buffer.read()}, load_catalogue(catalogue_path(None)))
sys.stdout.buffer.write(loaded.record.model_dump_json().encode())
"""


def run(script, form=b""):
    """In a process of its own, since the form is put together when it is imported."""
    return subprocess.run([sys.executable, "-c", script], input=form, capture_output=True, check=True).stdout


def test_a_form_of_release_1_0_0_reads_the_same_whatever_the_catalogue_says():
    old = Path(__file__).with_name("form-1.0.0.xlsx").read_bytes()
    checks = [["绝缘电阻", 500], ["转向 direction", "否"]]
    form = filled(
        LEAST | {"Shaft power by": "近似法"}, old, checks=checks, instruments=[["a", "", "", "流量", 1]]
    )
    record = json.loads(run(REWORDED + READ, form))
    assert [(check["name"], check["value"]) for check in record["checks"]] == [
        ("insulation", 500),
        ("direction", False),
    ]
    assert (record["method"], record["instruments"][0]["quantities"]) == ("approximate", ["flow"])
    assert [point["outlet_pressure_kpa"] for point in record["load"]["points"]] == [row[1] for row in ROWS]


def test_a_new_row_of_a_list_is_on_offer():
    lists = CalamineWorkbook.from_filelike(
        io.BytesIO(run(NEW_ROWS.format("噪声") + WRITE))
    ).get_sheet_by_name("Lists")
    offered = {cell for row in lists.to_python() for cell in row}
    assert {"噪声 dB noise", "振动 vibration", "矿用 JB/T 1 jbt1", "acceptance, gbt29529"} <= offered


def test_a_new_row_is_read_although_its_translation_has_changed():
    form = filled(LEAST, checks=[["噪声 dB noise", 70, "", 80]])
    (check,) = json.loads(run(NEW_ROWS.format("声级") + READ, form))["checks"]
    assert (check["name"], check["value"]) == ("noise", 70)
