"""A test from files: a TOML file with its tables, or the Excel form."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from bench.errors import ImpossibleReading, InputError, input_error
from bench.files.description import Description, LoadSection, NoLoadSection, describe
from bench.files.form.reader import read_form
from bench.files.sources import MAX_UPLOAD_BYTES, Source, base_name, read_in_folder, read_uploaded
from bench.files.tables.columns import Mapped, parse_mapping
from bench.files.tables.layout import HeaderSearch
from bench.files.tables.readings import Readings
from bench.files.tables.sheet import Sheet
from bench.files.tables.table import read_table
from bench.files.tables.text import read_text_table
from bench.files.tables.workbook import MAX_WORKBOOK_BYTES, damaged, is_workbook, read_workbook
from bench.grading.evaluate import evaluate
from bench.i18n import Message, tr
from bench.model.record import Load, NoLoad, Record, Setup
from bench.model.result import Result
from bench.parsing.encoding import decodings
from bench.parsing.file_bytes import MB, check_size, read_bytes
from bench.parsing.toml import MAX_TOML_BYTES, parse_toml
from bench.parsing.validation import Keys, Place, key_in_file, validate
from bench.settings.catalogue import Model
from bench.user_text import did_you_mean, printable, quoted

_TYPE_TEST_POINTS = 10


class NotATest(InputError):
    """A readable file of another kind, which a folder of tests may well hold."""


@dataclass(frozen=True)
class LoadedTest:
    """A test as it was read, with the cells that its points came from."""

    name: str
    record: Record
    account: tuple[Message, ...]  # how the files were read; it stays out of the record
    tables: Mapping[str, Readings]

    def evaluate(self) -> Result:
        """Evaluates the record. An impossible point is named by its row."""
        try:
            return evaluate(self.record)
        except ImpossibleReading as error:
            raise input_error(self.tables[error.table].place(error.index), error.cause) from None
        except InputError as error:
            raise input_error(self.name, error.text) from None


def load_test(path: Path, catalogue: Mapping[str, Model]) -> LoadedTest:
    """Reads a test file with its tables, or a filled-in form."""
    return _load(
        str(path), read_bytes(path, MAX_WORKBOOK_BYTES), partial(read_in_folder, path.parent), catalogue
    )


def load_upload(files: Mapping[str, bytes], catalogue: Mapping[str, Model]) -> LoadedTest:
    """Reads one Excel form, or one TOML file with its tables. Nothing is read from the disk."""
    if sum(map(len, files.values())) > MAX_UPLOAD_BYTES:
        cause = tr("The files are larger than the limit of {limit} MB.")
        raise InputError(cause.fill(limit=MAX_UPLOAD_BYTES // MB))
    tests = [name for name in files if name.lower().endswith(".toml")] or list(files)
    if len(tests) != 1:
        raise InputError(tr("Upload one test: an Excel form, or a TOML file with its tables."))
    return _load(base_name(tests[0]), files[tests[0]], partial(read_uploaded, files), catalogue)


def _not_a_test(name: str) -> NotATest:
    cause = tr(
        "{name}: neither a test file (TOML) nor the form that `pumpbench template` writes. Readings alone do "
        "not say which pump and pipework: paste them into the form's Load sheet, "
        "or name this table in a test file"
    )
    return NotATest(cause.fill(name=printable(name)))


def _load(name: str, data: bytes, source: Source, catalogue: Mapping[str, Model]) -> LoadedTest:
    account: list[Message] = []
    workbooks: dict[str, list[Sheet]] = {}
    if is_workbook(data):
        workbooks[name] = read_workbook(data, name)
        form = read_form(workbooks[name])
        if form is None:
            raise _not_a_test(name)
        keys, place = form
    else:
        keys, place = _toml_keys(name, data, account), key_in_file(name)

    def sheets_of(written: str, mapped: Mapped) -> list[Sheet]:
        if written not in workbooks:
            shown, content = source(written)
            if not is_workbook(content):
                return [read_text_table(content, shown, HeaderSearch(shown, mapped).score)]
            workbooks[written] = read_workbook(content, shown)
        return workbooks[written]

    test = describe(keys, catalogue, place, account)
    tables = {}
    for key, section in (("no_load", test.no_load), ("load", test.load)):
        if section and section.table:
            mapped = parse_mapping(section.columns, place((key, "columns")).en)
            sheets = _named(sheets_of(section.table, mapped), section.sheet or "", place((key, "sheet")))
            tables[key] = read_table(sheets, mapped, test, key == "no_load", account)
    _check_setup(test.setup, tables["load"], place)
    record = _record(test, tables)
    if record.method is None and record.no_load and tables["load"].values.keys() & {"shaft_power", "torque"}:
        note = tr('Shaft power is taken as measured. If that column was calculated, set method to "full".')
        account.append(note)
    return LoadedTest(name, record, tuple(account), tables)


def _toml_keys(name: str, data: bytes, account: list[Message]) -> dict[str, Any]:
    if not data.strip():
        raise input_error(name, tr("the file is empty"))
    if name.lower().endswith((".xlsx", ".xlsm")):
        raise damaged(name)
    if name.lower().endswith((".csv", ".tsv", ".xls")):
        raise _not_a_test(name)
    check_size(name, len(data), MAX_TOML_BYTES)
    decoded = decodings(data, name)[0]
    keys = parse_toml(decoded.text, name)
    if keys and not {key.lower() for key in keys} & {"serial", "pump", "load"}:
        raise _not_a_test(name)
    if decoded.guessed:
        account.append(tr("{file}: read as {encoding}", file=printable(name), encoding=decoded.encoding))
    return keys


def _named(sheets: list[Sheet], name: str, place: Message) -> list[Sheet]:
    """Keeps the sheet that the test file names, or all of them if it names none."""
    kept = [s for s in sheets if not name or (s.name or "").strip().lower() == name.strip().lower()]
    if not kept:
        hint = did_you_mean(name, [sheet.name for sheet in sheets if sheet.name])
        raise input_error(place, tr("there is no visible sheet {name}{hint}", name=quoted(name), hint=hint))
    return kept


def _check_setup(setup: Setup, load: Readings, place: Place) -> None:
    """Refuses a set-up that lacks a key. The analysis would too, but could not point at the form's cell."""
    needed = ["water_temperature_c"] if setup.density_kg_m3 is None else []
    if "head" not in load.values:
        needed += ["outlet_diameter_mm", "gauge_height_m"]
    for key in needed:
        if getattr(setup, key) is None:
            raise input_error(place(("setup", key)), tr("is missing"))


def _record(description: Description, tables: Mapping[str, Readings]) -> Record:
    """Puts the tables' points into the description, and guesses the kind of test if it is not given."""

    def part(model: type[Load | NoLoad], key: str, section: LoadSection | NoLoadSection) -> Load | NoLoad:
        def place(keys: Keys) -> Message:
            return tables[key].place(int(keys[1]), str(keys[2]))

        given = section.model_dump(include=set(model.model_fields))
        return validate(model, given | {"points": tables[key].points() if key in tables else ()}, None, place)

    load = part(Load, "load", description.load)
    no_load = part(NoLoad, "no_load", description.no_load) if description.no_load else None
    fields = dict(description) | {"load": load, "no_load": no_load, "imported": True}
    if "test_type" not in description.model_fields_set:
        own = no_load.points if isinstance(no_load, NoLoad) and no_load.source != "type-test" else ()
        volts = [point.voltage_v or 0.0 for point in own]
        swept = len(volts) > 2 and min(volts) < 0.9 * max(volts)
        fields["test_type"] = "type" if swept or len(load.points) >= _TYPE_TEST_POINTS else "routine"
    return Record(**fields)
