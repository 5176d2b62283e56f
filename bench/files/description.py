"""What a test file says besides its tables, completed from the catalogue."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time
from typing import Annotated, Any, Literal

from pydantic import Field

from bench.errors import input_error
from bench.i18n import Message, tr
from bench.model.fields import Frozen, Label, NonNegative, Positive
from bench.model.record import MAX_POINTS, Record, Ruling
from bench.parsing.validation import Place, validate
from bench.settings.catalogue import Model
from bench.user_text import did_you_mean, quoted

_GUARANTEE = ("kind", "flow_m3h", "head_m", "speed_rpm")
BENCH_ONLY = ("fault", "imported", "calibration_override", "stalls_s", "tables")
_MAY_BE_DIGITS = ("serial", "motor_serial", "order", "bench", "operator")
_DAY = re.compile(
    r"(\d{4}) ?[-/.年] ?(\d{1,2}) ?[-/.月] ?(\d{1,2}) ?日?(?:[ T]+(\d{1,2}):(\d\d)(?::(\d\d))?)?"
)


class TableSection(Frozen):
    """How to find a table's readings, where the file alone leaves doubt."""

    sheet: Label | None = None
    columns: Annotated[dict[str, Label], Field(max_length=200)] = Field(default_factory=dict)


class LoadSection(TableSection):
    """The test file's `[load]`."""

    table: Annotated[str, Field(min_length=1, max_length=1000)]
    resistance_ohm: Positive | None = None
    resistance_delay_s: NonNegative | None = None
    rulings: Annotated[tuple[Ruling, ...], Field(max_length=MAX_POINTS)] = ()
    atmosphere_kpa: Annotated[Positive, Field(ge=50, le=110)] | None = None


class NoLoadSection(TableSection):
    """The test file's `[no_load]`."""

    table: Annotated[str, Field(min_length=1, max_length=1000)] | None = None
    resistance_ohm: Positive | tuple[Positive, Positive] | None = None
    friction_w: NonNegative | None = None
    iron_w: NonNegative | None = None
    source: Literal["this-test", "motor", "type-test"] = "this-test"
    source_serial: Label | None = None
    cable_resistance_ohm: NonNegative | None = None


class Description(Record):
    """A record that names its tables in place of holding points."""

    load: LoadSection  # type: ignore[assignment]
    no_load: NoLoadSection | None = None  # type: ignore[assignment]


def describe(
    data: dict[str, Any], catalogue: Mapping[str, Model], place: Place, account: list[Message]
) -> Description:
    """Checks a test file's keys, and completes them from the catalogue."""
    for key in BENCH_ONLY:
        if key in data:
            raise input_error(place((key,)), tr("only the bench sets this key"))
    digits = [key for key in _MAY_BE_DIGITS if type(data.get(key)) is int and data[key] < 1e30]
    data = data | {key: str(data[key]) for key in digits}
    if "tested_at" in data:
        data["tested_at"] = as_moment(data["tested_at"], place(("tested_at",)))
    pump, at = data.get("pump"), place(("pump", "model"))
    if pump == {}:
        raise input_error(at, tr("give a model of the catalogue, or the guarantee point"))
    if isinstance(pump, dict) and isinstance(name := pump.get("model"), str):
        model = _find(catalogue, name)
        if not any(key in pump for key in _GUARANTEE):
            if model is None:
                cause = tr("{model} is not in the catalogue, and no guarantee point is given{hint}")
                raise input_error(at, cause.fill(model=quoted(name), hint=did_you_mean(name, catalogue)))
            data |= _from_model(data, model)
            note = tr("Guarantees and motor of {model} are the catalogue's, but for what the file gives.")
            account.append(note.fill(model=model.name))
        if model and isinstance(data.get("checks"), list):
            data["checks"] = [_as_listed(check, model) for check in data["checks"]]
    description = validate(Description, {"setup": {}} | data, None, place, hidden=BENCH_ONLY)
    _check_no_load(description.no_load, place)
    return description


def _find(catalogue: Mapping[str, Model], name: str) -> Model | None:
    """Finds a model by its name, in any case if that leaves no doubt."""
    alike = [model for key, model in catalogue.items() if key.upper() == name.strip().upper()]
    return catalogue.get(name) or (alike[0] if len(alike) == 1 else None)


def _from_model(data: dict[str, Any], model: Model) -> dict[str, Any]:
    """Gives the model's pump and motor, with the file's keys laid over them."""
    filled = {"pump": model.pump.model_dump(exclude_unset=True) | data["pump"] | {"model": model.name}}
    if model.motor and isinstance(motor := data.get("motor", {}), dict):
        filled["motor"] = model.motor.model_dump(exclude_unset=True) | motor
    return filled


def _as_listed(check: object, model: Model) -> object:
    """Gives a check the label and unit that the model lists it with, and the limits unless it has its own."""
    for listed in model.checks:
        if isinstance(check, dict) and listed.name == check.get("name"):
            has_limits = check.keys() & {"min", "max"}
            return listed.model_dump(exclude={"min", "max"} if has_limits else None) | check
    return check


def _check_no_load(section: NoLoadSection | None, place: Place) -> None:
    if section and (section.friction_w is None) != (section.iron_w is None):
        raise input_error(place(("no_load",)), tr("friction_w and iron_w go together"))
    if section and section.table is None and section.iron_w is None:
        cause = tr(
            "needs a table of readings (in the form, the No-load sheet), or friction_w and iron_w. "
            "With no no-load test, leave its resistance out too"
        )
        raise input_error(place(("no_load",)), cause)


def as_moment(value: object, place: Message) -> datetime:
    """Reads a date, with its year first since 1/2/2026 is unclear. A time with no offset is local."""
    with suppress(ValueError, OverflowError, OSError):
        if isinstance(value, str):
            day = _DAY.fullmatch(value.strip())
            if day:
                year, month, number, hour, minute, second = (int(part or 0) for part in day.groups())
                value = datetime.combine(date(year, month, number), time(hour, minute, second))
            else:
                value = datetime.fromisoformat(value)
        if isinstance(value, date) and value.year >= 1950:
            moment = value if isinstance(value, datetime) else datetime.combine(value, time())
            return moment if moment.tzinfo else moment.astimezone()
    cause = tr("{value} is not a date; write the year first, as in 2026-03-01", value=quoted(value))
    raise input_error(place, cause)
