"""The result document as labelled, rounded rows, for the terminal, the pages and the certificate alike.

Nothing is computed here: every number is one of the document's.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from bench.i18n import Message, as_message, enumerated, joined, with_commas
from reports.glossary import TERMS, quantity_term, unit_of
from reports.numbers import fixed, plain, significant
from reports.result import tables
from reports.result.checks import checks, energy_grades
from reports.rows import Check, Field, Notes, Table, fields
from reports.words import Document, Words, width

_UNCERTAIN = "flow head speed input_power shaft_power pump_efficiency unit_efficiency"
_GUARANTEE = {
    "flow_m3h": "{} m³/h",
    "head_m": "{} m",
    "speed_rpm": "{} r/min",
    "efficiency_pct": "η {} %",
    "unit_efficiency_pct": "ηgr {} %",
    "shaft_power_kw": "{} kW",
}
_TAPPING = {
    "outlet_diameter_mm": "D {} mm",
    "inlet_diameter_mm": "D1 {} mm",
    "gauge_height_m": "Z {} m",
    "pipe_length_m": "L {} m",
}


@dataclass(frozen=True)
class View:
    """A result, worded and rounded. What a test lacks is empty or None."""

    serial: str
    verdict: str
    outcome: Message
    marginal: bool
    simulated: bool
    reasons: tuple[Message, ...]
    identity: tuple[Field, ...]
    ratings: tuple[Field, ...]
    grades: tuple[Field, ...]
    checks: tuple[Check, ...]
    points: tuple[Table, ...]  # side by side, these make one table
    losses: tuple[Table, ...]  # and so do these
    sweep: Table | None
    steps: tuple[Table, ...]  # of further steps, each by itself
    no_load: tuple[Field, ...]
    conditions: tuple[Field, ...]
    motor: tuple[Field, ...]
    uncertainty: tuple[Field, ...]
    contributors: tuple[Field, ...]
    instruments: Table | None
    notes: tuple[Notes, ...]

    @property
    def identity_rows(self) -> list[tuple[Field, ...]]:
        """The identity for paper: two fields to a row, or one where the second would not fit its column."""
        rows: list[tuple[Field, ...]] = []
        for field in self.identity:
            narrow = isinstance(field.value, str) and width(field.value) <= 21
            if narrow and rows and len(rows[-1]) == 1 and width(rows[-1][0].value) <= 26:
                rows[-1] += (field,)
            else:
                rows.append((field,))
        return rows + [(field,) for field in self.ratings]


def view(document: Document) -> View:
    """Puts a result document into words and rounded numbers."""
    return View(
        serial=document["serial"],
        verdict=document["verdict"],
        outcome=TERMS[document["verdict"]],
        marginal=document["marginal"],
        simulated=document["simulated"],
        reasons=tuple(map(as_message, document["reasons"])),
        identity=_identity(document["record"]),
        ratings=_ratings(document["record"]),
        grades=energy_grades(document),
        checks=checks(document),
        points=tables.point_tables(document),
        losses=tables.loss_tables(document),
        sweep=tables.sweep_table(document),
        steps=tables.step_tables(document),
        no_load=_no_load(document["no_load"]),
        conditions=_conditions(document),
        motor=_motor(document),
        uncertainty=_uncertainty(document["uncertainty"]),
        contributors=tuple(
            Field(as_message(one["label"]), f"{fixed(one['share_pct'], 0)} %")
            for one in document["uncertainty"]["contributors"][:3]
        ),
        instruments=tables.instrument_table(document),
        notes=_notes(document),
    )


def _figure(form: str, value: float | None, decimals: int | None = None) -> str | None:
    """Rounds a value that may be absent, and puts it into `form`."""
    if value is None:
        return None
    return form.format(significant(value) if decimals is None else fixed(value, decimals))


def _listed(figures: Iterable[str | None]) -> str:
    """Joins the figures that exist. Unlike words, they take the same comma in every language."""
    return ", ".join(filter(None, figures))


def _identity(record: Document) -> tuple[Field, ...]:
    pump = record["pump"]
    stages = TERMS["stages"].fill(number=pump["stages"]) if pump["stages"] > 1 else None
    return fields(
        (TERMS["model"], pump["model"]),
        (TERMS["serial"], record["serial"]),
        (TERMS["kind"], with_commas([TERMS[pump["kind"]], stages])),
        (TERMS["motor_serial"], record["motor_serial"]),
        (TERMS["customer"], record["customer"]),
        (TERMS["order"], record["order"]),
        (TERMS["bench"], record["bench"]),
        (TERMS["tested_at"], (record["tested_at"] or "")[:16].replace("T", " ").removesuffix(" 00:00")),
    )


def _ratings(record: Document) -> tuple[Field, ...]:
    pump, motor = record["pump"], record["motor"]
    stated = [form.format(plain(pump[key])) for key, form in _GUARANTEE.items() if pump[key] is not None]
    keys = ("power_kw", "voltage_v", "current_a", "frequency_hz")
    plate = [f"{plain(motor[key])} {unit_of(key)}" for key in keys] if motor else []
    phases = TERMS["single_phase"] if motor and motor["phases"] == 1 else None
    drive = TERMS["own_drive"] if motor and motor.get("drive") else None
    rating: Words = joined([*plate, phases, drive], " · ") if phases or drive else " · ".join(plate)
    return fields((TERMS["guarantee"], " · ".join(stated)), (TERMS["motor"], rating))


def _no_load(no_load: Document | None) -> tuple[Field, ...]:
    if not no_load:
        return ()
    rated = [_figure("{} A", no_load["current_a"]), _figure("{} W", no_load["input_power_w"], 0)]
    return fields(
        (TERMS["at_rated_voltage"], _listed([*rated, _figure("{} Ω", no_load["resistance_ohm"])])),
        (TERMS["friction_w"], _figure("{} W", no_load["friction_w"], 0)),
        (TERMS["iron_w"], _figure("{} W", no_load["iron_w"], 0)),
    )


def _no_load_source(no_load: Document) -> Words:
    source = TERMS.get(f"no_load-{no_load['source']}", TERMS["this-test"])
    named = joined([source, no_load["source_serial"]], " ")
    return with_commas([named, TERMS["declared_losses"] if no_load["friction_w"] is not None else None])


def _fit(curves: Document) -> Words:
    """Names the shape of the curves. Results of calculation 1 name none, and theirs are all polynomials."""
    head, power = (
        TERMS[curves.get(key, "polynomial")].fill(number=curves["degree"])
        for key in ("head_shape", "power_shape")
    )
    if head == power or not curves["power_kw"]:
        return head
    return with_commas([joined(["H", head], " "), joined(["P", power], " ")])


def _conditions(document: Document) -> tuple[Field, ...]:
    record, rule, deviation = document["record"], document["stray_rule"], document["largest_deviation_pct"]
    # From calculation 2 both methods are compared on one stray rule, which may not be the printed powers'.
    by_output = rule == "current" and document["calculation_version"] > 1
    deviation_label = TERMS["deviation_by_output" if by_output else "largest_deviation_pct"]
    setup, imported = record["setup"], TERMS["imported"] if record["imported"] else None
    temperature = _figure("{} °C", setup["water_temperature_c"], 1)
    tapping = [form.format(plain(setup[key])) for key, form in _TAPPING.items() if setup[key]]
    points = [*record["load"]["points"], *(record["no_load"] or {}).get("points", ())]
    typed = dict.fromkeys(quantity for point in points for quantity in point["typed"])
    return fields(
        (TERMS["product_standard"], document.get("product_standard")),
        (TERMS["standard"], "GB/T 12785-2014"),
        (TERMS["method"], with_commas([TERMS[document["method"]], imported])),
        (TERMS["stray_w"], rule and TERMS[f"stray-{rule}"].fill(share=plain(document["stray_pct"]))),
        (TERMS["no_load_source"], record["no_load"] and _no_load_source(record["no_load"])),
        (deviation_label, None if deviation is None else f"{fixed(deviation, 2, True)} %"),
        (TERMS["hot_resistance"], _figure("{} Ω", record["load"]["resistance_ohm"])),
        (TERMS["cable"], _figure("{} Ω", setup["cable_resistance_ohm"] or None)),
        (TERMS["water"], _listed([temperature, _figure("{} kg/m³", document["density_kg_m3"], 1)])),
        (TERMS["tapping"], _listed(tapping)),
        (TERMS["fit"], document["curves"] and _fit(document["curves"])),
        (TERMS["calculation"], str(document["calculation_version"])),
        (TERMS["typed"], enumerated(map(quantity_term, typed)) if typed else None),
    )


def _motor(document: Document) -> tuple[Field, ...]:
    motor = document["motor"]
    if not motor:
        return ()
    values = [one["value"] for check in document["checks"] for one in check["criteria"]]
    judged = [value for value in values if isinstance(value, float)]

    def shown(form: str, key: str, decimals: int) -> str | None:
        """Leaves out a value that a check judges, since it stands there beside its limit."""
        return None if motor[key] in judged else _figure(form, motor[key], decimals)

    characteristic = [
        shown("η {} %", "efficiency_pct", 2),
        shown("cos φ {}", "power_factor", 3),
        shown("{} A", "current_a", 2),
        shown("s {} %", "slip_pct", 2),
    ]
    if any(characteristic):
        characteristic.append(_figure("{} °C", motor["reference_temperature_c"], 0))
    others = "temperature_rise_k temperature_rise_at_rated_k current_unbalance_pct resistance_unbalance_pct"
    return fields(
        (TERMS["characteristic"], _listed(characteristic)),
        *((TERMS[key], shown(f"{{}} {unit_of(key)}", key, 2)) for key in others.split()),
    )


def _uncertainty(uncertainty: Document) -> tuple[Field, ...]:
    if not uncertainty["known"]:
        return (Field("", as_message(uncertainty["reason"])),)
    number = uncertainty["bench_class"]
    shares = [(quantity_term(name), uncertainty[f"{name}_pct"]) for name in _UNCERTAIN.split()]
    return fields(
        *((label, _figure("±{} %", share_pct, 2)) for label, share_pct in shares),
        (TERMS["bench_class"], TERMS["class"].fill(number=number) if number else TERMS["no_class"]),
    )


def _notes(document: Document) -> tuple[Notes, ...]:
    names = [name for name in ("hints", "departures", "warnings") if document[name]]
    return tuple(Notes(name, TERMS[name], tuple(map(as_message, document[name]))) for name in names)
