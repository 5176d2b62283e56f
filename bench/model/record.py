"""The test record: everything that a result depends on, frozen when the test was made.

The bench and the file readers both make one. Stored records must open in every later release, so
a key may be added, with a default, but never renamed or removed.
"""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AwareDatetime, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from bench.errors import InputError
from bench.i18n import Message, tr
from bench.model.checks import RoutineLimit
from bench.model.fields import Frozen, Label, NonNegative, Number, Positive
from bench.model.motor import Motor
from bench.model.pump import Pump
from bench.model.quantities import Quantity

MAX_POINTS = 2000

Method = Literal["full", "approximate", "measured", "unit"]
Count = Annotated[int, Field(strict=True, ge=1)]
ThreePhases = tuple[NonNegative, NonNegative, NonNegative]


class Setup(Frozen):
    """The pipework, the water and the cable of a test."""

    outlet_diameter_mm: Positive | None = None  # with `gauge_height_m`, unless the table gives head
    inlet_diameter_mm: Positive | None = None
    gauge_height_m: Number | None = None
    water_temperature_c: Annotated[Number, Field(ge=0, le=100)] | None = None
    density_kg_m3: Annotated[Number, Field(ge=500, le=2000)] | None = None
    pipe_length_m: NonNegative = 0.0  # from the outlet flange to the tapping
    friction_factor: Annotated[NonNegative, Field(le=0.2)] = 0.02
    cable_resistance_ohm: NonNegative = 0.0  # of the length beyond 5 m, between two conductors


class Point(Frozen):
    """Means over one steady window. Voltage is line to line, current is line current."""

    currents_a: ThreePhases | None = None  # `current_a` is their mean
    frequency_hz: Positive | None = None
    scatter: dict[Quantity, NonNegative] = Field(default_factory=dict)  # standard error of each mean
    readings: dict[Quantity, Count] = Field(default_factory=dict)  # how many independent ones it is of
    instruments: tuple[Label, ...] = ()  # that made it, each by `Instrument.identity`
    typed: tuple[Quantity, ...] = ()  # by the operator, for lack of an instrument
    observed_s: Positive | None = None


class NoLoadPoint(Point):
    """A reading of the bare motor."""

    step: ClassVar[str] = "no_load"
    voltage_v: Positive
    current_a: Positive
    input_power_kw: Positive


class LoadPoint(Point):
    """A reading of the pump at one flow."""

    step: ClassVar[str] = "load"
    flow_m3h: NonNegative
    outlet_pressure_kpa: Number | None = None
    inlet_pressure_kpa: Number | None = None
    head_m: Number | None = None
    speed_rpm: Positive | None = None
    slip_hz: NonNegative | None = None
    voltage_v: Positive | None = None
    current_a: Positive | None = None
    input_power_kw: Positive | None = None
    shaft_power_kw: Positive | None = None
    torque_nm: Positive | None = None
    repeated: bool = False  # it was taken again, and the two agreed


class StepRow(Frozen):
    """A point of any other step: its values, by the keys of that step's columns."""

    step: Label
    values: dict[Label, Number]


AnyPoint = LoadPoint | NoLoadPoint | StepRow


class StepColumn(Frozen):
    """A column of a step's points."""

    key: Label
    label: Message
    unit: str = ""


class StepTable(Frozen):
    """The points of a step that has no key of its own in the record, with all that it takes to show them."""

    step: Label
    title: Message
    columns: tuple[StepColumn, ...]
    rows: Annotated[tuple[dict[Label, Number], ...], Field(max_length=MAX_POINTS)] = ()


class NoLoad(Frozen):
    """The no-load test: its points, or the losses that it gave, and where it comes from."""

    points: Annotated[tuple[NoLoadPoint, ...], Field(max_length=MAX_POINTS)] = ()
    resistance_ohm: Positive | tuple[Positive, Positive] | None = None  # one value, or before and after
    friction_w: NonNegative | None = None
    iron_w: NonNegative | None = None
    source: Literal["this-test", "motor", "type-test"] = "this-test"
    source_serial: Label | None = None  # of the bare motor, or of the type-tested pump
    cable_resistance_ohm: NonNegative | None = None  # that an earlier test was made through


class Ruling(Frozen):
    """What a person decided about a load point that is off its neighbours."""

    point: Count  # the first is 1
    action: Literal["exclude", "accept"]
    by: Label
    reason: Label


class Load(Frozen):
    """The load test: its points, and the hot winding after them."""

    points: Annotated[tuple[LoadPoint, ...], Field(max_length=MAX_POINTS)] = ()
    resistance_ohm: Positive | None = None  # hot, straight after the test
    resistance_delay_s: NonNegative | None = None  # from the stop to that reading
    rulings: Annotated[tuple[Ruling, ...], Field(max_length=MAX_POINTS)] = ()


class Winding(Frozen):
    """The cold winding and, after a heat run, its cooling."""

    resistance_ohm: Positive | tuple[Positive, Positive, Positive]  # the mean, or each pair of terminals
    temperature_c: Annotated[Number, Field(ge=-40, le=100)] | None = None
    cooling: tuple[tuple[NonNegative, Positive], ...] = ()  # seconds after switching off, and Ω
    cooling_pair: Annotated[Count, Field(le=3)] | None = None  # which cold resistance those belong to
    heat_run_current_a: Positive | None = None


class RoutineCheck(RoutineLimit):
    """A routine check with its limits, and its value once it has been made."""

    value: bool | NonNegative | None = None


class Accuracy(Frozen):
    """Limits of error as the maker states them. The two parts add."""

    reading_pct: NonNegative = 0.0
    full_scale_pct: NonNegative = 0.0
    full_scale: Positive | None = None  # in the unit of the quantity's key: m³/h, kPa, kW

    @model_validator(mode="after")
    def _is_stated(self) -> Self:
        if self.full_scale_pct and self.full_scale is None:
            raise InputError(tr("full_scale_pct needs full_scale"))
        if not self.reading_pct and not self.full_scale_pct:
            raise InputError(tr("no instrument has an accuracy of zero"))
        return self


def _of_reading(value: object) -> object:
    return {"reading_pct": value} if isinstance(value, int | float) else value


Accuracies = dict[Quantity, Annotated[Accuracy, BeforeValidator(_of_reading)]]


class Instrument(Frozen):
    """An instrument as it was on the day of the test."""

    name: Label
    model: Label | None = None
    serial: Label | None = None
    quantities: tuple[str, ...] = ()
    accuracy: Accuracies = Field(default_factory=dict)
    calibrated_on: date | None = None
    calibration_due: date | None = None
    calibration_certificate: Label | None = None

    @property
    def identity(self) -> str:
        """What a point calls it: its serial number, or else its name."""
        return self.serial or self.name

    def overdue_on(self, day: date) -> bool:
        """Says whether its calibration had run out by that day."""
        return self.calibration_due is not None and self.calibration_due < day


class CalibrationOverride(Frozen):
    """Who allowed a test with an overdue instrument, and why."""

    by: Label
    reason: Label


class Record(Frozen):
    """One test of one pump: what was declared, and what was measured."""

    serial: Label
    test_type: Literal["routine", "type"] = "routine"
    method: Method | None = None  # unset: the best that the data allow
    pump: Pump
    motor: Motor | None = None
    setup: Setup
    no_load: NoLoad | None = None
    load: Load
    winding: Winding | None = None
    checks: tuple[RoutineCheck, ...] = ()
    tables: tuple[StepTable, ...] = ()
    instruments: tuple[Instrument, ...] = ()
    calibration_override: CalibrationOverride | None = None
    fault: Message | None = None  # why the test stopped early
    stalls_s: tuple[Positive, ...] = ()  # each time that the program stood still with the motor on
    simulated: bool = False
    imported: bool = False
    tested_at: AwareDatetime | None = None  # with the bench's own offset, so that its date is the local one
    bench: Label | None = None
    operator: Label | None = None
    customer: Label | None = None
    order: Label | None = None
    motor_serial: Label | None = None

    @field_validator("motor")
    @classmethod
    def _take_the_standards_stray_rule(cls, motor: Motor | None, info: ValidationInfo) -> Motor | None:
        pump = info.data.get("pump")
        if motor and pump and pump.product_standard and "stray_rule" not in motor.model_fields_set:
            return motor.model_copy(update={"stray_rule": "current"})
        return motor

    def with_points(self, points: Sequence[AnyPoint]) -> Self:
        """Gives the record with these points, each where its step keeps them."""
        changes: dict[str, object] = {}
        if load := tuple(point for point in points if isinstance(point, LoadPoint)):
            changes["load"] = self.load.model_copy(update={"points": load})
        no_load = self.no_load or NoLoad()
        sweep = tuple(point for point in points if isinstance(point, NoLoadPoint))
        # One reading at rated voltage must not displace a sweep that was made earlier and elsewhere.
        if sweep and no_load.source == "this-test":
            changes["no_load"] = no_load.model_copy(update={"points": sweep})
        rows = [point for point in points if isinstance(point, StepRow)]
        changes["tables"] = tuple(
            table.model_copy(update={"rows": tuple(row.values for row in rows if row.step == table.step)})
            for table in self.tables
        )
        return self.model_copy(update=changes)


def record_for_today(stored: dict[str, Any]) -> Record:
    """Reads a stored record that is to be judged by today's calculation.

    Release 1.0.0 stored its own defaults as if the model had stated them. They give way to today's.
    """
    pump, no_load = stored["pump"], stored.get("no_load")
    if "product_standard" in pump:
        return Record.model_validate(stored)
    defaults = {"small_pump_rule": True, "decided_by": ["acceptance", "gb19762"]}
    stated = {key: value for key, value in pump.items() if (key, value) not in defaults.items()}
    if no_load and no_load["source"] != "this-test" and not stored["imported"]:
        # It did not save the cable of a no-load test, which most likely was this bench's.
        no_load = no_load | {"cable_resistance_ohm": stored["setup"]["cable_resistance_ohm"]}
    return Record.model_validate(stored | {"pump": stated, "no_load": no_load})
