import copy
import re
from decimal import Decimal
from html import unescape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.glossary import TERMS
from reports.result.checks import criterion
from reports.result.fragment import result_html
from reports.result.view import view
from tests.records import (
    INSTRUMENTS,
    axial_test,
    changed,
    full_routine,
    unit_test,
    well_routine,
    well_type_test,
)
from tests.reports.papers import document_of


def shown(value, low=None, high=None, unit="%"):
    label = {"en": "x", "zh": "x"}
    row = {"label": label, "unit": unit, "value": value, "low": low, "high": high}
    return criterion(row | {"passed": None, "marginal": False}, typed=unit == "MΩ")


def words(record, language="en"):
    page = result_html(document_of(record), language)
    return " ".join(unescape(re.sub("<[^>]*>", " ", page)).split())


@given(st.floats(0.01, 2e4), st.floats(1e-8, 0.1), st.sampled_from(["%", "m", "MΩ"]))
def test_a_value_that_missed_its_limit_never_looks_as_if_it_met_it(limit, share, unit):
    under, over = (
        shown(limit * (1 - share), low=limit, unit=unit),
        shown(limit * (1 + share), high=limit, unit=unit),
    )
    assert Decimal(under.value) < Decimal(under.limit.removeprefix("≥ "))
    assert Decimal(over.value) > Decimal(over.limit.removeprefix("≤ "))


def test_a_value_on_its_limit_but_for_binary_rounding_looks_so():
    row = shown(76 - 1e-13, low=76.0)
    assert (row.value, row.limit) == ("76.00", "≥ 76.00")


def test_an_efficiency_just_short_of_a_grade_does_not_round_onto_it():
    document = document_of(well_routine())
    document["gb19762"] |= {"efficiency_pct": 75.1396, "thresholds_pct": [75.14, 72.14, 64.14]}
    document["best_point"]["efficiency_pct"] = 75.1396
    (check,) = (check for check in view(document).checks if check.name == "gb19762")
    values = " ".join(field.value for field in check.details)
    assert "75.1396 %" in values and "75.1400 / 72.1400" in values


def test_the_view_computes_nothing():
    document = document_of(well_routine())
    document["points"][1] |= {"head_m": 12.34, "pump_efficiency_pct": 43.21}
    assert {"12.34", "43.21"} <= set(view(document).points[1].rows[1])


def numbers_in(part, path=()):
    if isinstance(part, float):
        yield path
    elif isinstance(part, dict):
        for key, value in part.items():
            yield from numbers_in(value, (*path, key))
    elif isinstance(part, list) and part:
        yield from numbers_in(part[-1], (*path, -1))


def test_every_number_of_the_result_shows():
    winding = {"resistance_ohm": (0.981, 0.98, 0.983), "temperature_c": 20}
    family = {"gb32030": {"family": "well", "type": "water-filled"}}
    motor = {"insulation": "water-filled-well"}
    document = document_of(well_type_test(instruments=INSTRUMENTS, winding=winding, pump=family, motor=motor))
    document["uncertainty"]["contributors"] = document["uncertainty"]["contributors"][:3]
    page, unseen = result_html(document, "en"), set()
    for *way, last in numbers_in({key: value for key, value in document.items() if key != "record"}):
        altered = part = copy.deepcopy(document)
        for step in way:
            part = part[step]
        part[last] = 1.5 * part[last] + 1
        if result_html(altered, "en") == page:
            unseen.add(".".join(step for step in (*way, last) if step != -1))
    # Each of these shows as the reading or the criterion that repeats it.
    assert unseen <= {
        *(f"points.{key}" for key in ("flow_m3h", "speed_rpm", "voltage_v", "current_a")),
        *(f"acceptance.{key}" for key in ("head_at_guarantee_m", "efficiency_pct", "efficiency_limit_pct")),
        "gb19762.efficiency_pct",
        "gb32030.efficiency_pct",
    }


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        (well_routine(pump={"edition": "draft"}), "GB 19762 draft (not in force)"),
        (well_routine(pump={"edition": "2007"}), "Target minimum"),
        (well_routine(), "uncertainty is unknown"),
        (well_routine(head=0.88, efficiency_pct=62), "Hints"),
        (well_routine(no_load={"source": "motor", "source_serial": "M-7"}), "bare motor M-7"),
        (well_routine(no_load={"source": "type-test", "source_serial": "T-9"}), "type test T-9"),
        (well_routine(simulated=True), "no real pump was tested"),
        (well_routine(flows=()), "Too few points for curves"),
        (well_type_test(), "Stray loss by output, 1.6 %"),
        (full_routine(), "Largest sources of uncertainty"),
        (full_routine(), "GB 32030-2022 Grade"),
        (full_routine(), "P,I,U 0.5%; f 0.05%"),
        (full_routine(efficiency_pct=68.4), "a limit lies within the uncertainty"),
        (unit_test(), "Guarantee at test speed"),
        (axial_test(), "GB 19762-2025 Not applicable"),
    ],
)
def test_what_a_reader_must_be_told(record, expected):
    assert expected in words(record)


def test_an_overdue_instrument_and_who_allowed_it_show():
    overdue = [INSTRUMENTS[0] | {"calibration_due": "2026-12-17"}, *INSTRUMENTS[1:]]
    page = words(full_routine(instruments=overdue, calibration_override={"by": "qa", "reason": "no spare"}))
    assert "2026-12-17 overdue" in page and "no spare" in page
    assert "overdue" not in words(full_routine())


def test_a_bench_fault_leaves_a_value_open():
    document = document_of(changed(well_routine(), fault={"en": "Stopped.", "zh": "已停止。"}))
    assert {one.outcome.en for one in view(document).checks[0].criteria} == {"Open"}


def test_a_page_in_one_language_has_none_of_the_other():
    assert not re.search("[一-鿿]", words(full_routine(head=0.8)))
    assert not re.search("Flow|Head|Met|Grade|Method", words(full_routine(head=0.8), "zh"))


def test_users_text_brings_no_script_or_style():
    page = result_html(document_of(full_routine(customer="<script>{{7*7}}</script>\u202e")), "both")
    assert "&lt;script&gt;{{7*7}}" in page
    assert not re.search("<script|<style|style=|\u202e", page)


def test_both_languages_of_a_term_take_the_same_values():
    for term in TERMS.values():
        assert set(re.findall(r"{\w+}", term.en)) == set(re.findall(r"{\w+}", term.zh)), term
