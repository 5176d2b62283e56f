"""Tests and raw readings as tables. Every row says whether it is simulated."""

from collections.abc import Iterator
from functools import cache

from bench.archive.archive import Archive
from bench.archive.readings import count_readings, load_readings
from bench.archive.search.filters import Filter
from bench.archive.search.listing import TestSummary, count_matches, every_match
from bench.archive.wording import WORDS, reason_label
from bench.files.export import Cell, Column, Export, safe_name
from bench.i18n.catalogue import Language
from bench.i18n.message import tr

_TEST_COLUMNS = (
    *(("serial", 18), ("source", 12), ("model", 16), ("tested_at", 12), ("verdict", 13), ("marginal", 9)),
    *(("reasons", 28), ("certificate", 18), ("order", 16), ("customer", 24), ("operator", 12), ("bench", 12)),
    *(("motor_serial", 16), ("test_type", 11), ("retest", 8), ("method", 16)),
)
_FIGURES = (
    *(("head_at_flow", "m"), ("flow_at_head", "m³/h"), ("pump_efficiency", "%"), ("shaft_power", "kW")),
    *(("unit_efficiency", "%"), ("input_power", "kW")),
)
_GRADES = [tr("{standard} grade", standard=standard) for standard in ("GB 19762", "GB 32030")]
_READING_COLUMNS = (
    *(("serial", 18), ("source", 12), ("time", 30), ("instrument", 14), ("quantity", 18)),
    *(("reading", 12), ("reading_unit", 8), ("quality", 14)),
)


def export_tests(archive: Archive, wanted: Filter, language: Language) -> Export:
    columns = [Column(WORDS[key].say(language), width) for key, width in _TEST_COLUMNS]
    columns += [Column(f"{WORDS[key].say(language)} ({unit})", 13, 2) for key, unit in _FIGURES]
    columns += [Column(label.say(language), 13, 0) for label in _GRADES]
    columns.append(Column(WORDS["test_id"].say(language), 38))
    rows = (_row(test, language) for test in every_match(archive, wanted))
    return Export("Tests" if language == "en" else "试验记录", columns, rows, count_matches(archive, wanted))


def export_readings(archive: Archive, test: TestSummary, language: Language) -> Export:
    def rows() -> Iterator[list[Cell]]:
        source = WORDS[source_of(test)].say(language)
        for reading in load_readings(archive, test.id):
            yield [test.serial, source, *reading]

    columns = [Column(WORDS[key].say(language), width) for key, width in _READING_COLUMNS]
    title = WORDS["raw_readings"].say("en" if language == "en" else "zh")
    return Export(title, columns, rows(), count_readings(archive, test.id))


def file_name(simulated: bool, *parts: str) -> str:
    """
    >>> file_name(True, "A/1", "readings")
    'SIMULATED_A_1_readings'
    """
    return "SIMULATED_" * simulated + "_".join(map(safe_name, parts))


def source_of(test: TestSummary) -> str:
    return "simulated" if test.simulated else "imported" if test.imported else "real"


@cache
def _word(key: str | None, language: Language) -> str | None:
    return key and WORDS[key].say(language)


def _row(test: TestSummary, language: Language) -> list[Cell]:
    judged = (test.efficiency_pct, test.power_kw)
    return [
        *(test.serial, _word(source_of(test), language), test.model, test.tested_on),
        *(_word(key, language) for key in (test.verdict or test.state, "yes" if test.marginal else None)),
        "; ".join(reason_label(code).say(language) for code in test.reasons)
        or (test.later_failure.words.say(language) if test.later_failure else None),
        *(test.certificate, test.order, test.customer, test.operator, test.bench, test.motor_serial),
        *(_word(key, language) for key in (test.test_type, test.retest_of and "yes", test.method)),
        *(test.head_m, test.flow_m3h),
        *((None, None, *judged) if test.method == "unit" else (*judged, None, None)),
        *(test.gb19762_grade, test.gb32030_grade, test.id),
    ]
