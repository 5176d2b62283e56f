"""The tables of a result: load points, losses, the no-load sweep, further steps and the instruments."""

from collections.abc import Sequence

from bench.i18n import Message, as_message, joined
from bench.model.quantities import QUANTITIES
from reports.glossary import TERMS, unit_of
from reports.numbers import ABSENT, decimals_for, fixed, plain
from reports.rows import Column, Table
from reports.words import Document, Words

_DECIMALS = {"%": 2, "": 3}  # by unit; any other is rounded to significant figures
_READINGS = (
    "flow_m3h outlet_pressure_kpa inlet_pressure_kpa speed_rpm slip_hz torque_nm "
    "voltage_v current_a frequency_hz input_power_kw"
)
_SWEEP = "voltage_v current_a input_power_w voltage_ratio_squared constant_loss_w"
_LOSSES = "stator_copper_w rotor_copper_w iron_w friction_w stray_w"


def _table(title: Message, rows: Sequence[Document | None], keys: str) -> Table | None:
    """Makes a column of each key that some row has a value for. None if there is no such key."""
    columns = []
    for key in keys.split():
        values, unit = [row[key] if row else None for row in rows], unit_of(key)
        if any(value is not None for value in values):
            decimals = _DECIMALS.get(unit, decimals_for(values, 3 if unit == "W" else 4))
            cells = tuple(fixed(value, decimals, sign=key == "deviation_pct") for value in values)
            columns.append(Column(key, TERMS[key], unit, cells))
    return Table(title, tuple(columns)) if columns else None


def point_tables(document: Document) -> tuple[Table, ...]:
    """Gives the raw, derived and converted values. The rows of all three are the same points."""
    points, raw = document["points"], document["record"]["load"]["points"]
    speed = "" if any(point["speed_rpm"] for point in raw) else "speed_rpm"
    derived = f"{speed} head_m power_factor shaft_kw pump_efficiency_pct unit_efficiency_pct"
    rated = TERMS["at_rated"].fill(speed=plain(document["record"]["pump"]["speed_rpm"]))
    tables = (
        _table(TERMS["readings"], raw, _READINGS),
        _table(TERMS["as_tested"], points, derived),
        _table(rated, [point["rated"] for point in points], "flow_m3h head_m shaft_kw"),
    )
    return tuple(table for table in tables if table)


def loss_tables(document: Document) -> tuple[Table, ...]:
    """Gives what lies between input and shaft power, point by point."""
    points = document["points"]
    compared = [point if point["deviation_pct"] is not None else None for point in points]
    # Behind a long cable the motor gets less than the meter reads.
    voltage = "voltage_v" if document["record"]["setup"]["cable_resistance_ohm"] else ""
    tables = (
        _table(TERMS["motor"], points, f"{voltage} input_power_kw slip_pct energy_use_index"),
        _table(TERMS["itemised"], [point["losses"] for point in points], _LOSSES),
        _table(TERMS["shaft_methods"], compared, "shaft_full_kw shaft_approx_kw deviation_pct"),
    )
    return tuple(table for table in tables if table)


def sweep_table(document: Document) -> Table | None:
    """Gives the no-load readings, with a tick at each that the straight line was fitted to."""
    points = (document["no_load"] or {}).get("points", [])
    table = _table(TERMS["no_load"], points, _SWEEP)
    fitted = Column("in_fit", TERMS["in_fit"], "", tuple("✓" if point["in_fit"] else "" for point in points))
    return table and Table(table.title, (*table.columns, fitted))


def step_tables(document: Document) -> tuple[Table, ...]:
    """Gives each further step's table, as the record describes it. A record of release 1.0.0 has none."""

    def column(about: Document, rows: list[Document]) -> Column:
        values = [row.get(about["key"]) for row in rows]
        decimals = decimals_for(values)
        cells = tuple(fixed(value, decimals) for value in values)
        return Column(about["key"], as_message(about["label"]), about["unit"], cells)

    return tuple(
        Table(as_message(table["title"]), tuple(column(about, table["rows"]) for about in table["columns"]))
        for table in document["record"].get("tables", ())
        if table["rows"]
    )


def instrument_table(document: Document) -> Table | None:
    """Gives the instruments. The column of due dates stands even if it is empty."""
    record = document["record"]
    instruments, day = record["instruments"], (record["tested_at"] or "")[:10]
    cells: dict[str, list[Words | None]] = {
        "instrument": [one["name"] for one in instruments],
        "model": [one["model"] for one in instruments],
        "instrument_serial": [one["serial"] for one in instruments],
        "accuracy": [_accuracy(one) for one in instruments],
        "calibration_certificate": [one["calibration_certificate"] for one in instruments],
        "calibrated_on": [one["calibrated_on"] for one in instruments],
        "calibration_due": [_due(one["calibration_due"], day) for one in instruments],
    }
    columns = tuple(
        Column(key, TERMS[key], "", tuple(cell or ABSENT for cell in column))
        for key, column in cells.items()
        if any(column) or key == "calibration_due"
    )
    return Table(TERMS["instruments"], columns) if instruments else None


def _due(due: str | None, day: str) -> Words | None:
    return joined([due, TERMS["overdue"]], " ") if due and due < day else due


def _accuracy(instrument: Document) -> str:
    """Writes each different accuracy once. Where there are several, symbols say what each is for."""
    stated: dict[str, list[str]] = {}
    for quantity, limits in instrument["accuracy"].items():
        parts = [(limits["reading_pct"], "%"), (limits["full_scale_pct"], "%FS")]
        statement = "+".join(f"{plain(share)}{unit}" for share, unit in parts if share)
        stated.setdefault(statement, []).append(QUANTITIES[quantity].symbol or quantity)
    if len(stated) == 1:
        return next(iter(stated))
    return "; ".join(f"{','.join(symbols)}\u00a0{statement}" for statement, symbols in stated.items())
