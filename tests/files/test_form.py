"""The Excel form, filled in as a user would: by label, in the cells that the writer made."""

import io
import re
import zipfile
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

from bench.errors import InputError
from bench.files.form.fields import SECTIONS
from bench.files.form.writer import form_bytes
from bench.files.loading import load_upload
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


def filled(entries, **tables):
    """Types into the blank form's own XML. Each table is {first row: rows}."""
    front = CalamineWorkbook.from_filelike(io.BytesIO(BLANK)).get_sheet_by_index(0).to_python()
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
    with zipfile.ZipFile(io.BytesIO(BLANK)) as old, zipfile.ZipFile(target, "w") as new:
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


def test_a_unit_is_chosen_in_its_cell_and_no_load_may_stay_empty():
    rows = [[row[0], row[1] / 1000, *row[2:]] for row in ROWS]
    record = read(filled(LEAST, load=rows, no_load=[], units={"B4": "MPa"}))
    assert (record.load.points[0].outlet_pressure_kpa, record.no_load) == (496.8, None)


def test_every_unit_on_offer_is_known():
    from bench.files.tables.headers import UNITS, meaning_of
    from bench.model.quantities import name_of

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


def test_a_product_standard_a_drive_a_pair_and_a_ruling():
    entries = {"Product standard": "污水 GB/T 24674 gbt24674", "Has its own drive": "是"}
    entries |= {"Cold, U–V or the mean": 1.0, "Terminals read hot after the heat run": "V–W 2"}
    record = read(filled(LEAST | entries, rulings=[[2, "剔除 exclude", "qa", "压力表堵塞"]]))
    assert (record.pump.product_standard, record.pump.working_range) == ("gbt24674", (0.7, 1.3))
    assert (record.motor.drive, record.winding.cooling_pair) == (True, 2)
    assert [(each.point, each.action, each.reason) for each in record.load.rulings] == [
        (2, "exclude", "压力表堵塞")
    ]
