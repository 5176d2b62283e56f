"""Writes the blank Excel form."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from bench.files.form.fields import LISTS, SECTIONS, WORDS, Entry
from bench.files.tables.headers import UNITS
from bench.i18n import Message, tr

_BLANK_ROWS = 20
_LOAD = "flow outlet_pressure speed voltage current input_power frequency"
_LOAD_RARER = "inlet_pressure head slip shaft_power torque"
_NO_LOAD = "voltage current input_power"
_BOX = {"border": 1, "border_color": "#B8C2CC", "valign": "vcenter"}
_CENTRED = _BOX | {"align": "center", "text_wrap": True}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15, "valign": "vcenter"},
    "hint": {"font_color": "#555555", "text_wrap": True, "valign": "top", "font_size": 10},
    "head": _CENTRED | {"bold": True, "bg_color": "#1F3A56", "font_color": "#FFFFFF"},
    "optional": _CENTRED | {"bg_color": "#DCE4EC"},
    "section": {"bold": True, "bg_color": "#DCE4EC", "valign": "vcenter"},
    "label": _BOX,
    "unit": _CENTRED,
    "chosen": _CENTRED | {"bold": True, "bg_color": "#FFF0B3"},
    "key": _BOX | {"font_color": "#888888", "font_size": 8},
    "number": _CENTRED | {"bg_color": "#FFFBE6"},
    "text": _CENTRED | {"bg_color": "#FFFBE6", "num_format": "@"},  # so that 00123 and 3-12 stay as typed
    "date": _CENTRED | {"bg_color": "#FFFBE6", "num_format": "yyyy-mm-dd"},
}
_HINTS = {
    "front": tr(
        "Fill in the yellow cells and the Load sheet; * is needed, the rest may stay empty. Then run: "
        "pumpbench analyse FILE.xlsx"
    ),
    "load": tr("One row a point, in any order. Choose each unit from its list. Pale columns are optional."),
    "no_load": tr(
        "The bare motor: one reading at rated voltage, or a sweep with at least three at or below 60 % of it."
    ),
    "checks": tr(
        "Optional. Empty limits are taken from the catalogue. A listed check with no value cannot pass."
    ),
    "instruments": tr(
        "Optional; one row for each quantity measured. With their errors the result has an uncertainty."
    ),
    "winding.cooling": tr(
        "Optional, for temperature rise. It needs the cold resistance and temperature too."
    ),
    "load.rulings": tr(
        "Optional. For a load point that the result calls off its curve: exclude it, or accept it."
    ),
}


def _in_both(words: Message, between: str = " ") -> str:
    return words.zh + between + words.en


class _Form:
    """The workbook as it is being written."""

    def __init__(self, target: io.BytesIO) -> None:
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        self.book = xlsxwriter.Workbook(target, options)
        self.styles = {name: self.book.add_format(style) for name, style in _STYLES.items()}
        self.choices: list[Sequence[str]] = []

    def sheet(self, name: str, title: str, hint: Message, widths: Sequence[int]) -> Any:
        """Adds a sheet with its title and hint, and columns of these widths."""
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.set_row(0, 28)
        sheet.write(0, 0, title, self.styles["title"])
        sheet.set_row(1, 34)
        sheet.merge_range(1, 0, 1, len(widths) - 1, _in_both(hint, "\n"), self.styles["hint"])
        return sheet

    def drop_down(self, sheet: Any, cells: tuple[int, ...], choices: list[str], only: bool = True) -> None:
        # From a hidden sheet: a list written into the rule itself may have no commas and only 255 characters.
        source = f"=Lists!{xl_range_abs(0, len(self.choices), len(choices) - 1, len(self.choices))}"
        self.choices.append(choices)
        sheet.data_validation(*cells, {"validate": "list", "source": source, "show_error": only})

    def inputs(self, sheet: Any, rows: range, column: int, entry: Entry) -> None:
        """Makes cells to fill in, with the entry's format and rule."""
        style = {"text": "text", "names": "text", "date": "date"}.get(entry.kind, "number")
        for row in rows:
            sheet.write_blank(row, column, None, self.styles[style])
        cells = (rows[0], column, rows[-1], column)
        if entry.choices:
            self.drop_down(sheet, cells, [*entry.choices, *entry.translated], only=entry.kind == "text")
        elif entry.kind == "number":
            rule = {"validate": "decimal", "criteria": "between", "minimum": -1e9, "maximum": 1e9}
            refusal = _in_both(tr("Type a number alone."), "")
            sheet.data_validation(*cells, rule | {"error_message": refusal})

    def front(self, models: list[str]) -> None:
        name, title, item = _in_both(tr("Test")), _in_both(tr("Pump test record")), tr("Item")
        sheet = self.sheet(name, title, _HINTS["front"], (32, 32, 32, 10, 28))
        headers = (item.zh, item.en, WORDS["value_header"], WORDS["unit_header"], WORDS["key_header"])
        sheet.write_row(2, 0, headers, self.styles["head"])
        sheet.freeze_panes(3, 0)
        sheet.repeat_rows(2)
        sheet.set_selection(4, 2, 4, 2)
        row = 3
        for section, entries in SECTIONS.items():
            sheet.merge_range(row, 0, row, 4, _in_both(section, "  "), self.styles["section"])
            for entry in entries:
                row += 1
                labels = (entry.label.zh + (" *" if entry.needed else ""), entry.label.en)
                sheet.write_row(row, 0, labels, self.styles["label"])
                self.inputs(sheet, range(row, row + 1), 2, entry)
                sheet.write(row, 3, entry.unit, self.styles["unit"])
                sheet.write(row, 4, entry.key, self.styles["key"])
                if entry.key == "pump.model" and models:
                    self.drop_down(sheet, (row, 2, row, 2), models, only=False)
            row += 1

    def table(self, key: str, title: Message, usual: str, rarer: str) -> None:
        quantities = f"{usual} {rarer}".split()
        widths = [13 if len(quantities) > 4 else 19] * len(quantities) + [24]  # the last is for remarks
        sheet = self.sheet(WORDS["tables"][key], _in_both(title), _HINTS[key], widths)
        sheet.set_landscape()
        sheet.set_row(2, 48)
        sheet.freeze_panes(4, 0)
        rows = range(4, 4 + _BLANK_ROWS)
        for column, quantity in enumerate(quantities):
            style = self.styles["head" if quantity in usual.split() else "optional"]
            sheet.write(2, column, WORDS["headings"][quantity], style)
            units = [unit.symbol for unit in UNITS[quantity]]
            unit = "W" if (key, quantity) == ("no_load", "input_power") else units[0]
            sheet.write(3, column, unit, self.styles["chosen"])
            self.drop_down(sheet, (3, column, 3, column), units)
            self.inputs(sheet, rows, column, Entry(quantity, Message("")))
        last = len(quantities)
        sheet.merge_range(2, last, 3, last, WORDS["headings"]["remarks"], self.styles["optional"])
        self.inputs(sheet, rows, last, Entry("", Message(""), kind="text"))

    def items(self, key: str) -> None:
        name, entries = WORDS["lists"][key]["sheet"], LISTS[key].values()
        sheet = self.sheet(name, name, _HINTS[key], [max(18, 124 // len(entries))] * len(entries))
        sheet.set_landscape()
        sheet.set_row(2, 66 if len(entries) > 4 else 36)
        for column, entry in enumerate(entries):
            sheet.write(2, column, entry.heading, self.styles["head"])
            self.inputs(sheet, range(3, 3 + _BLANK_ROWS), column, entry)

    def close(self) -> None:
        """Writes the hidden sheet of choices, and ends the workbook."""
        sheet = self.book.add_worksheet("Lists")
        sheet.hide()
        for column, choices in enumerate(self.choices):
            for row, choice in enumerate(choices):
                sheet.write_string(row, column, choice)
        self.book.close()


def form_bytes(models: Iterable[str]) -> bytes:
    """Writes the blank form. `models` fill the model's drop-down list; a catalogue will do."""
    target = io.BytesIO()
    form = _Form(target)
    form.front(list(models))
    form.table("load", tr("Load test"), _LOAD, _LOAD_RARER)
    form.table("no_load", tr("No-load test"), _NO_LOAD, "frequency")
    for key in LISTS:
        form.items(key)
    form.close()
    return target.getvalue()
