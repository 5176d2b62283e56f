"""The catalogue: each pump model's guarantees, nameplate, routine checks and procedure."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from bench.errors import BenchError, InputError, input_error
from bench.i18n import Message, joined, tr
from bench.model.checks import RoutineLimit
from bench.model.fields import Frozen, Label
from bench.model.motor import Motor
from bench.model.pump import Pump
from bench.parsing.file_bytes import check_size
from bench.parsing.toml import MAX_TOML_BYTES, parse_toml, read_toml
from bench.parsing.validation import Keys, dotted, validate
from bench.paths import shipped
from bench.saving import save
from bench.settings.testing import Procedure
from bench.user_text import printable, quoted

CATALOGUE_NAME = "catalogue.toml"


class Model(Frozen):
    """One pump model: what it guarantees, and how it is tested."""

    name: Label
    serial_prefix: Label | None = None
    pump: Pump
    motor: Motor | None = None
    checks: tuple[RoutineLimit, ...] = ()
    procedure: Procedure = Field(default_factory=Procedure)

    @model_validator(mode="before")
    @classmethod
    def _name_the_pump(cls, data: Any) -> Any:
        pump = data.get("pump") if isinstance(data, dict) else None
        if isinstance(pump, dict) and isinstance(data.get("name"), str):
            return data | {"pump": {"model": data["name"]} | pump}
        return data

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.pump.model not in (None, self.name):
            raise InputError(tr("pump.model differs from name; leave it out"))
        if len({check.name for check in self.checks}) < len(self.checks):
            raise InputError(tr("a check is listed twice"))
        return self


class _Catalogue(Frozen):
    model: tuple[Model, ...] = ()


def catalogue_path(data_folder: Path | None) -> Path:
    """Finds the catalogue in use: the data folder's own, else the shipped one."""
    if data_folder and (data_folder / CATALOGUE_NAME).exists():
        return data_folder / CATALOGUE_NAME
    return shipped("config") / CATALOGUE_NAME


def load_catalogue(path: Path) -> dict[str, Model]:
    """Reads the models, by name."""
    return _models(read_toml(path), path)


def save_catalogue(path: Path, text: str) -> dict[str, Model]:
    """Saves the text as typed, comments and all, if it is a valid catalogue. It is never half written."""
    text = text.lstrip("\ufeff").replace("\r\n", "\n")
    data = text.encode("utf-8", "replace")
    check_size(path.name, len(data), MAX_TOML_BYTES)
    models = _models(parse_toml(text, path.name), path.name)
    if not models:
        raise input_error(path.name, tr("a catalogue needs at least one [[model]]"))
    for model in models.values():
        require_testable(model, path.name)
    try:
        save(path, data)
    except InputError as error:  # the place is the data folder's, and nothing that the editor typed
        raise BenchError(error.text) from None
    return models


def require_testable(model: Model, path: object = CATALOGUE_NAME) -> None:
    """Refuses a model that reads well, but by which no test could be judged."""
    from bench.grading.evaluate import require_judgeable  # numpy is slow to load

    try:
        require_judgeable(model.pump, model.motor, model.procedure.method)
    except InputError as error:
        place = tr("{path}, model {name}", path=printable(path), name=quoted(model.name))
        raise input_error(place, error.text) from None


def model_for_serial(catalogue: Mapping[str, Model], serial: str) -> Model | None:
    """Finds the model with the longest prefix that the serial number starts with, in any case."""
    fitting = (
        model
        for model in catalogue.values()
        if model.serial_prefix and serial.upper().startswith(model.serial_prefix.upper())
    )
    return max(fitting, key=lambda model: len(model.serial_prefix or ""), default=None)


def _models(data: dict[str, Any], path: object) -> dict[str, Model]:
    def place(keys: Keys) -> Message:
        entry = data["model"][keys[1]] if len(keys) > 1 and isinstance(keys[1], int) else None
        if isinstance(entry, dict) and "name" in entry:
            model = tr("{path}, model {name}", path=printable(path), name=quoted(entry["name"]))
            return joined([model, dotted(keys[2:]) or None], ": ")
        return Message(f"{printable(path)}: {dotted(keys)}")

    if isinstance(data.get("model"), dict):
        raise input_error(path, tr("each model starts with a line [[model]]"))
    models: dict[str, Model] = {}
    prefixes = set()
    for index, model in enumerate(validate(_Catalogue, data, path, place).model):
        if model.name in models:
            raise input_error(place(("model", index)), tr("this name is used twice"))
        if model.serial_prefix:
            if model.serial_prefix.upper() in prefixes:
                at = place(("model", index, "serial_prefix"))
                raise input_error(at, tr("another model has the same prefix"))
            prefixes.add(model.serial_prefix.upper())
        models[model.name] = model
    return models
