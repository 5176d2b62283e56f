"""Tests and raw readings as tables. Every row says whether it is simulated."""

import re

from bench.archive.archive import Archive
from bench.archive.readings import count_readings, load_readings
from bench.archive.search.filters import Filter
from bench.archive.search.listing import HEADINGS, TestSummary, count_matches, every_match, figure_label
from bench.files.export import Cell, Column, Export, safe_name
from bench.i18n import Language, Message, tr, tr_as
from reports.glossary import TERMS, unit_of

READING_HEADINGS = {
    "time": tr("Time"),
    "instrument": TERMS["instrument"],
    "quantity": tr("Quantity"),
    "value": tr_as("reading", "Value"),
    "unit": tr("Unit"),
    "quality": tr("Quality"),
}
_TEST_TYPES = {"routine": tr("Routine"), "type": tr("Type test")}


def export_tests(archive: Archive, wanted: Filter, language: Language) -> Export:
    """Makes a table of all the tests that match."""
    widths = {"serial": 18, "source": 12, "model": 16, "tested_at": 12, "verdict": 13, "marginal": 9}
    widths |= {"reasons": 28, "certificate": 18, "order": 16, "customer": 24, "operator": 12, "bench": 12}
    widths |= {"motor_serial": 16, "test_type": 11, "retest": 8, "method": 16}
    headings = HEADINGS | {"test_type": tr("Kind of test"), "retest": tr("Retest")}
    columns = [Column(headings[key].say(language), width) for key, width in widths.items()]
    figures = [(figure_label("head_m", False), "m"), (tr("Flow at guarantee head"), "m³/h")]
    for whole_unit in (False, True):
        figures += [(figure_label(key, whole_unit), unit_of(key)) for key in ("efficiency_pct", "power_kw")]
    columns += [Column(f"{label.say(language)} ({unit})", 13, 2) for label, unit in figures]
    for standard in ("GB 19762", "GB 32030"):
        columns.append(Column(tr("{standard} grade", standard=standard).say(language), 13, 0))
    columns.append(Column(HEADINGS["test_id"].say(language), 38))
    rows = (_row(test, language) for test in every_match(archive, wanted))
    title = _title(tr_as("worksheet", "Tests"), language)
    return Export(title, columns, rows, count_matches(archive, wanted))


def export_readings(archive: Archive, test: TestSummary, language: Language) -> Export:
    """Makes a table of a test's raw readings."""
    headings = (HEADINGS["serial"], HEADINGS["source"], *READING_HEADINGS.values())
    widths = (18, 12, 30, 14, 18, 12, 8, 14)
    columns = [Column(words.say(language), width) for words, width in zip(headings, widths, strict=True)]
    source = test.source.say(language)
    rows = ([test.serial, source, *reading] for reading in load_readings(archive, test.id))
    return Export(_title(tr("Raw readings"), language), columns, rows, count_readings(archive, test.id))


def file_name(simulated: bool, *parts: str) -> str:
    """Makes a file's name, without its suffix, that is safe and says whether its data is simulated.

    >>> file_name(True, "A/1", "readings")
    'SIMULATED_A_1_readings'
    """
    name = "_".join(map(safe_name, parts))
    return f"SIMULATED_{name}" if simulated else name


def _title(words: Message, language: Language) -> str:
    """Names a worksheet. Excel allows no slash there, so "both" gives Chinese alone."""
    return re.sub(r"[][\\/:*?']", " ", words.say("zh" if language == "both" else language))


def _row(test: TestSummary, language: Language) -> list[Cell]:
    def say(words: Message | None) -> str | None:
        return words.say(language) if words else None

    reasons = [test.later_failure.words] if test.later_failure else test.reason_labels
    judged = [test.efficiency_pct, test.power_kw]
    row: list[Cell] = [test.serial, say(test.source), test.model, test.tested_on, say(test.outcome)]
    row.append(say(TERMS["yes"]) if test.marginal else None)
    row.append("; ".join(reason.say(language) for reason in reasons) or None)
    row += [test.certificate, test.order, test.customer, test.operator, test.bench, test.motor_serial]
    row += [say(_TEST_TYPES[test.test_type]), say(TERMS["yes"]) if test.retest_of else None]
    row += [say(TERMS[test.method]) if test.method else None, test.head_m, test.flow_m3h]
    row += [None, None, *judged] if test.method == "unit" else [*judged, None, None]
    return [*row, test.gb19762_grade, test.gb32030_grade, test.id]
