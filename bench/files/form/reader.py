"""Reads the Excel form back into the keys of a test file."""

import unicodedata
from datetime import date, timedelta
from typing import Any

from bench.errors import input_error
from bench.files.description import as_moment
from bench.files.form.fields import LISTS, SECTIONS, WORDS, Entry
from bench.files.tables.headers import squashed
from bench.files.tables.sheet import Cell, Sheet, as_text, is_number, lone_number, not_a_number
from bench.i18n import Message, tr
from bench.parsing.validation import Keys, Place, dotted
from bench.user_text import did_you_mean, quoted

_ENTRIES = {entry.key: entry for entries in SECTIONS.values() for entry in entries}
_HEADERS = [squashed(WORDS[name]) for name in ("key_header", "value_header", "unit_header")]
_ACCURACY = ("reading_pct", "full_scale_pct", "full_scale")
_MOST_ITEMS = 200
_EXCEL_DAY_0 = date(1899, 12, 30)

Places = dict[Keys, Message]


def read_form(sheets: list[Sheet]) -> tuple[dict[str, Any], Place] | None:
    """Gives the keys, and a way to name the cell of each. None if the workbook is not the form."""
    forms = [(sheet, row) for sheet in sheets if (row := _row_with(sheet, _HEADERS)) is not None]
    if not forms:
        return None
    if len(forms) > 1:
        raise input_error(forms[1][0].place(), tr("a workbook holds one test only"))
    front, top = forms[0]
    data: dict[str, Any] = {"pump": {}}
    places: Places = {}
    _read_entries(front, top, data, places)
    others = [sheet for sheet in sheets if sheet is not front]
    for key, entries in LISTS.items():
        marks = [squashed(entry.heading) for entry in entries.values()][:2]
        for sheet in others:
            if (row := _row_with(sheet, marks)) is not None:
                _read_list(sheet, row, key, data, places)
                others.remove(sheet)
                break
    _name_tables(front, others, data)

    def place(keys: Keys) -> Message:
        for candidate in (keys, (*keys, 0), *(keys[:end] for end in range(len(keys) - 1, 0, -1))):
            if candidate in places:
                return places[candidate]
        return tr("{place}, {keys}", place=front.place(), keys=dotted(keys))

    return data, place


def _row_with(sheet: Sheet, marks: list[str]) -> int | None:
    """Finds the row, near the top, that holds all those headings."""
    rows = [row for row, cells in enumerate(sheet.rows) if cells][:20]
    return next((row for row in rows if set(marks) <= _columns(sheet, row).keys()), None)


def _columns(sheet: Sheet, top: int) -> dict[str, int]:
    return {squashed(str(cell)): column for column, cell in enumerate(sheet.rows[top])}


def _read_entries(sheet: Sheet, top: int, data: dict[str, Any], places: Places) -> None:
    """Puts each filled-in row of the first sheet into `data`, and every row's cell into `places`."""
    key_at, value_at, unit_at = (_columns(sheet, top)[header] for header in _HEADERS)
    lists: dict[Keys, dict[int, object]] = {}
    for row in range(top + 1, len(sheet.rows)):
        key, cell = as_text(sheet.cell(row, key_at)).lower(), sheet.cell(row, value_at)
        entry, at = _ENTRIES.get(key), sheet.place(row, value_at)
        if entry is None:
            if cell != "" and (key or is_number(cell)):
                hint = did_you_mean(key, _ENTRIES)
                raise input_error(at, tr("this row's key {key} is unknown{hint}", key=quoted(key), hint=hint))
            continue
        at = tr("{cell} ({entry})", cell=at, entry=entry.label)
        keys: Keys = tuple(int(part) if part.isdigit() else part for part in key.split("."))
        if keys in places:
            raise input_error(at, tr("this row is there twice"))
        places[keys] = at
        if cell == "":
            continue
        if squashed(as_text(sheet.cell(row, unit_at))) not in (squashed(entry.unit), ""):
            at = sheet.place(row, unit_at)
            raise input_error(at, tr("the unit cannot be changed from {unit}", unit=quoted(entry.unit)))
        if isinstance(keys[-1], int):
            lists.setdefault(keys[:-1], {})[keys[-1]] = _value(entry, cell, at)
        else:
            _put(data, keys, _value(entry, cell, at))
    for keys, items in lists.items():
        if gaps := [index for index in range(max(items)) if index not in items]:
            raise not_a_number(places.get((*keys, gaps[0]), sheet.place()), "")
        _put(data, keys, items[0] if len(items) == 1 else [items[index] for index in sorted(items)])


def _put(data: dict[Any, Any], keys: Keys, value: object) -> None:
    for key in keys[:-1]:
        data = data.setdefault(key, {})
    data[keys[-1]] = value


def _value(entry: Entry, cell: Cell, place: Message) -> object:
    """Reads a filled-in cell as its entry's kind."""
    text = as_text(cell)
    if text == "=" or (text.startswith("#") and text.endswith(("!", "?", "N/A"))):
        raise not_a_number(place, cell)
    if entry.kind == "date":
        if isinstance(cell, float):  # a date that lost its format, or one typed as 20260301
            cell = _EXCEL_DAY_0 + timedelta(cell) if 20_000 < cell < 80_000 else text
        moment = as_moment(cell, place)
        return moment if entry.key == "tested_at" else moment.date()
    if entry.kind == "names":
        return unicodedata.normalize("NFKC", text).lower().replace("、", " ").replace(",", " ").split()
    if (meant := _chosen(entry, cell)) is not None:
        return meant
    if entry.kind == "text":
        if isinstance(cell, date) or (isinstance(cell, float) and cell >= 1e15):
            cause = tr("Excel has changed what was typed; format the cell as text and type it again")
            raise input_error(place, cause)
        return " ".join(text.split())
    if isinstance(cell, bool) and entry.kind == "number-or-answer":
        return cell
    return lone_number(cell, place)


def _chosen(entry: Entry, cell: Cell) -> object:
    """Gives what a choice stands for, or None. A bare number is a choice only where it is offered as one."""
    text = as_text(cell)
    for shown, meant in entry.choices.items():
        spellings = map(squashed, (shown, shown.split()[0], shown.split()[-1]))
        if text == shown or (not is_number(cell) and squashed(text) in spellings):
            return meant
    return next((value for value in entry.translated.values() if text.split()[-1:] == [value]), None)


def _read_list(sheet: Sheet, top: int, key: str, data: dict[str, Any], places: Places) -> None:
    """Puts the filled-in rows of a list's sheet into `data`, and their cells into `places`."""
    keys, entries, headed = tuple(key.split(".")), LISTS[key], _columns(sheet, top)
    headings = {name: squashed(entry.heading) for name, entry in entries.items()}
    columns = {name: headed[heading] for name, heading in headings.items() if heading in headed}
    items: list[Any] = []
    for row in range(top + 1, len(sheet.rows)):
        filled = {name: cell for name, column in columns.items() if (cell := sheet.cell(row, column)) != ""}
        if not filled:
            continue
        cells = {name: sheet.place(row, column, entries[name].label.en) for name, column in columns.items()}
        item = {name: _value(entries[name], cell, cells[name]) for name, cell in filled.items()}
        if len(items) == _MOST_ITEMS:
            raise input_error(sheet.place(row), tr("more than the limit of {limit} rows", limit=_MOST_ITEMS))
        places[(*keys, len(items))] = sheet.place(row)
        places |= {(*keys, len(items), name): at for name, at in cells.items()}
        items.append(_item(key, item, cells))
    if items:
        _put(data, keys, items)


def _item(key: str, item: dict[str, Any], cells: dict[str, Message]) -> object:
    """Gives a row of a list the shape that the test file has for it."""
    if key == "winding.cooling":
        for name in cells.keys() - item.keys():
            raise not_a_number(cells[name], "")
        return list(item.values())
    if key == "instruments":
        accuracy = {name: item.pop(name) for name in _ACCURACY if name in item}
        quantity = item.pop("quantity", None)
        if accuracy and quantity is None:
            at = cells.get("quantity", cells["name"])
            raise input_error(at, tr("say what the instrument measures"))
        if quantity:
            item |= {"quantities": [quantity], "accuracy": {quantity: accuracy} if accuracy else {}}
    return item


def _name_tables(front: Sheet, others: list[Sheet], data: dict[str, Any]) -> None:
    """Says where the tables are: on the sheets of their names, or, if renamed, wherever their headers are."""
    for key, name in WORDS["tables"].items():
        own = [sheet for sheet in others if squashed(sheet.name or "") == squashed(name)]
        rest = [sheet for sheet in others if squashed(sheet.name or "") != squashed(WORDS["tables"]["load"])]
        filled = any(is_number(cell) for sheet in own or rest for cells in sheet.rows for cell in cells)
        if key == "load" or (filled and (own or key in data)):
            data.setdefault(key, {})["table"] = front.file
            if own:
                data[key]["sheet"] = own[0].name
