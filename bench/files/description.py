"""What a test file says besides its tables, completed from the catalogue."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time
from typing import Annotated, Any, Literal

from pydantic import Field

from bench.errors import input_error
from bench.i18n.message import Text
from bench.model.fields import Frozen, Label, NonNegative, Positive
from bench.model.record import MAX_POINTS, Record, Ruling
from bench.parsing.validation import Place, validate
from bench.settings.catalogue import Model
from bench.user_text import did_you_mean, quoted

_GUARANTEE = ("kind", "flow_m3h", "head_m", "speed_rpm")
BENCH_ONLY = ("fault", "imported", "calibration_override", "stalls_s")
_MAY_BE_DIGITS = ("serial", "motor_serial", "order", "bench", "operator")
_DAY = re.compile(
    r"(\d{4}) ?[-/.年] ?(\d{1,2}) ?[-/.月] ?(\d{1,2}) ?日?(?:[ T]+(\d{1,2}):(\d\d)(?::(\d\d))?)?"
)


class TableSection(Frozen):
    sheet: Label | None = None
    columns: Annotated[dict[str, Label], Field(max_length=200)] = Field(default_factory=dict)


class LoadSection(TableSection):
    table: Annotated[str, Field(min_length=1, max_length=1000)]
    resistance_ohm: Positive | None = None
    resistance_delay_s: NonNegative | None = None
    rulings: Annotated[tuple[Ruling, ...], Field(max_length=MAX_POINTS)] = ()
    atmosphere_kpa: Annotated[Positive, Field(ge=50, le=110)] | None = None


class NoLoadSection(TableSection):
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
    data: dict[str, Any], catalogue: Mapping[str, Model], place: Place, account: list[Text]
) -> Description:
    for key in BENCH_ONLY:
        if key in data:
            raise input_error(place((key,)), "only the bench sets this key", "该键只能由试验台设置")
    data = data | {
        key: str(data[key]) for key in _MAY_BE_DIGITS if type(data.get(key)) is int and data[key] < 1e30
    }
    if "tested_at" in data:
        data["tested_at"] = as_moment(data["tested_at"], place(("tested_at",)))
    pump = data.get("pump")
    if pump == {}:
        raise input_error(
            place(("pump", "model")),
            "give a model of the catalogue, or the guarantee point",
            "请填写型号目录中的型号，或给出规定点",
        )
    if isinstance(pump, dict) and isinstance(pump.get("model"), str):
        model = _find(catalogue, pump["model"])
        if not any(key in pump for key in _GUARANTEE):
            if model is None:
                hint = did_you_mean(pump["model"], catalogue)
                raise input_error(
                    place(("pump", "model")),
                    f"{quoted(pump['model'])} is not in the catalogue, "
                    f"and no guarantee point is given{hint.en}",
                    f"型号目录中没有 {quoted(pump['model'])}，也没有给出规定点{hint.zh}",
                )
            data |= _from_model(data, model)
            account.append(
                Text(
                    f"Guarantees and motor of {model.name} are the catalogue's, but for what the file gives.",
                    f"{model.name} 的规定值和电机参数，除文件给出的以外均取自型号目录。",
                )
            )
        if model and isinstance(data.get("checks"), list):
            data["checks"] = [_with_limits(check, model) for check in data["checks"]]
    description = validate(Description, {"setup": {}} | data, None, place)
    _check_no_load(description.no_load, place)
    return description


def _find(catalogue: Mapping[str, Model], name: str) -> Model | None:
    alike = [model for key, model in catalogue.items() if key.upper() == name.strip().upper()]
    return catalogue.get(name) or (alike[0] if len(alike) == 1 else None)


def _from_model(data: dict[str, Any], model: Model) -> dict[str, Any]:
    filled = {"pump": model.pump.model_dump(exclude_unset=True) | data["pump"] | {"model": model.name}}
    if model.motor and isinstance(motor := data.get("motor", {}), dict):
        filled["motor"] = model.motor.model_dump(exclude_unset=True) | motor
    return filled


def _with_limits(check: object, model: Model) -> object:
    if isinstance(check, dict) and not check.keys() & {"min", "max"}:
        for limit in model.checks:
            if limit.name == check.get("name"):
                return limit.model_dump() | check
    return check


def _check_no_load(section: NoLoadSection | None, place: Place) -> None:
    if section and (section.friction_w is None) != (section.iron_w is None):
        raise input_error(
            place(("no_load",)), "friction_w and iron_w go together", "friction_w 和 iron_w 须同时给出"
        )
    if section and section.table is None and section.iron_w is None:
        raise input_error(
            place(("no_load",)),
            "needs a table of readings (in the form, the No-load sheet), or friction_w and iron_w. "
            "With no no-load test, leave its resistance out too",
            "缺少空载读数（table，即试验记录表的“空载”表），或机械损耗和铁耗（friction_w、iron_w）。"
            "未做空载试验时，空载电阻也不要填写",
        )


def as_moment(value: object, place: Text) -> datetime:
    """A time without an offset is this computer's. Text must start with the year: 1/2/2026 is unclear."""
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
    raise input_error(
        place,
        f"{quoted(value)} is not a date; write the year first, as in 2026-03-01",
        f"{quoted(value)} 不是日期；请按年月日书写，如 2026-03-01",
    )
